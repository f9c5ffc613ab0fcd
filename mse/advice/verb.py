"""`mse.advise`: a tested procedure, applied to real data."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from mse.advice.circumstances import Circumstances, check_circumstances, compare_with_run, reference_set
from mse.advice.records import MOST_YEARS_AHEAD, RealRecords
from mse.advice.replay import Replay, known_previous_tac_t, replay
from mse.advice.result import Advice, advice_of
from mse.contracts.stock import Stock
from mse.core.errors import InputError, located, suggest
from mse.data.stock_folder import read_stock
from mse.data.suspicions import year_spans
from mse.language.wording import Language, language_of
from mse.loop.world import World, world_of
from mse.results.reader import Results, open_results
from mse.study.load import StudySource, load_study
from mse.study.parts import Procedure, Scenario, Study

FALSE_ALARM = 0.05
_BLIND_SHARE = 0.01


def advise(
    study: StudySource,
    procedure: str,
    data: str | Path | Stock,
    *,
    year: int | None = None,
    previous_tac_t: float | None = None,
    scenario: str | None = None,
    run: str | Path | Results | None = None,
    series: Sequence[str] | None = None,
    horizon: int | None = None,
    false_alarm: float | None = None,
    lang: str = "en",
) -> Advice:
    """Status, zone and TAC from one of a study's procedures, for `year` or else the year after the newest survey.

    With the study's `run`, the `series` (by default the surveys, CPUE and catch that the data hold) are checked against
    those simulated. `false_alarm` (0.05) is the chance of any alarm in the run's first `horizon` years (all of them).
    """
    say = language_of(lang)
    _check_options(previous_tac_t, run, series, horizon, false_alarm)
    loaded = load_study(study)
    chosen, basis = _procedure(loaded, procedure), _scenario(loaded, scenario)
    results = run if run is None or isinstance(run, Results) else open_results(run)
    notes = [say(key) for key in compare_with_run(results, loaded, chosen)] if results else []
    stock = data if isinstance(data, Stock) else read_stock(data)
    with located(file=loaded.file):
        world = world_of(basis, loaded.years)
    records = RealRecords(world, stock)
    year = _year(world, records, year)
    previous_t = known_previous_tac_t(world, year) if previous_tac_t is None else float(previous_tac_t)
    with located(file=loaded.file, place=f"procedures.{procedure}"):
        replayed = replay(world, chosen, records, year, previous_t)
    latest = {name: records.latest(name, year) for name in records.read}
    circumstances, watched = None, []
    if results:
        watched = _watched(world, records, series)
        with located(file=loaded.file):
            circumstances = check_circumstances(
                loaded,
                chosen,
                {
                    name: {when: value for when, value in records.series[name].items() if when < year}
                    for name in watched
                },
                seed=results.seed,
                run_years=results.study["years"],
                years=_horizon(world, results.study["years"], horizon),
                false_alarm=false_alarm or FALSE_ALARM,
            )
        notes += _about_check(circumstances, records, year, say)
    notes = [
        *_about_decision(replayed, chosen, world, year, say),
        *records.doubts(list(dict.fromkeys([*latest, *watched])), year, say),
        *(_about_fits(loaded, basis, say) if scenario is None else ()),
        *notes,
        *stock.notes,
    ]
    return advice_of(stock.name, chosen, year, replayed, latest, circumstances, notes, say)


def _check_options(
    previous_tac_t: float | None, run: object, series: object, horizon: int | None, false_alarm: float | None
) -> None:
    if previous_tac_t is not None and not 0 <= previous_tac_t < math.inf:
        raise InputError(f"should be zero or more tonnes (found {previous_tac_t})", place="previous TAC")
    for name, value in (("series", series), ("horizon", horizon), ("false alarm", false_alarm)):
        if run is None and value is not None:
            raise InputError("only applies to the check against a run", place=name, cure="Give the run with --run.")
    if false_alarm is not None and not 0.001 <= false_alarm <= 0.5:
        cause = f"should be from 0.001 to 0.5 (found {false_alarm:g})"
        raise InputError(cause, place="false alarm", cure="Write 5% as 0.05.")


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
    if name is not None and name not in study.scenarios:
        raise InputError(f"has no scenario {name!r}", file=study.file, cure=suggest(name, list(study.scenarios)[:100]))
    return reference_set(study)[0] if name is None else study.scenarios[name]


def _year(world: World, records: RealRecords, given: int | None) -> int:
    year, first = records.next_year if given is None else given, world.years.start
    if year < first:
        cause = f"{year} is before {first}, the first year after the fit"
        cure = "Add the newer data, or choose the year with --year." if given is None else "Choose a later year."
        raise InputError(
            cause if given else f"the data lead to advice for {year}, but {cause}", place="year", cure=cure
        )
    if year > records.next_year + MOST_YEARS_AHEAD:
        raise InputError(f"{year} is over {MOST_YEARS_AHEAD} years past the data", place="year", cure="Add newer data.")
    return year


def _horizon(world: World, run_years: int, horizon: int | None) -> range:
    if horizon is not None and not 1 <= horizon <= run_years:
        raise InputError(f"should be from 1 to the run's {run_years} years (found {horizon})", place="horizon")
    return range(world.years.start, world.years.start + (horizon or run_years))


def _watched(world: World, records: RealRecords, series: Sequence[str] | None) -> list[str]:
    """The series to check. Effort follows from catch and CPUE, so it is left out unless asked for."""
    held = [name for name, values in records.series.items() if values]
    if series is None:
        return [name for name in held if world.model.series[name].kind != "effort"] or held
    names = list(dict.fromkeys([series] if isinstance(series, str) else series))
    for name in names or [""]:
        if name not in held:
            raise InputError(f"the data give no series {name!r} of the model", place="series", cure=suggest(name, held))
    return names


def _about_check(circumstances: Circumstances, records: RealRecords, year: int, say: Language) -> Iterator[str]:
    for name, rows in circumstances.table.groupby("series", sort=False):
        checked = set(rows["year"][rows["lower"].notna()])
        if years := [
            when for when in records.series[name] if rows["year"].min() <= when < year and when not in checked
        ]:
            yield say("note.unchecked", series=name, years=year_spans(years))
    now = circumstances.table.query("year == @year - 1 and series != 'catch' and lower < @_BLIND_SHARE * median")
    if len(now):
        yield say("note.blind", year=year - 1, series=say.listed(list(now["series"])))


def _about_decision(replayed: Replay, procedure: Procedure, world: World, year: int, say: Language) -> Iterator[str]:
    for flag in ("assessment_failed", "rule_failed"):
        if np.ravel(getattr(replayed.decision, flag))[0]:
            yield say(f"note.{flag}")
    if replayed.next_decision and (replayed.next_decision > year + 1 or replayed.decision.estimate is None):
        yield say("note.next", year=replayed.next_decision)
    if year not in world.years:
        yield say("note.beyond", year=world.years[-1])
    if procedure.illustrative:
        yield say("note.illustrative")


def _about_fits(study: Study, basis: Scenario, say: Language) -> Iterator[str]:
    def known(scenario: Scenario) -> tuple[object, ...]:
        return scenario.fit and scenario.fit.digest, scenario.model.name, scenario.reference_points

    if others := [scenario.name for scenario in reference_set(study) if known(scenario) != known(basis)]:
        yield say("note.other_fits", scenario=basis.name, others=say.listed(others))
