"""The skill of many forecasts together."""

import math

import pandas as pd


def skill_of(forecasts: pd.DataFrame) -> dict[str, float]:
    """Summarise some rows of hindcast.parquet: their coverage, and their errors against those of "no change"."""
    rank, crps, no_change_crps = forecasts["rank"], forecasts["crps"].mean(), forecasts["no_change_crps"].mean()
    no_change_error = forecasts["no_change_log_error"].abs().mean()
    return {
        "forecasts": len(forecasts),
        "cover_90": float(rank.between(0.05, 0.95).mean()),
        "cover_50": float(rank.between(0.25, 0.75).mean()),
        "under_05": float((rank < 0.05).mean()),
        "over_95": float((rank > 0.95).mean()),
        "mase": float(forecasts["log_error"].abs().mean() / no_change_error) if no_change_error else math.nan,
        "crps": float(crps),
        "no_change_crps": float(no_change_crps),
        "crps_skill": float(1 - crps / no_change_crps),
        "p_uncaught": float(forecasts["p_uncaught"].mean()),
    }


def skill_table(forecasts: pd.DataFrame) -> pd.DataFrame:
    """A row for each scenario, series and horizon. The row without a horizon pools them all."""
    rows = []
    for (scenario, series), pooled in forecasts.groupby(["scenario", "series"], sort=False):
        for horizon, cases in [*pooled.groupby("horizon"), (None, pooled)]:
            rows.append({"scenario": scenario, "series": series, "horizon": horizon, **skill_of(cases)})
    return pd.DataFrame(rows).astype({"horizon": "Int64"})


def independent_windows(forecasts: pd.DataFrame) -> float:
    """How many forecasts of the longest horizon fit end to end in the years that were surveyed.

    Forecasts that overlap share their good and bad years, so this is about how many independent tests they amount to.
    """
    return forecasts["year"].nunique() / int(forecasts["horizon"].max())
