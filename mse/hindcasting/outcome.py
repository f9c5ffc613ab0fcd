"""All that a hindcast found, for its tables, figures and words to be made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from mse import __version__
from mse.fitting.storage import as_json
from mse.hindcasting.replay import Replays
from mse.hindcasting.skill import skill_of, skill_table
from mse.hindcasting.weights import suggested_weights
from mse.language.wording import Language
from mse.results.hindcast_summary import FORMAT
from mse.study.labels import Labels, StoredLabels
from mse.study.parts import Scenario
from mse.study.statistics import WEIGHTED_AVERAGE


@dataclass(frozen=True, eq=False)
class Outcome:
    """`attempts` has a row for each scenario and origin. `real` holds real values by scenario, origin and series."""

    study: str
    seed: int
    replicates: int
    reference_set: Mapping[str, Scenario]
    forecasts: pd.DataFrame
    attempts: pd.DataFrame
    real: Mapping[tuple[str, int, str], Mapping[int, float]]
    replays: list[Replays]
    stored_labels: StoredLabels = field(default_factory=dict)

    def labels(self, say: Language) -> Labels:
        return Labels(self.stored_labels, say.code)

    @cached_property
    def series(self) -> str:
        """The main series: of those with the most forecasts, the first in the model's order."""
        return str(self.forecasts.groupby("series", sort=False).size().idxmax())

    @cached_property
    def overall(self) -> str:
        """The mixture of the scenarios if it could be made from every origin used, or else the fullest scenario."""
        counts = self.forecasts[self.forecasts["series"] == self.series].groupby("scenario", sort=False).size()
        return WEIGHTED_AVERAGE if counts.get(WEIGHTED_AVERAGE) == counts.max() else str(counts.idxmax())

    @cached_property
    def scenarios(self) -> list[str]:
        """Those that have forecasts, with the overall one first."""
        return list(dict.fromkeys([self.overall, *self.forecasts["scenario"].unique()]))

    @cached_property
    def headline(self) -> pd.DataFrame:
        return self.rows(self.overall, self.series)

    @cached_property
    def skipped_origins(self) -> list[int]:
        """Those from which some scenario could not be forecast."""
        return sorted(self.attempts.loc[~self.attempts["used"], "origin"].unique().tolist())

    @cached_property
    def skill(self) -> pd.DataFrame:
        return skill_table(self.forecasts)

    @cached_property
    def weights(self) -> pd.DataFrame:
        weights = {name: self.reference_set[name].weight for name in self.attempts["scenario"].unique()}
        return suggested_weights(self.forecasts[self.forecasts["series"] == self.series], weights, self.seed)

    def rows(self, scenario: str, series: str) -> pd.DataFrame:
        return self.forecasts[(self.forecasts["scenario"] == scenario) & (self.forecasts["series"] == series)]

    def series_of(self, scenario: str) -> list[str]:
        return list(self.forecasts.loc[self.forecasts["scenario"] == scenario, "series"].unique())

    def record(self) -> dict[str, Any]:
        """The content of hindcast.json."""
        record = {
            "format": FORMAT,
            "version": __version__,
            "study": self.study,
            "seed": self.seed,
            "replicates": self.replicates,
            "scenarios": {name: scenario.digest for name, scenario in self.reference_set.items()},
            "origins": self.headline["origin"].unique(),
            "skipped": len(self.skipped_origins),
            "horizon": self.headline["horizon"].max(),
            "scenario": self.overall,
            "series": self.series,
            "skill": skill_of(self.headline),
        }
        return as_json(record)
