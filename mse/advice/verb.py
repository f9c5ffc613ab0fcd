"""`mse.advise`: a tested procedure, applied to real data."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from mse.advice.circumstances import Circumstances, check_circumstances, reference_set
from mse.advice.protocol import Choices
from mse.advice.records import MOST_YEARS_AHEAD, RealRecords
from mse.advice.replay import Replay, known_previous_tac_t, replay
from mse.advice.result import Advice, advice_of
from mse.advice.runs import compare_with_run
from mse.contracts.stock import Stock
from mse.core.errors import InputError, located, suggest
from mse.data.stock_folder import read_stock
from mse.data.suspicions import year_spans
from mse.language.wording import Language, language_of
from mse.loop.world import World, world_of
from mse.results.reader import Results, open_results
from mse.study.load import StudySource, load_study
from mse.study.parts import Procedure, Scenario, Study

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
    side: str | None = None,
    review_interval: int | None = None,
    triggers: Sequence[str] | None = None,
    lang: str = "en",
) -> Advice:
    """Apply one of a study's procedures to a stock's real data, and give the status, the zone and the TAC.

    study            a study file, a shipped study's name, or a dictionary
    procedure        the name of one of its procedures
    data             the stock's folder, with its newest data
    year             the year of the TAC; by default the first that can see the newest survey
    previous_tac_t   the real TAC of the year before, if the procedure depends on it
    scenario         whose fit and reference points to use; by default the manager's in the study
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
        replayed = replay(chosen, records, year, previous_t)
    latest = {name: records.latest(name, year) for name in records.read}
    circumstances, watched = None, []
    if results:
        with located(file=loaded.file):
            circumstances = check_circumstances(
                loaded, chosen, records, year, choices, seed=results.seed, run_years=results.study["years"]
            )
        watched = list(circumstances.history["series"].unique())
        notes += _about_check(circumstances, records, year, say)
    notes = [
        *_about_decision(replayed, chosen, world, year, say),
        *records.doubts(list(dict.fromkeys([*latest, *watched])), year, say),
        *(_about_fits(loaded, basis, say) if scenario is None else ()),
        *notes,
        *stock.notes,
    ]
    return advice_of(stock.name, chosen, year, replayed, latest, circumstances, notes, say)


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
    first_interval = circumstances.protocol.intervals[0]
    if len(circumstances.protocol.intervals) > 1 and year >= first_interval.stop:
        yield say("note.review_due", years=say.years(first_interval[0], first_interval[-1]))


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
