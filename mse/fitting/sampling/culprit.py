"""Which parameter, and so which prior, kept the chains from converging."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats
from mse.fitting.sampling.diagnostics import MAX_R_HAT, MIN_EFFECTIVE_SAMPLES, Convergence
from mse.fitting.sampling.nuts import Chains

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
        tails.append((np.mean(suspect.values[divergent] < low), name, f"under {_short(low)}"))
        tails.append((np.mean(suspect.values[divergent] > high), name, f"above {_short(high)}"))
    share, name, side = max(tails)
    if share < _CROWDED:
        return []
    key, prior, _ = suspects[name]
    return [
        f"The sampler fails where {name} is {side}: {share:.0%} of the divergences lie there, against {_TAIL:.0%} of "
        f"the draws. Its prior ({prior}) allows such values. If they are not plausible, narrow {key} in stock.toml."
    ]


def _of_mixing(verdict: Convergence, suspects: Mapping[str, Suspect]) -> list[str]:
    table = verdict.table[verdict.table["parameter"].isin(list(suspects))].set_index("parameter")
    samples = table[["bulk_effective_samples", "tail_effective_samples"]].min(axis=1)
    unmixed = samples[(samples < MIN_EFFECTIVE_SAMPLES) | (table["r_hat"] > MAX_R_HAT)]
    if unmixed.empty:
        return []
    name = str(unmixed.idxmin())
    key, prior, _ = suspects[name]
    return [
        f"The chains mix worst for {name}, under its prior ({prior}). If longer chains do not help, narrow or fix "
        f"{key} in stock.toml."
    ]


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
