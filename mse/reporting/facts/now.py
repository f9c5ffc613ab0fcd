"""The stock as the projection starts, and the next decision: first TACs, catch options, and what managers go by."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.reporting.selection import Selection

ZONES = ("critical", "cautious", "healthy")
_NOTABLE_GAP, _NOTABLE_CAUSE = 1.15, 1.03
"""The ratios from which two LRPs are said to differ, and from which one cause of that is named."""

Span = tuple[float, float]


@dataclass(frozen=True)
class StockNow:
    """One stock in its first projected year. A span holds the least and the most of its scenarios' medians."""

    stock: str
    year: int
    scenarios: list[str]
    replicates: int
    chances: dict[str, float]
    critical: Span
    ssb_t: Span
    ssb_interval_t: Span
    lrp_t: Span
    usr_t: Span

    @property
    def likeliest_zone(self) -> str:
        return max(ZONES, key=self.chances.__getitem__)


@dataclass(frozen=True)
class FirstTac:
    """The first TAC that a procedure sets itself. `interval_t` covers 90% of replicates in each scenario."""

    year: int
    median_t: float
    interval_t: Span

    @property
    def is_certain(self) -> bool:
        return math.isclose(*self.interval_t, rel_tol=1e-3)


@dataclass(frozen=True)
class CatchOptions:
    """`chances` is indexed by TAC and year, and averaged over `scenarios` by their weights.

    `is_whole` is false if the stock has other reference scenarios, as it does in a large sweep.
    """

    stock: str
    scenarios: list[str]
    replicates: int
    chances: pd.DataFrame
    is_whole: bool


@dataclass(frozen=True)
class LrpGap:
    """A manager's LRP that is not the true one. `causes` names each step between the two, and the LRP after it."""

    scenario: str
    procedures: list[str]
    true_t: float
    managers_t: float
    causes: dict[str, float]


def by_stock(run: Selection) -> list[list[str]]:
    """Group the leading scenarios by stock and first year."""
    groups: dict[tuple[str, int], list[str]] = {}
    for name in run.leading_scenarios:
        groups.setdefault((run.scenarios[name]["stock"], run.scenarios[name]["first_year"]), []).append(name)
    return list(groups.values())


def stocks_now(run: Selection) -> list[StockNow]:
    found = []
    for scenarios in by_stock(run):
        first = run.scenarios[scenarios[0]]
        rows = run.opening_years
        rows = rows[rows["scenario"].isin(scenarios) & (rows["year"] == first["first_year"])]
        # No procedure has acted yet, so the one with the most replicates speaks for all.
        rows = rows.sort_values("replicates", ascending=False, kind="stable").drop_duplicates("scenario")
        weights = [run.scenarios[name]["weight"] for name in rows["scenario"]]
        now = StockNow(
            stock=first["stock"],
            year=first["first_year"],
            scenarios=scenarios,
            replicates=int(rows["replicates"].min()),
            chances={zone: float(np.average(rows[f"p_{zone}"], weights=weights)) for zone in ZONES},
            critical=_span(rows["p_critical"]),
            ssb_t=_span(rows["ssb_t_q50"]),
            ssb_interval_t=(rows["ssb_t_q05"].min(), rows["ssb_t_q95"].max()),
            lrp_t=_span(rows["lrp_t_q50"]),
            usr_t=_span(rows["usr_t_q50"]),
        )
        found.append(now)
    return found


def first_tacs(run: Selection) -> dict[str, FirstTac]:
    """Give each procedure's first TAC for the first stock. The median is that of the first scenario."""
    if not run.leading_scenarios:
        return {}
    scenarios = by_stock(run)[0]
    year = run.deciding_year(scenarios[0])
    rows = run.opening_years
    rows = rows[rows["scenario"].isin(scenarios) & (rows["year"] == year)].dropna(subset="tac_t_q50")
    found = rows.groupby("procedure", sort=False).agg({"tac_t_q50": "first", "tac_t_q05": "min", "tac_t_q95": "max"})
    return {name: FirstTac(year, median_t, (low_t, high_t)) for name, median_t, low_t, high_t in found.itertuples()}


