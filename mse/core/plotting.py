"""The house style of figures. This imports Matplotlib, so import it inside the function that draws."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.core.colours import FAINT, INK, MUTED, SERIES
from mse.core.files import atomic_path

DOTS_PER_INCH = 144


class ShownFigure(Figure):
    """A figure that a notebook displays without pyplot."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


def blank_figure(width_in: float, height_in: float) -> Figure:
    figure = ShownFigure(figsize=(width_in, height_in), facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def new_figure(
    panels: int = 1, *, columns: int = 1, width_in: float = 9.0, panel_height_in: float = 2.6, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """Make a figure and its styled panels, row by row. `shared` takes `sharex` and `sharey`.

    Margins are fixed, with room for each panel's title and axis labels: a layout engine would draw everything twice.
    """
    rows = math.ceil(panels / columns)
    left, right = 0.85, 0.2
    top, bottom = 0.4, 0.55
    height_in = rows * panel_height_in
    figure = blank_figure(width_in, height_in)
    spacing = {
        "left": left / width_in,
        "right": 1 - right / width_in,
        "top": 1 - top / height_in,
        "bottom": bottom / height_in,
        "wspace": left * columns / (width_in - right - left * columns),
        "hspace": (top + bottom) / (panel_height_in - top - bottom),
    }
    axes = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=spacing, **shared).flat)
    for spare in axes[panels:]:
        spare.remove()
    return figure, [styled(panel) for panel in axes[:panels]]


def styled(axes: Axes) -> Axes:
    axes.set_prop_cycle(color=SERIES)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(colors=MUTED, labelsize=8.5, length=3)
    axes.grid(axis="y", color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.label.set(color=INK, fontsize=9)
    return axes


def label(axes: Axes, title: str = "", *, x: str = "", y: str = "") -> None:
    """Title a panel and name its axes. The words may be a user's."""
    # A given `y` spares Matplotlib a search for the title's place.
    axes.set_title(plain(title), loc="left", y=1.0, fontsize=10, fontweight="bold", color=INK)
    axes.set_xlabel(plain(x))
    axes.set_ylabel(plain(y))


def plain(text: object) -> str:
    """Make a user's words safe from mathtext, and from a legend's habit of hiding labels that start with `_`."""
    escaped = "".join(sign if sign.isprintable() or sign.isspace() else " " for sign in str(text)).replace("$", r"\$")
    return f"\u200b{escaped}" if escaped.startswith("_") else escaped


def rendered(figure: Figure, suffix: str) -> bytes:
    """Render the figure as `png` or `svg`. The same figure always gives the same bytes."""
    options: dict[str, Any] = {"metadata": {"Date": None, "Creator": None}}
    if suffix == "png":
        options = {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}}
    buffer = io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "mse", "savefig.bbox": None}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer, format=suffix, dpi=DOTS_PER_INCH, **options)
    return buffer.getvalue()


def save_figure(figure: Figure, target: Path) -> bytes:
    """Write `target`, a .png or .svg file, atomically. Returns its bytes, for a page to embed without a second draw."""
    content = rendered(figure, target.suffix.removeprefix("."))
    with atomic_path(target) as path:
        path.write_bytes(content)
    return content
