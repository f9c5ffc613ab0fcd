"""`mse.advise`: a tested procedure, applied to real data."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from mse.advice import remarks, text
from mse.advice.alarm_text import alarm_section
from mse.advice.circumstances import check_circumstances, reference_set
from mse.advice.page import Page
from mse.advice.protocol import Choices
from mse.advice.records import MOST_YEARS_AHEAD, RealRecords
from mse.advice.replay import Replay, known_previous_tac_t, numbers_of, replay, tested_previous_tac_t
from mse.advice.result import Advice
from mse.advice.runs import refuse_other_run, run_notes, run_warnings
from mse.core.errors import InputError, located, suggest
from mse.execution.doubts import Doubts, doubts_of
from mse.language.translation import translated
from mse.language.wording import Language, language_of
from mse.loop.region import region_of
from mse.loop.trial import try_procedures
from mse.loop.world import world_of
from mse.results.reader import Results, open_results
from mse.storage.folder import REFITS
from mse.study.area_data import AreaData, chosen_area, stocks_by_area
from mse.study.labels import Labels
from mse.study.load import StudySource, load_study
from mse.study.parts import Procedure, Scenario, Study

_SAME_TAC = 0.05
"""The relative gap within which two TACs count as one."""


def advise(
    study: StudySource,
    procedure: str,
    data: AreaData,
    *,
    area: str | None = None,
    year: int | None = None,
    previous_tac_t: float | None = None,
    scenario: str | None = None,
    run: str | Path | Results | None = None,
    series: Sequence[str] | None = None,
    horizon: int | None = None,
    false_alarm: float | None = None,
    side: str | None = None,
    review_interval: int | None = None,
    triggers: Sequence[str] | None = None,
    lang: str = "en",
) -> Advice:
    """Apply one of a study's procedures to a stock's real data, and give the status, the zone and the TAC.

    study            a study file, a shipped study's name, or a dictionary
    procedure        the name of one of its procedures
    data             the stock's folder, with its newest data; with areas, one that holds a folder for each
    area             in a study with areas, the one to advise on
    year             the year of the TAC; by default the first that can see the newest survey
    previous_tac_t   the real TAC of the year before, if the procedure depends on it; of all areas, if it is pooled
    scenario         whose manager gives the advice; by default the first reference scenario's
    run              the study's run; with it, the data are checked for exceptional circumstances
    series           the series of the joint alarm and the yearly flag
    horizon          the years after the fit that they cover; by default all of the run's
    false_alarm      the chance of a false joint alarm in a review interval, and of a false flag in a year (0.05)
    side             "lower" or "both": which values can ring
    review_interval  the years between reviews of the procedure
    triggers         the checks that declare exceptional circumstances: joint, yearly, lrp, lowest, catch
    lang             "en" or "fr"

    The defaults of `series`, `side`, `review_interval` and `triggers` follow the study's format. Print the result.
    """
    say = language_of(lang)
    choices = Choices(
        series=series,
        horizon=horizon,
        false_alarm=false_alarm,
        side=side,
        review_interval=review_interval,
        triggers=triggers,
    )
    _check_options(previous_tac_t, run, choices)
    results = run if run is None or isinstance(run, Results) else open_results(run)
    loaded = load_study(study, refits=None if results is None else lambda name: results.folder / REFITS)
    area = chosen_area(loaded, area)
    chosen = _procedure(loaded, procedure)
    basis = _scenario(loaded, scenario)
    if results:
        refuse_other_run(results, loaded, chosen)
    records = _records(loaded, basis, area, data)
    world, stock = records.world, records.stock
    year = _year(records, year)
    previous_t = known_previous_tac_t(chosen, records, year) if previous_tac_t is None else float(previous_tac_t)
    with located(file=loaded.file, place=f"procedures.{procedure}"):
        replayed = replay(chosen, records, year, previous_t)
        other_start = list(_about_other_start(chosen, records, replayed, year, previous_t, say))
    used = list(records.read)
    circumstances = None
    with located(file=loaded.file):
        doubts = _inherited_doubts(loaded, basis, chosen, records, replayed, say)
        if results:
            circumstances = check_circumstances(
                loaded, chosen, records, year, choices, seed=results.seed, run_years=results.study["years"]
            )
            used = list(dict.fromkeys([*used, *circumstances.history["series"]]))

    warnings = [
        *remarks.decision_warnings(replayed, say),
        *other_start,
        *remarks.data_warnings(records, used, year, say),
        *remarks.tac_warnings(replayed.tac_t or 0.0, records, year, say),
        *(run_warnings(results, chosen, say) if results else ()),
        *(_about_other_areas(records, year, say) if chosen.split else ()),
        *doubts.warnings,
    ]
    notes = [
        *remarks.decision_notes(replayed, chosen.in_area(area), world.years, year, say),
        *remarks.data_notes(records, used, say),
        *_about_manager(loaded, basis, scenario, say),
        *(run_notes(results, loaded, chosen, say) if results else ()),
        *(remarks.check_notes(circumstances, records, year, say) if circumstances else ()),
        *(remarks.replay_notes(circumstances, replayed, year, say) if circumstances else ()),
        *(translated(note, say) for note in stock.notes),
    ]
    labels = Labels(loaded.outputs.labels, say.code)
    sections = (
        text.bulleted(say("advice.warnings"), warnings, is_essential=True),
        text.status(replayed, chosen.in_area(area), say),
        text.workings(replayed, say),
        text.steps(replayed, chosen.in_area(area), records, year, say),
        text.data(replayed, records, year, say),
        alarm_section(circumstances, labels, say) if circumstances else None,
        text.bulleted(say("advice.notes"), notes),
    )
    subject = _subject(stock.name, labels.name("areas", area)) if area else stock.name
    title = say("advice.title", stock=subject, year=year, procedure=labels.name("procedures", chosen.name))
    page = Page(
        title,
        " ".join([text.decision(replayed, year, say), *_about_pool(replayed, say)]),
        doubts.stamp,
        list(filter(None, sections)),
    )
    if doubts.stamp:
        warnings.insert(0, doubts.stamp)
    return Advice(
        year=year,
        tac_t=replayed.tac_t,
        f=replayed.f,
        zone=replayed.zone,
        estimate=numbers_of(replayed.estimate),
        catchability=replayed.catchability,
        steps=replayed.steps,
        workings=replayed.workings,
        circumstances=circumstances,
        converged=not doubts.stamp,
        warnings=tuple(warnings),
        notes=(*warnings, *notes),
        _page=page,
        _lang=say.code,
    )


def _check_options(previous_tac_t: float | None, run: object, choices: Choices) -> None:
    if previous_tac_t is not None and not 0 <= previous_tac_t < math.inf:
        raise InputError(f"should be zero or more tonnes (found {previous_tac_t})", place="previous TAC")
    if run is None and (given := choices.given()):
        raise InputError("only applies to the check against a run", place=given[0], cure="Give the run with --run.")


def _procedure(study: Study, name: str) -> Procedure:
    if name not in study.procedures:
        raise InputError(
            f"has no procedure {name!r}", file=study.file, cure=suggest(name, list(study.procedures)[:100])
        )
    if study.procedures[name].sees_truth:
        cause = "reads the true stock, which exists only in a simulation"
        cure = "Choose a procedure whose assessment works on data, such as survey_index."
        raise InputError(cause, file=study.file, place=f"procedures.{name}", cure=cure)
    return study.procedures[name]


def _scenario(study: Study, name: str | None) -> Scenario:
    """Find the scenario whose knowledge the manager holds."""
    if name is not None and name not in study.scenarios:
        raise InputError(f"has no scenario {name!r}", file=study.file, cure=suggest(name, list(study.scenarios)[:100]))
    return (reference_set(study)[0] if name is None else study.scenarios[name]).manager


def _records(study: Study, basis: Scenario, area: str, data: AreaData) -> RealRecords:
    """Lay out an area's real data, with those of the other areas if all are given."""
    stocks = stocks_by_area(study, area, data)
    with located(file=study.file):
        worlds = {name: world_of(each.manager, study.years) for name, each in basis.by_area.items()}
    others = {}
    if stocks.keys() == worlds.keys():
        others = {name: RealRecords(world, stocks[name]) for name, world in worlds.items() if name != area}
    return RealRecords(worlds[area], stocks[area], others)


