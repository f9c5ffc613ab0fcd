"""`mse hindcast`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mse.cli.areas import areas_asked


def hindcast(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a shipped study's name.")],
    origin: Annotated[
        list[int] | None,
        typer.Option(metavar="YEAR", help="The last year of data of a refit; repeat it. By default the latest ten."),
    ] = None,
    horizon: Annotated[int, typer.Option(metavar="N", help="Years forecast from each origin.")] = 5,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default results/NAME-hindcast, where the report finds it.")
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DATA_DIR", help="The stock's folder, if the fit holds no data or older ones."),
    ] = None,
    area: Annotated[str | None, typer.Option(metavar="NAME", help="One of the study's areas; by default each.")] = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Of each scenario, from each origin.")] = 2000,
    seed: Annotated[int | None, typer.Option(metavar="N", help="In place of the study's.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Cores to use; all by default.")] = None,
    lang: Annotated[str, typer.Option(metavar="en|fr", help="The language.")] = "en",
) -> None:
    """Test the study's forecasts against the stock's own past."""
    import mse
    from mse.results.hindcast_summary import PAGE

    for name in areas_asked(study, area, data):
        result = mse.hindcast(
            study,
            out / name if out and name and area is None else out,
            origins=origin or None,
            horizon=horizon,
            data=data,
            area=name,
            replicates=replicates,
            seed=seed,
            workers=workers,
            lang=lang,
        )
        print(result, flush=True)
        print(f"\nWritten to {result.folder / PAGE}", file=sys.stderr)
