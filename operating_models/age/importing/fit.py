"""From a source to a fit: its data, its estimates, and the checks of it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.contracts.fit import Fit
from mse.contracts.procedure import Msy
from mse.contracts.stock import COLUMNS, Stock
from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.settings import validate
from mse.data.tidy import tidy
from mse.data.totals import yearly_totals
from mse.fitting.estimates import estimate_rows, joined
from mse.language.notes import Note
from operating_models.age.basis import Basis, Survey, stored
from operating_models.age.importing.checks import checked
from operating_models.age.importing.source import Source
from operating_models.age.model import AgeModel
from operating_models.age.past import FEWEST_PAIRS, RECENT_YEARS
from operating_models.age.settings import AgeSettings
from operating_models.age.structure import START, ratio

_FOREIGN_FACTOR = 2
_LARGE_SHIFT = 0.15


def fit_of(source: Source, folder: Path, name: str, data: Stock | None) -> Fit:
    """Make the fit of a source, with the catches and indices of `data` where it has them."""
    basis = source.basis
    ensemble, details = stored(basis)
    if not all(np.isfinite(values).all() for values in ensemble.values()) or not (basis.ssb_t[0] > 0).any():
        raise InputError(
            "gives numbers that are not finite, or no spawning biomass", file=folder, cure="Check the run."
        )
    if basis.stock_recruit is None and len(basis.years) - basis.structure.recruit_lag < FEWEST_PAIRS:
        raise InputError(
            f"has too few years to fit a stock-recruit curve, which takes {FEWEST_PAIRS} pairs", file=folder
        )
    stock = _stock(source, folder, name, data)
    fit = Fit(
        model="age",
        name=name,
        estimates=pd.DataFrame(),
        ensemble=ensemble,
        converged=source.converged,
        details=details | {"imported_from": source.program},
        stock=stock,
    )
    model = AgeModel(validate(AgeSettings, {"fit": name}), fit)
    checks = checked(model, source.reported)
    notes = [Note("import.from", program=source.program), *source.notes, *_about_the_future(model, source, data)]
    warnings = [*source.warnings, *checks.warnings, *_shift_in_biology(basis)]
    warnings += model.doubts_of_productivity()
    if stock.index.empty:
        warnings.append(Note("import.no_index"))
    return replace(
        fit,
        estimates=_estimates(model, checks.msy),
        diagnostics={**source.diagnostics, "members": basis.members - 1, **checks.diagnostics},
        warnings=tuple(warnings),
        assumptions=tuple(notes),
        tables={"against_source": checks.figures, "against_source_by_year": checks.yearly}
        | ({} if stock.index.empty else {"index": _index_table(model, stock)})
        | {"biology": _biology_table(basis)},
    )


def _stock(source: Source, folder: Path, name: str, data: Stock | None) -> Stock:
    basis = source.basis
    modelled_t = basis.past.fish_at(basis.numbers[0, :-1], basis.f[0]).catch_t
    landings_t = source.landings_t or dict(zip(basis.years, modelled_t, strict=True))
    rows = [
        (year, label, value, index.cvs.get(year, np.nan), index.time)
        for label, index in source.indices.items()
        for year, value in index.values.items()
    ]
    tables = {table: tidy(table, [], (), []) for table in COLUMNS}
    catch = pd.DataFrame({"year": list(landings_t), "season": "", "catch_t": list(landings_t.values())})
    for table, given in {"catch": catch, "index": pd.DataFrame(sorted(rows), columns=COLUMNS["index"])}.items():
        tables[table] = given.reindex(columns=tables[table].columns).astype(tables[table].dtypes.to_dict())
    own = Stock(name, folder, {"series": _declarations(source)} if source.indices else {}, **tables)
    if data is None:
        return own

    _refuse_foreign_catches(data, dict(zip(basis.years, modelled_t, strict=True)))
    settings = data.settings | {"name": name}
    if data.index.empty:
        settings = settings | own.settings
    kept = {table: getattr(own, table) for table in ("catch", "index") if getattr(data, table).empty}
    return replace(data, name=name, settings=settings, **kept)


def _declarations(source: Source) -> dict[str, dict[str, Any]]:
    """Declare each index's role. Of several with one role, the main one is still running and best follows SSB."""
    declared: dict[str, dict[str, Any]] = {}
    by_role: dict[tuple[str, str], list[str]] = {}
    for name, index in source.indices.items():
        declared[name] = {"source": index.source, "measures": index.measures}
        by_role.setdefault((index.source, index.measures), []).append(name)
    for names in (names for names in by_role.values() if len(names) > 1):
        last_year = min(max(max(source.indices[name].values) for name in names), source.basis.years[-1])
        running = [name for name in names if max(source.indices[name].values) >= last_year - 1]
        declared[min(running, key=lambda name: _departure_from_ssb(source.basis, name))]["main"] = True
    return declared


