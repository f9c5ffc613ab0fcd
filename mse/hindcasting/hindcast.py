"""`mse.hindcast`: test a study's forecasts against its stock's own past."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from os import PathLike
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from mse.advice.circumstances import reference_set
from mse.contracts.stock import Stock
from mse.core.errors import InputError, located
from mse.execution.local import granted_cores, on_workers
from mse.execution.planning import folder_for
from mse.execution.progress import progress_bar, say
from mse.hindcasting.files import refuse_others, write_files
from mse.hindcasting.forecast import OriginResult, Projection, forecast_origin
from mse.hindcasting.outcome import Outcome
from mse.hindcasting.replay import Replays, replay_procedures
from mse.hindcasting.result import Hindcast
from mse.hindcasting.subject import Subject, origins_for, subject_of
from mse.language.wording import language_of
from mse.results.hindcast_summary import FOLDER_SUFFIX
from mse.storage.folder import writing_in
from mse.study.area_data import AreaData, chosen_area, stocks_by_area
from mse.study.load import StudySource, load_study
from mse.study.parts import Scenario, Study

HORIZON, REPLICATES = 5, 2000
_LIMITS = {"horizon": (1, 100), "replicates": (100, 100_000), "workers": (1, 10_000), "origin": (0, 9999)}


def hindcast(
    study: StudySource,
    out: str | PathLike[str] | None = None,
    *,
    origins: Sequence[int] | None = None,
    horizon: int = HORIZON,
    data: AreaData | None = None,
    area: str | None = None,
    replicates: int = REPLICATES,
    seed: int | None = None,
    workers: int | None = None,
    lang: str = "en",
    progress: bool = True,
) -> Hindcast:
    """Forecast a stock's surveys from earlier years, and compare the forecasts with what followed.

    From each origin, the model is fitted again to the data up to that year alone. Each reference scenario is then
    projected under the real catches.

    study        a study file, a shipped study's name, or a dictionary
    out          the folder to write to; by default results/NAME-hindcast, where the run's report finds it
    origins      the last year of data of each refit; by default the latest ten that a survey follows
    horizon      the years forecast from each origin
    data         the stock's folder, for a fit that holds no data, or to add the years since the fit
    area         in a study with areas, the one to test; it is forecast alone, without drift
    replicates   of each scenario, from each origin
    seed         in place of the study's
    workers      the cores to use; by default all
    lang         en or fr, for the page and the text
    progress     whether to show a progress bar

    Returns a `Hindcast`. An origin that cannot be fitted is skipped, and listed in its `origins`.
    """
    language = language_of(lang)
    asked = None if origins is None else [origins] if isinstance(origins, Integral) else list(origins)
    _check_options(asked, horizon, replicates, workers)
    loaded = load_study(study, seed=seed)
    area = chosen_area(loaded, area)
    stock = None if data is None else stocks_by_area(loaded, area, data)[area]
    loaded = _of_one_area(loaded, area)
    folder = Path(f"{folder_for(loaded, None)}{FOLDER_SUFFIX}" if out is None else out)
    refuse_others(folder, loaded.name)
    projection = Projection(int(horizon), loaded.years, loaded.seed, int(replicates))
    with located(file=loaded.file):
        subjects = _subjects(loaded, stock)
    years = origins_for(subjects, None if asked is None else [int(year) for year in asked])
    say(f"Fitting again to the data up to {', '.join(map(str, years))}", progress)
    results = []
    with progress_bar(len(years), progress) as advance, threadpool_limits(1):
        for result in _forecast_origins(subjects, years, projection, workers):
            results.append(result)
            advance(1)
        outcome = _outcome(loaded, stock, sorted(results, key=lambda result: result.origin), projection)
    made = Hindcast(outcome, folder, language)
    with writing_in(folder):
        write_files(made, outcome, language)
    return made


def _of_one_area(study: Study, area: str) -> Study:
    """Take an area alone, under a name of its own. A pooled procedure cannot be replayed there."""
    if not area:
        return study
    alone = study.in_area(area)
    procedures = {name: each for name, each in alone.procedures.items() if study.procedures[name].split is None}
    return replace(alone, name=f"{study.name}-{area}", procedures=procedures)


def _check_options(origins: Sequence[object] | None, horizon: int, replicates: int, workers: int | None) -> None:
    if origins is not None and not origins:
        raise InputError("is an empty list", place="origins", cure="Name some years, or leave it out.")
    given = [("horizon", horizon), ("replicates", replicates), *(("origin", year) for year in origins or ())]
    if workers is not None:
        given.append(("workers", workers))
    for name, value in given:
        least, most = _LIMITS[name]
        if not isinstance(value, Integral) or not least <= int(value) <= most:
            raise InputError(f"should be a whole number from {least:,} to {most:,} (found {value!r})", place=name)


def _subjects(study: Study, data: Stock | None) -> list[Subject]:
    fitted = [scenario for scenario in reference_set(study) if scenario.fit is not None]
    if not fitted:
        cure = "A hindcast fits the model again, so it needs one that `mse fit` can fit."
        raise InputError("no reference scenario has a fitted model", cure=cure)
    for scenario in fitted:
        if scenario.fit is not None and "imported_from" in scenario.fit.details:
            cause = f"scenario '{scenario.name}' starts from an imported assessment, which cannot be fitted again here"
            cure = (
                "A hindcast refits the model to earlier data. Use the source program's own retrospective runs, or give "
                'this scenario set = "robustness" to hindcast the others.'
            )
            raise InputError(cause, cure=cure)
    if data is not None and len(stocks := sorted({scenario.stock for scenario in fitted})) > 1:
        cause = f"the reference set has several stocks ({', '.join(stocks)}), so --data cannot serve them all"
        raise InputError(cause, cure="Name each one's folder in its operating_model.data.")
    return [subject_of(scenario, study.years, data) for scenario in fitted]


def _forecast_origins(
    subjects: Sequence[Subject], origins: Sequence[int], projection: Projection, workers: int | None
) -> Iterator[OriginResult]:
    """Yield each origin's result as it is done. The latest start first, since they take longest."""
    calls = [(subjects, origin, projection) for origin in reversed(origins)]
    count = min(workers or granted_cores(), len(calls))
    if count > 1:
        return on_workers(forecast_origin, calls, count)
    return (forecast_origin(*call) for call in calls)


