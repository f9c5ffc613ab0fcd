"""The manual's drawings: the loop of an MSE, the shrimp's life cycle, and the zones with their rules."""

import tempfile

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch
from matplotlib.ticker import PercentFormatter

import mse
from docs.tools.pages import FIGURES
from mse.core.colours import BLUE, GREEN, INK, MUTED, ORANGE, ZONE_TINTS
from mse.core.plotting import blank_figure, label, new_figure, save_figure

Point = tuple[float, float]
_BOX_HEIGHT = 0.85
_WIDEST = 1.6  # times the USR
_RULES = {
    "constant_rate": {"type": "constant_rate", "rate": 0.1},
    "dfo_zones": {"type": "dfo_zones", "rate": 0.2},
    "zones": {"type": "zones", "positions": [0, 1], "rates": [0.05, 0.15]},
}


def remake() -> None:
    """Draw all three."""
    for name, draw in {"loop": _loop, "life-cycle": _life_cycle, "zones": _zones}.items():
        save_figure(draw(), FIGURES / f"{name}.png")


def _loop() -> Figure:
    figure, axes = _canvas(9.0, 4.0)
    _band(
        axes, 2.3, BLUE, "THE OPERATING MODEL: a simulated truth, which differs by scenario and replicate", above=True
    )
    _band(axes, 0.1, ORANGE, "THE PROCEDURE: what managers do, knowing the data alone", above=False)
    _box(axes, (1.2, 2.95), "Fishery", "takes the TAC,\nwith error", BLUE)
    _box(axes, (3.5, 2.95), "True stock", "recruits, grows\nand dies", BLUE)
    _box(axes, (5.8, 2.95), "Observation", "surveys and catches,\nwith error", BLUE)
    _box(axes, (5.8, 1.05), "Assessment", "estimates the stock\nand its zone", ORANGE)
    _box(axes, (3.5, 1.05), "Harvest rule", "turns the estimate\ninto advice", ORANGE)
    _box(axes, (1.2, 1.05), "Limits", "bound the TAC\nand its changes", ORANGE)
    for left in (2.05, 4.35):
        _arrow(axes, (left, 2.95), (left + 0.6, 2.95))
        _arrow(axes, (left + 0.6, 1.05), (left, 1.05))
    _arrow(axes, (5.8, 2.52), (5.8, 1.48))
    _arrow(axes, (1.2, 1.48), (1.2, 2.52))
    _note(axes, (6.1, 2.0), "data")
    _note(axes, (1.9, 2.0), "next year's TAC")
    _note(axes, (3.9, 2.0), "once a year, for 25 years")
    _arrow(axes, (6.9, 2.95), (7.2, 2.95))
    _box(axes, (8.05, 2.95), "Performance", "risk and catch,\non the true stock", GREEN)
    _arrow(axes, (8.05, 2.52), (8.05, 1.48))
    _box(axes, (8.05, 1.05), "Risk table", "which procedures\nmeet the objectives", GREEN)
    return figure


def _life_cycle() -> Figure:
    figure, axes = _canvas(9.0, 2.9)
    stages = [
        ("Recruits", "males of age 1"),
        ("Males", "by age and length,\nfished as they grow"),
        ("Primiparous", "females in\ntheir first year"),
        ("Multiparous", "females in\nlater years"),
    ]
    for place, (title, text) in enumerate(stages):
        _box(axes, (0.95 + 2.37 * place, 1.75), title, text, BLUE if place < 2 else ORANGE)
    for place, step in enumerate(["grow", "change\nsex", "a year\nlater"]):
        left = 1.8 + 2.37 * place
        _arrow(axes, (left, 1.75), (left + 0.67, 1.75))
        _note(axes, (left + 0.33, 2.02), step)
    axes.plot([4.85, 4.85, 8.9, 8.9], [2.3, 2.42, 2.42, 2.3], color=MUTED, linewidth=1)
    _note(axes, (6.87, 2.6), "spawning stock biomass (SSB)")
    axes.plot([8.06, 8.06, 0.95], [1.32, 0.6, 0.6], color=INK, linewidth=1.3)
    axes.plot([5.69, 5.69], [1.32, 0.6], color=INK, linewidth=1.3)
    _arrow(axes, (0.95, 0.6), (0.95, 1.32))
    _note(axes, (4.5, 0.35), "eggs are carried through the winter, and their young recruit two years after spawning")
    return figure


def _zones() -> Figure:
    """Draw each rule's advice as the engine gives it, on the shipped fit."""
    study = {"replicates": 2, "years": 2, "procedures": {name: {"rule": rule} for name, rule in _RULES.items()}}
    with tempfile.TemporaryDirectory() as folder:
        shapes = mse.run(study, folder, workers=1, page=False, progress=False).rule_shapes
    figure, (axes,) = new_figure(width_in=7.5, panel_height_in=3.4)
    lrp = shapes["lrp_t"].iloc[0] / shapes["usr_t"].iloc[0]
    edges = (0, lrp, 1, _WIDEST)
    for zone, tint, left, right in zip(("critical", "cautious", "healthy"), ZONE_TINTS, edges, edges[1:], strict=False):
        axes.axvspan(left, right, color=tint, linewidth=0)
        axes.text((left + right) / 2, 0.255, zone, ha="center", color=INK, fontweight="bold")
    for name, line in zip(_RULES, ("--", "-", "-."), strict=True):
        shape = shapes[(shapes["procedure"] == name) & (shapes["ssb_t"] > 0)]
        rate = shape["tac_t"] / shape["fishable_t"]
        axes.plot(shape["ssb_t"] / shape["usr_t"], rate, line, linewidth=2, label=name)
    label(axes, "Three rules", x="Estimated spawning biomass", y="TAC over fishable biomass")
    axes.set(xlim=(0, _WIDEST), ylim=(-0.005, 0.28))
    axes.set_xticks(edges[:3], ["0", "LRP", "USR"])
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(frameon=False, loc="lower right")
    return figure


def _canvas(width_in: float, height_in: float) -> tuple[Figure, Axes]:
    """Make a bare figure whose coordinates are inches."""
    figure = blank_figure(width_in, height_in)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width_in), ylim=(0, height_in))
    axes.set_axis_off()
    return figure, axes


def _band(axes: Axes, bottom: float, colour: str, title: str, *, above: bool) -> None:
    axes.add_patch(FancyBboxPatch((0.2, bottom + 0.1), 6.6, 1.4, "round,pad=0.1", color=colour, alpha=0.1, lw=0))
    height = bottom + (1.38 if above else 0.22)
    axes.text(0.35, height, title, color=INK, fontsize=9.5, va="center")


def _box(axes: Axes, centre: Point, title: str, text: str, colour: str) -> None:
    x, y = centre
    corner = (x - 0.79, y - _BOX_HEIGHT / 2 + 0.05)
    axes.add_patch(FancyBboxPatch(corner, 1.58, _BOX_HEIGHT - 0.1, "round,pad=0.05", fc="white", ec=colour, lw=1.6))
    axes.text(x, y + 0.23, title, ha="center", va="center", color=INK, fontsize=11, fontweight="bold")
    axes.text(x, y - 0.13, text, ha="center", va="center", color=INK, fontsize=9)


def _arrow(axes: Axes, start: Point, end: Point) -> None:
    style = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.3, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style)


def _note(axes: Axes, centre: Point, text: str) -> None:
    axes.text(*centre, text, ha="center", va="center", color=MUTED, fontsize=9, style="italic")
