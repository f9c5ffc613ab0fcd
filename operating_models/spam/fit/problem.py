"""One objective to minimise: eq. 20 with its sign turned, and its gradient."""

import math
from collections import defaultdict
from itertools import accumulate, pairwise

import numpy as np

from mse.core.arrays import Floats
from operating_models.spam.fit import dynamics, growth, likelihood
from operating_models.spam.fit.data import Data
from operating_models.spam.fit.dynamics import Drivers
from operating_models.spam.fit.likelihood import CompositionsFit, TotalsFit
from operating_models.spam.fit.observations import LikelihoodRows, likelihood_rows
from operating_models.spam.fit.parameters import GROWTH, Label, Parameters, parameters_of
from operating_models.spam.fit.settings import SpamFitSettings


class Problem:
    """The objective for one set of data. Call it with a point, for its score and gradient.

    It holds its work space: after a call, `drivers`, `tape`, `mean_mm`, `views` (views by years by seasons by
    categories) and the fitted values are those of that point.
    """

    def __init__(
        self,
        data: Data,
        settings: SpamFitSettings,
        observations: LikelihoodRows | None = None,
        parameters: Parameters | None = None,
    ) -> None:
        self.data, self.settings = data, settings
        self.observations = observations or likelihood_rows(data, settings)
        self.parameters = parameters or parameters_of(data, self.observations, settings)
        self.evaluations = 0
        structure, years = data.structure, len(data.years)
        self.grid = dynamics.grid_of(structure)
        self._values, self.drivers = _drivers(self.parameters.shapes)
        self._d_values, self._d_drivers = _drivers(self.parameters.shapes)
        self.tape, self._d_tape = dynamics.empty_tape(structure, years), dynamics.empty_tape(structure, years)
        self.mean_mm, self._scratch = growth.empty_lengths(self.tape)
        self._views, self._d_views = dynamics.empty_views(structure, years), dynamics.empty_views(structure, years)
        self.views = dynamics.by_year(self._views, years, len(structure.seasons))
        self._totals = TotalsFit.of(self.observations.totals, years)
        self._compositions = CompositionsFit.of(self.observations.compositions)
        self.fitted_totals, self.fitted_shares = self._totals.fitted, self._compositions.fitted.T
        self._standard = np.zeros(len(self.parameters.penalty_names))
        self._growth = np.flatnonzero(self.parameters.named(*GROWTH))
        self._point_on_tape = self._growth_on_tape = b""

    def __reduce__(self) -> tuple[type["Problem"], tuple[Data, SpamFitSettings, LikelihoodRows]]:
        """Give a copy that is sent to a worker a work space of its own, whose parts are views of one another."""
        return Problem, (self.data, self.settings, self.observations)

    def run(self, point: Floats) -> None:
        """Work out the past that a point implies, without scoring it."""
        wanted = point.tobytes()
        if wanted != self._point_on_tape:
            self._grow(point)
            dynamics.live(self.drivers, self.grid, self.tape, self._views)
            self._point_on_tape = wanted

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        self.evaluations += 1
        self.run(point)
        self._d_values.fill(0.0)
        self._d_views.fill(0.0)
        observations, views, d_views = self.observations, self._views, self._d_views
        series_q, d_series_q = self.drivers.series_q, self._d_drivers.series_q
        years = len(self.drivers.recruits)
        score = likelihood.score_totals(observations.totals, series_q, views, self._totals, d_views, d_series_q)
        score += likelihood.score_compositions(observations.compositions, years, views, self._compositions, d_views)
        dynamics.live_backwards(self.drivers, self.grid, self.tape, d_views, self._d_tape, self._d_drivers)
        return self._penalised(point, score, self._gradient())

    def modal(self, point: Floats, mixture: Floats, tolerance: float = 2e-5) -> tuple[float, Floats]:
        """Give the objective of the first phase, in which only growth matters."""
        self._grow(point)
        self._d_values.fill(0.0)
        self._d_tape.spread.fill(0.0)
        samples, pattern = self.observations.compositions, self.data.pattern
        score = likelihood.score_modes(
            samples, len(self.data.years), pattern, self.tape.spread, mixture, tolerance, self._d_tape.spread
        )
        return self._penalised(point, score, self._gradient(modal=True))

    def penalties(self, point: Floats) -> tuple[float, Floats]:
        """Give the part of the objective that comes from no data."""
        return self._penalised(point, 0.0, np.zeros(len(point)))

    def gradient_by_fishable(self, d_numbers: Floats) -> Floats:
        """Give the gradient of a function of the fishable numbers as each year starts, at the last point run.

        `d_numbers` holds its derivatives by those numbers, years by categories.
        """
        self._d_values.fill(0.0)
        self._d_views.fill(0.0)
        self._d_views[dynamics.FISHABLE, :, : len(d_numbers)] = d_numbers.T
        dynamics.live_backwards(self.drivers, self.grid, self.tape, self._d_views, self._d_tape, self._d_drivers)
        return self._gradient()

    def components(self, point: Floats) -> tuple[dict[str, float], dict[str, float]]:
        """Give the objective's parts: those of the data, and those of the penalties and priors."""
        self(point)
        of_data: dict[str, float] = defaultdict(float)
        names = self.observations.composition_components + self.observations.total_components
        for name, score in zip(names, [*self._compositions.scores, *self._totals.scores], strict=True):
            of_data[name] += float(score)
        of_penalties: dict[str, float] = defaultdict(float)
        for name, standard in zip(self.parameters.penalty_names, self._standard, strict=True):
            of_penalties[name] += 0.5 * float(standard) ** 2
        return dict(of_data), dict(of_penalties)

    def landings_with_own_f(self) -> tuple[list[int], list[int]]:
        """Find the rows of the totals that are landings with no effort to tie their F, and the column of that F."""
        own = self.parameters.columns
        rows: list[int] = []
        columns: list[int] = []
        if "f" not in self.parameters.columns_by_name:
            return rows, columns
        for row, component in enumerate(self.observations.total_components):
            if component == "landings" and self.observations.totals.series[row] < 0:
                _, place, first, stop = self.observations.totals.where[row].tolist()
                year = self.data.years[place]
                season = self.data.structure.seasons[first] if stop == first + 1 else ""
                if (column := own.get(Label("f", year, season), own.get(Label("f", year, "")))) is not None:
                    rows.append(row)
                    columns.append(column)
        return rows, columns

    def take_landings(
        self, point: Floats, rows: list[int], columns: list[int], landings_t: Floats, rounds: int
    ) -> None:
        """Move those F of `point` towards where they take the landings."""
        for _ in range(rounds):
            self(point)
            moved = point[columns] + np.log(landings_t / self.fitted_totals[rows])
            point[columns] = np.clip(moved, *self.parameters.bounds[:, columns])

    def _grow(self, point: Floats) -> None:
        self._point_on_tape = b""
        likelihood.drive(self.parameters.design, point, self._values)
        wanted = point[self._growth].tobytes()
        if wanted != self._growth_on_tape:
            constants, recruit_length_mm = self.drivers.constants, self.drivers.recruit_length_mm
            growth.grow(constants, recruit_length_mm, self.grid, self.mean_mm, self.tape.spread, self._scratch)
            self._growth_on_tape = wanted

    def _gradient(self, modal: bool = False) -> Floats:
        """Take the derivatives back to the parameters. Growth has some only if it is being estimated."""
        gradient = np.zeros(len(self.parameters.labels))
        if modal or self.settings.growth == "joint":
            growth.grow_backwards(
                self.drivers.constants,
                self.grid,
                self.mean_mm,
                self.tape.spread,
                self._d_tape.spread,
                self._d_drivers.constants,
                self._d_drivers.recruit_length_mm,
                self._scratch,
            )
        likelihood.drive_backwards(self.parameters.design, self._values, self._d_values, gradient)
        return gradient

    def _penalised(self, point: Floats, score: float, gradient: Floats) -> tuple[float, Floats]:
        parameters = self.parameters
        score += likelihood.score_penalties(parameters.penalties, parameters.bounds, point, self._standard, gradient)
        return (score if math.isfinite(score + gradient.sum()) else math.inf), gradient


def _drivers(shapes: list[tuple[int, ...]]) -> tuple[Floats, Drivers]:
    """Make one vector, and the drivers as views of it."""
    edges = [0, *accumulate(math.prod(shape) for shape in shapes)]
    values = np.zeros(edges[-1])
    parts = (values[start:stop].reshape(shape) for (start, stop), shape in zip(pairwise(edges), shapes, strict=True))
    return values, Drivers(*parts)
