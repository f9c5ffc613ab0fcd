"""`mse fit`."""

import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mse.core.errors import InputError

if TYPE_CHECKING:
    from mse.contracts.fit import Fit


def fit(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="spam, schaefer, production or length.")],
    data: Annotated[str, typer.Argument(metavar="DATA_DIR", help="The stock's folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the fit.")],
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes every random draw of the fit.")] = 1,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Cores to use; all by default.")] = None,
    review: Annotated[bool, typer.Option("--review", help="Add retrospective runs and other slow checks.")] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Override a key of stock.toml, as in schaefer.shape=1."),
    ] = None,
    without_data: Annotated[
        bool, typer.Option("--without-data", help="Store the estimates alone: no data, tables, figures or page.")
    ] = False,
    lang: Annotated[str, typer.Option(metavar="en|fr", help="The language of the summary, page and figures.")] = "en",
) -> None:
    """Fit a model to a stock's data."""
    overrides = parse_assignments(assignments or [])
    import mse

    result = mse.fit(
        model,
        data,
        out,
        seed=seed,
        workers=workers,
        review=review,
        overrides=overrides,
        without_data=without_data,
        progress=lambda message: print(message, file=sys.stderr, flush=True),
        lang=lang,
    )
    print_fit(result, out, lang, has_page=not without_data)


def print_fit(result: "Fit", out: Path, lang: str, *, has_page: bool = True) -> None:
    """Print a fit's summary and where it was written, and its warnings on standard error."""
    from mse.core.settings import keyword
    from mse.fitting.showing import terminal
    from mse.language.wording import language_of

    say = language_of(keyword(lang))
    print(terminal.as_text(result, say))
    print("\n" + say("fit.open" if has_page else "fit.written", folder=out, page=out / "fit.html"), flush=True)
    if result.warnings:
        print("\n" + terminal.warnings_as_text(result, say), file=sys.stderr)


def parse_assignments(assignments: list[str]) -> dict[str, Any]:
    """Read each `dotted.key=value` as a line of TOML. A word needs no quotes, since shells strip them."""
    from mse.core.settings import merged

    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, _, value = assignment.partition("=")
        readings = [assignment]
        if value.strip()[:1].isalpha():
            readings.append(f"{key}='''{value.strip()}'''")
        for line in readings:
            try:
                parsed = tomllib.loads(line)
            except tomllib.TOMLDecodeError:
                continue
            if parsed and value:
                overrides = merged(overrides, parsed)
                break
        else:
            cure = "Write it as in stock.toml, with a decimal point: --set schaefer.shape=1.5"
            raise InputError(f"'{assignment}' is not KEY=VALUE", place="--set", cure=cure)
    return overrides
