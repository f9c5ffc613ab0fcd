"""What the advice says besides its numbers: warnings, which bear on whether to sign it, and lesser notes."""

from collections.abc import Iterator, Sequence

import numpy as np

from mse.advice.circumstances import Circumstances
from mse.advice.records import RealRecords
from mse.advice.replay import Replay
from mse.core.zeros import zeros_as_low
from mse.data.series_period import Gap, gap_in_period
from mse.data.years import year_spans
from mse.language.wording import Language
from mse.study.parts import Procedure

_REVISION = 0.01
_OTHER_SCALE = 1.25
_OTHER_STOCK = 1.2
_FEWEST_COMPARED = 3
_BLIND_SHARE = 0.01


def decision_warnings(replayed: Replay, say: Language) -> Iterator[str]:
    """Warn of a TAC that a fallback has set."""
    for flag in ("assessment_failed", "rule_failed"):
        if np.ravel(getattr(replayed.decision, flag))[0]:
            yield say(f"note.{flag}")


def data_warnings(records: RealRecords, names: Sequence[str], year: int, say: Language) -> Iterator[str]:
    """Warn where the series `names` are not what the procedure was tested on."""
    yield from _other_stock(records, say)
    yield from _overdue(records, year, say)
    for name in names:
        if (_revised_years(records, name) or not records.fitted.get(name)) and (ratio := _other_scale(records, name)):
            yield say("note.scale", series=records.label(name), ratio=say.figures(ratio, 2))
    if "catch" in names:
        for when, seasons in records.incomplete.items():
            if when < year:
                key = "note.partial_catch_from_fit" if when in records.series["catch"] else "note.partial_catch"
                yield say(key, year=when, seasons=say.listed([say.words.get(f"season.{s}", s) for s in seasons]))


def tac_warnings(tac_t: float, records: RealRecords, year: int, say: Language) -> Iterator[str]:
    """Warn of a TAC above all that the survey found, or above every past catch."""
    name = "survey_biomass"
    if name in records.held and records.is_in_tonnes(name) and (latest := records.latest(name, year)):
        surveyed = records.series[name][latest]
        if tac_t > surveyed:
            yield say("note.above_survey", series=records.label(name), year=latest, biomass=say.tonnes(surveyed))
    catches_t = {when: catch_t for when, catch_t in records.series["catch"].items() if when < year}
    if records.world.scenario.fit is not None:
        catches_t = dict(zip(records.past, records.expected("catch").tolist(), strict=True)) | catches_t
    if catches_t:
        record_year = max(catches_t, key=catches_t.__getitem__)
        if tac_t > catches_t[record_year]:
            yield say("note.above_catches", year=record_year, catch=say.tonnes(catches_t[record_year]))


def period_gap(records: RealRecords, replayed: Replay) -> Gap | None:
    """Find the years of the reference period that the zones' index lacks. The trial does so for a fit's own data."""
    source = replayed.estimate.ssb_from
    if source is None or source[0] in records.fitted or records.world.knowledge.basis != "historical":
        return None
    name = source[0]
    label = ", ".join(records.series_map.names(name)) or name
    return gap_in_period(label, records.series[name], records.world.knowledge.period)


def data_notes(records: RealRecords, names: Sequence[str], say: Language) -> Iterator[str]:
    """Say where the series `names` were filled from the fit's data, or differ from them."""
    for name in names:
        if borrowed := records.fitted.get(name, {}).keys() - records.own.get(name, {}).keys():
            yield say("note.from_fit", series=records.label(name), years=year_spans(list(borrowed)))
        if revised := _revised_years(records, name):
            yield say("note.revised", series=records.label(name), years=year_spans(revised))


def decision_notes(replayed: Replay, procedure: Procedure, tested: range, year: int, say: Language) -> Iterator[str]:
    """Say when the TAC is next set, and what the tests did not cover."""
    if replayed.next_decision and (replayed.next_decision > year + 1 or replayed.decision.estimate is None):
        yield say("note.next", year=replayed.next_decision)
    if year not in tested:
        yield say("note.beyond", year=tested[-1])
    if procedure.illustrative:
        yield say("note.illustrative")


