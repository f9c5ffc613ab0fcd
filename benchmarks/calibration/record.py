"""The record of a folder of stocks: a row for each forecast, and their summary."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.calibration.forecasts import Row, biomass_rows, recruitment_rows
from benchmarks.calibration.ram import Case, biomass_cases, recruitment_cases
from mse.core.errors import InputError

Scorer = Callable[[Case, Sequence[float]], list[Row]]


def scored(folder: Path, least_drifts: Callable[[str, str], Sequence[float]], workers: int) -> pd.DataFrame:
    """Forecast every case, as fitted and under each of `least_drifts(quantity, stock)`."""
    quantities: dict[str, tuple[list[Case], Scorer]] = {
        "recruitment": (recruitment_cases(folder), recruitment_rows),
        "biomass": (biomass_cases(folder), biomass_rows),
    }
    rows: list[Row] = []
    for quantity, (cases, scorer) in quantities.items():
        print(f"Forecasting {quantity} from {len(cases)} origins.", file=sys.stderr)
        tasks = (delayed(_rows_or_none)(scorer, case, least_drifts(quantity, case.stock)) for case in cases)
        for of_case in Parallel(n_jobs=workers)(tasks):
            rows += of_case
    if not rows:
        cure = "It needs stock_recruit.csv.gz or biomass_catch.csv.gz, laid out as docs/validation/calibration.md says."
        raise InputError("holds no stock with a long enough history", file=folder, cure=cure)
    return pd.DataFrame(rows)


def _rows_or_none(scorer: Scorer, case: Case, least_drifts: Sequence[float]) -> list[Row]:
    try:
        return scorer(case, least_drifts)
    except InputError as error:
        print(f"Skipped {case.stock} from {case.origin}: {error.cause}.", file=sys.stderr)
        return []


def summary(record: pd.DataFrame) -> pd.DataFrame:
    """Coverage and mean CRPS by quantity, horizon and kind of uncertainty."""
    rank = record["rank"]
    flagged = record.assign(
        in_90=rank.between(0.05, 0.95), in_50=rank.between(0.25, 0.75), under=rank < 0.05, over=rank > 0.95
    )
    return flagged.groupby(["quantity", "horizon", "uncertainty"]).agg(
        cases=("rank", "size"),
        stocks=("stock", "nunique"),
        held_90=("in_90", "mean"),
        held_50=("in_50", "mean"),
        under_5=("under", "mean"),
        over_95=("over", "mean"),
        crps=("crps", "mean"),
    )
