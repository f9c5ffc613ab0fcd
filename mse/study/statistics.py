"""The names of the loop's columns, and the meanings of the built-in statistics. `mse.statistics` computes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

WEIGHTED_AVERAGE, WORST_CASE = "weighted_average", "worst_case"
FLAGS = ("f_capped", "tac_uncaught", "collapsed", "assessment_failed", "rule_failed")
"""The flags that mean trouble."""
LIMITS = {
    "held_by_dead_band": ("dead_band",),
    "held_by_max_rise": ("max_rise", "max_change"),
    "held_by_max_cut": ("max_cut", "max_change"),
    "held_by_floor": ("floor_t",),
    "held_by_ceiling": ("ceiling_t",),
}
"""The flags of a year in which a limit changed the TAC, and the keys of a procedure that set each limit."""
FLAG_COLUMNS = ("f_capped", "tac_uncaught", "collapsed", "closed", "assessment_failed", "rule_failed", *LIMITS)
NUMBER_COLUMNS = (
    *("ssb_t", "fishable_t", "lrp_t", "usr_t", "recruits", "f", "removal_f"),
    *("estimated_ssb_t", "estimated_lrp_t", "estimated_usr_t", "advised_t", "tac_t", "catch_t"),
)
COLUMNS = (*NUMBER_COLUMNS, *FLAG_COLUMNS)
"""Of the trajectories, after their keys."""
MONEY_COLUMNS = ("effort", "revenue", "profit", "discounted_profit")
"""Those that a study with `[economics]` adds."""


@dataclass(frozen=True)
class Statistic:
    """`better` is `zero` where either sign is bad. The unit `points` is a difference between two shares."""

    description: str
    better: Literal["higher", "lower", "zero"]
    unit: Literal["share", "points", "t", "ratio", "years", "money", ""]
    group: Literal[
        "stock", "fishery", "rebuilding", "assessment", "flags", "added", "limits", "own", "areas", "fleets", "money"
    ]


STATISTICS = {
    "p_critical": Statistic("Share of years in the critical zone (ICES risk 1).", "lower", "share", "stock"),
    "p_cautious": Statistic("Share of years in the cautious zone.", "lower", "share", "stock"),
    "p_healthy": Statistic("Share of years in the healthy zone.", "higher", "share", "stock"),
    "p_ever_critical": Statistic("Share of replicates ever critical (ICES risk 2).", "lower", "share", "stock"),
    "max_p_critical": Statistic("Highest yearly share that is critical (ICES risk 3).", "lower", "share", "stock"),
    "p_decline": Statistic("Share of replicates whose SSB ends lower than it began.", "lower", "share", "stock"),
    "mean_ssb_t": Statistic("Mean spawning biomass.", "higher", "t", "stock"),
    "p_overfishing": Statistic("Share of years with F above the removal reference.", "lower", "share", "fishery"),
    "p_closure": Statistic("Share of years with a TAC of zero.", "lower", "share", "fishery"),
    "mean_catch_t": Statistic("Mean yearly catch.", "higher", "t", "fishery"),
    "aav": Statistic("Yearly changes in catch, as a share of the catch.", "lower", "ratio", "fishery"),
    "p_rebuilt": Statistic("Share at the rebuilding target in the last year.", "higher", "share", "rebuilding"),
    "years_to_rebuild": Statistic("Years until the target is reached and held.", "lower", "years", "rebuilding"),
    "t_min": Statistic("Years to rebuild with no fishing.", "lower", "years", "rebuilding"),
    "t_min_multiple": Statistic("Years to rebuild, over T_min.", "lower", "ratio", "rebuilding"),
    "assessment_bias": Statistic("Estimated minus true SSB, as a share of true SSB.", "zero", "ratio", "assessment"),
    "assessment_error": Statistic("Absolute error in SSB, as a share of true SSB.", "lower", "ratio", "assessment"),
    "status_bias": Statistic("The same bias in SSB over the upper stock reference.", "zero", "ratio", "assessment"),
    "p_wrong_zone": Statistic("Share of estimates in the wrong zone.", "lower", "share", "assessment"),
    "p_f_capped": Statistic("Share of years with F at its cap.", "lower", "share", "flags"),
    "p_tac_uncaught": Statistic("Share of years in which the TAC could not be taken.", "lower", "share", "flags"),
    "p_collapsed": Statistic("Share of years with the stock collapsed.", "lower", "share", "flags"),
    "p_assessment_failed": Statistic("Share of years in which the assessment failed.", "lower", "share", "flags"),
    "p_rule_failed": Statistic("Share of years in which the rule gave no usable TAC.", "lower", "share", "flags"),
}

_ADDED = {
    "added_p_critical": "Share of years critical, less that with no fishing.",
    "added_p_ever_critical": "Share of replicates ever critical, less that with no fishing.",
    "added_max_p_critical": "Highest yearly excess of the critical share over that with no fishing.",
    "added_p_not_healthy": "Share of years under the healthy zone, less that with no fishing.",
    "preventable_decline": "Share of replicates that decline, less that with no fishing.",
    "preventable_decline_critical": "Preventable decline of the replicates that start critical.",
    "preventable_decline_cautious": "Preventable decline of the replicates that start cautious.",
    "preventable_decline_healthy": "Preventable decline of the replicates that start healthy.",
}
ADDED_RISKS = {name: Statistic(text, "lower", "points", "added") for name, text in _ADDED.items()}
"""Computed only when a study sets `added_risk`, or names one of them in an objective."""
FROM_A_ZONE = ("preventable_decline_critical", "preventable_decline_cautious", "preventable_decline_healthy")

LIMIT_SHARES = {
    f"p_{flag}": Statistic(f"Share of years in which {keys[0]} changed the TAC.", "lower", "share", "limits")
    for flag, keys in LIMITS.items()
}
"""Each is computed only when a procedure sets that limit, or an objective names it."""

AREA_STATISTICS = {
    "p_any_critical": Statistic("Share of years in which any area is critical.", "lower", "share", "areas"),
    "p_all_critical": Statistic("Share of years in which every area is critical.", "lower", "share", "areas"),
}
MONEY_STATISTICS = {
    "mean_revenue": Statistic("Mean yearly revenue.", "higher", "money", "money"),
    "mean_profit": Statistic("Mean yearly revenue less the cost of effort.", "higher", "money", "money"),
    "present_value": Statistic("Sum of profits, discounted to the first projected year.", "higher", "money", "money"),
}
FLEET_STATISTICS = ("mean_catch_t", *MONEY_STATISTICS)

COLUMN_OF = {f"p_{flag}": flag for flag in (*FLAGS, *LIMITS)}
"""The column behind each statistic that counts a flag. A run stored without the column goes without the statistic."""

T_MIN = ("t_min", "t_min_multiple")
"""Computed only when a study has a `[statistics.rebuilding]` table."""

NEED_NO_FISHING = (*T_MIN, *ADDED_RISKS)

ACROSS_REPLICATES = ("max_p_critical", "years_to_rebuild", *T_MIN)
"""Read off yearly shares. But for these and the added risks, a statistic is the mean of a score for each replicate."""


def limits_of(procedure: Mapping[str, Any]) -> list[str]:
    """List the flags of the limits that a procedure sets, given its resolved table."""
    unset = {"dead_band": 0, "floor_t": 0}
    return [flag for flag, keys in LIMITS.items() if any(procedure.get(key) != unset.get(key) for key in keys)]