def _departure_from_ssb(basis: Basis, name: str) -> float:
    """Give the variance over the years of the log of what a survey follows over SSB."""
    if name not in basis.surveys:
        return 0.0
    relative = ratio(basis.counted(basis.surveys[name])[:, 0], basis.ssb_t[0])
    return float(np.log(np.maximum(relative, 1e-300)).var())


def _refuse_foreign_catches(data: Stock, modelled_t: dict[int, float]) -> None:
    given_t = yearly_totals(data).whole
    shared = [year for year in given_t.index if year in modelled_t]
    if given_t.empty:
        return
    cure = "Give the data of the stock that was assessed, in tonnes."
    if not shared:
        raise InputError("has no catch in any year of the assessment", file=data.folder, cure=cure)
    times = given_t[shared].sum() / max(sum(modelled_t[year] for year in shared), 1e-300)
    if not 1 / _FOREIGN_FACTOR < times < _FOREIGN_FACTOR:
        raise InputError(f"its catches are {times:.3g} times the assessment's", file=data.folder, cure=cure)


def _about_the_future(model: AgeModel, source: Source, data: Stock | None) -> list[str]:
    notes: list[str] = []
    if len(model.gears) > 1:
        years = model.past_years[-RECENT_YEARS:]
        shares = [
            Note("import.gear_share", gear=gear, share=share)
            for gear, share in zip(model.gears, model.past.gear_shares, strict=True)
        ]
        notes.append(Note("import.gear_shares", first=years[0], last=years[-1], shares=shares))
    if model.basis.members == 1:
        notes.append(Note("import.no_uncertainty"))
    if model.basis.growth is not None:
        notes.append(Note("import.lengths"))
    mains = [name for name, declared in _declarations(source).items() if "main" in declared]
    if data is not None and not data.index.empty:
        notes.append(Note("import.own_data"))
    elif mains:
        notes.append(Note("import.main_index", names=mains))
    return notes


def _shift_in_biology(basis: Basis) -> list[str]:
    """Warn where the biology that goes on gives the last numbers another SSB than the last year's own."""
    last_t = basis.numbers[0, -2] @ basis.history.spawning_t[-1]
    lasting_t = basis.numbers[0, -2] @ basis.lasting.spawning_t[0]
    if last_t > 0 and abs(lasting_t / last_t - 1) > _LARGE_SHIFT:
        return [Note("import.biology_shifts", times=lasting_t / last_t, year=basis.years[-1])]
    return []


def _estimates(model: AgeModel, msy: Msy) -> pd.DataFrame:
    """Give the best estimates, each with the central 95% of the ensemble."""
    basis = model.basis
    biomass_t = basis.counted(Survey(START, np.vstack([basis.history.weight_t, basis.future.weight_t[:1]])))
    catch_t = np.repeat(model.past.fishing.catch_t[None], basis.members, axis=0)
    yearly = {
        "ssb_t": basis.ssb_t,
        "biomass_t": biomass_t.T,
        "recruits": basis.recruits,
        "f": basis.f,
        "catch_t": catch_t,
    }
    constant = {"unfished_ssb_t": msy.unfished_ssb_t, "ssb_msy_t": msy.ssb_t, "msy_t": msy.catch_t, "f_msy": msy.f}

    def rows(name: str, values: Floats) -> pd.DataFrame:
        lower, upper = np.quantile(values[1:], [0.025, 0.975], axis=0) if len(values) > 1 else np.nan * values[[0, 0]]
        years = None if values.ndim == 1 else range(basis.years.start, basis.years.start + values.shape[1])
        return estimate_rows(name, values[0], lower, upper, years)

    return joined(rows(name, values) for name, values in (yearly | constant).items())


def _index_table(model: AgeModel, stock: Stock) -> pd.DataFrame:
    table = stock.index[["series", "year", "value"]].rename(columns={"value": "observed"})
    fitted = {
        (name, year): value
        for name, values in model.fitted_indices().items()
        for year, value in zip(model.past_years, values, strict=True)
    }
    table = table.assign(fitted=[fitted.get(key, np.nan) for key in zip(table["series"], table["year"], strict=True)])
    return table.dropna().sort_values(["series", "year"]).reset_index(drop=True)


def _biology_table(basis: Basis) -> pd.DataFrame:
    """Give the best estimate's rates of the projection, by category and age."""
    structure, future = basis.structure, basis.lasting
    return pd.DataFrame(
        {
            "category": np.repeat(structure.categories, len(structure.ages)),
            "age": structure.cell_ages,
            "natural_mortality": future.mortality[0],
            "weight_kg": 1000 * future.weight_t[0],
            "spawning_kg": 1000 * future.spawning_t[0],
            "selectivity": np.round(future.total_selectivity[0], 6),
            "start_numbers": basis.numbers[0, -1],
        }
    )
