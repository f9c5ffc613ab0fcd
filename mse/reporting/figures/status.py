"""Against the size of the stock: each rule's advice, the Kobe plot, the assessment's view, and the yield curve."""

import numpy as np

from mse.core.colours import BLUE, INK, MUTED, VERMILION
from mse.reporting.arrays import Columns, chosen, columns_of, split
from mse.reporting.drawing.chart import Chart, Key
from mse.reporting.drawing.labels import placed_labels
from mse.reporting.drawing.panel import WIDE, Heading, Panel
from mse.reporting.drawing.scales import largest, number_scale, tonnes_scale
from mse.reporting.figures.common import headings, high_end, subject, zone_keys, zones_across
from mse.reporting.view import View

_MOST_DOTS = 250
_USUAL_PRESSURE = 2.5


def rules(view: View) -> Chart | None:
    stored = view.run.results.rule_shapes
    shapes = split(stored, view.run.drawn(), ["ssb_t"] if "ssb_t" in stored else [])
    shapes = {name: rows for name, rows in shapes.items() if _advice(rows)}
    if not shapes:
        return None
    say = view.say
    panels = []
    tops = {key: 1.05 * largest(*(rows.get(key, 0) for rows in shapes.values())) for key in ("tac_t", "f")}
    scales = {
        "tac_t": tonnes_scale(say, tops["tac_t"], say("axis.tac_t")),
        "f": number_scale(say, 0, tops["f"], say("axis.f")),
    }
    for name, heading in headings(view, shapes).items():
        rows = shapes[name]
        stock = tonnes_scale(say, largest(rows["ssb_t"]), say("axis.estimated_ssb_t"))
        panel = Panel(heading, stock, scales[_advice(rows)], height=120)
        zones_across(panel, rows["lrp_t"][0], rows["usr_t"][0])
        panel.line(rows["ssb_t"], rows[_advice(rows)], INK, 2)
        panels.append(panel.drawing())
    caption = say("figure.rules.caption")
    if missing := [view.names.procedure(name) for name in view.run.drawn() if name not in shapes]:
        caption += " " + say("figure.rules.missing", names=say.listed(missing))
    about = subject(view, view.names.scenario_title(view.run.first_scenario))
    return Chart(say("figure.rules.title"), about, caption, panels, zone_keys(view))


def _advice(rows: Columns) -> str:
    """Name the column in which a rule answers."""
    return next((key for key in ("tac_t", "f") if key in rows and np.isfinite(rows[key]).any()), "")


def kobe(view: View, scenario: str) -> Chart | None:
    yearly = view.run.series("yearly", scenario)
    paths = {name: (rows["ssb_over_lrp_q50"], rows["f_over_removal_q50"]) for name, rows in yearly.items()}
    paths = {name: (x, y) for name, (x, y) in paths.items() if np.isfinite(x + y).all()}
    if not paths:
        return None
    first = yearly[next(iter(paths))]
    examples = view.run.series("examples", scenario)
    ends = {name: chosen(rows, rows["year"] == first["year"][-1]) for name, rows in examples.items()}
    with np.errstate(all="ignore"):
        clouds = {name: (rows["ssb_t"] / rows["lrp_t"], rows["f"] / rows["removal_f"]) for name, rows in ends.items()}
    usr = first["usr_t_q50"][0] / first["lrp_t_q50"][0]
    widest = largest(
        1.2 * usr, *(x for x, _ in paths.values()), high_end([], *(x for x, _ in clouds.values()), quantile=0.9)
    )
    say = view.say
    panels = []
    status = number_scale(say, 0, 1.08 * widest, say("axis.ssb_over_lrp"))
    for name, heading in headings(view, paths).items():
        x, y = paths[name]
        # One procedure that fishes the stock down must not flatten the others.
        pressure = number_scale(say, 0, largest(_USUAL_PRESSURE, 1.15 * y), say("axis.f_over_removal"))
        panel = Panel(heading, status, pressure)
        zones_across(panel, 1, usr)
        panel.level(1)
        if name in clouds:
            panel.dots(*clouds[name], BLUE, 1.8, 0.4)
        panel.line(x, y, INK, 1.3)
        panel.symbol("square", x[0], y[0], MUTED, 3.8)
        panel.symbol("circle", x[-1], y[-1], INK, 4)
        panels.append(panel.drawing())
    start, end = (f"{first['year'][place]:.0f}" for place in (0, -1))
    legend = [Key("line", say("figure.median"), INK), Key("square", start, MUTED), Key("circle", end, INK)]
    legend += [Key("circle", say("figure.singles_in", year=end), "#99c7e0"), Key("dashed", say("figure.removal"), INK)]
    about = subject(view, view.names.scenario_title(scenario))
    return Chart(say("figure.kobe.title"), about, say("figure.kobe.caption"), panels, legend + zone_keys(view))


