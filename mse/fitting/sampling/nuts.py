"""Sampling a posterior: several seeded chains of the No-U-Turn sampler, each tuning its own step and metric."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mse.contracts.fit import Progress
from mse.core.arrays import Flags, Floats
from mse.core.errors import InputError
from mse.fitting.sampling.settings import SamplerSettings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_BATCH = 500  # draws between chances to stop
_ATTEMPTS_TO_START = 100


@dataclass(frozen=True)
class Posterior:
    """What to sample, on an unconstrained scale.

    `log_density(position, gradient, constants, table)` is a kernel that returns the log density and overwrites
    `gradient`; where the density is zero it returns -inf or NaN. `constants` is a vector and `table` a matrix.
    Each chain has its own copies, so parts of them can serve as scratch space.
    Chains start within `spread` of `centre`, and take `spread` as a first guess of the posterior's scale.
    """

    log_density: Callable[[Floats, Floats, Floats, Floats], float]
    constants: Floats
    table: Floats
    centre: Floats
    spread: "ArrayLike" = 1.0


@dataclass(frozen=True)
class Chains:
    """The draws of all chains.

    Arrays are chains by draws, and `positions` has the parameters last. `steps` counts a draw's gradients.
    """

    positions: Floats
    log_density: Floats
    divergent: Flags
    steps: Floats
    step_size: Floats
    settings: SamplerSettings

    @property
    def pooled(self) -> Floats:
        """The positions as draws by parameters, chain after chain."""
        return self.positions.reshape(-1, self.positions.shape[-1])


def sample(
    posterior: Posterior, settings: SamplerSettings, *, seed: int, workers: int = 1, progress: Progress | None = None
) -> Chains:
    """Sample a posterior.

    Args:
        posterior: What to sample.
        settings: The number and length of the chains, and their tuning.
        seed: Decides every draw.
        workers: How many chains run at once. The result does not depend on it.
        progress: Called with a message as each chain ends.

    Returns:
        The draws after the warm-up.
    """
    from mse.fitting.sampling import nuts_kernel as columns

    stop = threading.Event()
    seeds = np.random.SeedSequence(seed).spawn(settings.chains)
    chains = [_Chain(posterior, settings, np.random.default_rng(own), stop) for own in seeds]
    results = []
    with ThreadPoolExecutor(max(1, min(workers, settings.chains))) as threads:
        try:
            for result in threads.map(_Chain.run, chains):
                results.append(result)
                if progress:
                    progress(f"Sampled chain {len(results)} of {settings.chains}")
        finally:
            stop.set()
    positions, records = (np.stack(part) for part in zip(*results, strict=True))
    return Chains(
        positions=positions,
        log_density=records[..., columns.LOG_DENSITY],
        divergent=records[..., columns.DIVERGENT] > 0,
        steps=records[..., columns.STEPS],
        step_size=records[..., columns.STEP_SIZE],
        settings=settings,
    )


class _Chain:
    def __init__(
        self, posterior: Posterior, settings: SamplerSettings, random: np.random.Generator, stop: threading.Event
    ) -> None:
        self.log_density = posterior.log_density
        self.settings = settings
        self.random = random
        self.stop = stop
        self.constants = np.array(posterior.constants, dtype=np.float64)
        self.table = np.array(posterior.table, dtype=np.float64, order="C")
        spread = np.broadcast_to(np.asarray(posterior.spread, dtype=np.float64), posterior.centre.shape)
        self.factor: Floats = np.diag(spread)
        self.position = self._start(posterior.centre, spread)
        self.step = 0.1

    def run(self) -> tuple[Floats, Floats]:
        """Warm up, and then give the position and the record of each draw."""
        *windows, last = _windows(self.settings.warmup)
        for place, length in enumerate(windows, 1):
            positions, forces, _ = self._advance(length, self.settings.target_acceptance)
            # The first steps of a window still remember the tail from which the chain came.
            positions = positions[length // 5 :]
            forces = forces[length // 5 :]
            dense = place == len(windows) or len(positions) >= 1.5 * len(self.position)
            self.factor = _metric(positions, np.linalg.solve(self.factor.T, forces.T).T, self.factor, dense=dense)
        self._advance(last, self.settings.target_acceptance)
        draws = self.settings.draws
        batches = [self._advance(min(_BATCH, draws - done), 0.0) for done in range(0, draws, _BATCH)]
        positions_by_batch, _, records_by_batch = zip(*batches, strict=True)
        return np.concatenate(positions_by_batch), np.concatenate(records_by_batch)

    def _advance(self, count: int, target: float) -> tuple[Floats, Floats, Floats]:
        """Make `count` transitions, tuning the step if `target` is above 0. Give positions, forces and records."""
        from mse.fitting.sampling.nuts_kernel import STEP_SIZE, run

        if self.stop.is_set():
            raise InterruptedError
        size = len(self.position)
        positions = np.empty((count, size))
        forces = np.empty((count, size))
        records = np.empty((count, STEP_SIZE + 1))
        output = (positions, forces, records)
        model = (self.constants, self.table, self.factor)
        tuning = (self.step, target, self.settings.max_depth)
        self.step = run(self.log_density, model, self.position, tuning, self.random, output)
        self.position = positions[-1].copy()
        return output

    def _start(self, centre: Floats, spread: Floats) -> Floats:
        gradient = np.empty(len(centre))
        for _ in range(_ATTEMPTS_TO_START):
            position = centre + spread * self.random.uniform(-1, 1, len(centre))
            density = self.log_density(position, gradient, self.constants, self.table)
            if np.isfinite(density) and np.isfinite(gradient).all():
                return position
        raise InputError(
            f"none of {_ATTEMPTS_TO_START} starting points gives the data a probability above zero",
            cure="Check that the priors suit the units and the size of this stock.",
        )


def _windows(warmup: int) -> list[int]:
    """Split the warm-up into windows that grow by half, each ending in a new metric, and a last for the step alone."""
    last = max(warmup // 6, 40)
    windows = []
    length = 20
    left = warmup - last
    while left >= 2.5 * length:
        windows.append(length)
        left = left - length
        length = length * 3 // 2
    return [*windows, left, last]


def _metric(positions: Floats, gradients: Floats, previous: Floats, *, dense: bool) -> Floats:
    """Estimate a square root of the posterior's covariance.

    It is the geometric mean of the draws' covariance and the inverse covariance of their gradients. For a normal
    posterior that is exact in every direction that the draws span, so it needs far fewer of them than their covariance
    alone. Unless `dense`, only the diagonal is estimated.
    """
    count, size = positions.shape
    with np.errstate(all="ignore"):
        scale = np.sqrt(positions.std(axis=0) / gradients.std(axis=0))
    if len(np.unique(positions[:, 0])) < 3 or not np.all(np.isfinite(scale) & (scale > 0)):
        return previous
    if not dense:
        return np.diag(scale)
    ridge = np.eye(size) * 0.01 / count
    spread = np.cov(positions / scale, rowvar=False) + ridge
    curvature = np.cov(gradients * scale, rowvar=False) + ridge
    root = _power(curvature, 0.5)
    return np.ascontiguousarray(scale[:, None] * (_power(curvature, -0.5) @ _power(root @ spread @ root, 0.25)))


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-14 * values[-1]) ** exponent) @ vectors.T