def _subject(stock: str, area: str) -> str:
    """Name an area, and its data too if they go by another name."""
    return stock if stock.casefold() == area.casefold() else f"{area} ({stock})"


def _about_other_start(
    procedure: Procedure, records: RealRecords, replayed: Replay, year: int, previous_t: float | None, say: Language
) -> Iterator[str]:
    """Warn of a first TAC that is not the tested one, because the simulations started from another TAC."""
    if year != records.world.years.start or previous_t is None or replayed.tac_t is None:
        return
    tested_previous_t = tested_previous_tac_t(procedure, records)
    if previous_t == tested_previous_t:
        return
    tested_t = replay(procedure, records, year, tested_previous_t).tac_t
    if tested_t is not None and not math.isclose(replayed.tac_t, tested_t, rel_tol=_SAME_TAC):
        yield say("note.other_start", year=year - 1, previous=say.tonnes(tested_previous_t), tac=say.tonnes(tested_t))


def _about_other_areas(records: RealRecords, year: int, say: Language) -> Iterator[str]:
    """Warn of the data of other areas on which a pooled TAC rests."""
    for name, other in records.others.items():
        for warning in remarks.data_warnings(other, list(other.read), year, say):
            yield say("areas.in_area", area=name, note=warning)


def _about_pool(replayed: Replay, say: Language) -> Iterator[str]:
    pooled = replayed.pooled
    if pooled is not None and replayed.tac_t is not None:
        yield say(f"areas.pooled.{pooled.zone or 'standing'}", tac=say.tonnes(pooled.tac_t))


