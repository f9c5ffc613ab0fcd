"""From a stock's folder to a fit's folder."""

import dataclasses
import os
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mse.contracts.fit import Fit, Fitter, Progress
from mse.contracts.stock import Stock
from mse.core.errors import InputError
from mse.core.plugins import installed
from mse.core.settings import keyword, merged
from mse.core.text import toml_text
from mse.data.stock_folder import read_stock, with_settings
from mse.fitting.fitters import DEFAULT_SEED, completed, find_fitter, require_support, silent
from mse.fitting.storage import check_replaceable, save_fit
from mse.language.wording import language_of


def fit(
    model: str,
    data: str | Path | Stock,
    out: str | Path | None = None,
    *,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    review: bool = False,
    overrides: Mapping[str, Any] | None = None,
    without_data: bool = False,
    progress: Progress | None = None,
    lang: str = "en",
) -> Fit:
    """Fit a model to a stock.

    Args:
        model: An installed fitter, such as `spam`, or one's own as `file.py:name`.
        data: A stock's folder, the name of a shipped stock, or what `read_stock` returns.
        out: The folder for the fit, its figures and its page. Without it nothing is written.
        seed: Decides the starting points and the draws.
        workers: How many cores to use; by default all. The result does not depend on it.
        review: Add retrospective runs and the model's other slow checks.
        overrides: Settings to lay over stock.toml, as in `{"schaefer": {"shape": 1}}`.
        without_data: Keep only estimates, for a fit that may be shared where its data may not.
        progress: A function to call with each message of progress.
        lang: The language of the page and figures, `en` or `fr`.

    Returns:
        The fit, whether or not it converged.
    """
    say = language_of(keyword(lang))
    model, fitter = find_fitter(model)
    _check_options(model, fitter, seed, workers, overrides or {})
    stock = _stock(data, overrides or {})
    require_support(model, fitter, stock)
    if out is not None:
        check_replaceable(Path(out), model, stock.name)
    options: dict[str, Any] = {"seed": seed, "workers": workers or _cores(), "progress": progress or silent}
    result = completed(fitter, fitter.fit(stock, **options), stock)
    if review:
        result = _reviewed(model, fitter, result, options)
    folder = stock.folder if isinstance(data, Stock) else data
    command = _command(model, folder, out or "DIR", seed, review, overrides or {}, without_data, say.code)
    result = dataclasses.replace(result, command=command)
    if without_data:
        result = dataclasses.replace(result, stock=None, tables={})
    if out is not None:
        save_fit(result, Path(out))
        if not without_data:
            from mse.fitting.showing.page import write_page

            write_page(result, fitter, Path(out), say)
    return result


def _reviewed(model: str, fitter: Fitter, result: Fit, options: Mapping[str, Any]) -> Fit:
    from mse.fitting.retrospective import with_retrospective

    assert result.stock is not None
    result = completed(fitter, fitter.review(result, **options), result.stock)
    if "retrospective" in result.tables:
        return result
    return with_retrospective(model, result, **options)


def _check_options(model: str, fitter: Fitter, seed: int, workers: int | None, overrides: Mapping[str, Any]) -> None:
    if not 0 <= seed < 2**63:
        raise InputError(f"should be a whole number from 0 to 2^63 - 1 (found {seed})", place="seed")
    if workers is not None and workers < 1:
        raise InputError(f"should be at least 1 (found {workers})", place="workers")
    refuse_unread(model, fitter, overrides)


def refuse_unread(model: str, fitter: Fitter, overrides: Mapping[str, Any]) -> None:
    """Refuse a change for one fit that its model does not read. In stock.toml, which serves all, it is allowed."""
    for table in overrides:
        if table in ("biology", "length_classes") and not fitter.reads_biology:
            cure = f"Its settings are under '{model}': see `mse list {model}`."
            raise InputError(f"is not read by the {model} model", place=table, cure=cure)
        if table != model and table in installed("fitters"):
            raise InputError(f"is a setting of another model, which {model} does not read", place=table)
        if table in fitter.settings.model_fields and table != "series":
            raise InputError("belongs in the model's own table", place=table, cure=f"Write {model}.{table}.")


def _stock(data: str | Path | Stock, overrides: Mapping[str, Any]) -> Stock:
    if isinstance(data, Stock):
        return with_settings(data, merged(data.settings, overrides))
    return read_stock(data, overrides)


def _command(
    model: str,
    data: str | Path,
    out: str | Path,
    seed: int,
    review: bool,
    overrides: Mapping[str, Any],
    without_data: bool,
    lang: str,
) -> str:
    """Write the command that makes the fit again."""
    shown = _portable if without_data else Path.as_posix
    words = ["mse", "fit", model, shown(Path(data)), "--out", shown(Path(out))]
    if seed != DEFAULT_SEED:
        words += ["--seed", str(seed)]
    if review:
        words.append("--review")
    words += [word for assignment in assignments_of(overrides) for word in ("--set", assignment)]
    if without_data:
        words.append("--without-data")
    if lang != "en":
        words += ["--lang", lang]
    return shlex.join(words)


def _portable(path: Path) -> str:
    """Write a path that says nothing of this machine: from here if it lies beside here, or else its last name."""
    here = Path.cwd()
    target = path.resolve()
    if target.is_relative_to(here) or (target.is_relative_to(here.parent) and here.parent != Path(here.anchor)):
        return Path(os.path.relpath(target, here)).as_posix()
    return target.name


def assignments_of(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Yield a line of TOML for each value, under its dotted key."""
    for key, value in table.items():
        name = prefix + toml_text({key: 0}).removesuffix(" = 0\n")
        if isinstance(value, Mapping) and value:
            yield from assignments_of(value, f"{name}.")
        else:
            yield f"{name}={toml_text({'key': [value]}).strip().removeprefix('key = [').removesuffix(']')}"


def _cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())
