"""Run a Casal2 model again from its parameters, for every member at once."""

from collections.abc import Sequence

import numpy as np

from mse.core.arrays import Floats
from mse.modelling.recruitment.curves import Curve
from operating_models.age.curves import beverton_holt, ricker
from operating_models.age.importing.casal2.config import Block
from operating_models.age.importing.casal2.cycle import RECRUITMENTS, Action, Cycle
from operating_models.age.importing.casal2.parameters import Parameters
from operating_models.age.importing.casal2.processes import Animals, Ledger, Processes
from operating_models.age.structure import ratio

_MOST_YEARS_TO_SETTLE = 3000
_SETTLED = 1e-9


class Replay:
    """A model's history. Arrays have members first.

    Attributes
    ----------
    numbers
        By year and cell, at the cycle's anchor. The year after the last lacks any recruits that would enter in it.
    ssb_t, recruits, multipliers
        By year.
    rates
        For each year, each fishery's exploitation rate.
    """

    def __init__(self, cycle: Cycle, parameters: Parameters, processes: Processes) -> None:
        self._cycle, self._parameters, self._processes = cycle, parameters, processes
        self._one_recruit = processes.one_recruit()[:, None]
        self._animals = self._nobody()
        first, *later = (
            cycle.config.block("initialisation_phase", label) for label in cycle.model.words("initialisation_phases")
        )
        per_recruit_t = self._initialise(first, np.ones(parameters.members))
        recruitment = cycle.recruitment
        if recruitment.keys.get("b0"):
            self.unfished_recruits: Floats = ratio(
                parameters.value(recruitment, "b0")[:, 0] * processes.tonnes_in_unit, per_recruit_t
            )
        else:
            self.unfished_recruits = parameters.value(recruitment, "r0")[:, 0]
        self._animals.numbers = self._animals.numbers * self.unfished_recruits[:, None, None, None]
        ssb_t: Floats = self.unfished_recruits * per_recruit_t
        self.curve = self._curve(ssb_t)

        self.first_recruits = self.unfished_recruits
        for place, phase in enumerate(later):
            # Casal2 keeps the unfished recruits through the second phase, and then follows the SSB of the phase before.
            self.first_recruits = self.curve(ssb_t) if place else self.unfished_recruits
            ssb_t = self._initialise(phase, self.first_recruits)
        self.multipliers = self._standardised_multipliers()
        self._live_years(ssb_t)

    def entering(self) -> Floats:
        """Give what is left of one recruit in each cell, when the next anchor comes."""
        cycle, animals = self._cycle, self._nobody()
        animals.numbers = self._one_recruit.copy()
        recruiting = cycle.place_of(*RECRUITMENTS)
        between = cycle.actions[recruiting : cycle.anchor]
        if recruiting > cycle.anchor:
            between = cycle.actions[recruiting:] + cycle.actions[: cycle.anchor]
        none = {fishery.name: np.zeros(len(animals.numbers)) for fishery in cycle.fisheries}
        self._processes.apply(between, animals, cycle.years[-1], Ledger(), rates=none)
        return animals.numbers.reshape(len(animals.numbers), -1)

    def _nobody(self) -> Animals:
        return Animals(np.zeros(self._one_recruit.shape), has_plus_group=self._cycle.has_plus_group)

    def _pass(self, actions: Sequence[Action], year: int | None, recruits: Floats | None, ledger: Ledger) -> None:
        """Apply some actions. Recruits of None leave the recruitment out."""
        for action in actions:
            if action.type not in RECRUITMENTS:
                self._processes.apply([action], self._animals, year, ledger, [self._cycle.ssb])
            elif recruits is not None:
                self._animals.numbers = self._animals.numbers + self._one_recruit * recruits[:, None, None, None]

    def _ssb_t(self, ledger: Ledger) -> Floats:
        return ledger.value_of(self._cycle.ssb).sum(axis=(1, 2))

    def _initialise(self, phase: Block, recruits: Floats) -> Floats:
        """Live through a phase, or until the stock has settled, and give its last SSB."""
        if phase.type not in ("derived", "iterative"):
            raise phase.error(f"is of type {phase.type}", "Only derived and iterative phases can be imported.")
        years = _MOST_YEARS_TO_SETTLE if phase.type == "derived" else int(phase.number("years"))
        actions, ledger = self._cycle.actions_of(phase), Ledger()
        for _ in range(max(min(years, _MOST_YEARS_TO_SETTLE), 1)):
            before = self._animals.numbers.copy()
            self._pass(actions, None, recruits, ledger)
            if np.allclose(self._animals.numbers, before, rtol=_SETTLED, atol=0, equal_nan=True):
                break
        return self._ssb_t(ledger)

    def _curve(self, unfished_t: Floats) -> Curve:
        block = self._cycle.recruitment
        if block.type == "recruitment_constant":
            return beverton_holt(self.unfished_recruits, unfished_t, 1.0)
        steepness = self._parameters.value(block, "steepness", default=1.0)[:, 0]
        if block.type == "recruitment_ricker":
            return ricker(self.unfished_recruits, unfished_t, 1.25 * np.log(5 * steepness))
        return beverton_holt(self.unfished_recruits, unfished_t, steepness)

    def _standardised_multipliers(self) -> Floats:
        """Scale the multipliers of `standardise_years` to a mean of 1."""
        block, years = self._cycle.recruitment, self._cycle.years
        multipliers = self._parameters.values(block, "recruitment_multipliers", default=1.0).copy()
        if block.keys.get("standardise_years"):
            chosen = np.isin(years, block.numbers("standardise_years"))
            multipliers[:, chosen] /= multipliers[:, chosen].mean(axis=1, keepdims=True)
        return multipliers

    def _live_years(self, first_ssb_t: Floats) -> None:
        cycle, offset = self._cycle, self._cycle.ssb_offset
        ssb_t: list[Floats] = []
        numbers, recruits, self.rates = [], [], []
        for row, year in enumerate(cycle.years):
            ledger = Ledger()
            for place, action in enumerate(cycle.actions):
                if place == cycle.anchor:
                    numbers.append(self._animals.numbers.copy())
                if action.type in RECRUITMENTS:
                    if not offset and ("after", cycle.ssb.name) not in ledger.counted:
                        raise cycle.recruitment.error(
                            "takes its recruits from an SSB that comes later in the same year"
                        )
                    known_t = ssb_t if offset else [*ssb_t, self._ssb_t(ledger)]
                    recruits.append(
                        self.curve(known_t[row - offset] if row >= offset else first_ssb_t) * self.multipliers[:, row]
                    )
                self._pass([action], year, recruits[-1] if recruits else None, ledger)
            ssb_t.append(self._ssb_t(ledger))
            self.rates.append(ledger.rates)
        self._pass(cycle.actions[: cycle.anchor], cycle.years[-1], None, Ledger())
        numbers.append(self._animals.numbers)
        self.numbers = np.stack(numbers, axis=1).reshape(len(first_ssb_t), len(numbers), -1)
        self.ssb_t, self.recruits = np.transpose(ssb_t), np.transpose(recruits)
