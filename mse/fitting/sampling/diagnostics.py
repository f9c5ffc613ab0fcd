"""Whether chains can be trusted (Vehtari, Gelman, Simpson, Carpenter and Bürkner 2021)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mse.core.arrays import Floats, Integers
from mse.fitting.sampling.nuts import Chains
from mse.language.notes import Note
from mse.language.phrases import first_few

MAX_R_HAT = 1.01
MIN_EFFECTIVE_SAMPLES = 400
MAX_DIVERGENT_SHARE = 0.01
_MOST_NAMED = 3


@dataclass(frozen=True)
class Convergence:
    """The fields of a `Fit` that bear on sampling. `table` has a row for each parameter."""

    converged: bool
    diagnostics: dict[str, Any]
    warnings: tuple[str, ...]
    table: pd.DataFrame


def r_hat(draws: Floats) -> float:
    """Give the rank-normalised split R-hat of chains by draws: the worse of those for location and for scale."""
    halves = _split(draws)
    return max(_scale_reduction(_normal_scores(values)) for values in (halves, np.abs(halves - np.median(halves))))


def bulk_effective_samples(draws: Floats) -> float:
    """Give the effective samples of the ranks of chains by draws."""
    return _effective_samples(_normal_scores(_split(draws)))


def tail_effective_samples(draws: Floats) -> float:
    """Give the fewer of the effective samples for the 5% and the 95% quantile."""
    halves = _split(draws)
    return min(_effective_samples((halves <= limit).astype(float)) for limit in np.quantile(halves, [0.05, 0.95]))


def convergence_table(parameters: Mapping[str, Floats]) -> pd.DataFrame:
    """Tabulate R-hat and the effective samples of parameters, each as chains by draws. One chain is split in two."""
    rows = [
        (name, r_hat(draws), bulk_effective_samples(draws), tail_effective_samples(draws))
        for name, draws in parameters.items()
    ]
    return pd.DataFrame(rows, columns=["parameter", "r_hat", "bulk_effective_samples", "tail_effective_samples"])


def worst_of(table: pd.DataFrame) -> dict[str, Any]:
    """Give the worst value in each column of a `convergence_table`, as a fit's diagnostics name them."""
    largest = float(table.r_hat.max())
    return {
        "max_r_hat": largest if np.isfinite(largest) else None,
        "min_bulk_effective_samples": round(table.bulk_effective_samples.min()),
        "min_tail_effective_samples": round(table.tail_effective_samples.min()),
    }


def diagnose(chains: Chains, parameters: Mapping[str, Floats], *, settings_place: str) -> Convergence:
    """Judge the named parameters, each with a value for every draw. `settings_place` is such as `length.sampler`."""
    table = convergence_table({name: np.reshape(values, chains.divergent.shape) for name, values in parameters.items()})
    divergences = int(chains.divergent.sum())
    at_max_depth = int((chains.steps >= 2**chains.settings.max_depth - 1).sum())
    faults = _faults(table)
    divergent = Note("sampler.diverged", count=divergences, total=chains.divergent.size)
    to_raise = ["`warmup`", "`draws`"] if faults else []
    warnings = []
    if divergences > MAX_DIVERGENT_SHARE * chains.divergent.size:
        faults.append(divergent)
        to_raise.append("`target_acceptance`")
    elif divergences:
        warnings.append(Note("sampler.some_diverged", diverged=divergent, table=settings_place))
    if faults:
        if at_max_depth:
            to_raise.append("`max_depth`")
        warnings.insert(0, Note("sampler.unconverged", faults=faults, settings=to_raise, table=settings_place))
    diagnostics = {
        "chains": chains.settings.chains,
        "draws": chains.divergent.size,
        **worst_of(table),
        "divergences": divergences,
        "trajectories_at_max_depth": at_max_depth,
        "gradients_per_draw": round(float(chains.steps.mean()), 1),
    }
    return Convergence(not faults, diagnostics, tuple(warnings), table)


def thinned(draws: int, members: int) -> Integers:
    """Choose the indices of at most `members` of the pooled draws, evenly spread over the chains."""
    return np.linspace(0, draws - 1, min(members, draws)).round().astype(np.int64)


def _faults(table: pd.DataFrame) -> list[Note]:
    """Name the parameters whose R-hat is too high, and those with too few effective samples, the worst first."""
    faults = []
    by_parameter = table.set_index("parameter")
    r_hats = by_parameter["r_hat"].sort_values(ascending=False)
    unmixed = [Note("sampler.r_hat_of", name=name, r_hat=value) for name, value in r_hats.items() if value > MAX_R_HAT]
    if unmixed:
        faults.append(Note("sampler.high_r_hat", limit=MAX_R_HAT, parameters=first_few(unmixed, _MOST_NAMED)))
    samples = by_parameter[["bulk_effective_samples", "tail_effective_samples"]].min(axis=1).sort_values()
    scarce = [f"{name} ({int(count)})" for name, count in samples.items() if count < MIN_EFFECTIVE_SAMPLES]
    if scarce:
        parameters = first_few(scarce, _MOST_NAMED)
        faults.append(Note("sampler.few_samples", limit=MIN_EFFECTIVE_SAMPLES, parameters=parameters))
    return faults


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    """Turn draws into the normal scores of their ranks (equation 14). Tied draws share their mean rank."""
    _, inverse, counts = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return ndtri((ranks - 0.375) / (draws.size + 0.25))[inverse].reshape(draws.shape)


def _variances(draws: Floats) -> tuple[float, float]:
    """Give the variance within chains, and over all (equations 2 and 3)."""
    within = float(draws.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / draws.shape[1]) + float(draws.mean(axis=1).var(ddof=1))


def _scale_reduction(draws: Floats) -> float:
    within, overall = _variances(draws)
    return float(np.sqrt(overall / within)) if within > 1e-20 else np.inf


def _effective_samples(draws: Floats) -> float:
    """Estimate effective samples, summing autocorrelations in pairs while positive and falling (eqs. 10-13)."""
    within, overall = _variances(draws)
    if not within > 1e-20:
        return 0.0
    length = draws.shape[1]
    spectrum = np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=0))[:length] / (length - 1)
    correlation = 1 - (within - covariance) / overall
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1
    # Antithetic chains can beat independent draws, but an estimate far beyond them is noise.
    return float(draws.size / max(time, 1 / np.log10(draws.size)))
