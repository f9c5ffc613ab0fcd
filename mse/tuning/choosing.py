"""Choosing a candidate: a search on the study's draws, and then confirmation on fresh ones."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mse.language.wording import Language
from mse.tuning.candidates import Candidates
from mse.tuning.search import Merit, Point, search, undominated
from mse.tuning.ties import preferred
from mse.tuning.trials import Trial, Trials

_MOST_CONFIRMATIONS = 8


@dataclass(frozen=True, eq=False)
class Found:
    """All that a search gave.

    tried          every candidate on the study's draws, in order of the goal
    confirmations  pairs of a candidate on the study's draws and itself on those of `fresh_seed`
    as_written     the study's own settings, if they lie among those searched
    """

    tried: list[Trial]
    confirmations: list[tuple[Trial, Trial]]
    fresh_seed: int
    as_written: Trial | None


def later_seed(seed: int, steps: int = 1) -> int:
    """Give a seed whose draws are independent of those of `seed`."""
    return (seed + steps) % 2**63


def search_and_confirm(candidates: Candidates, trials: Trials, progress: Callable[[str], None], say: Language) -> Found:
    """Search for the best candidate, and try it on fresh draws. `progress` is given a line after each round."""
    tried = search_all(candidates, trials, progress, say)
    fresh_seed = later_seed(trials.study.seed)
    confirmations = _confirm(tried, trials, fresh_seed)
    as_written = _as_written(candidates, trials, tried) if confirmations else None
    return Found(sorted(tried, key=lambda trial: trial.goal), confirmations, fresh_seed, as_written)


def search_all(candidates: Candidates, trials: Trials, progress: Callable[[str], None], say: Language) -> list[Trial]:
    """Search the ranges once for each combination of listed values. Returns every valid candidate that was tried."""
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
    is_kept = undominated(np.array([(trial.merit.gain, trial.merit.slack) for trial in passing]))
    by_merit: dict[Merit, Trial] = {}
    for trial in itertools.compress(passing, is_kept):
        by_merit.setdefault(trial.merit, trial)
    ladder = list(by_merit.values())
    if len(ladder) <= _MOST_CONFIRMATIONS:
        return ladder
    # Close together near the best, and far apart towards the safest.
    steps = np.arange(_MOST_CONFIRMATIONS)
    skipped = np.round((len(ladder) - _MOST_CONFIRMATIONS) * (steps / steps[-1]) ** 2).astype(int)
    return [ladder[place] for place in steps + skipped]
