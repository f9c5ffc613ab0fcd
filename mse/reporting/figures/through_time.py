"""One scenario, year by year: fans, zones and rebuilding."""

import numpy as np

from mse.core.colours import BLUE, INK, MUTED, ZONES
from mse.reporting.aims import rebuilding_target
from mse.reporting.arrays import Columns, chosen, columns_of
from mse.reporting.drawing.chart import Chart, Key
from mse.reporting.drawing.panel import Heading, Panel
from mse.reporting.drawing.scales import Scale, largest, number_scale, tonnes_scale, year_scale
from mse.reporting.facts.objectives import rebuilding_settings
from mse.reporting.figures.common import headings, subject, zone_keys, zones_upward
from mse.reporting.view import View

_SINGLES = 3
_USR = "#c79a1c"
_OUTER, _INNER, _SINGLE = 0.18, 0.3, 0.55


def fans(view: View, scenario: str) -> Chart | None:
    yearly = view.run.series("yearly", scenario)
    if not yearly:
        return None
    examples = view.run.series("examples", scenario)
    singles = {name: chosen(rows, rows["replicate"] < _SINGLES) for name, rows in examples.items()}
    past = columns_of(view.run.rows("history", scenario))
    projected = next(iter(yearly.values()))["year"]
    years = year_scale(min([projected[0], *past.get("year", ())]), projected[-1])
    scales = _fan_scales(view, yearly, past)
    panels = []
    for name, heading in headings(view, yearly).items():
        for quantity, scale in scales.items():
            # Only the first of a procedure's three panels is headed, so that they read as a row.
            panel = Panel(
                heading if quantity == "ssb_t" else Heading(least_height=heading.least_height), years, scale, height=150
            )
            draw_fan(panel, quantity, yearly[name], singles.get(name), past)
            panels.append(panel.drawing(owner=view.names.procedure(name)))
    say = view.say
    legend = []
    if len(past.get("year", ())):
        legend.append(Key("line", say("figure.past"), INK))
    if len(past.get("catch_t", ())):
        legend.append(Key("dashed", say("figure.past_catch"), MUTED))
    legend.append(Key("line", say("figure.median"), BLUE))
    legend.append(Key("area", say("figure.half"), BLUE, _OUTER + _INNER))
    legend.append(Key("area", say("figure.ninety"), BLUE, _OUTER))
    if singles:
        legend.append(Key("thin", say("figure.singles"), INK, _SINGLE))
    legend += zone_keys(view)
    about = subject(view, view.names.scenario_title(scenario))
    caption = say("figure.fans.caption")
    sampled = largest(*(rows["sampled"] for rows in yearly.values()))
    if sampled < largest(*(rows["replicates"] for rows in yearly.values())):
        caption += " " + say("figure.fans.sampled", count=say.number(sampled))
    if view.areas:
        caption += " " + say("area.summed_zones")
    return Chart(say("figure.fans.title"), about, caption, panels, legend, in_rows=True)


def _fan_scales(view: View, by_name: dict[str, Columns], past: Columns) -> dict[str, Scale]:
    """Make the scales that all procedures share. A wide band may run off the top rather than flatten the rest."""
    yearly = list(by_name.values())
    candidates = [rows for name, rows in by_name.items() if name in view.run.candidates] or yearly

    def top(quantity: str, chief: list[Columns], *also: object) -> float:
        inner, outer = (largest(*(rows[f"{quantity}_{level}"] for rows in chief)) for level in ("q75", "q95"))
        needed = largest(inner, *also, *(rows[f"{quantity}_q50"] for rows in yearly))
        return 1.04 * largest(needed, min(outer, 2 * needed) if needed else outer)

    ssb_top = top("ssb_t", yearly, past.get("ssb_t", 0), 1.15 * largest(*(rows["usr_t_q50"] for rows in yearly)))
    catch_top = top("catch_t", candidates, past.get("catch_t", 0))
    tac_top = top("tac_t", candidates, past.get("catch_t", 0))
    if tac_top < 2 * catch_top:
        catch_top = tac_top = max(catch_top, tac_top)
    tops = {"ssb_t": ssb_top, "catch_t": catch_top, "tac_t": tac_top}
    return {quantity: tonnes_scale(view.say, high, view.say(f"axis.{quantity}")) for quantity, high in tops.items()}


