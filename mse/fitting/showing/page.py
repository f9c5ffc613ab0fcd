"""A fit's figures, and the one page that gathers everything about it."""

import inspect
from collections.abc import Iterator
from pathlib import Path

from mse import __version__
from mse.contracts.fit import Fit, FitMaker
from mse.core.files import write_text
from mse.core.pages import render_page
from mse.core.plotting import save_figure
from mse.fitting import plots
from mse.fitting.showing import tables
from mse.fitting.showing.status import status_paragraphs
from mse.language.translation import translated
from mse.language.wording import Language


def write_page(fit: Fit, fitter: FitMaker, folder: Path, say: Language) -> None:
    """Write fit.html and its figures into a fit's folder."""
    images = []
    for name, caption, figure in _figures(fit, fitter, say):
        if say.code != "en":
            plots.localise_numbers(figure, say)
        images.append((caption, save_figure(figure, folder / "figures" / f"{name}.png")))
    page = render_page(
        Path(__file__).with_name("page.html"),
        title=say("fit.title", name=fit.name, model=fit.model),
        lang=say.code,
        say=say,
        fit=fit,
        version=__version__,
        source=translated(fit.source, say),
        status=status_paragraphs(fit, say),
        warnings=[translated(note, say) for note in fit.warnings],
        assumptions=[translated(note, say) for note in fit.assumptions],
        estimates=tables.headline_estimates(fit, say),
        diagnostics=list(tables.diagnostics(fit, say)),
        tables=[tables.stored_table(fit, name, say) for name in fit.tables],
        yearly=tables.yearly_tables(fit, say),
        images=images,
    )
    write_text(folder / "fit.html", page)


def _figures(fit: Fit, fitter: FitMaker, say: Language) -> Iterator[plots.Named]:
    """Yield the fitter's own figures, in its reader's language if it takes one, and then the retrospective."""
    options = {"lang": say.code} if "lang" in inspect.signature(fitter.figures).parameters else {}
    names = set()
    for name, caption, figure in fitter.figures(fit, **options):
        names.add(name)
        yield name, caption, figure
    if "retrospective" not in names:
        yield from plots.retrospective_figures(fit, say)
