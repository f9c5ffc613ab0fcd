"""What is checked for exceptional circumstances: the user's choices, over the defaults of the study's format."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from mse.advice.records import RealRecords
from mse.core.errors import InputError, suggest

CHECKS = ("joint", "yearly", "lrp", "lowest", "catch")
SIDES = ("lower", "both")
FALSE_ALARM = 0.05
REVIEW_YEARS = 5
_DECLARING_FROM_FORMAT_2 = ("joint", "lrp", "lowest", "catch")


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The options of `mse.advise` that shape the check. None takes the default."""

    series: Sequence[str] | None = None
    horizon: int | None = None
    false_alarm: float | None = None
    side: str | None = None
    review_interval: int | None = None
    triggers: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.false_alarm is not None and not 0.001 <= self.false_alarm <= 0.5:
            cause = f"should be from 0.001 to 0.5 (found {self.false_alarm:g})"
            raise InputError(cause, place="false alarm", cure="Write 5% as 0.05.")
        if self.side is not None and self.side not in SIDES:
            raise InputError(f"should be lower or both (found {self.side!r})", place="side")
        if self.review_interval is not None and self.review_interval < 1:
            raise InputError(f"should be at least 1 year (found {self.review_interval})", place="review interval")
        if self.triggers is not None:
            for name in _names(self.triggers) or [""]:
                if name not in CHECKS:
                    raise InputError(f"there is no check {name!r}", place="trigger", cure=suggest(name, CHECKS))

    def given(self) -> list[str]:
        """List the choices that were made, as a message names them."""
        return [each.name.replace("_", " ") for each in fields(self) if getattr(self, each.name) is not None]


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """Every choice, settled.

    series      those of the joint alarm and the yearly flag
    index       the series of the triggers on state; None if the data hold no index
    intervals   the review intervals, which together make up `years`; the joint alarm spends `false_alarm` on each
    declaring   the checks that declare exceptional circumstances; the others only call for a review
    """

    series: tuple[str, ...]
    index: str | None
    years: range
    intervals: tuple[range, ...]
    side: str
    false_alarm: float
    declaring: tuple[str, ...]

    def interval_of(self, year: int) -> range:
        """Find the review interval that holds `year`, or else the nearest."""
        return next((each for each in self.intervals if year < each.stop), self.intervals[-1])


def protocol_of(choices: Choices, records: RealRecords, study_format: int, run_years: int) -> Protocol:
    """Fill in the choices that were left open."""
    if choices.horizon is not None and not 1 <= choices.horizon <= run_years:
        raise InputError(f"should be from 1 to the run's {run_years} years (found {choices.horizon})", place="horizon")
    first = records.world.years.start
    years = range(first, first + (choices.horizon or run_years))
    index = records.main_index
    if study_format == 1:
        series = _every_series(records)
        side = "both"
        review_years = len(years)
        declaring = ["joint"]
    else:
        series = [index] if index else _every_series(records)
        side = "lower"
        review_years = choices.horizon or REVIEW_YEARS
        declaring = list(_DECLARING_FROM_FORMAT_2)
    if choices.series is not None:
        series = _held_series(records, choices.series)
    if choices.triggers is not None:
        declaring = _names(choices.triggers)
    review_years = choices.review_interval or review_years
    return Protocol(
        series=tuple(series),
        index=index,
        years=years,
        intervals=tuple(years[start : start + review_years] for start in range(0, len(years), review_years)),
        side=choices.side or side,
        false_alarm=choices.false_alarm or FALSE_ALARM,
        declaring=tuple(declaring),
    )


def _every_series(records: RealRecords) -> list[str]:
    """List what the data hold. Effort follows from catch and CPUE, so it is left out."""
    return [name for name in records.held if records.kind(name) != "effort"] or records.held


def _held_series(records: RealRecords, series: Sequence[str]) -> list[str]:
    """Find the series that are named as the model names them, or by the one series of the user's behind them."""
    known = {name: name for name in records.held}
    for name in filter(None, (records.main_index, *records.held)):
        if len(own := records.series_map.names(name)) == 1:
            known.setdefault(own[0], name)
    names = _names(series)
    for name in names or [""]:
        if name not in known:
            cause = f"the data give no series {name!r} of the model"
            raise InputError(cause, place="series", cure=suggest(name, known))
    return list(dict.fromkeys(known[name] for name in names))


def _names(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))
