"""One procedure in one scenario, simulated a block at a time and held in memory."""

import time

import numpy as np

from mse.loop.simulate import Failure, Outcome
from mse.study.parts import Procedure, Scenario
from mse.tuning.trials import simulate_block

_BLOCK_SECONDS = 0.3
_LEAST_LANES = 2
_MOST_LANES = 3000


class Cell:
    """The first `done` replicates of a cell, on the draws that a run would give them.

    `seconds` is the rough cost of a replicate-year, which sizes the first block.
    """

    def __init__(
        self, scenario: Scenario, procedure: Procedure, seed: int, years: int, replicates: int, seconds: float
    ) -> None:
        self.done = 0
        self.failure: Failure | None = None
        self._scenario = scenario
        self._procedure = procedure
        self._seed = seed
        self._years = years
        self._replicates = replicates
        self._lanes = int(np.clip(_BLOCK_SECONDS / (years * seconds), _LEAST_LANES, _MOST_LANES))
        self._outcome: Outcome = {}

    @property
    def is_finished(self) -> bool:
        return self.done == self._replicates or self.failure is not None

    @property
    def rows(self) -> Outcome:
        """Each column as years by the replicates done."""
        return {name: values[:, : self.done] for name, values in self._outcome.items()}

    def advance(self) -> None:
        """Simulate the next block: about as many replicates as take a third of a second."""
        if self.is_finished:
            return
        block = range(self.done, min(self.done + self._lanes, self._replicates))
        start = time.perf_counter()
        (outcome,) = simulate_block(self._scenario, self._years, [self._procedure], self._seed, block)
        if time.perf_counter() - start < _BLOCK_SECONDS / 2:
            self._lanes = min(2 * self._lanes, _MOST_LANES)
        if isinstance(outcome, Failure):
            self.failure = outcome
            return
        if len(block) == self._replicates:
            self._outcome = outcome
        else:
            for name, values in outcome.items():
                if name not in self._outcome:
                    self._outcome[name] = np.empty((self._years, self._replicates), values.dtype)
                self._outcome[name][:, block.start : block.stop] = values
        self.done = block.stop
