"""The production model's replicates, moving through the projected years."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse.contracts.model import Fished, Harvest, Population, Series
from mse.core.arrays import Floats, Integers
from mse.modelling.conditions import Conditions, Schedule
from mse.modelling.fishing import within_effort
from operating_models.production.dynamics import next_biomass_t
from operating_models.shared.starting_state import Start

_LEAST_CAPACITY = 1e-15
"""As a share of the fitted K. The dynamics divide by it."""


@dataclass(frozen=True)
class Index:
    """A series of the model, with each member's catchability. `name` is the stock's own, or None if it has none."""

    name: str | None
    catchability: Floats
    timing: float
    errors: Series


@dataclass(frozen=True)
class Past:
    """The fitted years. `biomass_t` is members by years and one more, and `catch_t` is by year."""

    biomass_t: Floats
    catch_t: Floats
    indices: Mapping[str, Index]


def grown_t(biomass_t: Floats, catch_t: Floats, now: Conditions) -> Floats:
    """Give next year's biomass before its error."""
    removed_t = catch_t + now.extra_mortality * biomass_t
    return next_biomass_t(biomass_t, removed_t, now.r, now.k_t, now.shape, now.predation_t, now.half_saturation_t)


class ProductionPopulation(Population):
    """One biomass for each lane. `errors` holds the factors on it at the end of each year, as years by lanes."""

    def __init__(
        self, past: Past, members: Integers, start: Start, schedule: Schedule, errors: Floats, max_f: float
    ) -> None:
        self._past, self._members, self._start = past, members, start
        self._schedule, self._errors, self._max_f = schedule, errors, max_f
        self._catchability = {name: index.catchability[members] for name, index in past.indices.items()}
        self._least_k_t = _LEAST_CAPACITY * schedule.usual.k_t
        self.ssb_t = self.fishable_t = start.biomass_t(past.biomass_t[members, -1])
        self.recruits = np.full(len(members), np.nan)

    def past(self, name: str) -> Floats:
        return self._start.past(name, self._fitted_past(name))

    def advance(self, year: int, harvest: Harvest) -> Fished:
        start_t, now = self.ssb_t, self._conditions_in(year)
        errors = self._errors[year - self._schedule.first_year]
        wanted_t = np.where(np.isnan(harvest.f), harvest.catch_t, harvest.f * start_t)
        catch_t = np.minimum(wanted_t, self._max_f * start_t)
        capped = wanted_t > catch_t

        def effort_at(trial_t: Floats) -> Floats:
            return trial_t / self._index("cpue", start_t, grown_t(start_t, trial_t, now) * errors)

        # F is the catch over the biomass, so the limit can be laid on the catch itself.
        catch_t, capped = within_effort(catch_t, capped, harvest.max_effort, effort_at)
        end_t = grown_t(start_t, catch_t, now) * errors
        self.ssb_t = self.fishable_t = end_t
        series = {name: self._index(name, start_t, end_t) for name in self._catchability}
        return Fished(f=np.minimum(catch_t / start_t, self._max_f), catch_t=catch_t, capped=capped, series=series)

    def conditions(self, year: int | None) -> Floats:
        return self._conditions_in(year).rows

    def _conditions_in(self, year: int | None) -> Conditions:
        now = self._schedule.in_year(year)
        np.maximum(now.k_t, self._least_k_t, out=now.k_t)
        return now

    def _fitted_past(self, name: str) -> Floats:
        biomass_t = self._past.biomass_t.T[:, self._members]
        start_t, end_t = biomass_t[:-1], biomass_t[1:]
        if name in self._catchability:
            return self._index(name, start_t, end_t)
        if name in ("ssb_t", "fishable_t"):
            return start_t
        catch_t = np.repeat(self._past.catch_t[:, None], len(self._members), axis=1)
        return {"catch_t": catch_t, "f": catch_t / start_t, "recruits": np.full(start_t.shape, np.nan)}[name]

    def _index(self, name: str, start_t: Floats, end_t: Floats) -> Floats:
        """Give an index of the biomass at its date, which lies geometrically between the ends of the year."""
        timing = self._past.indices[name].timing
        biomass_t = start_t * (end_t / start_t) ** timing if timing else start_t
        return self._catchability[name] * biomass_t