def estimates(view: View, scenario: str) -> Chart | None:
    examples = view.run.series("examples", scenario)
    pairs = {}
    for name, rows in examples.items():
        known = np.flatnonzero(np.isfinite(rows["estimated_ssb_t"]))
        # A fixed shuffle, since every n-th row could be the same year of each replicate.
        sample = np.random.default_rng(0).permutation(known)[:_MOST_DOTS]
        if len(sample):
            pairs[name] = (rows["ssb_t"][sample], rows["estimated_ssb_t"][sample])
    if not pairs:
        return None
    say = view.say
    panels = []
    for name, heading in headings(view, pairs).items():
        top = 1.1 * max(high_end(values, quantile=0.99) for values in pairs[name])
        panel = Panel(
            heading, *(tonnes_scale(say, top, say(f"axis.{key}")) for key in ("true_ssb_t", "estimated_ssb_t"))
        )
        panel.dots(*pairs[name], BLUE, 1.8, 0.45)
        panel.line([0, panel.x.high], [0, panel.x.high], INK, 1, dashed=True)
        panels.append(panel.drawing())
    legend = [Key("circle", say("figure.one_year"), "#8cc0dc"), Key("dashed", say("figure.exact"), INK)]
    about = subject(view, view.names.scenario_title(scenario))
    return Chart(say("figure.estimates.title"), about, say("figure.estimates.caption"), panels, legend)


def yield_curve(view: View, scenario: str) -> Chart | None:
    curve = columns_of(view.run.rows("yield_curves", scenario))
    if not largest(curve.get("catch_t", 0)):
        return None
    say = view.say
    peak = int(np.nanargmax(curve["catch_t"]))
    yields = tonnes_scale(say, 1.2 * curve["catch_t"][peak], say("axis.yield_t"))
    alive = np.flatnonzero(curve["catch_t"] > 1e-3 * curve["catch_t"][peak])[-1]
    by_f = Panel(
        Heading(),
        number_scale(say, 0, min(1.1 * curve["f"][alive], largest(curve["f"])), say("axis.f")),
        yields,
        width=WIDE,
        height=190,
    )
    by_stock = Panel(
        Heading(), tonnes_scale(say, 1.03 * largest(curve["ssb_t"]), say("axis.ssb_t")), yields, width=WIDE, height=190
    )
    legend = [Key("line", say("axis.yield_t"), BLUE)]
    if len(rows := view.run.rows("yearly", scenario)):
        zones_across(by_stock, rows["lrp_t_q50"].iloc[0], rows["usr_t_q50"].iloc[0])
        legend += zone_keys(view)
    # A curve that is still rising at the last F has no maximum to mark.
    peaked = peak < len(curve["f"]) - 1
    for panel, key in ((by_f, "f"), (by_stock, "ssb_t")):
        panel.line(curve[key], curve["catch_t"], BLUE, 2.2)
        if peaked:
            place = (curve[key][peak], curve["catch_t"][peak])
            panel.symbol("diamond", *place, VERMILION)
            x, y = panel.at(*place)[0]
            panel.above += placed_labels(np.array([[x, y - 9]]), [say("figure.msy")], panel.box, reach=60) or []
    caption = say("figure.yield_curve.caption")
    if not peaked:
        caption += " " + say("figure.yield_curve.no_peak")
    panels = [by_f.drawing(), by_stock.drawing()]
    return Chart(say("figure.yield_curve.title"), view.names.scenario_title(scenario), caption, panels, legend)
