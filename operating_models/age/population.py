"""A block of lanes of the age-structured model."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mse.contracts.model import CatchBySize, Fished, Harvest, Lengths
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.modelling.yearly import YearlyPopulation
from operating_models.age.dynamics import AgeDynamics, as_state
from operating_models.age.lengths import LengthKey
from operating_models.age.structure import ratio
from operating_models.age.year import Fishing, Year

_ROUNDS_WITH_FISHED_RECRUITS = 4
_AGES_IN_AN_ADDRESS = 1000


class AgePopulation(YearlyPopulation):
    """Adds to the kit's year: recruits already estimated, spawning after fishing, noise on survival, and lengths."""

    model: AgeDynamics

    def __init__(self, model: AgeDynamics, draws: Draws, years: range) -> None:
        super().__init__(model, draws, years)
        self._draws, self._first_year = draws, years.start
        self._fished: tuple[Year, Floats, Fishing] | None = None
        self._room = np.empty((3, draws.lanes, model.structure.cells))
        self._samples: dict[tuple[str, int], Floats] = {}
        if model.basis.knows_first_recruits:
            self._take_estimated_recruits()

    def advance(self, year: int, harvest: Harvest) -> Fished:
        model = self.model
        fished, fishing = model.fish_in_detail(self.state, self.now, harvest, self._room)
        is_estimated = year == self._first_year and model.basis.knows_first_recruits
        if fished.ssb_t is not None and not model.recruit_lag and not is_estimated:
            fished, fishing = self._with_realised_recruits(harvest, fished)
        if model.recruit_lag:
            ssb_t = self.ssb_t if fished.ssb_t is None else fished.ssb_t
            self._spawners[year] = model.past.effective_spawners(ssb_t, self.members)

        lived, numbers = model.year_under(self.now), model.numbers_of(self.state)
        self._fished = (lived, numbers, fishing)
        if model.basis.growth is not None:
            self._samples["survey", year] = model.surveyed(lived, numbers, fishing.mortality)
            self._samples["fishery", year] = lived.landed(numbers, fishing)
        survivors = lived.aged(numbers * fishing.survival)
        if model.survival_sd:
            survivors *= self._survival_noise(year)
        self.year = year + 1
        self._start_year(as_state(survivors, fishing.f))
        return fished

    def catch_by_size(self, year: int, gear: str | None = None) -> CatchBySize:
        assert self._fished is not None, "no year has been fished"
        return self.model.landings_by_size(*self._fished, gear)

    def lengths(self, source: str, year: int) -> Lengths:
        if year >= self._first_year:
            return self._key.lengths(self._samples[source, year])
        best = self._key.lengths(self._past_samples[source][[year - self.model.past_years.start]])
        return replace(best, number=np.repeat(best.number, len(self.members), axis=2))

    @cached_property
    def _key(self) -> LengthKey:
        if self.model.basis.growth is None:
            cure = "Give life_history.growth, or import an assessment that models growth."
            raise InputError("length samples cannot be produced, as this stock has no growth curve", cure=cure)
        return LengthKey(self.model.structure, self.model.basis.growth)

    @cached_property
    def _past_samples(self) -> dict[str, Floats]:
        """The best estimate's numbers in the survey and in the landings, as years by cells."""
        model = self.model
        past, numbers, fishing = model.basis.past, model.basis.numbers[0, :-1], model.past.fishing
        return {"survey": model.surveyed(past, numbers, fishing.mortality), "fishery": past.landed(numbers, fishing)}

    def _take_estimated_recruits(self) -> None:
        """Let the first year's error be whatever gives the estimated recruits."""
        assert self._recruits is not None
        estimated = self.model.past.start(self._draws, self.members).recruits
        wanted = estimated * self._recruits.multipliers[0]
        factors = np.array(np.broadcast_to(self._recruits.factors, (len(self._recruits.factors), len(self.members))))
        factors[0] *= ratio(wanted, self.recruits)
        self._recruits = replace(self._recruits, factors=factors)
        self.settle(wanted)

    def _with_realised_recruits(self, harvest: Harvest, fished: Fished) -> tuple[Fished, Fishing]:
        """Replace the recruits that were expected by those of the SSB that fishing left.

        Recruits that are fished in their first year change that F a little, so the two are solved in turns.
        """
        assert self._recruits is not None
        model, year = self.model, self.year
        from_elsewhere = self.recruits - self._recruits(year, self._spawners[year])
        for _ in range(_ROUNDS_WITH_FISHED_RECRUITS if model.fishes_recruits else 1):
            assert fished.ssb_t is not None
            spawners_t = model.past.effective_spawners(fished.ssb_t, self.members)
            self.settle(np.maximum(self._recruits(year, spawners_t) + from_elsewhere, 0.0))
            fished, fishing = model.fish_in_detail(self.state, self.now, harvest, self._room)
        return replace(fished, recruits=self.recruits), fishing

    def _survival_noise(self, year: int) -> Floats:
        """Draw a factor with a mean of 1 for each age, as lanes by cells. A lane without chance has none."""
        structure, sd = self.model.structure, 0.0 if self._draws.central else self.model.survival_sd
        first = year * _AGES_IN_AN_ADDRESS
        normal = self._draws.normal("survival", range(first, first + len(structure.ages)))
        return np.tile(np.exp(sd * normal.T - sd**2 / 2), len(structure.categories))
