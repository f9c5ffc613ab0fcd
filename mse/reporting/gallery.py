"""Every figure of a report by name, each drawn once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from mse.reporting import why
from mse.reporting.drawing.chart import Chart
from mse.reporting.drawing.shapes import Sheet
from mse.reporting.facts.risks import areas_by_risk
from mse.reporting.figures import choice, status, sweeps, through_time
from mse.reporting.figures.areas import areas
from mse.reporting.figures.trade_off import trade_off
from mse.reporting.selection import CATCH
from mse.reporting.trust import stamp
from mse.reporting.view import View

OF_THE_STUDY: dict[str, Callable[[View], Chart | None]] = {
    "trade-off": trade_off,
    "scenarios": choice.scenarios,
    "rules": status.rules,
    "convergence": choice.convergence,
}
OF_A_SCENARIO: dict[str, Callable[[View, str], Chart | None]] = {
    "fans": through_time.fans,
    "zones": through_time.zones,
    "rebuilding": through_time.rebuilding,
    "kobe": status.kobe,
    "estimates": status.estimates,
    "yield-curve": status.yield_curve,
}
OF_ALL_AREAS: dict[str, Callable[[View, str], Chart | None]] = {"areas": areas, "fans": through_time.fans}
MOST_AREAS_DRAWN = 6
_OF_EACH_AREA = ("fans", "zones", "rebuilding")
OF_A_SWEEP: dict[str, Callable[[sweeps.Sweep], Chart | None]] = {
    "ranking": sweeps.ranking,
    "effects": sweeps.effects,
    "risk-map": lambda sweep: sweeps.surface(sweep, sweep.view.run.risk),
    "catch-map": partial(sweeps.surface, statistic=CATCH),
}
FIGURE_NAMES = "|".join(
    [
        *OF_THE_STUDY,
        *OF_A_SCENARIO,
        *OF_ALL_AREAS,
        *(rf"area-\d+-{name}" for name in _OF_EACH_AREA),
        *(rf"(area-\d+-)?{name}" for name in why.FIGURES),
        *(rf"sweep-\d+-{name}" for name in OF_A_SWEEP),
    ]
)
"""A pattern that matches the name of any figure."""


@dataclass(frozen=True)
class Picture:
    """A chart, laid out as a file and painted."""

    name: str
    chart: Chart
    sheet: Sheet
    png: bytes


class Gallery:
    """The figures of a report. `scenario` is the one drawn in files, and the one that the page opens on.

    `comparisons` are those of the `pair` of procedures, if one is given.
    """

    def __init__(self, view: View, scenario: str | None, pair: tuple[str, str] | None = None) -> None:
        self.view = view
        self.comparisons = why.why(view, pair) if pair else []
        described = [name for name, record in view.run.scenarios.items() if record["described"]]
        self.drawable = [name for name in described if name in view.run.finished]
        self.scenario = next(
            iter([name for name in self.drawable if name in view.run.reference_set] or self.drawable),
            view.run.first_scenario,
        )
        if scenario is not None:
            self.scenario = self.checked(scenario)
        self._by_scenario: dict[str, dict[str, Chart]] = {}

    def checked(self, scenario: str) -> str:
        self.view.run.checked("scenario", scenario, list(self.view.run.scenarios))
        return self.view.run.checked("figures of the scenario", scenario, self.drawable)

    @cached_property
    def of_study(self) -> dict[str, Chart]:
        return {name: chart for name, draw in OF_THE_STUDY.items() if (chart := draw(self.view))}

    @cached_property
    def sweeps(self) -> list[sweeps.Sweep]:
        return sweeps.sweeps_of(self.view)

    @cached_property
    def of_sweeps(self) -> dict[str, Chart]:
        return {
            f"sweep-{number}-{name}": chart
            for number, sweep in enumerate(self.sweeps[: sweeps.MOST_SWEEPS], 1)
            for name, draw in OF_A_SWEEP.items()
            if (chart := draw(sweep))
        }

    @cached_property
    def of_areas(self) -> dict[str, dict[str, Chart]]:
        """By area, its figures in the gallery's scenario. Only the areas most at risk have room."""
        run = self.view.run
        kept = areas_by_risk(run, next(iter([*run.ranked, *run.procedures])))[:MOST_AREAS_DRAWN]
        found = {}
        for number, (area, own) in enumerate(self.view.areas.items(), 1):
            if area in kept:
                charts = {f"area-{number}-{name}": OF_A_SCENARIO[name](own, self.scenario) for name in _OF_EACH_AREA}
                found[area] = {name: chart for name, chart in charts.items() if chart}
        return found

    def of_scenario(self, scenario: str) -> dict[str, Chart]:
        if scenario not in self._by_scenario:
            kinds = OF_ALL_AREAS if self.view.areas else OF_A_SCENARIO
            charts = {name: draw(self.view, scenario) for name, draw in kinds.items()}
            self._by_scenario[scenario] = {name: chart for name, chart in charts.items() if chart}
        return self._by_scenario[scenario]

    def charts(self, scenario: str | None = None) -> dict[str, Chart]:
        """Give every figure by name. Those of one scenario are of this one, or else of the gallery's."""
        charts = self.of_study | self.of_scenario(self.checked(scenario) if scenario else self.scenario)
        for own in self.of_areas.values():
            charts |= own
        for each in self.comparisons:
            charts |= each.charts
        return charts | self.of_sweeps

    def pictures(self) -> list[Picture]:
        """Paint every figure, with the stamp of the gravest warnings."""
        from mse.reporting.drawing.painting import png

        warning = stamp(self.view)
        pictures = []
        for name, chart in self.charts().items():
            sheet = chart.sheet(warning)
            pictures.append(Picture(name, chart, sheet, png(sheet)))
        return pictures
