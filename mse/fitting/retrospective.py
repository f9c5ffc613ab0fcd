"""Refitting a model to the data of earlier years, for a retrospective analysis or a hindcast."""

import dataclasses
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd
from joblib import Parallel, delayed, parallel_config

from mse.contracts.fit import Fit, Fitter, Progress
from mse.contracts.stock import Stock
from mse.core.errors import InputError
from mse.fitting.cutting import stock_until, with_table
from mse.fitting.fitters import DEFAULT_SEED, completed, find_fitter, require_support, silent
from mse.fitting.storage import as_json
from mse.language.notes import Note
from mse.language.phrases import at_place

PEELS = 5
FEWEST_PEELS = 3
"""Mohn's rho of fewer is too noisy to be called a pattern."""
LARGEST_RHO = 0.2
_SIZES = ("ssb_t", "biomass_t")


@dataclass(frozen=True)
class Peel:
    """A fit to the data up to `last_year`. Where the data could not be fitted, `fit` is None and `failure` says why."""

    last_year: int
    fit: Fit | None
    failure: str = ""

    @property
    def usable(self) -> bool:
        """Whether it was fitted and converged. No other peel enters a statistic."""
        return self.fit is not None and self.fit.converged


def refit(
    model: str,
    stock: Stock,
    last_year: int,
    *,
    seed: int = DEFAULT_SEED,
    workers: int = 1,
    quick: bool = False,
    ahead: Collection[str] = (),
) -> Peel:
    """Fit a model from scratch to a stock's data up to `last_year`. Nothing of a later year bears on the result.

    Default priors and bounds that come from the data come from those years alone. With `quick` the best estimate is
    the same, and its uncertainty is rough. The series in `ahead` keep one year more.
    """
    model, fitter = find_fitter(model)
    try:
        cut = fitter.settings_until(stock_until(stock, last_year, ahead=ahead), last_year)
        if quick:
            cut = with_table(cut, model, cut.settings.get(model, {}) | fitter.quick_settings)
        require_support(model, fitter, cut)
        fit = fitter.fit(cut, seed=seed, workers=workers, progress=silent)
    except InputError as error:
        return Peel(last_year, None, at_place(error.place, error.cause))
    return Peel(last_year, completed(fitter, fit, cut))


def refits(
    model: str,
    stock: Stock,
    last_years: Iterable[int],
    *,
    seed: int = DEFAULT_SEED,
    workers: int = 1,
    quick: bool = False,
    ahead: Collection[str] = (),
) -> Iterator[Peel]:
    """Yield the `refit` of each of `last_years` in turn. The results do not depend on `workers`."""
    # A fitter in a user's file is loaded in this process alone.
    processes = 1 if ":" in model else workers
    jobs = [delayed(refit)(model, stock, year, seed=seed, quick=quick, ahead=ahead) for year in last_years]
    with parallel_config("loky", inner_max_num_threads=1):
        parallel = Parallel(max(1, min(processes, len(jobs))), return_as="generator")
    yield from parallel(jobs)


def peel_warnings(peels: Sequence[Peel]) -> list[str]:
    """Count the peels that could not be fitted or did not converge, and name their years."""
    warnings: list[str] = []
    if failed := [peel for peel in peels if peel.fit is None]:
        warnings.append(
            Note(
                "retrospective.failed",
                count=len(failed),
                total=len(peels),
                years=_years(failed),
                year=failed[0].last_year,
                reason=failed[0].failure,
            )
        )
    if unconverged := [peel for peel in peels if peel.fit is not None and not peel.usable]:
        warnings.append(
            Note("retrospective.unconverged", count=len(unconverged), total=len(peels), years=_years(unconverged))
        )
    return warnings


def last_fitted_year(fit: Fit) -> int:
    """Find the last year with an estimate of F, or else the last year of the catches, or else of any estimate."""
    years = fit.estimates.loc[fit.estimates["quantity"] == "f", "year"].dropna()
    if years.empty and fit.stock is not None:
        years = fit.stock.catch["year"]
    if years.empty:
        years = fit.estimates["year"].dropna()
    if years.empty:
        raise InputError("the fit has no years to leave out", cure="Leave out --review.")
    return int(years.max())


