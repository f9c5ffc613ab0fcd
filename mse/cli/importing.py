"""`mse import`."""

from pathlib import Path
from typing import Annotated

import typer

from mse.cli.fit import parse_assignments, print_fit


def import_fit(
    format: Annotated[str, typer.Argument(metavar="FORMAT", help="ss3, casal2 or tables.")],
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="The assessment's folder, or a zip file of it.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the fit.")],
    data: Annotated[
        str | None, typer.Option(metavar="DATA_DIR", help="A stock's folder, whose data replace the source's.")
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The stock's name; by default its folder's.")] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting of the format, as in spawning_time=0.25."),
    ] = None,
    lang: Annotated[str, typer.Option(metavar="en|fr", help="The language of the summary, page and figures.")] = "en",
) -> None:
    """Import an assessment from Stock Synthesis, Casal2 or tables, as a fit."""
    settings = parse_assignments(assignments or [])
    import mse

    result = mse.import_fit(format, source, out, data=data, name=name, settings=settings, lang=lang)
    print_fit(result, out, lang)
