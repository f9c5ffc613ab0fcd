"""Why one procedure beats another: their differences in catch and risk, split by cause, scenario and year.

A year's catch is the rule's advice, plus what limits changed, plus what the fleet took beyond or short of the TAC.
The advice is counted under closures if either rule advised none, else under wrong zones if either assessment misread
the zone. A critical year that only one procedure has is shared among the causes by which it had fished harder.

The parts say where a difference arises. They do not say what would follow if a cause were taken away.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.contracts.procedure import CRITICAL, zone_of
from mse.core.arrays import Flags, Floats, Integers
from mse.results.reader import Replicates, Results
from mse.statistics.scoring import Rows
from mse.study.statistics import WEIGHTED_AVERAGE

CAUSES = ("advice", "closures", "wrong_zones", "limits", "uncaught")
MOST_REPLICATES = 5000
_HALF_LIFE_YEARS = 3
"""Fishing counts half as much towards a critical year for each so many years that it lies before it."""
_COLUMNS = (
    *("ssb_t", "fishable_t", "lrp_t", "usr_t", "estimated_ssb_t", "estimated_lrp_t", "estimated_usr_t"),
    *("advised_t", "tac_t", "catch_t"),
)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The first procedure minus the second, on the same replicates.

    parts       scenario, year, cause, mean_catch_t, p_critical; each of the last two sums to the whole difference
    replicates  how many they rest on, in the scenario with the fewest
    telling     the scenario that adds most to the difference, and a replicate typical of the difference there
    """

    first: str
    second: str
    scenario: str
    period: str
    parts: pd.DataFrame
    replicates: int
    telling: tuple[str, int]

    def by(self, *keys: str) -> pd.DataFrame:
        """Sum the parts by any of scenario, year and cause."""
        return self.parts.groupby(list(keys), sort=False)[["mean_catch_t", "p_critical"]].sum()


def compare(results: Results, first: str, second: str, scenario: str, period: str = "all") -> Comparison | None:
    """Split the difference between two procedures.

    scenario  one of the run's, or the weighted average
    period    the years whose difference is split

    Returns None if the run did not keep trajectories of both in each scenario.
    """
    tables = []
    typical = {}
    counts = []
    wanted = range(min(results.replicates, MOST_REPLICATES))
    for name, weight in _weights(results, scenario).items():
        one, other = (results._replicates(name, each, wanted, _COLUMNS) for each in (first, second))
        numbers = np.intersect1d(one.numbers, other.numbers)
        if not len(numbers):
            return None
        first_year, last_year = results.run["scenarios"][name]["periods"][period]
        in_period = (first_year <= one.years) & (one.years <= last_year)
        catch_t, risk = (parts[:, in_period] for parts in _split(_among(one, numbers), _among(other, numbers)))
        tables.append(_table(name, one.years[in_period], catch_t, risk, weight))
        typical[name] = int(numbers[_typical(catch_t.sum(axis=(0, 1)), risk.sum(axis=(0, 1)))])
        counts.append(len(numbers))
    parts = pd.concat(tables, ignore_index=True)
    sizes = parts.groupby("scenario", sort=False)[["p_critical", "mean_catch_t"]].sum().abs()
    chief = str(sizes.sort_values(["p_critical", "mean_catch_t"], ascending=False, kind="stable").index[0])
    return Comparison(first, second, scenario, period, parts, min(counts), (chief, typical[chief]))


def _weights(results: Results, scenario: str) -> dict[str, float]:
    if scenario != WEIGHTED_AVERAGE:
        return {scenario: 1.0}
    weights = {name: each["weight"] for name, each in results.run["scenarios"].items() if each["set"] == "reference"}
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def _among(replicates: Replicates, numbers: Integers) -> Rows:
    if len(numbers) == len(replicates.numbers):
        return replicates.rows
    is_kept = np.isin(replicates.numbers, numbers)
    return {name: values[:, is_kept] for name, values in replicates.rows.items()}