def check_notes(circumstances: Circumstances, records: RealRecords, year: int, say: Language) -> Iterator[str]:
    """Say what the check for exceptional circumstances could not see."""
    table, intervals = circumstances.table, circumstances.protocol.intervals
    for name in circumstances.protocol.series:
        checked = set(table["year"][(table["series"] == name) & table["lower"].notna()])
        since_fit = [when for when in records.series[name] if intervals[0].start <= when < year]
        if unchecked := [when for when in since_fit if when not in checked]:
            yield say("note.unchecked", series=name, years=year_spans(unchecked))
    newest = table[(table["year"] == year - 1) & (table["series"] != "catch")]
    blind = newest["series"][newest["lower"] < _BLIND_SHARE * newest["median"]]
    if len(blind):
        yield say("note.blind", year=year - 1, series=say.listed(list(blind)))
    if len(intervals) > 1 and year >= intervals[0].stop:
        yield say("note.review_due", years=say.years(intervals[0][0], intervals[0][-1]))


def replay_notes(circumstances: Circumstances, replayed: Replay, year: int, say: Language) -> Iterator[str]:
    """Say if last year's real TAC is not the one against which the catch was checked."""
    history = circumstances.history
    real_t = replayed.previous_tac_t
    for own_t in history["median"][(history["check"] == "catch") & (history["year"] == year - 1)]:
        if real_t is not None and abs(real_t - own_t) > _REVISION * own_t:
            first = circumstances.protocol.years.start
            yield say("note.other_tac", year=year - 1, real=say.tonnes(real_t), own=say.tonnes(own_t), first=first)


def _overdue(records: RealRecords, year: int, say: Language) -> Iterator[str]:
    """Warn of the series that were read and lack the value that was due, once for all that end alike."""
    ending: dict[tuple[int, int], list[str]] = {}
    for name in records.read:
        programme = records.world.series[name]
        due = year - programme.lag
        latest = records.latest(name, year)
        if latest and latest < due and due not in programme.skipped:
            ending.setdefault((due, latest), []).append(records.label(name))
    for (due, latest), (first, *others) in ending.items():
        warning = say("note.stale", series=first, year=due, latest=latest)
        yield f"{warning} {say('note.likewise', series=say.listed(others))}" if others else warning


def _revised_years(records: RealRecords, name: str) -> list[int]:
    own, fitted = records.own.get(name, {}), records.fitted.get(name, {})
    return [when for when in fitted.keys() & own.keys() if abs(own[when] - fitted[when]) > _REVISION * fitted[when]]


def _other_scale(records: RealRecords, name: str) -> float | None:
    """Find the data over the best estimate in the fitted years, if further from 1 than their scatter explains."""
    logs = _log_ratios(records.series[name], dict(zip(records.past, records.expected(name), strict=True)))
    if len(logs) < _FEWEST_COMPARED:
        return None
    noticeable = max(np.log(_OTHER_SCALE), 3 * logs.std(ddof=1) / np.sqrt(len(logs)))
    return float(np.exp(logs.mean())) if abs(logs.mean()) >= noticeable else None


def _other_stock(records: RealRecords, say: Language) -> Iterator[str]:
    """Warn if the past is not the fit's. Where there is no past to compare, go by the stock's declared name."""
    fit = records.world.scenario.fit
    if fit is None:
        return
    compared = {
        name: _is_unlike_fit(records, name) for name in records.own if records.kind(name) in ("catch", "survey")
    }
    unlike = [name for name in ("catch", "survey_ssb", "survey_biomass") if compared.get(name)]
    names = {"stock": records.stock.name, "fit": fit.name}
    is_named_otherwise = "name" in records.stock.settings and records.stock.name.casefold() != fit.name.casefold()
    if unlike:
        yield say("note.other_stock", series=say.listed([records.label(name) for name in unlike]), **names)
    elif is_named_otherwise and all(found is None for found in compared.values()):
        yield say("note.other_name", **names)


def _is_unlike_fit(records: RealRecords, name: str) -> bool | None:
    """Tell whether most fitted years differ from the fit's data, or its estimates. None if too few can be compared."""
    fitted, tolerance = records.fitted.get(name), np.log(_OTHER_STOCK)
    if not fitted:
        fitted = dict(zip(records.past, records.expected(name), strict=True))
        tolerance = max(tolerance, 2 * records.world.series[name].log_sd)
    logs = _log_ratios(records.own[name], fitted)
    return bool(np.median(np.abs(logs)) > tolerance) if len(logs) >= _FEWEST_COMPARED else None


def _log_ratios(values: dict[int, float], others: dict[int, float]) -> np.ndarray:
    years = sorted(values.keys() & others.keys())
    over, under = (zeros_as_low(np.array([each[year] for year in years], dtype=float)) for each in (values, others))
    with np.errstate(all="ignore"):
        logs = np.log(over / under)
    return logs[np.isfinite(logs)]
