"""Years that follow one another, in the simulated past or in the projection."""

from collections.abc import Callable

from mse.contracts.model import Fished, Harvest
from mse.core.arrays import Floats
from mse.modelling.conditions import Conditions
from operating_models.age_length.cohorts import Cohorts
from operating_models.age_length.replay import Replay, Year
from operating_models.age_length.structure import COUNTED_SERIES, Structure
from operating_models.shared.sex_change import doublings


class Trajectory:
    """Some lanes, at the start of a year.

    Parameters
    ----------
    start
        Makes the cohorts as they stand before the first year's recruits enter.
    spawners_t
        The fertilised spawners that give those recruits.
    unfished_males
        The males against which density is measured.
    recruits, conditions
        Give a year's recruits from its spawners, and its conditions. Both count the years from 0.
    """

    def __init__(
        self,
        structure: Structure,
        start: Callable[[], Cohorts],
        spawners_t: Floats,
        unfished_males: float,
        recruits: Callable[[int, Floats], Floats],
        conditions: Callable[[int], Conditions],
    ) -> None:
        self.structure, self.unfished_males = structure, unfished_males
        self._recruits_in, self._conditions_in = recruits, conditions
        self.cohorts, self.spawners_t = start(), spawners_t
        self.fished: list[Year] = []
        self.replay = Replay(structure, start, self.fished)
        self._start_year()

    def advance(self, harvest: Harvest) -> Fished:
        self.spawners_t = self.counts["ssb_t"] * self.cohorts.fertilised
        catch = self.cohorts.advance(self._conditions, harvest)
        self.fished.append(Year(self.recruits, self._conditions, catch.f))
        series = {"survey_ssb": self.counts["ssb_t"], "cpue": catch.mean_t}
        series |= {name: self.counts[name] for name in COUNTED_SERIES}
        self._start_year()
        return Fished(f=catch.f, catch_t=catch.f * catch.mean_t, capped=catch.capped, series=series)

    def settle(self, recruits: Floats) -> None:
        """Fill the first age, and count the stock."""
        self.recruits = recruits
        self.cohorts.recruit(recruits)
        self.counts = self.cohorts.count(self._conditions)

    def _start_year(self) -> None:
        row = len(self.fished)
        self._conditions = self._conditions_in(row)
        if density_mm := self.structure.settings.sex_change_density_mm:
            self._conditions.sex_change_shift_mm += density_mm * doublings(self.cohorts.males, self.unfished_males)
        self.settle(self._recruits_in(row, self.spawners_t))
