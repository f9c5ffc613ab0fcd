"""Differences between candidates that are too small to choose on."""

from collections.abc import Sequence

from mse.tuning.trials import Trial

TRIVIAL_GAIN = 0.01
"""Of the goal: a smaller share is no reason to prefer one candidate."""
_SAFER = 0.1
"""Of the tightest threshold: so much more room makes a candidate safer in earnest."""


def is_tied(one: Trial, other: Trial) -> bool:
    """Tell whether two candidates differ on the goal by no more than a trifle."""
    return abs(one.goal - other.goal) <= TRIVIAL_GAIN * max(abs(one.goal), abs(other.goal))


def preferred(passing: Sequence[Trial]) -> Trial:
    """Choose the candidate with the best goal, unless one that ties with it is much safer."""
    best = max(passing, key=lambda trial: trial.merit.rank)
    safest = max(
        (trial for trial in passing if is_tied(trial, best)), key=lambda trial: (trial.merit.slack, trial.merit.gain)
    )
    return safest if safest.merit.slack - best.merit.slack > _SAFER else best
