"""All areas at a glance."""

from mse.core.colours import MUTED, SERIES
from mse.reporting.arrays import split
from mse.reporting.drawing.chart import Chart, Key
from mse.reporting.drawing.panel import WIDE, WIDTH, Heading, Panel, aligned
from mse.reporting.drawing.scales import largest, number_scale, year_scale
from mse.reporting.figures.common import subject, zone_keys, zones_upward
from mse.reporting.view import View

_MOST_LINES = len(SERIES)
_MOST_WIDE = 4


def areas(view: View, scenario: str) -> Chart | None:
    """Draw a panel for each area, with each procedure's median SSB as a multiple of that area's LRP."""
    say = view.say
    drawn = view.run.drawn(_MOST_LINES)
    yearly = {area: split(own.run.rows("yearly", scenario), drawn, ["year"]) for area, own in view.areas.items()}
    if not yearly or not all(yearly.values()):
        return None
    colours = {
        name: MUTED if view.run.procedures[name]["unfished"] else colour
        for name, colour in zip(drawn, SERIES, strict=False)
    }
    width = WIDE if len(yearly) <= _MOST_WIDE else WIDTH
    headings = aligned([Heading(view.names.area(area)) for area in yearly], width)
    panels = []
    for heading, by_procedure in zip(headings, yearly.values(), strict=True):
        first = next(iter(by_procedure.values()))
        years = first["year"]
        usr = first["usr_t_q50"] / first["lrp_t_q50"]
        top = 1.1 * largest(usr, *(rows["ssb_over_lrp_q50"] for rows in by_procedure.values()))
        status = number_scale(say, 0, top, say("axis.ssb_over_lrp"))
        panel = Panel(heading, year_scale(years[0], years[-1]), status, width=width, height=170)
        zones_upward(panel, years, 1, usr)
        for name, rows in by_procedure.items():
            panel.line(rows["year"], rows["ssb_over_lrp_q50"], colours[name], dashed=name in view.run.references)
        panels.append(panel.drawing())
    legend = [
        Key("dashed" if name in view.run.references else "line", view.names.procedure(name), colour)
        for name, colour in colours.items()
    ]
    about = subject(view, view.names.scenario_title(scenario), _MOST_LINES)
    return Chart(say("area.figure_title"), about, say("area.figure_caption"), panels, legend + zone_keys(view))
