"""The fit behind a scenario: opened, joined to its data, or fitted again under the scenario's assumption."""

import hashlib
import json
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse.contracts.fit import Fit
from mse.contracts.model import FittedModelSettings
from mse.core.errors import InputError, located
from mse.core.files import cache_folder
from mse.core.plugins import Plugin, installed
from mse.core.settings import merged


class FitShelf:
    """Opens each fit once, so that scenarios share it.

    `carried` is the folder in which a run keeps its refits, which come before the cache's. `refits` gathers those
    that the study uses, by key.
    """

    def __init__(self, folder: Path, carried: Path | None = None) -> None:
        self.refits: dict[str, Fit] = {}
        self._folder = folder
        self._carried = carried
        self._fits: dict[str, Fit] = {}

    def fit_for(self, model: Plugin, settings: FittedModelSettings) -> Fit:
        key = json.dumps([settings.fit, settings.data, settings.refit], sort_keys=True)
        if key not in self._fits:
            self._fits[key] = self._open(settings)
        fit = self._fits[key]
        is_installed = model.code is None and model.given is None
        if is_installed and fit.model != model.name:
            cause = f"'{settings.fit}' is a fit of the {fit.model} model, which cannot start the {model.name} model"
            if fit.model in installed("operating_models"):
                raise InputError(cause, place="fit", cure=f'Set type = "{fit.model}" beside it.')
            worlds = sorted(set(installed("operating_models")) & set(installed("fitters")))
            raise InputError(cause, place="fit", cure=f"A study starts from a fit of: {', '.join(worlds)}.")
        return fit

    def _open(self, settings: FittedModelSettings) -> Fit:
        from mse.fitting.storage import locate_fit, open_fit

        with located(place="fit"):
            fit = open_fit(locate_fit(settings.fit, self._folder))
        if settings.data is not None:
            from mse.data.stock_folder import read_stock

            folder = self._folder / settings.data.replace("\\", "/")
            with located(place="data"):
                fit = replace(fit, stock=read_stock(folder if folder.exists() else settings.data))
        with located(place="refit"):
            if not settings.refit:
                return fit
            key, refit = _refitted(fit, settings.refit, self._carried)
        self.refits[key] = refit
        return replace(refit, name=fit.name)


def _refitted(fit: Fit, changes: dict[str, Any], carried: Path | None) -> tuple[str, Fit]:
    """Fit again, or open the refit that is kept under its key: a hash of the data, settings and fitter's source."""
    from mse.data.stock_folder import with_settings
    from mse.fitting.fit import refuse_unread
    from mse.fitting.storage import open_fit, save_fit

    if fit.stock is None:
        raise InputError("the fit holds no data to fit again", cure="Name the stock's folder in operating_model.data.")
    plugin = Plugin("fitters", fit.model)
    refuse_unread(fit.model, plugin.load(), changes)
    stock = with_settings(fit.stock, merged(fit.details.get("stock_settings", fit.stock.settings), changes))
    key = hashlib.sha256((replace(fit, stock=stock).digest + plugin.digest).encode()).hexdigest()[:32]
    folder = cache_folder() / "refits" / key
    for kept in [folder] if carried is None else [carried / key, folder]:
        with suppress(InputError):
            return key, open_fit(kept)
    print(f"Fitting {fit.model} again with {json.dumps(changes)}", file=sys.stderr)
    if reason := plugin.load().lacks(stock):
        raise InputError(reason)
    refit = replace(plugin.load().fit(stock, seed=1, workers=1, progress=lambda message: None), stock=stock)
    refit = replace(refit, source=refit.source or fit.source, tables={})
    try:
        save_fit(refit, folder)
    except OSError:
        print(f"The refit could not be kept in {folder}", file=sys.stderr)
    return key, refit
