"""From another program's folder to a fit's folder."""

import dataclasses
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse.contracts.fit import Fit
from mse.contracts.importer import Importer
from mse.contracts.stock import Stock
from mse.core.errors import InputError
from mse.core.plugins import find_plugin
from mse.core.settings import keyword, validate
from mse.data import limits
from mse.data.stock_folder import read_stock, write_stock
from mse.fitting.fit import assignments_of
from mse.fitting.fitters import completed
from mse.fitting.storage import check_replaceable, save_fit
from mse.language.wording import language_of

STOCK_FOLDER = "stock"


def import_fit(
    format: str,
    source: str | Path,
    out: str | Path | None = None,
    *,
    data: str | Path | Stock | None = None,
    name: str | None = None,
    settings: Mapping[str, Any] | None = None,
    lang: str = "en",
) -> Fit:
    """Import a finished assessment as a fit, and check it against its source.

    Parameters
    ----------
    format
        `ss3`, `casal2` or `tables`.
    source
        The folder that the program left, or a zip file of it. Its files may be compressed.
    out
        Where to write the fit, its page, and its data as a stock's folder. An existing `stock` there is left as it is.
    data
        A stock's folder, whose catches and indices replace the source's.
    name
        The stock's name; by default that of `data`, or else of the source's folder.
    settings
        The format's own settings, as `mse list FORMAT` gives them.
    lang
        The language of the page and figures, en or fr.

    Returns
    -------
    The fit. Its `warnings` name every figure of the source that could not be reproduced.
    """
    say = language_of(keyword(lang))
    plugin = find_plugin("importers", format, Path())
    if not isinstance(importer := plugin.load(), Importer):
        raise InputError(f"'{format}' is not an Importer", cure="Name an instance of a subclass of Importer.")
    options = validate(importer.settings, settings or {}, place="--set")
    stock = data if data is None or isinstance(data, Stock) else read_stock(data)
    if out is not None and Path(out).resolve() == Path(source).resolve():
        raise InputError("is the source's own folder", file=out, cure="Choose another folder for --out.")
    default_name = Path(source).resolve().name.removesuffix(".zip") if stock is None else stock.name

    result = importer.read(Path(source), options, name=name or default_name, data=stock)
    assert result.stock is not None
    result = completed(importer, result, result.stock)
    words = ["mse", "import", plugin.name, Path(source).as_posix(), "--out", Path(out or "DIR").as_posix()]
    if stock is not None:
        words += ["--data", stock.folder.as_posix()]
    if name:
        words += ["--name", name]
    words += [word for assignment in assignments_of(settings or {}) for word in ("--set", assignment)]
    if say.code != "en":
        words += ["--lang", say.code]
    result = dataclasses.replace(result, command=shlex.join(words))
    if out is not None:
        from mse.fitting.showing.page import write_page

        check_replaceable(Path(out), result.model, result.name)
        save_fit(result, Path(out))
        write_page(result, importer, Path(out), say)
        _write_data(result, Path(out) / STOCK_FOLDER)
    return result


def _write_data(fit: Fit, folder: Path) -> None:
    """Write the fit's data for `mse advise`. A user adds each new year there, so it is never written over."""
    assert fit.stock is not None
    if not folder.exists() and all(year in limits.YEARS for year in fit.stock.catch["year"]):
        write_stock(fit.stock, folder)
