"""`mse advise`."""

from pathlib import Path
from typing import Annotated

import typer

from mse.cli.areas import areas_asked
from mse.core.errors import InputError


def advise(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a shipped study's name.")],
    procedure: Annotated[str, typer.Argument(metavar="PROCEDURE", help="The name of one of its procedures.")],
    data: Annotated[str, typer.Argument(metavar="DATA_DIR", help="The stock's folder, with its newest data.")],
    area: Annotated[str | None, typer.Option(metavar="NAME", help="One of the study's areas; by default each.")] = None,
    year: Annotated[int | None, typer.Option(metavar="N", help="By default, the year after the newest survey.")] = None,
    previous_tac: Annotated[float | None, typer.Option(metavar="TONNES", help="The TAC of the year before.")] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose manager advises; by default the first one's.")
    ] = None,
    run: Annotated[
        Path | None, typer.Option(metavar="RUN_DIR", help="The study's run: check for exceptional circumstances.")
    ] = None,
    series: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Check only this series; repeat it.")] = None,
    horizon: Annotated[int | None, typer.Option(metavar="YEARS", help="Years that the check covers.")] = None,
    false_alarm: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Chance of a false alarm in a review interval; 0.05.")
    ] = None,
    side: Annotated[str | None, typer.Option(metavar="lower|both", help="Which values can ring.")] = None,
    review_interval: Annotated[
        int | None, typer.Option(metavar="YEARS", help="Years between reviews of the procedure.")
    ] = None,
    trigger: Annotated[
        list[str] | None,
        typer.Option(metavar="CHECK", help="A check that declares: joint, yearly, lrp, lowest or catch; repeat it."),
    ] = None,
    figure: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the check as .png or .svg.")] = None,
    docx: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the advice as one page of Word.")] = None,
    lang: Annotated[str, typer.Option(metavar="en|fr", help="The language.")] = "en",
) -> None:
    """Apply a procedure to a stock's real data: status, zone and TAC."""
    if figure is not None and (run is None or figure.suffix not in (".png", ".svg")):
        raise InputError("needs --run, and a name that ends in .png or .svg", place="--figure")
    if docx is not None and docx.suffix.lower() != ".docx":
        raise InputError("needs a name that ends in .docx", place="--docx")
    import mse

    names = areas_asked(study, area, data)
    if len(names) > 1:
        for option, value in (("--previous-tac", previous_tac), ("--figure", figure), ("--docx", docx)):
            if value is not None:
                raise InputError("applies to one area", place=option, cure="Name it with --area.")
    for name in names:
        if name != names[0]:
            print()
        advice = mse.advise(
            study,
            procedure,
            data,
            area=name,
            year=year,
            previous_tac_t=previous_tac,
            scenario=scenario,
            run=run,
            series=series or None,
            horizon=horizon,
            false_alarm=false_alarm,
            side=side,
            review_interval=review_interval,
            triggers=trigger or None,
            lang=lang,
        )
        print(advice, flush=True)
        if docx is not None:
            advice.to_docx(docx)
        if figure is not None:
            from mse.core.plotting import save_figure

            save_figure(advice.figure(), figure)