def _year(records: RealRecords, given: int | None) -> int:
    first = records.world.years.start
    if given is None and records.next_year < first:
        raise _lacks_newest_data(records)
    year = records.next_year if given is None else given
    if year < first:
        cause = f"{year} is before {first}, the first year after the fit"
        raise InputError(cause, place="year", cure="Choose a later year.")
    if year > records.next_year + MOST_YEARS_AHEAD:
        raise InputError(f"{year} is over {MOST_YEARS_AHEAD} years past the data", place="year", cure="Add newer data.")
    return year


def _lacks_newest_data(records: RealRecords) -> InputError:
    """Name the value that the first advice after the fit needs."""
    first = records.world.years.start
    timely = records.timely
    name = records.main_index if records.main_index in timely else timely[0]
    assert name is not None
    what = "survey" if records.kind(name) == "survey" else name
    cause = (
        f"the advice for {first}, the first year after the fit, needs the {what} of "
        f"{first - records.world.series[name].lag}, but {records.label(name)} ends in {max(records.own[name])}"
    )
    cure = f"Add the newer data, or give --year {first} (year in Python) to advise on the older."
    return InputError(cause, file=records.stock.folder, cure=cure)


def _inherited_doubts(
    study: Study, basis: Scenario, procedure: Procedure, records: RealRecords, replayed: Replay, say: Language
) -> Doubts:
    """Gather the warnings of the fits and worlds that the procedure was tested on, and of the series' roles."""
    area = records.world.scenario.area
    tried = try_procedures(region_of(basis, study.years), basis.name, [procedure], study.seed)[procedure.name]
    scenarios = [basis, *reference_set(study, basis)]
    if area and procedure.split is None:
        tried = tried.areas[area]
        scenarios = [each.areas[area] for each in scenarios]
    others = [*records.series_map.warnings, *tried.warnings]
    if gap := remarks.period_gap(records, replayed):
        others.append(gap.text)
    return doubts_of(scenarios, study.years, others, say, study.outputs.labels)


def _about_manager(study: Study, basis: Scenario, asked_for: str | None, say: Language) -> Iterator[str]:
    """Say whose knowledge was used, if not that of the scenario asked for, or if the study has other managers."""
    others = [each.name for each in reference_set(study) if each.manager.digest != basis.digest]
    if asked_for not in (None, basis.name):
        yield say("note.one_manager", scenario=asked_for, manager=basis.name)
    elif asked_for is None and others:
        yield say("note.other_fits", scenario=basis.name, others=say.listed(others))
