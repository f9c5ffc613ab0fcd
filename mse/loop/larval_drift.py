"""Larval drift: each area's recruits come in part from the spawners of others.

The fitted past already holds whatever drift there was. So each area's output of larvae is scaled until, at past stock
sizes, every area gets its past recruitment. Drift then changes only whose spawners an area depends on.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mse.contracts.model import Population
from mse.core.arrays import Floats
from mse.study.links import DriftRows, Links

_WORST_CONDITION = 1e8


@dataclass(frozen=True)
class Balance:
    """How past recruitment came about, as areas by lanes.

    larvae    what each area's usual spawners send out, counted in recruits
    survival  the share of an area's usual arrivals that it keeps; 1, unless they alone exceed its past recruits
    """

    larvae: Floats
    survival: Floats


class LarvalDrift:
    """Mixes the recruits of a block's linked areas, at the start of each year."""

    def __init__(self, links: Links, populations: Mapping[str, Population]) -> None:
        self._links = links
        self._areas = linked_areas(links, list(populations))
        self._populations = [populations[area] for area in self._areas]
        self._balance: Balance | None = None

    def settle(self, year: int) -> None:
        """Move the larvae, and let each area's own good or bad year act on those that arrive."""
        spawnings = [found for each in self._populations if (found := each.spawning()) is not None]
        if not spawnings or len(spawnings) < len(self._areas):
            return  # these recruits were already in the fitted stock
        usual = np.array([each.usual for each in spawnings])
        if self._balance is None:
            self._balance = balance_of(drift_matrix(self._links.drift, self._areas), usual)
        expected = np.array([each.expected for each in spawnings])
        larvae = self._balance.larvae * np.divide(expected, usual, out=np.zeros_like(usual), where=usual > 0)
        arrivals = self._balance.survival * moved(drift_matrix(self._links.rows_in(year), self._areas), larvae)
        for population, spawning, arrived in zip(self._populations, spawnings, arrivals, strict=True):
            population.settle(arrived * spawning.factor)


def linked_areas(links: Links, areas: Sequence[str]) -> list[str]:
    """List the areas that larvae leave or reach in any year."""
    linked = set()
    for rows in (links.drift, *links.drift_from.values()):
        for source, row in rows.items():
            linked |= {area for target, share in row.items() if share and target != source for area in (source, target)}
    return [area for area in areas if area in linked]


def drift_matrix(rows: DriftRows, areas: Sequence[str]) -> Floats:
    """Lay out drift as sources by targets. Without a row, an area's larvae stay at home."""
    return np.array([[rows.get(source, {source: 1.0}).get(target, 0.0) for target in areas] for source in areas])


def balance_of(matrix: Floats, usual: Floats) -> Balance:
    """Find the larvae that drift turns into the `usual` recruits.

    If the matrix leaves that open, as a common pool does, each area sends out as many as it gets.
    """
    larvae = usual
    if np.linalg.cond(matrix) < _WORST_CONDITION:
        larvae = np.maximum(moved(np.linalg.inv(matrix), usual), 0)
    arrivals = moved(matrix, larvae)
    return Balance(larvae, np.divide(usual, arrivals, out=np.ones_like(usual), where=arrivals > 0))


def moved(matrix: Floats, amounts: Floats) -> Floats:
    """Send each area's amounts along its row. The sums have one order, however many lanes there are."""
    arrivals = np.zeros_like(amounts)
    for source, target in zip(*np.nonzero(matrix), strict=True):
        arrivals[target] += matrix[source, target] * amounts[source]
    return arrivals