def _split(one: Rows, other: Rows) -> tuple[Floats, Floats]:
    """Split the differences in catch and in being critical, each as causes by years by replicates."""
    is_closure = (one["advised_t"] == 0) | (other["advised_t"] == 0)
    is_misread = ~is_closure & (_misreads_zone(one) | _misreads_zone(other))
    one_t = _catch_by_cause(one, is_closure, is_misread)
    other_t = _catch_by_cause(other, is_closure, is_misread)
    extra_rates = _as_rates(one_t, one) - _as_rates(other_t, other)
    extra_critical = _is_critical(one).astype(float) - _is_critical(other)
    return one_t - other_t, extra_critical * _blame(extra_rates, extra_critical)


def _catch_by_cause(rows: Rows, is_closure: Flags, is_misread: Flags) -> Floats:
    advised_t = rows["advised_t"]
    by_cause = {
        "advice": np.where(is_closure | is_misread, 0, advised_t),
        "closures": np.where(is_closure, advised_t, 0),
        "wrong_zones": np.where(is_misread, advised_t, 0),
        "limits": rows["tac_t"] - advised_t,
        "uncaught": rows["catch_t"] - rows["tac_t"],
    }
    return np.stack([by_cause[cause] for cause in CAUSES])


def _as_rates(catch_t: Floats, rows: Rows) -> Floats:
    """Divide by the true fishable biomass: a depleted stock gives few tonnes even when it is fished hard."""
    fishable_t = rows["fishable_t"]
    return np.divide(catch_t, fishable_t, out=np.zeros_like(catch_t), where=fishable_t > 1e-9)


def _blame(extra_rates: Floats, extra_critical: Floats) -> Floats:
    """Share each year among the causes by which the critical procedure had fished harder before it."""
    pressure = np.zeros_like(extra_rates)
    for year in range(1, pressure.shape[1]):
        pressure[:, year] = 0.5 ** (1 / _HALF_LIFE_YEARS) * pressure[:, year - 1] + extra_rates[:, year - 1]
    harm = np.maximum(pressure * extra_critical, 0)
    # Where it had fished no harder by any cause, the year falls to the advice at large.
    harm[CAUSES.index("advice")] += ~harm.any(axis=0)
    return harm / harm.sum(axis=0)


def _is_critical(rows: Rows) -> Flags:
    return zone_of(rows["ssb_t"], rows["lrp_t"], rows["usr_t"]) == CRITICAL


def _misreads_zone(rows: Rows) -> Flags:
    estimated = zone_of(rows["estimated_ssb_t"], rows["estimated_lrp_t"], rows["estimated_usr_t"])
    is_assessed = np.isfinite(rows["estimated_ssb_t"]) & (rows["estimated_usr_t"] > 0)
    return is_assessed & (estimated != zone_of(rows["ssb_t"], rows["lrp_t"], rows["usr_t"]))


def _table(scenario: str, years: Integers, catch_t: Floats, risk: Floats, weight: float) -> pd.DataFrame:
    share = weight / len(years)
    return pd.DataFrame(
        {
            "scenario": scenario,
            "year": np.tile(years, len(CAUSES)),
            "cause": np.repeat(CAUSES, len(years)),
            "mean_catch_t": share * catch_t.mean(axis=2).ravel(),
            "p_critical": share * risk.mean(axis=2).ravel(),
        }
    )


def _typical(catch_t: Floats, critical_years: Floats) -> int:
    """Find the replicate nearest the median of both differences, among those whose risk differs as the mean does."""
    critical_years = np.round(critical_years)
    places = np.flatnonzero(np.sign(critical_years) == np.sign(critical_years.sum()))
    if not len(places):
        places = np.arange(len(catch_t))
    distance = np.zeros(len(places))
    for values in (catch_t[places], critical_years[places]):
        distance += np.abs(values - np.median(values)) / (values.std() or 1)
    return int(places[distance.argmin()])
