"""The most that the reader takes, far above any real stock. docs/guides/data.md lists them."""

from pathlib import Path

from mse.core.errors import InputError

FILE_BYTES = 50_000_000
UNPACKED_BYTES = 100_000_000
ROWS = 500_000
COLUMNS = 2_000
CELLS = 5_000_000
SERIES = 200
LENGTHS = 2_000
SEASONS = 12
ROWS_ABOVE_HEADER = 100
YEARS = range(1800, 2201)


def refuse_past(limit: int, count: int, what: str, file: Path) -> None:
    """Refuse a file that has more of something than its limit."""
    if count > limit:
        cure = "Check that it is the right file, and sum raw records by year before giving them."
        raise InputError(f"has more than {limit:,} {what}, which is the limit", file=file, cure=cure)
