"""What an average over years and scenarios hides, and which differences are worth a word."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.reporting.selection import ALL_YEARS, CATCH, PEAK, RISK, Selection
from mse.results.queries import Value
from mse.statistics.objectives import Z
from mse.study.statistics import WEIGHTED_AVERAGE

NORMAL_95 = 1.96
TRIVIAL_POINTS = 0.01
"""Shares that differ by less are not ranked."""
TRIVIAL_CATCH = 0.02
"""Nor are catches that differ by less than this share of the larger."""
_OFTEN = 0.1
_MOST_COMPARED = 24


@dataclass(frozen=True)
class Peak:
    """The highest yearly chance of the critical zone, and the highest chance in a scenario's last year."""

    scenario: str
    year: int
    chance: Value
    last_chance: Value


@dataclass(frozen=True)
class Kinder:
    """A scenario in which a procedure does better than in the base scenario of its stock."""

    scenario: str
    base: str
    procedure: str


@dataclass(frozen=True)
class Twins:
    """Scenarios that differ only in their uncertainty, pair by pair, and the weight of each pair."""

    calibrated: list[str]
    as_fitted: list[str]
    weights: list[float]


@dataclass(frozen=True)
class Flagged:
    """The years that bear a flag over all scenarios, their share, and their share in the worst scenario."""

    years: int
    share: float
    worst_share: float


def flag_totals(run: Selection) -> dict[tuple[str, str], Flagged]:
    """Total the flagged years, by procedure and flag."""
    flags = run.results.flags
    if flags.empty:
        return {}
    totals = flags.groupby(["procedure", "flag"], observed=True).agg(
        years=("replicate_years", "sum"), share=("share", "mean"), worst=("share", "max")
    )
    return {key: Flagged(int(years), share, worst) for key, years, share, worst in totals.itertuples()}


def is_trivial(statistic: str, one: float, other: float) -> bool:
    """Tell whether two catches, or two shares, differ by too little to matter."""
    if statistic == CATCH:
        return abs(one - other) <= TRIVIAL_CATCH * max(one, other)
    return abs(one - other) < TRIVIAL_POINTS


def difference(run: Selection, procedure: str, baseline: str, statistic: str) -> Value | None:
    return run.lookup("differences", run.overall).get(procedure, baseline, statistic, ALL_YEARS)


def is_clear(found: Value) -> bool:
    return abs(found.value) > Z * found.mc_se


def level_with(run: Selection, best: str, others: list[str], statistic: str) -> list[str]:
    """List `best`, and then the procedures that differ from it trivially or within the simulation's error."""
    level = [best]
    for name in others:
        if name == best:
            continue
        paired = difference(run, name, best, statistic)
        values = (run.number(run.overall, each, statistic) for each in (name, best))
        if is_trivial(statistic, *values) or (paired is not None and not is_clear(paired)):
            level.append(name)
    return level


def hardest_scenarios(run: Selection) -> list[str]:
    """List the scenario that hurts most, and those that differ from it trivially. Catches count within a stock."""
    harm = run.harm
    level = harm[harm["risk"].iloc[0] - harm["risk"] < TRIVIAL_POINTS]
    if len(run.stocks(level.index)) > 1:
        return list(level.index)
    least_t = level["catch_t"].min()
    return [name for name, catch_t in level["catch_t"].items() if is_trivial(CATCH, catch_t, least_t)]


def peak(run: Selection, procedure: str) -> Peak | None:
    """Find the worst year of the worst leading scenario."""
    chances = run.grids[PEAK].loc[run.leading_scenarios, procedure].dropna()
    if chances.empty:
        return None
    scenario = str(chances.idxmax())
    rows = run.yearly_risk(procedure)
    own, ends = rows[rows["scenario"] == scenario], rows.drop_duplicates("scenario", keep="last")
    worst, last = own.loc[own[RISK].idxmax()], ends.loc[ends[RISK].idxmax()]
    values = (Value(row[RISK], math.nan, int(row["replicates"])) for row in (worst, last))
    return Peak(scenario, int(worst["year"]), *values)


def worst_peak(run: Selection, procedure: str) -> Value | None:
    """Give the highest yearly risk of the worst leading scenario, in the worst area."""
    return _highest(part.value(run.worst, procedure, PEAK) for part in run.parts)


def peaks_at_start(run: Selection, procedure: str) -> bool:
    """Tell whether the highest yearly risk is that of the first year, before the procedure has acted."""
    highest = worst_peak(run, procedure)
    for part in run.parts:
        rows = part.opening_years
        first_years = rows["scenario"].map(lambda name: run.scenarios[name]["first_year"]).astype(int)
        rows = rows[
            (rows["procedure"] == procedure)
            & rows["scenario"].isin(run.leading_scenarios)
            & (rows["year"] == first_years)
        ]
        if highest and highest.value > 0 and np.isclose(rows[RISK], highest.value).any():
            return True
    return False


def worst_collapse(run: Selection, procedure: str) -> Value | None:
    """Give the chance of a collapse in the worst leading scenario and area."""
    return _highest(part.collapses.get(procedure) for part in run.parts)


def _highest(values: Iterable[Value | None]) -> Value | None:
    return max(filter(None, values), key=lambda found: found.value, default=None)