def catch_options(run: Selection) -> list[CatchOptions]:
    found = []
    stored = run.results.catch_options
    for group in by_stock(run):
        scenarios = [name for name in group if run.deciding_year(name) == run.deciding_year(group[0])]
        rows = stored[stored["scenario"].isin(scenarios)].set_index(["tac_t", "year"])
        if rows.empty:
            continue
        weights = rows["scenario"].map(lambda name: run.scenarios[name]["weight"]).astype(float)
        totals = rows[["p_critical", "p_growth", "p_tac_uncaught"]].mul(weights, axis=0).groupby(level=[0, 1]).sum()
        chances = totals.div(weights.groupby(level=[0, 1]).sum(), axis=0)
        stock = run.scenarios[group[0]]["stock"]
        covered = list(rows["scenario"].unique())
        found.append(CatchOptions(stock, covered, int(rows["replicates"].min()), chances, len(covered) == len(group)))
    return found


def rate_bases(run: Selection) -> dict[tuple[str, float], list[str]]:
    """List the procedures by the series that they take for fishable biomass, and the catchability that they assume."""
    found: dict[tuple[str, float], list[str]] = {}
    for name, procedure in run.procedures.items():
        if source := procedure["fishable_from"]:
            found.setdefault((source["series"], source["catchability"]), []).append(name)
    return found


def lrp_gaps(run: Selection) -> list[LrpGap]:
    """Find where the LRP behind the first TAC is notably off the true one. Scenarios that agree count once."""
    found: dict[tuple[float, float], LrpGap] = {}
    if "estimated_lrp_t_q50" not in run.opening_years:
        return []
    readers = [name for name, each in run.procedures.items() if each.get("reads_estimate", not each["unfished"])]
    for scenario in run.leading_scenarios:
        if not run.scenarios[scenario].get("points"):
            continue
        rows = run.opening_years
        rows = rows[(rows["scenario"] == scenario) & (rows["year"] == run.deciding_year(scenario))]
        rows = rows[rows["procedure"].isin(readers)]
        for managers_t, procedures in rows.groupby("estimated_lrp_t_q50", sort=False)["procedure"]:
            true_t = float(rows["lrp_t_q50"].iloc[0])
            if _differ(true_t, managers_t, _NOTABLE_GAP):
                causes = _causes(run, scenario, procedures.iloc[0], true_t, managers_t)
                found.setdefault((true_t, managers_t), LrpGap(scenario, list(procedures), true_t, managers_t, causes))
    return list(found.values())


def _causes(run: Selection, scenario: str, procedure: str, true_t: float, managers_t: float) -> dict[str, float]:
    points = run.scenarios[scenario]["points"]
    follows = run.results.study["scenarios"][scenario]["reference_points"].get("productivity") == "current"
    source = "assessment"
    if points["index_lrp_t"] and not _differ(points["index_lrp_t"], managers_t, _NOTABLE_CAUSE):
        source = "low_survey" if managers_t < points["manager_lrp_t"] else "high_survey"
    elif not points["index_lrp_t"] and run.procedures[procedure]["assessment"] == "survey_index":
        source = "simulated_survey"
    steps = {
        "productivity" if follows else "uncertainty": points["lrp_t"],
        "knowledge": points["manager_lrp_t"],
        source: managers_t,
    }
    causes, before_t = {}, true_t
    for cause, lrp_t in steps.items():
        if _differ(before_t, lrp_t, _NOTABLE_CAUSE):
            causes[cause] = lrp_t
        before_t = lrp_t
    return causes


def _differ(one: float, other: float, ratio: float) -> bool:
    return one > ratio * other or other > ratio * one


def _span(values: pd.Series) -> Span:
    return float(values.min()), float(values.max())
