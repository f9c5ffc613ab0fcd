"""The columns of the trajectories: each area's as the years go by, and their totals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.contracts.model import Fished, Harvest, Population
from mse.loop.decision import Decision, Decisions
from mse.loop.fleets import Fleets
from mse.loop.implement import is_uncaught
from mse.loop.reference import Points
from mse.study.divisions import of
from mse.study.statistics import FLAG_COLUMNS, NUMBER_COLUMNS

Outcome = dict[str, NDArray[Any]]
"""Each column of the trajectories, as years by replicates."""

COLLAPSE_SHARE = 0.01
"""A stock is flagged as collapsed at this share of its highest past SSB."""
_RATES = ("f", "removal_f")


class Recorder:
    """Keeps one area's `columns`."""

    def __init__(self, years: range, population: Population, fleets: Fleets | None) -> None:
        self._first_year = years.start
        self._population = population
        self._fleets = fleets
        self._collapse_t = COLLAPSE_SHARE * population.past("ssb_t").max(axis=0)
        self._shape = (len(years), len(population.ssb_t))
        self.columns: Outcome = {name: np.empty(self._shape) for name in NUMBER_COLUMNS}
        self.columns |= {name: np.zeros(self._shape, dtype=bool) for name in FLAG_COLUMNS}

    def record_stock(self, year: int, points: Points) -> None:
        """Record the stock at the start of a year."""
        row, columns, population = year - self._first_year, self.columns, self._population
        columns["ssb_t"][row] = population.ssb_t
        columns["fishable_t"][row] = population.fishable_t
        columns["recruits"][row] = population.recruits
        columns["lrp_t"][row] = points.lrp_t
        columns["usr_t"][row] = points.usr_t
        columns["removal_f"][row] = points.removal_f

    def record(self, year: int, decisions: Decisions, harvest: Harvest, fished: Fished) -> None:
        """Record what was decided and what was caught. Where F was set, the catch stands for the TAC."""
        row, columns = year - self._first_year, self.columns
        for decision, lanes in zip(decisions.by_procedure, decisions.lanes, strict=True):
            self._record_decision(row, lanes, decision)
        sets_f = ~np.isnan(decisions.f)
        columns["tac_t"][row] = np.where(sets_f, fished.catch_t, decisions.tac_t)
        columns["advised_t"][row, sets_f] = fished.catch_t[sets_f]
        columns["closed"][row] = columns["tac_t"][row] == 0
        # A stock that spawns after some fishing knows its SSB only now.
        if fished.ssb_t is not None:
            columns["ssb_t"][row] = fished.ssb_t
        if fished.recruits is not None:
            columns["recruits"][row] = fished.recruits
        columns["collapsed"][row] = columns["ssb_t"][row] <= self._collapse_t
        columns["f"][row] = fished.f
        columns["catch_t"][row] = fished.catch_t
        columns["f_capped"][row] = fished.capped
        columns["tac_uncaught"][row] = is_uncaught(harvest, fished)
        if self._fleets is not None:
            for name, values in self._fleets.landings(year, fished).items():
                if name not in columns:
                    columns[name] = np.empty(self._shape)
                columns[name][row] = values

    def _record_decision(self, row: int, lanes: slice, decision: Decision) -> None:
        columns = self.columns
        for name in ("ssb_t", "lrp_t", "usr_t"):
            columns[f"estimated_{name}"][row, lanes] = getattr(decision.estimate, name, np.nan)
        columns["advised_t"][row, lanes] = decision.advised_t
        columns["assessment_failed"][row, lanes] = decision.assessment_failed
        columns["rule_failed"][row, lanes] = decision.rule_failed
        for limit, held in decision.held.items():
            columns[f"held_by_{limit.removesuffix('_t')}"][row, lanes] = held


def with_totals(by_area: Mapping[str, Outcome]) -> Outcome:
    """Join the areas' columns under their names, after the totals. An area without a name is the total."""
    if "" in by_area:
        return by_area[""]
    areas = list(by_area.values())
    with np.errstate(all="ignore"):
        columns = {name: _total(name, areas) for name in areas[0]}
    for area, own in by_area.items():
        columns |= {of(name, area): values for name, values in own.items()}
    return columns


def _total(name: str, areas: Sequence[Outcome]) -> NDArray[Any]:
    """Sum a column. Rates are means weighted by fishable biomass. The fishery is closed only if every area is."""
    if name in _RATES:
        weights = _total("fishable_t", areas)
        weighted = sum(area[name] * area["fishable_t"] for area in areas)
        return np.where(weights > 0, weighted / weights, 0.0)
    # Adding flags tells whether any is set.
    combine = np.logical_and if name == "closed" else np.add
    total = areas[0][name].copy()
    for area in areas[1:]:
        combine(total, area[name], out=total)
    return total
