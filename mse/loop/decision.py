"""What managers decide for a year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mse.contracts.procedure import Estimate
from mse.core.arrays import Flags, Floats


@dataclass(frozen=True, kw_only=True)
class Decision:
    """One procedure's decision for its lanes in one area.

    f               NaN where a TAC rules; elsewhere the TAC is whatever that F catches
    estimate        None in a year without an assessment
    steps           the TAC after the rule, after any fallback, and after each limit
    held            where each limit changed the TAC
    workings        the figures that the rule shows in advice
    max_effort      None without a limit on effort
    closed_seasons  where each of the seasons that the rule names is closed
    """

    tac_t: Floats
    f: Floats
    estimate: Estimate | None = None
    steps: dict[str, Floats] = field(default_factory=dict)
    held: dict[str, Flags] = field(default_factory=dict)
    assessment_failed: Flags | bool = False
    rule_failed: Flags | bool = False
    workings: Mapping[str, Floats | float] = field(default_factory=dict)
    max_effort: Floats | None = None
    closed_seasons: Mapping[str, Flags] = field(default_factory=dict)

    @classmethod
    def closure(cls, lanes: int) -> "Decision":
        return cls(tac_t=np.zeros(lanes), f=np.full(lanes, np.nan))

    @property
    def advised_t(self) -> Floats:
        """The TAC before the procedure's limits."""
        return self.steps.get("fallback", self.steps.get("rule", self.tac_t))


@dataclass(frozen=True)
class Decisions:
    """The decisions of a block's procedures in one area, with their lanes side by side."""

    by_procedure: Sequence[Decision]
    lanes: Sequence[slice]

    @cached_property
    def tac_t(self) -> Floats:
        return np.concatenate([each.tac_t for each in self.by_procedure])

    @cached_property
    def f(self) -> Floats:
        return np.concatenate([each.f for each in self.by_procedure])

    @property
    def max_effort(self) -> Floats | None:
        if all(each.max_effort is None for each in self.by_procedure):
            return None
        max_effort = np.full(self.tac_t.shape, np.inf)
        for decision, lanes in zip(self.by_procedure, self.lanes, strict=True):
            if decision.max_effort is not None:
                max_effort[lanes] = decision.max_effort
        return max_effort

    @property
    def closed_seasons(self) -> dict[str, Flags]:
        closed: dict[str, Flags] = {}
        for decision, lanes in zip(self.by_procedure, self.lanes, strict=True):
            for season, is_closed in decision.closed_seasons.items():
                closed.setdefault(season, np.zeros(self.tac_t.shape, dtype=bool))[lanes] = is_closed
        return closed
