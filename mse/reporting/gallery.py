"""Every figure of a report by name, each drawn once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from mse.reporting.drawing.chart import Chart
from mse.reporting.drawing.shapes import Sheet
from mse.reporting.figures import choice, status, sweeps, through_time
from mse.reporting.figures.trade_off import trade_off
from mse.reporting.selection import CATCH, RISK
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
OF_A_SWEEP: dict[str, Callable[[sweeps.Sweep], Chart | None]] = {
    "ranking": sweeps.ranking,
    "effects": sweeps.effects,
    "risk-map": partial(sweeps.surface, statistic=RISK),
    "catch-map": partial(sweeps.surface, statistic=CATCH),
}
FIGURE_NAMES = rf"{'|'.join([*OF_THE_STUDY, *OF_A_SCENARIO])}|sweep-\d+-({'|'.join(OF_A_SWEEP)})"
"""A pattern that matches the name of any figure."""


@dataclass(frozen=True)
class Picture:
    """A chart, laid out as a file and painted."""

    name: str
    chart: Chart
    sheet: Sheet
    png: bytes


class Gallery:
    """The figures of a report. `scenario` is the one drawn in files, and the one that the page opens on."""

    def __init__(self, view: View, scenario: str | None) -> None:
        self.view = view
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

    def of_scenario(self, scenario: str) -> dict[str, Chart]:
        if scenario not in self._by_scenario:
            charts = {name: draw(self.view, scenario) for name, draw in OF_A_SCENARIO.items()}
            self._by_scenario[scenario] = {name: chart for name, chart in charts.items() if chart}
        return self._by_scenario[scenario]

    def charts(self, scenario: str | None = None) -> dict[str, Chart]:
        return self.of_study | self.of_scenario(self.checked(scenario) if scenario else self.scenario) | self.of_sweeps

    def pictures(self) -> list[Picture]:
        """Paint every figure, with the stamp of the gravest warnings."""
        from mse.reporting.drawing.painting import png

        warning = stamp(self.view)
        pictures = []
        for name, chart in self.charts().items():
            sheet = chart.sheet(warning)
            pictures.append(Picture(name, chart, sheet, png(sheet)))
        return pictures
