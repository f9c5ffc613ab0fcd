"""Whether a series covers the period from which a reference point is formed."""

from collections.abc import Iterable
from dataclasses import dataclass

from mse.data.years import year_spans
from mse.language.notes import Note

_SMALL_SHARE = 0.2


@dataclass(frozen=True)
class Gap:
    """The years that a series lacks, as a note. A gap that `is_large`, over a fifth of the period, is a warning."""

    text: str
    is_large: bool


def gap_in_period(series: str, observed_years: Iterable[int], period: tuple[int, int]) -> Gap | None:
    """Find the years of a reference period in which a series has no value.

    series          the name to print
    observed_years  the years that have a value
    period          its first and last year

    Returns None if the series covers the whole period.
    """
    years = range(period[0], period[1] + 1)
    lacking = sorted(set(years) - set(observed_years))
    if not lacking:
        return None
    text = Note(
        "roles.period_gap",
        first=years[0],
        last=years[-1],
        series=series,
        lacking=year_spans(lacking),
        covered=len(years) - len(lacking),
        count=len(years),
    )
    return Gap(text, len(lacking) > _SMALL_SHARE * len(years))
