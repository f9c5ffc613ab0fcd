"""The most that an import takes. docs/guides/import.md lists them."""

from pathlib import Path

from mse.core.errors import InputError
from operating_models.age.life_history import MOST_AGES, MOST_CATEGORIES, MOST_GEARS

FILE_BYTES = 150_000_000
FILES = 20_000
YEARS = 500
AGES, CATEGORIES, GEARS = MOST_AGES, MOST_CATEGORIES, MOST_GEARS
VALUES = 4_000_000
"""In any one table by year, age, fleet and whatever else the source divides the stock by."""

VALUES_OF_A_REPLAY = 250_000
"""By year, age and pair of categories, in a model that is run again for each member."""

MEMBERS = 300
_MEMBER_VALUES = 2_000_000
_FEWEST_MEMBERS = 30


def refuse_past(limit: int, count: int, what: str, file: Path) -> None:
    if count > limit:
        raise InputError(f"has {count:,} {what}, where the limit is {limit:,}", file=file)


def members_for(values_each: int) -> int:
    """Choose the size of an ensemble, without its best estimate. A large model has fewer members."""
    return max(min(MEMBERS, _MEMBER_VALUES // values_each), _FEWEST_MEMBERS)
