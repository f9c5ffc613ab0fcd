"""Finding a model's fitter, and completing the fit that it returns."""

import dataclasses
from pathlib import Path

from mse.contracts.fit import Fit, FitMaker, Fitter
from mse.contracts.stock import Stock
from mse.core.errors import InputError
from mse.core.plugins import find_plugin
from mse.data.totals import yearly_totals
from mse.fitting.storage import as_json
from mse.language.notes import Note
from mse.language.wording import language_of

DEFAULT_SEED = 1


def find_fitter(model: str) -> tuple[str, Fitter]:
    """Find a model's proper name and its fitter."""
    plugin = find_plugin("fitters", model, Path())
    if not isinstance(fitter := plugin.load(), Fitter):
        raise InputError(f"'{model}' is not a Fitter", cure="Name an instance of a subclass of Fitter.")
    return plugin.name, fitter


def require_support(model: str, fitter: Fitter, stock: Stock) -> None:
    """Refuse data that cannot support the model."""
    if reason := fitter.lacks(stock):
        if not isinstance(reason, Note):
            reason = reason.rstrip(".")
        raise InputError(Note("fitting.unsupported", model=model, reason=reason), file=stock.folder)


def completed(fitter: FitMaker, result: Fit, stock: Stock) -> Fit:
    """Add what no fitter should have to remember: the data, their settings, notes and roles, and a warning."""
    result = dataclasses.replace(
        result,
        stock=result.stock or stock,
        details={"stock_settings": as_json(stock.settings)} | result.details,
        source=result.source or _credit(str(stock.settings.get("source", ""))),
    )
    warnings = result.warnings
    if not result.converged and not any("converge" in warning for warning in warnings):
        warnings = (Note("fitting.unconverged"), *warnings)
    series = fitter.series_map(result)
    return dataclasses.replace(
        result,
        warnings=tuple(dict.fromkeys((*warnings, *series.warnings, *_incomplete_catches(result, stock)))),
        assumptions=tuple(dict.fromkeys((*series.notes, *stock.notes, *result.assumptions))),
    )


def _credit(source: str) -> str:
    """Give a source its key if a package lists it, as those that ship fits do. A user's own stays as it is."""
    for key, english in language_of("en").words.items():
        if key.startswith("source.") and english == source:
            return Note(key)
    return source


def _incomplete_catches(result: Fit, stock: Stock) -> list[str]:
    estimated = {int(year) for year in result.estimates["year"].dropna()}
    years = sorted(estimated & set(yearly_totals(stock).incomplete))
    if not years:
        return []
    return [Note("fitting.incomplete_catch", years=years)]


def silent(message: str) -> None:
    """Report no progress."""
