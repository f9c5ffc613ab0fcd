"""report.html: one file, which shows its first table and figures even where scripts do not run."""

import os
import posixpath
import re
from pathlib import Path
from urllib.parse import quote

from markupsafe import Markup

from mse.core.colours import ZONES
from mse.core.pages import render_page
from mse.language.wording import as_sentence
from mse.reporting.contents import Contents
from mse.reporting.drawing.chart import Chart
from mse.reporting.drawing.svg import inline_svg
from mse.reporting.figures.sweeps import MOST_SWEEPS
from mse.reporting.gallery import Gallery
from mse.reporting.table import SIGNS

_BYTES_OF_PAGE, _BYTES_OF_FIGURES = 4_900_000, 2_400_000
_MOST_DOUBTS = 4
_BREAKS = re.compile(r"(?<!\bT)_|[\[=]|[^\s_\[=]{18}")


def page_html(contents: Contents, gallery: Gallery, folder: Path | None = None) -> str:
    """Make the page. `folder` is where it will lie, if not with the run."""
    link = _hindcast_link(contents, folder)
    html = _rendered(contents, gallery, _scenarios_with_room(gallery, _BYTES_OF_FIGURES), link)
    if len(html.encode()) > _BYTES_OF_PAGE:
        # Very many objectives or very long names have swollen the tables.
        html = _rendered(contents, gallery, _scenarios_with_room(gallery, 0), link)
    return html


def _hindcast_link(contents: Contents, folder: Path | None) -> str:
    summary, run = contents.view.run.hindcast, contents.view.run.results.folder.resolve()
    if summary is None:
        return ""
    try:
        way_to_run = Path(os.path.relpath(run, (folder or run).resolve())).as_posix()
    except ValueError:  # on Windows, another drive
        return ""
    return posixpath.normpath(f"{quote(way_to_run)}/{summary.page}")


def _rendered(contents: Contents, gallery: Gallery, scenarios: list[str], hindcast_link: str) -> str:
    view = contents.view
    forms = {"summary": view.run.summaries}
    forms |= {
        kind: [name for name in contents.shown if view.run.scenarios[name]["set"] == kind]
        for kind in ("reference", "robustness")
    }
    html = render_page(
        Path(__file__).with_name("report.html"),
        lang=view.say.code,
        title=view.names.study,
        description=as_sentence(view.names.study_description),
        say=view.say,
        view=view,
        contents=contents,
        gallery=gallery,
        forms={kind: names for kind, names in forms.items() if names},
        places={name: place for place, name in enumerate([*view.run.summaries, *view.run.scenarios])},
        drawn=scenarios,
        most_sweeps=MOST_SWEEPS,
        most_doubts=_MOST_DOUBTS,
        zone_colours=ZONES,
        hindcast_link=hindcast_link,
        signs=SIGNS,
        breakable=_breakable,
        svg=lambda drawing: Markup(inline_svg(drawing)),
    )
    return _without_indents(html)


def _scenarios_with_room(gallery: Gallery, room: int) -> list[str]:
    """Choose the scenarios that have figures: the first, then the most harmful while the page stays small."""
    view = gallery.view
    room -= _bytes(gallery.of_study) + _bytes(gallery.of_sweeps) + sum(map(_bytes, gallery.of_areas.values()))
    room -= sum(_bytes(comparison.charts) for comparison in gallery.comparisons)
    each = max(_bytes(gallery.of_scenario(gallery.scenario)), 1)
    order = [
        name
        for name in dict.fromkeys([gallery.scenario, *view.run.harm.index, *view.run.scenarios])
        if name in gallery.drawable
    ]
    kept = order[: max(1, room // each)]
    return [name for name in view.run.scenarios if name in kept]


def _bytes(charts: dict[str, Chart]) -> int:
    return sum(len(inline_svg(panel)) for chart in charts.values() for panel in chart.panels)


def _breakable(name: str) -> Markup:
    """Let a long name break between its words, and a very long word anywhere."""
    return Markup("<wbr>").join(_BREAKS.sub("\\g<0>\n", name).split("\n"))


def _without_indents(html: str) -> str:
    """Strip the templates' indents. Only those of a traceback matter to a browser."""
    pieces = re.split(r"(<pre>.*?</pre>)", html, flags=re.DOTALL)
    return "".join(piece if piece.startswith("<pre>") else re.sub(r"\n\s+", "\n", piece) for piece in pieces)
