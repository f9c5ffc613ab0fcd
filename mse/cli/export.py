"""The verb that hands a run's tables to R."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mse.core.errors import InputError


def export(
    folder: Annotated[Path, typer.Argument(help="The folder of a run.")],
    out: Annotated[Path, typer.Option(metavar="FILE.rds", help="Where to write them.")],
    trajectories: Annotated[bool, typer.Option("--trajectories", help="Add every stored replicate and year.")] = False,
) -> None:
    """Write a run's tables as a list of data frames, for R's readRDS."""
    import pandas as pd

    from mse.r.frames import write_rds
    from mse.results.reader import open_results

    if out.suffix.lower() != ".rds":
        raise InputError("should end in .rds", file=out, place="--out")
    results = open_results(folder)
    if results.partial:
        print(f"warning: the run is partial. Its tables hold {results.done:.0%} of the simulations.", file=sys.stderr)
    public = {name: getattr(results, name) for name in dir(results) if not name.startswith("_")}
    tables = {name: value for name, value in public.items() if isinstance(value, pd.DataFrame)}
    if trajectories:
        tables["trajectories"] = results.trajectories()
    write_rds(out, tables)
