"""Which parameter, and so which prior, kept the chains from converging."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats
from mse.fitting.sampling.diagnostics import MAX_R_HAT, MIN_EFFECTIVE_SAMPLES, Convergence
from mse.fitting.sampling.nuts import Chains
from mse.language.notes import Note
from mse.language.phrases import rounded

_TAIL = 0.1
_FEWEST_DIVERGENCES = 10
_CROWDED = 0.4
"""The share of divergences, in a tenth of the draws, that points to that tenth."""


class Suspect(NamedTuple):
    """A free parameter: its key in stock.toml, its prior in words, and its value in every draw."""

    key: str
    prior: str
    values: Floats


def culprit_warnings(chains: Chains, verdict: Convergence, suspects: Mapping[str, Suspect]) -> list[str]:
    """Name the parameter in whose tail the trajectories diverge, or else the one that mixes worst, with its prior.

    `suspects` are named as in the verdict's table. Chains that converged draw no warning.
    """
    if verdict.converged or not suspects:
        return []
    return _of_divergences(chains.divergent.ravel(), suspects) or _of_mixing(verdict, suspects)


def _of_divergences(divergent: Flags, suspects: Mapping[str, Suspect]) -> list[str]:
    if divergent.sum() < _FEWEST_DIVERGENCES:
        return []
    tails = []
    for name, suspect in suspects.items():
        low, high = np.quantile(suspect.values, [_TAIL, 1 - _TAIL])
        diverged_at = suspect.values[divergent]
        tails.append((np.mean(diverged_at < low), name, "under", low))
        tails.append((np.mean(diverged_at > high), name, "above", high))
    share, name, side, limit = max(tails)
    if share < _CROWDED:
        return []
    return [
        Note(
            "sampler.fails_in_tail",
            name=name,
            tail=Note(f"sampler.{side}", limit=rounded(limit, whole_from=100)),
            share=share,
            of_draws=_TAIL,
            prior=suspects[name].prior,
            key=suspects[name].key,
        )
    ]


def _of_mixing(verdict: Convergence, suspects: Mapping[str, Suspect]) -> list[str]:
    table = verdict.table[verdict.table["parameter"].isin(list(suspects))].set_index("parameter")
    samples = table[["bulk_effective_samples", "tail_effective_samples"]].min(axis=1)
    unmixed = samples[(samples < MIN_EFFECTIVE_SAMPLES) | (table["r_hat"] > MAX_R_HAT)]
    if unmixed.empty:
        return []
    name = str(unmixed.idxmin())
    return [Note("sampler.mixes_worst", name=name, prior=suspects[name].prior, key=suspects[name].key)]
