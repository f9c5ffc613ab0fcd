"""The individuals of many lanes, and one year of their dynamics. The past, the projection and equilibria all use it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.contracts.model import Harvest
from mse.core.arrays import Flags, Floats
from mse.modelling.conditions import Conditions
from mse.modelling.fishing import held_to_effort
from operating_models.age_length import kernels
from operating_models.age_length.structure import COUNTED, Step, Structure, Tables
from operating_models.shared.mating import fertilised_share

BLOCK = 64


@dataclass(frozen=True)
class Catch:
    """A year's fishing.

    `mean_t` is the mean biomass open to the fleet. `at_length` is classes by groups by lanes, if asked for.
    """

    f: Floats
    mean_t: Floats
    capped: Flags
    at_length: Floats | None


class Cohorts:
    """The numbers at length and age of some lanes.

    Lanes lie in blocks that fit the processor's cache. The last is padded, so all run the same instructions.
    """

    def __init__(self, structure: Structure, lanes: int) -> None:
        self._structure, self.lanes = structure, lanes
        self._numbers = np.zeros((math.ceil(lanes / BLOCK), len(structure.length_mm), len(structure.age), BLOCK))
        self.fertilised: Floats = np.ones(lanes)
        self.males: Floats = np.zeros(lanes)

    def copies(self, lanes: int) -> "Cohorts":
        """Make so many copies of the first lane."""
        cohorts = Cohorts(self._structure, lanes)
        cohorts._numbers[:] = self._numbers[:1, :, :, :1]
        cohorts.fertilised[:], cohorts.males[:] = self.fertilised[0], self.males[0]
        return cohorts

    @property
    def numbers(self) -> Floats:
        """The individuals, as classes by groups by lanes."""
        return self._unblocked(np.moveaxis(self._numbers, 0, -2))

    def recruit(self, recruits: Floats) -> None:
        at_length = self._structure.recruit_shares * self._blocked(recruits)[:, None, :]
        for group in self._structure.newborn:
            self._numbers[:, :, group] = at_length

    def count(self, conditions: Conditions) -> dict[str, Floats]:
        """Count each of `COUNTED`, as the lanes stand."""
        sums = self._by_tables(conditions, lambda tables, _: kernels.weigh(self._numbers, tables.counted))
        return dict(zip(COUNTED, self._unblocked(sums), strict=True))

    def advance(self, conditions: Conditions, harvest: Harvest, *, by_length: bool = False) -> Catch:
        """Move from spring to spring, leaving the first age empty."""
        structure = self._structure
        for step in structure.steps:
            mortality = self._mortality(step, conditions)
            survival = np.exp(-mortality)
            if step.fished:
                if structure.settings.pulse_fishery:
                    catch = self._fish(conditions, harvest, np.zeros_like(mortality), np.ones_like(survival), by_length)
                else:
                    catch = self._fish(conditions, harvest, mortality, survival, by_length)
            self._move(step, conditions, self._blocked(catch.f if step.fished else np.zeros(1)), survival)
            if step is structure.steps[0] and structure.counts_mates:
                self.males, females = self._unblocked(kernels.weigh(self._numbers, structure.mates))
                needed = structure.settings.recruitment.males_per_female
                self.fertilised = fertilised_share(self.males, females, needed) * np.ones(self.lanes)
        return catch

    def _mortality(self, step: Step, conditions: Conditions) -> Floats:
        """Give the natural mortality over a whole step, as blocks by groups by lanes."""
        sexes = np.where(self._structure.female[:, None], conditions.female_m, conditions.male_m)
        yearly = step.relative_mortality[:, None] * sexes + step.eaten[:, None] * conditions.predation_m
        return np.ascontiguousarray(np.moveaxis(self._blocked(step.mortality_share * yearly), 0, 1))

    def _fish(
        self, conditions: Conditions, harvest: Harvest, mortality: Floats, survival: Floats, by_length: bool
    ) -> Catch:
        max_f, seeking = self._structure.settings.max_f, np.isnan(harvest.f)
        first_f = self._blocked(np.where(seeking, 0.0, np.minimum(harvest.f, max_f)))
        wanted_t = self._blocked(np.where(seeking, harvest.catch_t, 0.0))

        def solve(tables: Tables, _: object) -> Floats:
            f = first_f.copy()
            mean_t = kernels.fish(
                self._numbers, tables.exposed_t, tables.selectivity, mortality, survival, wanted_t, max_f, f
            )
            return np.array([f, mean_t])

        def caught(tables: Tables, _: object) -> Floats:
            fishing = tables.selectivity[:, None, None, None] * self._blocked(f)
            total = fishing + np.moveaxis(mortality, 0, 1)
            dying = self._structure.exposed[:, None, None] * -np.expm1(-total) * np.moveaxis(self._numbers, 0, -2)
            return dying * fishing / np.maximum(total, 1e-300)

        f, mean_t = self._unblocked(self._by_tables(conditions, solve))
        if (held := held_to_effort(harvest, f)) is not None:
            return self._fish(conditions, held, mortality, survival, by_length)
        capped = np.where(seeking, f >= max_f, harvest.f > max_f)
        return Catch(f, mean_t, capped, self._unblocked(self._by_tables(conditions, caught)) if by_length else None)

    def _move(self, step: Step, conditions: Conditions, f: Floats, survival: Floats) -> None:
        structure = self._structure
        shift = self._blocked(-structure.settings.sex_change_slope * conditions.sex_change_shift_mm)

        def moved(tables: Tables, is_only: bool) -> Floats:
            numbers = self._numbers if is_only else self._numbers.copy()
            fishery = (f, tables.selectivity, structure.exposed)
            sex_change = (step.changes, structure.change_log_odds, shift)
            kernels.take_step(numbers, *fishery, survival, step.targets, *sex_change, tables.growth[step.season])
            return np.moveaxis(numbers, 0, -2)

        self._numbers = np.ascontiguousarray(np.moveaxis(self._by_tables(conditions, moved), -2, 0))

    def _by_tables(self, conditions: Conditions, work: Callable[[Tables, bool], Floats]) -> Floats:
        """Do `work` with the lanes' tables: once, or for each kind of lane if changes come at random times."""
        keys = (conditions.growth_k_multiplier, conditions.female_weight_multiplier, conditions.mesh_shift_mm)
        if all((key == key[0]).all() for key in keys):
            return work(self._structure.tables(*(float(key[0]) for key in keys)), True)
        kinds, inverse = np.unique(np.array(keys), axis=1, return_inverse=True)
        kind_of_lane, result = self._blocked(inverse.ravel().astype(float)), np.zeros(1)
        for kind, key in enumerate(kinds.T.tolist()):
            result = np.where(kind_of_lane == kind, work(self._structure.tables(*key), False), result)
        return result

    def _blocked(self, values: Floats) -> Floats:
        """Lay the last axis, of lanes or of 1, out as blocks by lanes."""
        padded = np.zeros((*values.shape[:-1], len(self._numbers) * BLOCK))
        padded[..., : self.lanes] = values
        return padded.reshape(*values.shape[:-1], -1, BLOCK)

    def _unblocked(self, values: Floats) -> Floats:
        return values.reshape(*values.shape[:-2], -1)[..., : self.lanes]
