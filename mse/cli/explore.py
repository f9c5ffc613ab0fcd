"""`mse explore`."""

from typing import Annotated

import typer


def explore(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a shipped study's name.")],
    port: Annotated[int, typer.Option(metavar="N", help="The port on this machine; by default a free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Whether to open the page in a browser.")] = True,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="In place of the study's.")] = None,
    lang: Annotated[str, typer.Option(metavar="en|fr", help="The language that the page opens in.")] = "en",
) -> None:
    """Design a procedure on a page, with new results at each move."""
    import mse

    mse.explore(study, port=port, browser=browser, replicates=replicates, lang=lang)
