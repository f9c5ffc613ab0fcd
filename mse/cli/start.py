"""The verbs for finding one's way: list and init."""

import shutil
from pathlib import Path
from typing import Annotated

import typer


def list_parts(
    topic: Annotated[
        str | None,
        typer.Argument(
            help="models, fitters, importers, assessments, rules, statistics, studies, fits or keys; or one name."
        ),
    ] = None,
) -> None:
    """Describe every model, assessment, rule, statistic and study, with its settings."""
    from mse.study.listing import listing

    print(listing(topic, max(shutil.get_terminal_size().columns, 70)))


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
    in_r: Annotated[bool, typer.Option("--r", help="Write the rule in R, and mse.R to run studies from R.")] = False,
) -> None:
    """Write a commented study and a sample rule that run as they are."""
    from mse.study.starter import init

    study = init(folder, in_r=in_r)
    print(f'Wrote {study} and a sample rule beside it. Try: mse run "{study}"')