def areas_by_risk(run: Selection, procedure: str) -> list[str]:
    """List the areas, those with the most critical years under a procedure first."""
    return sorted(run.areas, key=lambda area: -run.areas[area].number(run.overall, procedure, RISK))


def hidden_failures(run: Selection) -> dict[str, list[tuple[str, str]]]:
    """List, for each procedure that passes on average, the objectives and reference scenarios that it fails."""
    averaged = [name for name, each in run.objectives.items() if each["over"] == WEIGHTED_AVERAGE]
    passing = [name for name, verdict in run.standing.items() if verdict == "pass"]
    rows = run.results.verdicts
    rows = rows[(rows["verdict"] == "fail") & rows["objective"].isin(averaged) & rows["procedure"].isin(passing)]
    rows = rows[rows["scenario"].isin(run.reference_set)]
    found: dict[str, list[tuple[str, str]]] = {}
    for procedure, objective, scenario in rows[["procedure", "objective", "scenario"]].itertuples(index=False):
        found.setdefault(procedure, []).append((objective, scenario))
    return found


def binding_limits(run: Selection) -> dict[str, dict[str, Value]]:
    """List, for each candidate, the limits that changed its TAC in a tenth of years or more."""
    statistics = [
        name for name, about in run.statistics.items() if about["group"] == "limits" and not run.area_of(name)
    ]
    found: dict[str, dict[str, Value]] = {}
    for procedure in run.ranked:
        for statistic in statistics:
            share = run.value(run.overall, procedure, statistic)
            if share is not None and share.value >= _OFTEN:
                found.setdefault(procedure, {})[statistic] = share
    return found


def kinder_scenarios(run: Selection) -> list[Kinder]:
    """Find the scenarios that are kinder than their base to the leading candidate, or to half of the candidates.

    The members of a sweep are left out, as a sweep is meant to range both ways.
    """
    candidates = run.ranked[:_MOST_COMPARED]
    as_fitted = {name for _, name in uncertainty_pairs(run)}
    bases: dict[tuple[str, int], str] = {}
    found = []
    for name in dict.fromkeys([*run.reference_set, *run.scenarios]):
        scenario = run.scenarios[name]
        base = bases.setdefault((scenario["stock"], scenario["first_year"]), name)
        if name == base or scenario["sweep"] or name in as_fitted:
            continue
        favoured = [procedure for procedure in candidates if _is_kinder(run, name, base, procedure)]
        if favoured and (favoured[0] == candidates[0] or 2 * len(favoured) >= len(candidates)):
            found.append(Kinder(name, base, favoured[0]))
    return found


def _is_kinder(run: Selection, scenario: str, base: str, procedure: str) -> bool:
    """Tell whether risk or catch is clearly better, and neither is worse."""
    gains = []
    for statistic, sign in ((run.risk, -1), (CATCH, 1)):
        there, usual = (run.number(name, procedure, statistic) for name in (scenario, base))
        if math.isnan(there - usual):
            return False
        if not is_trivial(statistic, there, usual):
            gains.append((sign * (there - usual), statistic))
    if any(gain < 0 for gain, _ in gains):
        return False
    errors = {statistic: run.value(base, procedure, statistic) for _, statistic in gains}
    return any((error := errors[statistic]) and gain > Z * error.mc_se for gain, statistic in gains)


def uncertainty_pairs(run: Selection) -> list[tuple[str, str]]:
    """List the calibrated scenarios that have a twin as fitted, each with its twin."""
    twins: dict[str, dict[str, str]] = {}
    for name, settings in run.results.study["scenarios"].items():
        if (uncertainty := run.scenarios[name]["uncertainty"]) and name in run.finished:
            twins.setdefault(json.dumps(_but_for_uncertainty(settings), sort_keys=True), {}).setdefault(
                uncertainty, name
            )
    return [(each["calibrated"], each["as_fitted"]) for each in twins.values() if len(each) == 2]


def _but_for_uncertainty(settings: Mapping[str, Any]) -> dict[str, Any]:
    world = {key: value for key, value in settings.items() if key not in ("set", "weight", "description")}
    if "areas" in world:
        return world | {"areas": {area: _but_for_uncertainty(own) for area, own in world["areas"].items()}}
    return world | {"operating_model": world["operating_model"] | {"uncertainty": None}}


def leading_twins(run: Selection) -> Twins | None:
    """Choose the pairs that hold a reference scenario, or else the first pair."""
    pairs = uncertainty_pairs(run)
    pairs = [pair for pair in pairs if set(pair) & set(run.reference_set)] or pairs[:1]
    if not pairs:
        return None
    weights = [sum(run.scenarios[name]["weight"] for name in pair if name in run.reference_set) or 1 for pair in pairs]
    return Twins([pair[0] for pair in pairs], [pair[1] for pair in pairs], weights)


def pooled(run: Selection, scenarios: list[str], weights: list[float], procedure: str, statistic: str) -> Value | None:
    """Average a statistic over scenarios, without an error. The highest yearly risk is that of the worst."""
    values = run.grids[statistic].loc[scenarios, procedure]
    first = run.value(scenarios[0], procedure, statistic)
    if first is None or values.isna().any():
        return None
    value = values.max() if statistic == PEAK else np.average(values, weights=weights)
    return first if len(scenarios) == 1 else Value(float(value), math.nan, first.replicates)
