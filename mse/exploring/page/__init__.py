"""A tab as HTML, in regions that are sent to the browser when they change."""

import json
import weakref
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from markupsafe import Markup

import mse.reporting.page
from mse.core.colours import ZONES
from mse.core.pages import templates_in
from mse.exploring.actions import Action, latest, perform
from mse.exploring.bench import Bench
from mse.exploring.entries import as_typed
from mse.exploring.page.naming import Naming
from mse.exploring.saving import study_text, tally
from mse.exploring.showing import Showing
from mse.exploring.tab import Tab
from mse.exploring.tuner import tunable
from mse.language.wording import Language
from mse.reporting.drawing.svg import inline_svg
from mse.reporting.page import _breakable
from mse.reporting.table import SIGNS

CONTROLS = ("heading", "design", "choices", "standards")
"""Drawn again only when controls come or go, so that none is replaced while it is being moved."""
NUMBERS = ("buttons", "search", "focus", "status", "verdicts")
FIGURES = ("figures", "details", "saving")
Regions = dict[str, str]
_FOLDERS = (Path(__file__).parent, Path(mse.reporting.page.__file__).parent)


def style(candidate: str) -> str:
    """Give the report's style sheet, and then the explorer's own, which marks the row of `candidate`."""
    sheets = (templates_in(*_FOLDERS).get_template(name) for name in ("base.css", "report.css", "explorer.css"))
    return "\n".join(sheet.render(zone_colours=ZONES, candidate=candidate) for sheet in sheets)


class Page:
    """A tab and its regions. Use it on the bench's engine only.

    has_work    whether `advance` would simulate more, even without an action
    study_text  what Save gives: the study behind the numbers that were last shown
    """

    def __init__(self, bench: Bench, say: Language, on_news: Callable[[], None] = lambda: None) -> None:
        self.tab = Tab(bench, say, on_news)
        self.has_work = True
        self.study_text = ""
        self._serial = 0
        self._drawings = 0
        self._showing: Showing | None = None
        self._has_figures = False

    def advance(self, actions: Sequence[Action] = ()) -> Regions:
        """Carry out some actions, simulate a block, and give the regions other than figures."""
        tab = self.tab
        redraws = [perform(tab, action) for action in latest(actions)]
        has_answer = tab.take_answer()
        self._serial = actions[-1].serial if actions else self._serial
        names = list(NUMBERS)
        if self._showing is None or any(redraws) or has_answer:
            tab.design.forget_unread()
            tab.standards.forget_unread()
            self._drawings += 1
            names += CONTROLS
        if tab.work() or actions or has_answer or self._showing is None:
            self._showing = Showing(tab)
            self._has_figures = False
            self.study_text = study_text(tab, self._showing.stamp)
        else:
            names = ["search", "status"]
        self.has_work = self._showing.progress[1] > 0
        return self._rendered(self._showing, names)

    def figures(self) -> Regions:
        """Give the figures that go with the last numbers."""
        if self._has_figures or self._showing is None:
            return {}
        self._has_figures = True
        return self._rendered(self._showing, [*FIGURES, "status"])

    def broken(self, error: Exception) -> Regions:
        """Replace the results with the error that stopped them. The controls still work."""
        self.has_work = False
        self._showing = None
        regions = templates_in(*_FOLDERS).get_template("regions.html").make_module({"say": self.tab.say})
        status = regions.broken(str(error)[:400], self._serial)  # type: ignore[attr-defined]
        return dict.fromkeys(("verdicts", *FIGURES), "") | {"status": str(status)}

    def _rendered(self, showing: Showing, names: Iterable[str]) -> Regions:
        tab = self.tab
        context: dict[str, Any] = {
            "tab": tab,
            "say": tab.say,
            "naming": Naming(tab),
            # Jinja's macros refer to each other, and would keep the old cells in memory until a full collection.
            "showing": weakref.proxy(showing),
            "contents": SimpleNamespace(stamp=showing.stamp),
            "problems": json.dumps(self._problems()),
            "serial": self._serial,
            "drawing": self._drawings,
            "is_settled": self._has_figures and not self.has_work and tab.search is None,
            "tally": tally(tab),
            "tunable": tunable(tab.design),
            "study_text": self.study_text,
            "typed": lambda value: as_typed(value, tab.say),
            "signs": SIGNS,
            "breakable": _breakable,
            "svg": lambda drawing: Markup(inline_svg(drawing)),
        }
        regions = templates_in(*_FOLDERS).get_template("regions.html").make_module(context)
        return {name: str(getattr(regions, name)()) for name in names}

    def _problems(self) -> dict[str, str]:
        tab = self.tab
        of_settings = {f"setting/{path}": refusal for path, refusal in tab.design.problems.items()}
        every = of_settings | tab.standards.problems | tab.problems
        return {control: refusal.worded(tab.say) for control, refusal in every.items()}
