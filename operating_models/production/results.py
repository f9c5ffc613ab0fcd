"""What both production fits report: reference points, and the fit to the indices."""

import itertools

import numpy as np
import pandas as pd

from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.data.series_links import with_given_links
from mse.fitting.cutting import with_table, without_names
from mse.language.notes import Note
from operating_models.production.dynamics import depletion_at_msy
from operating_models.production.history import History, index_with_cpue


def quantities(r: Floats, k_t: Floats, shape: Floats, log_depletion: Floats, f: Floats) -> dict[str, Floats]:
    """Work out the reference points and status of each draw. Yearly arrays are draws by years."""
    b_msy_t = k_t * depletion_at_msy(shape)
    f_msy = r / shape
    biomass_t = k_t[:, None] * np.exp(log_depletion)
    return {
        "r": r,
        "k_t": k_t,
        "shape": shape,
        "msy_t": f_msy * b_msy_t,
        "b_msy_t": b_msy_t,
        "f_msy": f_msy,
        "initial_depletion": np.exp(log_depletion[:, 0]),
        "biomass_t": biomass_t,
        "f": f,
        "b_over_b_msy": biomass_t / b_msy_t[:, None],
        "f_over_f_msy": f / f_msy[:, None],
    }


def index_table(history: History, fitted: Floats, lower: Floats, upper: Floats) -> pd.DataFrame:
    """Set each value of an index beside the model's, which are given as logs."""
    table = {
        "year": history.design.row + history.years.start,
        "series": np.array(history.series)[history.design.series],
        "observed": np.exp(history.log_index),
        "fitted": np.exp(fitted),
        "lower": np.exp(lower),
        "upper": np.exp(upper),
        "log_residual": history.log_index - fitted,
        "weight": history.design.weight,
    }
    return pd.DataFrame(table).sort_values(["series", "year"], kind="stable", ignore_index=True)


def residual_autocorrelation(rows: pd.DataFrame) -> float:
    """Give the correlation between the residuals of successive years of one series, or 0 with too few."""
    residual = rows.groupby("year")["log_residual"].mean()
    pairs = (residual * residual.rename(lambda year: year + 1)).dropna()
    mean_square = (residual**2).mean()
    return float(pairs.sum() / (len(pairs) + 1) / mean_square) if len(pairs) > 2 and mean_square > 1e-12 else 0.0


def residual_diagnostics(index: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Give the size and the autocorrelation of each series' residuals."""
    by_series = dict(list(index.groupby("series")))
    return {
        "rms_log_residual": {
            name: float((rows["log_residual"] ** 2).mean() ** 0.5) for name, rows in by_series.items()
        },
        "residual_autocorrelation": {name: residual_autocorrelation(rows) for name, rows in by_series.items()},
    }


def index_warnings(index: pd.DataFrame) -> list[str]:
    """Warn of residuals that come in runs, and of series that move in opposite directions."""
    warnings: list[str] = []
    for name, rows in index.groupby("series"):
        if (correlation := residual_autocorrelation(rows)) > 2 / np.sqrt(len(rows)):
            warnings.append(Note("production_fit.warning.runs", name=name, correlation=correlation))
    correlations = np.log(index.pivot_table(index="year", columns="series", values="observed")).corr(min_periods=5)
    for first, second in itertools.combinations(correlations, 2):
        if correlations.loc[first, second] < 0:
            warnings.append(
                Note(
                    "production_fit.warning.opposed",
                    first=first,
                    second=second,
                    correlation=correlations.loc[first, second],
                )
            )
    return warnings


def without_unfitted_series(stock: Stock, model: str) -> Stock:
    """Take out of a cut stock's settings the series that are not yet fitted, which would be refused as misspelt."""
    table = dict(stock.settings.get(model, {}))
    index = index_with_cpue(with_given_links(stock))
    if "cpue" not in set(index["series"]):
        table = without_names(table, {"cpue"})
    # Without a given catchability, a single value says nothing.
    counts = index[index["value"] > 0].groupby("series").size().reindex(index["series"].unique(), fill_value=0)
    given = {name.strip().lower() for name in table.get("catchability", {})}
    unfitted = {name for name, count in counts.items() if count < (1 if name in given else 2)}
    for key in table.keys() & {"weights", "catchability"}:
        table[key] = without_names(table[key], unfitted)
    return with_table(stock, model, table)