def draw_fan(panel: Panel, quantity: str, rows: Columns, singles: Columns | None, past: Columns) -> None:
    """Draw one quantity's bands and median, its past, and a few single replicates."""
    years = rows["year"]
    if quantity == "ssb_t":
        lrp, usr = (np.append(rows[column][0], rows[column]) for column in ("lrp_t_q50", "usr_t_q50"))
        span = np.append(panel.x.low, years)
        zones_upward(panel, span, lrp, usr)
    for lower, upper, opacity in (("q05", "q95", _OUTER), ("q25", "q75", _INNER)):
        panel.band(years, rows[f"{quantity}_{lower}"], rows[f"{quantity}_{upper}"], BLUE, opacity)
    if quantity == "ssb_t":
        panel.line(span, lrp, ZONES[0], 0.9)
        panel.line(span, usr, _USR, 0.9)
    if singles:
        breaks = np.flatnonzero(np.diff(singles["replicate"])) + 1
        x, y = (np.insert(singles[key], breaks, np.nan) for key in ("year", quantity))
        panel.line(x, y, INK, 0.6, opacity=_SINGLE)
    median = rows[f"{quantity}_q50"]
    panel.line(years, median, BLUE, 2.2)
    if len(past.get(quantity, ())):
        span = np.append(past["year"], years[0])
        least, middle, most = (
            np.append(past[quantity + level], rows[quantity + (level or "_q50")][0]) for level in ("_q05", "", "_q95")
        )
        if quantity == "ssb_t":
            panel.band(span, least, most, INK, 0.12)
        panel.line(span, middle, INK, 1.6)
    elif quantity == "tac_t" and len(past.get("catch_t", ())):
        panel.line(past["year"], past["catch_t"], MUTED, 1, dashed=True)


def zones(view: View, scenario: str) -> Chart | None:
    yearly = view.run.series("yearly", scenario)
    panels = []
    for name, heading in headings(view, yearly).items():
        rows = yearly[name]
        # A step for each year, since the shares belong to years and not to the moments between them.
        edges = np.repeat(rows["year"], 2) + np.tile([-0.5, 0.5], len(rows["year"]))
        shares = number_scale(view.say, 0, 1, view.say("axis.probability"), share=True)
        panel = Panel(heading, year_scale(edges[0], edges[-1]), shares, height=120)
        panel.block(edges[0], edges[-1], 0, 1, ZONES[2])
        panel.band(edges, 0, np.repeat(rows["p_critical"] + rows["p_cautious"], 2), ZONES[1])
        panel.band(edges, 0, np.repeat(rows["p_critical"], 2), ZONES[0])
        panels.append(panel.drawing())
    if not panels:
        return None
    about = subject(view, view.names.scenario_title(scenario))
    return Chart(
        view.say("figure.zones.title"), about, view.say("figure.zones.caption"), panels, zone_keys(view, ZONES)
    )


def rebuilding(view: View, scenario: str) -> Chart | None:
    yearly = view.run.series("yearly", scenario) if view.run.about_rebuilding else {}
    if not yearly:
        return None
    say = view.say
    probability = rebuilding_settings(view.run).probability
    unfished = next((rows for name, rows in yearly.items() if view.run.procedures[name]["unfished"]), None)
    panels = []
    for name, heading in headings(view, yearly).items():
        years = yearly[name]["year"]
        shares = number_scale(say, 0, 1, say("axis.p_rebuilt"), share=True)
        panel = Panel(heading, year_scale(years[0], years[-1]), shares, height=120)
        panel.level(probability)
        if unfished:
            panel.line(unfished["year"], unfished["p_rebuilt"], MUTED, 1)
        panel.band(years, 0, yearly[name]["p_rebuilt"], BLUE, _OUTER)
        panel.line(years, yearly[name]["p_rebuilt"], BLUE, 2.2)
        panels.append(panel.drawing())
    legend = [Key("line", say("figure.this_procedure"), BLUE), Key("dashed", say("figure.required"), INK)]
    if unfished:
        legend.append(Key("thin", say("figure.unfished"), MUTED))
    about = subject(view, view.names.scenario_title(scenario))
    return Chart(say("figure.rebuilding.title"), about, rebuilding_target(view), panels, legend)