def _outcome(study: Study, data: Stock | None, results: Sequence[OriginResult], projection: Projection) -> Outcome:
    # As objects, the reasons stay notes that can be said in French.
    attempts = pd.DataFrame([attempt for result in results for attempt in result.attempts], dtype=object)
    attempts = attempts.astype({"scenario": str, "origin": int, "used": bool})
    used = attempts.loc[attempts["used"], "origin"].unique().tolist()
    if not used:
        last = attempts.iloc[-1]
        cause = f"nothing could be forecast from any origin. In {last['origin']}: {last['reason'].rstrip('.')}"
        cure = " ".join([*last["warnings"][:1], "Mend that, or choose other years with --origin."])
        raise InputError(cause, file=study.file, cure=cure)
    scenarios = {scenario.name: scenario for scenario in reference_set(study)}
    forecasts = pd.DataFrame([row for result in results for row in result.rows])
    # The mixture of the scenarios comes last.
    places = forecasts["scenario"].map({name: place for place, name in enumerate(scenarios)}).fillna(len(scenarios))
    return Outcome(
        study=study.name,
        stored_labels=study.outputs.labels,
        seed=study.seed,
        replicates=projection.replicates,
        reference_set=scenarios,
        forecasts=forecasts.loc[places.sort_values(kind="stable").index].reset_index(drop=True),
        attempts=attempts,
        real={
            (scenario, result.origin, series): values
            for result in results
            for (scenario, series), values in result.real.items()
        },
        replays=list(_replays(study, data, used, projection)),
    )


def _replays(study: Study, data: Stock | None, origins: Sequence[int], projection: Projection) -> Iterator[Replays]:
    """Replay the procedures once for each stock, on the scenario whose knowledge its managers hold."""
    managers: dict[str, Scenario] = {}
    for scenario in reference_set(study):
        fit = scenario.manager.fit
        if scenario.fit is not None and fit is not None and (data or fit.stock) is not None:
            managers.setdefault(scenario.stock, scenario.manager)
    for manager in managers.values():
        subject = subject_of(manager, study.years, data)
        if replays := replay_procedures(subject, study.procedures.values(), origins, projection.years):
            yield replays
