"""`mse tune` and `mse worth`."""

import sys
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from mse.core.errors import InputError
from mse.core.files import refuse_file_as_folder

_Study = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a shipped study's name.")]
_Procedure = Annotated[str, typer.Argument(metavar="PROCEDURE", help="The name of one of its procedures.")]
_Vary = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=LOW:HIGH", help="A setting to search, as in rule.rate=0:0.5, or interval=[1,2,3]."),
]
_Goal = Annotated[str, typer.Option(metavar="STATISTIC", help="What to make best.")]
_Period = Annotated[str, typer.Option(metavar="NAME", help="The period of the goal.")]
_InPlace = Annotated[int | None, typer.Option(metavar="N", help="In place of the study's.")]
_Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use; all by default.")]
_Lang = Annotated[str, typer.Option(metavar="en|fr", help="The language.")]


def tune(
    study: _Study,
    procedure: _Procedure,
    vary: _Vary = None,
    goal: _Goal = "mean_catch_t",
    period: _Period = "all",
    replicates: _InPlace = None,
    seed: _InPlace = None,
    workers: _Workers = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the text, the candidates and a figure.")
    ] = None,
    lang: _Lang = "en",
) -> None:
    """Find the setting that gives the most catch while the objectives hold."""
    settings = parse_vary(vary or [])
    if out is not None:
        refuse_file_as_folder(out, "Choose another folder with --out.")
    import mse

    result = mse.tune(
        study,
        procedure,
        settings,
        goal=goal,
        period=period,
        replicates=replicates,
        seed=seed,
        workers=workers,
        progress=lambda message: print(message, file=sys.stderr, flush=True),
        lang=lang,
    )
    print(result, flush=True)
    if out is not None:
        result.save(out)
        print(f"Written to {out}", file=sys.stderr)
    if result.settings is None:
        raise typer.Exit(1)


def worth(
    study: _Study,
    procedure: _Procedure,
    of: Annotated[
        str,
        typer.Option(metavar="KEY=[A,B]", help="The setting to step through, as in observation.survey.cv=[0.1,0.3]."),
    ],
    vary: _Vary = None,
    goal: _Goal = "mean_catch_t",
    period: _Period = "all",
    replicates: _InPlace = None,
    seed: _InPlace = None,
    workers: _Workers = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the table and a figure.")] = None,
    lang: _Lang = "en",
) -> None:
    """Find the catch that a better or poorer survey brings at equal risk."""
    settings = parse_vary(vary or [])
    steps = parse_vary([of], "--of")
    if out is not None:
        refuse_file_as_folder(out, "Choose another folder with --out.")
    import mse

    result = mse.worth(
        study,
        procedure,
        settings,
        steps,
        goal=goal,
        period=period,
        replicates=replicates,
        seed=seed,
        workers=workers,
        progress=lambda message: print(message, file=sys.stderr, flush=True),
        lang=lang,
    )
    print(result, flush=True)
    if out is not None:
        result.save(out)
        print(f"Written to {out}", file=sys.stderr)


def parse_vary(options: list[str], flag: str = "--vary") -> dict[str, Any]:
    """Read `KEY=LOW:HIGH` as a tuple, and `KEY=[A, B]` as a list. Without brackets, 0,5 could be one value or two."""
    vary: dict[str, Any] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        if key in vary:
            raise InputError(f"{key!r} is given twice", place=flag)
        try:
            if not key:
                raise ValueError
            if text.startswith("["):
                vary[key] = tomllib.loads(f"values = {text}")["values"]
            else:
                low, high = map(float, text.split(":"))
                vary[key] = (low, high)
        except ValueError:
            cure = "Write a range with decimal points, as in rule.rate=0.05:0.5, or a list, as in interval=[1,2,3]."
            raise InputError(f"{option!r} is not KEY=LOW:HIGH", place=flag, cure=cure) from None
    return vary