def with_retrospective(model: str, fit: Fit, *, seed: int, workers: int, progress: Progress) -> Fit:
    """Add refits that each lack one more of the last years, Mohn's rho over them, and their warnings.

    The runs that converged also go into `details`, from which an operating model may size its starting state's error.
    """
    if fit.stock is None:
        raise InputError("a fit without its data cannot be reviewed", cure="Fit the stock's folder with --review.")
    tracked = _tracked(find_fitter(model)[1], fit)
    if not tracked:
        return fit
    last_year = last_fitted_year(fit)
    index = fit.stock.index
    ahead = set(index.loc[(index["year"] == last_year + 1) & index["value"].notna(), "series"])
    years = range(last_year - 1, last_year - 1 - PEELS, -1)
    progress(f"Retrospective runs that end in {years[-1]} to {years[0]}")
    peels = list(refits(model, fit.stock, years, seed=seed, workers=workers, quick=True, ahead=ahead))
    counts = {
        "tried": len(peels),
        "used": sum(peel.usable for peel in peels),
        "failed": sum(peel.fit is None for peel in peels),
        "not_converged": sum(peel.fit is not None and not peel.usable for peel in peels),
    }
    table = _table([Peel(last_year, fit), *peels], tracked)
    rho = mohn_rho(table)
    return dataclasses.replace(
        fit,
        tables=fit.tables | {"retrospective": table},
        details=fit.details | {"retrospective": as_json(by_quantity(table[table["converged"]]).to_dict("list"))},
        diagnostics=fit.diagnostics | {"mohn_rho": rho, "peels": counts},
        warnings=(*fit.warnings, *peel_warnings(peels), *_rho_warnings(rho, counts["used"])),
    )


def mohn_rho(table: pd.DataFrame) -> dict[str, float]:
    """Give, by quantity, the mean relative difference of each converged peel's last estimate from the full fit's."""
    rho = {}
    for quantity, runs in table.groupby("quantity", sort=False):
        full = runs[runs["years_removed"] == 0].set_index("year")["value"]
        peeled = runs[(runs["years_removed"] > 0) & runs["converged"]]
        ends = peeled.sort_values("year", kind="stable").groupby("years_removed").tail(1)
        # A year without fishing has no relative error in F.
        ratios = ends["value"] / ends["year"].map(full.where(full > 0)).astype(float)
        rho[str(quantity)] = float(ratios.mean() - 1)
    return rho


def by_quantity(table: pd.DataFrame) -> pd.DataFrame:
    """Lay out the table of the runs with a column for each quantity, after last_year, converged and year."""
    wide = table.pivot(index=["last_year", "converged", "year"], columns="quantity", values="value")
    wide = wide[table["quantity"].unique()].rename_axis(columns=None).reset_index().astype({"year": "int64"})
    return wide.sort_values(["last_year", "year"], ascending=[False, True], ignore_index=True)


def _tracked(fitter: Fitter, fit: Fit) -> list[str]:
    yearly = fit.estimates.loc[fit.estimates["year"].notna(), "quantity"].unique().tolist()
    return [quantity for quantity in fitter.tracked if quantity in yearly] or yearly


def _table(runs: Sequence[Peel], tracked: Sequence[str]) -> pd.DataFrame:
    """Tabulate the yearly estimates of the full fit, which comes first, and of each peel that was fitted."""
    tables = []
    for run in runs:
        if run.fit is None:
            continue
        for quantity in tracked:
            rows = run.fit.estimates.loc[run.fit.estimates["quantity"] == quantity, ["quantity", "year", "value"]]
            rows.insert(0, "years_removed", runs[0].last_year - run.last_year)
            tables.append(rows.assign(last_year=run.last_year, converged=run.fit.converged))
    return pd.concat(tables, ignore_index=True)


def _rho_warnings(rho: dict[str, float], used: int) -> list[str]:
    if used == 0:
        return [Note("retrospective.none")]
    warnings: list[str] = []
    if used < FEWEST_PEELS:
        warnings.append(Note("retrospective.few", used=used, total=PEELS))
    size = next((name for name in _SIZES if name in rho), None)
    if size is not None and abs(rho[size]) > LARGEST_RHO:
        direction = "down" if rho[size] > 0 else "up"
        warnings.append(Note(f"retrospective.{size}.{direction}", rho=rho[size]))
    return warnings


def _years(peels: Iterable[Peel]) -> list[int]:
    return sorted(peel.last_year for peel in peels)
