"""Lists of years in messages."""

from collections.abc import Iterable


def year_spans(years: Iterable[int], most: int = 8) -> str:
    """Write years as runs, such as `1990-2000, 2009`, and no more than `most` of them."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(spans if len(spans) <= most else [*spans[:most], "..."])
