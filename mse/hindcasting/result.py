"""`mse.Hindcast`: the public face of a hindcast."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from mse.core.errors import InputError, suggest
from mse.hindcasting.figures import fans
from mse.hindcasting.outcome import Outcome
from mse.hindcasting.replay import replay_table
from mse.hindcasting.terminal import as_text
from mse.language.wording import Language

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Hindcast:
    """A study's forecasts from earlier years, against what followed. It prints as text.

    forecasts   a row for each scenario, origin, year and series, as in hindcast.parquet
    skill       coverage, MASE and CRPS by scenario, series and horizon
    weights     each scenario's weight in the study, the one suggested, and its 90% interval
    replay      each procedure's TAC on the real data, beside the real catch
    origins     whether each scenario could be forecast from each origin, why not, and the refit's warnings
    series      the main series, on which the weights and the headline rest
    folder      where the files were written
    """

    def __init__(self, outcome: Outcome, folder: Path, say: Language) -> None:
        self._outcome, self._say = outcome, say
        self.forecasts = outcome.forecasts
        self.skill = outcome.skill
        self.weights = outcome.weights
        self.replay = pd.concat([replay_table([]), *(each.table for each in outcome.replays)], ignore_index=True)
        self.origins = outcome.attempts
        self.series = outcome.series
        self.folder = folder

    def figure(self, scenario: str | None = None, series: str | None = None) -> "Figure":
        """Draw each origin's fan over the real points.

        scenario   by default the weighted reference set, or the only scenario
        series     by default the main one

        Returns a Matplotlib figure.
        """
        from mse.reporting.drawing.axes import figure_of

        outcome = self._outcome
        scenario, series = scenario or outcome.overall, series or outcome.series
        if scenario not in outcome.scenarios:
            raise InputError(f"no scenario {scenario!r} was forecast", cure=suggest(scenario, outcome.scenarios))
        if series not in outcome.series_of(scenario):
            raise InputError(f"no series {series!r} was forecast", cure=suggest(series, outcome.series_of(scenario)))
        return figure_of(fans(outcome, scenario, series, self._say))

    def __repr__(self) -> str:
        return as_text(self._outcome, self._say)
