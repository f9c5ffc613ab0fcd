"""`mse.tune`: search on the study's draws, and confirm on fresh ones."""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mse.core.errors import InputError, located
from mse.execution.costs import declared_seconds
from mse.execution.doubts import doubts_of
from mse.execution.local import WORKER_START_SECONDS, granted_cores
from mse.language.wording import Language, language_of
from mse.loop.trial import try_procedure
from mse.loop.world import world_of
from mse.study.load import StudySource, load_study
from mse.study.parts import Study
from mse.tuning.account import Account
from mse.tuning.candidates import Candidates, Vary
from mse.tuning.result import Tuning, tuning_of
from mse.tuning.search import Merit, Point, search, undominated
from mse.tuning.ties import preferred
from mse.tuning.trials import Trial, Trials

_MOST_CONFIRMATIONS = 8


def tune(
    study: StudySource,
    procedure: str,
    vary: Vary,
    *,
    goal: str = "mean_catch_t",
    period: str = "all",
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: Callable[[str], None] | None = None,
    lang: str = "en",
) -> Tuning:
    """Find the settings of one of a study's procedures that do best on `goal` while all of its objectives hold.

    study       a study file, a shipped study's name, or a dictionary
    procedure   the name of one of its procedures
    vary        for each setting's path, such as "rule.rate", a tuple (low, high) or a list of values
    goal        the statistic to make best, over `period`
    replicates  in place of the study's, as is `seed`
    workers     cores to use; the answer does not depend on it
    out         a folder for the tuned procedure, the candidates and a figure
    progress    called with a line of text after each round
    lang        "en" or "fr"

    Returns the tuned settings, if any pass, with every candidate and the warnings. Print it.
    """
    say = language_of(lang)
    if workers is not None and workers < 1:
        raise InputError(f"should be at least 1 (found {workers})", place="workers")
    if out is not None and Path(out).exists() and not Path(out).is_dir():
        raise InputError("is a file, not a folder", file=out)
    loaded = load_study(study, seed=seed, replicates=replicates)
    candidates = Candidates(loaded, procedure, vary)
    trials = Trials(loaded, candidates, goal, period, workers or _workers_for(loaded, candidates))
    tried = _search(candidates, trials, progress or (lambda message: None), say)
    fresh_seed = (loaded.seed + 1) % 2**63
    confirmations = _confirm(tried, trials, fresh_seed)
    shown = confirmations[-1][0] if confirmations else max(tried, key=lambda trial: trial.merit.rank)
    world = world_of(next(iter(trials.scenarios.values())), loaded.years)
    with located(file=loaded.file):
        first_decision = try_procedure(world, candidates.procedure(shown.values), loaded.seed)
    account = Account(
        candidates=candidates,
        trials=trials,
        tried=sorted(tried, key=lambda trial: trial.goal),
        confirmations=confirmations,
        fresh_seed=fresh_seed,
        as_written=_as_written(candidates, trials, tried) if confirmations else None,
        sets_f=first_decision.sets_f,
        doubts=doubts_of(trials.scenarios.values(), loaded.years, first_decision.warnings, say),
        say=say,
    )
    result = tuning_of(account)
    if out is not None:
        result.save(out)
    return result


def _workers_for(study: Study, candidates: Candidates) -> int:
    """Choose as many workers as the work repays the starting of."""
    searched = 25 * len(candidates.ranges) ** 2 or 1
    replicates = searched * math.prod(map(len, candidates.lists.values())) * len(study.scenarios) * study.replicates
    seconds = replicates * study.years * declared_seconds(study.procedures[candidates.name])
    return max(1, min(granted_cores(), int(seconds / (2 * WORKER_START_SECONDS))))


def _search(candidates: Candidates, trials: Trials, progress: Callable[[str], None], say: Language) -> list[Trial]:
    tried: list[Trial] = []

    def run(settings: list[dict[str, Any]]) -> list[Trial | None]:
        found = trials.run(settings, trials.study.seed)
        tried.extend(filter(None, found))
        # With one setting, a refusal is a range to mend; with several, it may be just a corner that makes no sense.
        if trials.refusals and len(settings[0]) == 1:
            raise trials.refusals[0]
        if tried:
            progress(say("tuning.progress", tried=len(tried), passing=sum(trial.merit.passes for trial in tried)))
        return found

    def evaluate(fixed: Mapping[str, Any], points: list[Point]) -> dict[Point, Merit]:
        found = run([{**dict(zip(candidates.ranges, point, strict=True)), **fixed} for point in points])
        return {point: trial.merit for point, trial in zip(points, found, strict=True) if trial}

    combinations = [
        dict(zip(candidates.lists, row, strict=True)) for row in itertools.product(*candidates.lists.values())
    ]
    if candidates.ranges:
        for fixed in combinations:
            search(list(candidates.ranges.values()), partial(evaluate, fixed))
    else:
        run(combinations)
    if not tried:
        raise trials.refusals[0]
    return tried


def _as_written(candidates: Candidates, trials: Trials, tried: list[Trial]) -> Trial | None:
    """Try the study's own settings, to see whether tuning gains anything over them."""
    values = candidates.as_written()
    if values is None:
        return None
    known = next((trial for trial in tried if trial.values == values), None)
    return known or trials.run([values], trials.study.seed)[0]


def _confirm(tried: list[Trial], trials: Trials, fresh_seed: int) -> list[tuple[Trial, Trial]]:
    """Try candidates on fresh draws until one passes, and pair each with what it gave."""
    confirmations = []
    for searched in _to_confirm(tried):
        fresh = trials.run([searched.values], fresh_seed)[0]
        if fresh is None:
            raise trials.refusals[-1]
        confirmations.append((searched, fresh))
        if fresh.merit.passes:
            break
    return confirmations


def _to_confirm(tried: list[Trial]) -> list[Trial]:
    """List the preferred candidate and ever safer ones: it may be on the edge of passing, and tip over."""
    passing = sorted((trial for trial in tried if trial.merit.passes), key=lambda trial: trial.merit.rank, reverse=True)
    if not passing:
        return []
    passing = passing[passing.index(preferred(passing)) :]
    kept = undominated(np.array([(trial.merit.gain, trial.merit.slack) for trial in passing]))
    ladder = {trial.merit: trial for trial, keep in zip(passing[::-1], kept[::-1], strict=True) if keep}
    rungs = list(ladder.values())[::-1]
    if len(rungs) <= _MOST_CONFIRMATIONS:
        return rungs
    # Close together near the best, and far apart towards the safest.
    places = np.arange(_MOST_CONFIRMATIONS)
    return [
        rungs[place] for place in places + np.round((len(rungs) - len(places)) * (places / places[-1]) ** 2).astype(int)
    ]
