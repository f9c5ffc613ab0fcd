"""A scenario's areas made ready to run together. A scenario without areas is a region of one."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from mse.contracts.model import Population
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.language.notes import Note
from mse.loop.area_correlation import FEWEST_YEARS, CorrelatedDraws, Correlation, correlation_of
from mse.loop.larval_drift import balance_of, drift_matrix, linked_areas
from mse.loop.world import World, world_of
from mse.study.links import Links
from mse.study.parts import Scenario

_NOTICEABLE_LOSS = 0.01
_TONNES_OF_AN_AREA = ("reference_points.lrp_t", "fishery.previous_tac_t", "fishery.decided_tac_t")


class Region:
    """The worlds of a scenario by area, and what links them."""

    def __init__(self, worlds: Mapping[str, World], links: Links) -> None:
        self.worlds = worlds
        self.links = links
        self.years = next(iter(worlds.values())).years
        self._check_years()

    @classmethod
    def of_one(cls, world: World) -> "Region":
        """Take a world on its own. An area keeps the draws of its name, but its columns are the totals."""
        return cls({"": world}, Links())

    def draws(self, draws: Draws) -> dict[str, Draws]:
        """Give each area draws of its own, in which good and bad years are correlated."""
        shared = None
        if len(self.worlds) > 1 and np.count_nonzero(self.correlation.matrix) > len(self.worlds):
            shared = CorrelatedDraws(draws, list(self.worlds), self.correlation.root)
        return {name: replace(draws, scope=world.scenario.area, shared=shared) for name, world in self.worlds.items()}

    @cached_property
    def correlation(self) -> Correlation:
        residuals = {name: world.model.productivity_residuals() for name, world in self.worlds.items()}
        return correlation_of(residuals, self.links.correlation)

    def check_links(self) -> None:
        """Refuse impossible correlations, and drift that the models cannot honour or that their past contradicts."""
        self.draws(Draws.without_chance())
        linked = linked_areas(self.links, list(self.worlds))
        for area, population in self._best_estimates(linked).items():
            if type(population).settle is Population.settle or np.isnan(population.recruits).any():
                cause = f"the {self.worlds[area].scenario.model.name} model of area '{area}' has no recruits to drift"
                raise InputError(cause, place="drift", cure="Leave the area out of the drift, or use another model.")
        for area, arrivals in zip(linked, drift_matrix(self.links.drift, linked).T, strict=True):
            if not arrivals.any():
                cause = f"no larvae settle in '{area}', though it had recruits in the past"
                raise InputError(cause, place="drift", cure="To end its supply in a later year, use drift_from.")

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Assumptions about the links that a reader of the results should know."""
        notes = []
        if len(self.worlds) > 1:
            pairs = self.correlation.matrix[np.triu_indices(len(self.worlds), 1)]
            key = "areas.correlation_stated" if self.links.correlation else "areas.correlation_fitted"
            notes.append(Note(key, lowest=pairs.min(), highest=pairs.max()))
        if linked_areas(self.links, list(self.worlds)):
            notes.append(Note("areas.drift_assumed"))
        return tuple(notes)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the links."""
        warnings: list[str] = [Note("areas.same_tonnes", key=key) for key in self._tonnes_in_common()]
        if len(self.worlds) > 1 and self.correlation.unknown:
            pairs = ["–".join(pair) for pair in self.correlation.unknown]
            warnings.append(Note("areas.correlation_unknown", pairs=pairs, years=FEWEST_YEARS))
        linked = linked_areas(self.links, list(self.worlds))
        spawnings = [found for each in self._best_estimates(linked).values() if (found := each.spawning())]
        if linked and len(spawnings) == len(linked):
            balance = balance_of(drift_matrix(self.links.drift, linked), np.array([each.usual for each in spawnings]))
            for area, survival in zip(linked, balance.survival[:, 0], strict=True):
                if survival < 1 - _NOTICEABLE_LOSS:
                    warnings.append(Note("areas.surplus_larvae", area=area, share=1 - survival))
        return tuple(warnings)

    def _tonnes_in_common(self) -> list[str]:
        """List the keys that give every area the same tonnes. They were probably meant as a total."""
        if len(self.worlds) < 2:
            return []
        keys = []
        for key in _TONNES_OF_AN_AREA:
            first, *others = (attrgetter(key)(world.scenario) for world in self.worlds.values())
            if np.any(first) and all(other == first for other in others):
                keys.append(key)
        return keys

    def _best_estimates(self, areas: list[str]) -> dict[str, Population]:
        return {area: self.worlds[area].start(Draws.without_chance())[0] for area in areas}

    def _check_years(self) -> None:
        if any(world.years != self.years for world in self.worlds.values()):
            ends = ", ".join(f"{name} in {world.model.past_years[-1]}" for name, world in self.worlds.items())
            cure = "Fit every area to data that end in one year."
            raise InputError(f"the fits end in different years: {ends}", place="areas", cure=cure)
        for year in self.links.drift_from:
            if year not in self.years:
                cause = f"is not within the projected years, {self.years[0]}-{self.years[-1]}"
                raise InputError(cause, place=f"drift_from.{year}")


def of_area(area: str, note: str) -> str:
    """Say which area a note is about, if there is one."""
    return Note("areas.in_area", area=area, note=note) if area else note


def region_of(scenario: Scenario, years: int) -> Region:
    """Build a scenario's worlds, with or without areas."""
    if not scenario.areas:
        return Region.of_one(world_of(scenario, years))
    return Region({name: world_of(area, years) for name, area in scenario.areas.items()}, scenario.links)
