"""`mse report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    run: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A folder written by `mse run`.")],
    lang: Annotated[str, typer.Option(metavar="en|fr", help="The language of words and numbers.")] = "en",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write; by default RUN_DIR.")] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="The scenario of the figure files; by default the first.")
    ] = None,
    objectives: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Judge the run anew, on the [periods] and [objectives] of this TOML file."),
    ] = None,
    compare: Annotated[
        tuple[str, str] | None, typer.Option(metavar="A B", help="Say why one of these two procedures beats the other.")
    ] = None,
) -> None:
    """Write a run's page, Word file, risk tables and figures."""
    from mse.execution import reporting

    reporting.report(run, lang=lang, out=out, scenario=scenario, objectives=objectives, compare=compare).show()
