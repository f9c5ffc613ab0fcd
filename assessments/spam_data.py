"""A block's observations as the data of a SPAM fit, one replicate at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mse.contracts.model import Lengths
from mse.contracts.procedure import Knowledge, Situation
from mse.core.arrays import Floats
from mse.core.errors import InputError, located, suggest
from mse.core.settings import merged, validate
from mse.core.zeros import zeros_as_low
from mse.data.series import Declarations
from operating_models.spam.biology import StockLayout, Structure
from operating_models.spam.fit.data import Data, Index, Sample, rebinned, usual_pattern
from operating_models.spam.fit.observations import COMPONENTS
from operating_models.spam.fit.settings import LEAST_SURVEY_Q, MIN_YEARS, MOST_SURVEY_Q, SpamFitSettings

_MEASURES = {
    "survey_biomass": "total_biomass",
    "survey_ssb": "female_biomass",
    "survey_male_numbers": "male_numbers",
    "survey_female_numbers": "female_numbers",
    "cpue": "fishable_biomass",
}
_OF_FILES_ONLY = (
    *("years", "starts", "draws", "growth", "fishery_lengths", "survey_lengths", "assumed_sample_size"),
    *("catch_numbers_cv", "survey_numbers_cv", "landings_cv", "predators"),
)
_LEAST_CV = 0.02
# A vanishing index would outweigh every other year in the gamma likelihood.
_LOWEST_SHARE_OF_PEAK = 1e-4


class Records:
    """All that a block has observed, as SPAM's fit reads it.

    Lengths are read as proportions: the catch and the indices give the scale, with the errors stated for them.
    """

    def __init__(self, situation: Situation, series: Sequence[str], changes: Mapping[str, Any]) -> None:
        observations, self.series = situation.observations, tuple(dict.fromkeys(series))
        stock = merged(situation.knowledge.stock_settings, changes)
        _check_changes(changes, stock, self.series)
        with located(place="stock"):
            self.structure = Structure.of(stock)
            self.settings = self._settings(situation, stock.get("spam", {}), changes.get("spam", {}))
            self.pattern = usual_pattern(self.structure.seasons, self.settings.fishing_pattern)
        self._relative = {"cpue", *self.settings.relative_series, *_relative_in_fit(stock, self.settings)}
        if "survey_q" not in {*self.settings.priors, *self.settings.fixed}:
            self._check_units(situation.knowledge)
        efforts = [f"effort_{season}" for season in self.structure.seasons]
        self._efforts = efforts if self.settings.use_effort and set(efforts) <= set(observations.names) else []
        self._samples: list[list[Sample]] = [[] for _ in situation.previous_tac_t]
        self._read: set[tuple[str, int]] = set()
        self._survey_season = (len(self.structure.seasons) - 1) // 2

    def update(self, situation: Situation) -> None:
        """Take in what has been observed. The years run to the one being advised on, which has no data yet."""
        observations = situation.observations
        self._first_year = observations.first_year
        count = situation.year - observations.first_year + 1
        for source in ("survey", "fishery"):
            for year, lengths in observations.lengths(source).items():
                if (source, year) not in self._read:
                    self._read.add((source, year))
                    self._add(source, year - self._first_year, lengths, observations.measured(source))
        if (sampled := len({year for _, year in self._read})) < MIN_YEARS:
            raise InputError(
                f"the series is too short: before {situation.year} there are lengths for {sampled} years, and cohorts"
                f" cannot be followed through fewer than {MIN_YEARS}",
                cure="Give the operating model a longer past, or start `assessment_years` later.",
            )
        reported = observations["catch"]
        self._catch_t = _padded(reported, count)
        # An unreported year keeps the F before it. Taking the TAC as caught would hide a collapse.
        if len(reported) < count - 1:
            self._catch_t[-2, situation.previous_tac_t == 0] = 0
        self._effort_h = [_padded(observations[name], count) for name in self._efforts]
        self._cv = {name: max(observations.cv(name), _LEAST_CV) for name in self.series}
        self.indices = {}
        for name in self.series:
            values = _padded(zeros_as_low(observations[name]), count)
            if np.isnan(values).all():
                raise InputError(f"the series '{name}' has no value before {situation.year}", place="series")
            self.indices[name] = np.maximum(values, _LOWEST_SHARE_OF_PEAK * np.fmax.reduce(values, axis=0))

    def data(self, lane: int) -> Data:
        years, seasons = len(self._catch_t), len(self.structure.seasons)
        effort_h, catch_t = np.full((years, seasons), np.nan), np.full((years, seasons + 1), np.nan)
        catch_t[:, -1] = self._catch_t[:, lane]
        for season, effort in enumerate(self._effort_h):
            effort_h[:, season] = effort[:, lane]
        effort_h[np.isnan(effort_h).any(axis=1) | ((effort_h.sum(axis=1) == 0) & (catch_t[:, -1] > 0))] = np.nan
        indices = [
            Index(
                name,
                _MEASURES[name],
                self._survey_season,
                values[:, lane],
                np.full(years, self._cv[name]),
                relative=name in self._relative,
            )
            for name, values in self.indices.items()
        ]
        samples = self._samples[lane]
        return Data(
            self.structure, self._first_year, effort_h, catch_t, self.pattern, samples, indices, self._survey_season
        )

    def _check_units(self, knowledge: Knowledge) -> None:
        """Refuse an index in other units: the default prior of `survey_q` takes it for tonnes or individuals."""
        for name in (name for name in self.series if name not in self._relative):
            times = knowledge.catchability(name, "ssb_t" if "female" in _MEASURES[name] else "fishable_t")
            if name.endswith("numbers"):
                times *= 1e-6 * self.structure.female_g.mean()
            if not LEAST_SURVEY_Q < times < MOST_SURVEY_Q:
                cure = "List it in stock.spam.relative_series, or give stock.spam.priors.survey_q."
                raise InputError(f"'{name}' is about {times:.2g} times the stock, so their units differ", cure=cure)

    def _settings(self, situation: Situation, table: Mapping[str, Any], changes: Mapping[str, Any]) -> SpamFitSettings:
        """Take the fit's own settings, but for those that concern its files. The loop observes no predators."""
        kept = {key: value for key, value in table.items() if key not in _OF_FILES_ONLY}
        if kept.get("mortality") == "predators":
            kept["mortality"] = "random_walk"
        if changes.get("mortality", "blocks") != "blocks" and "mortality_blocks" not in changes:
            kept.pop("mortality_blocks", None)
        own = {"growth": "joint", "landings_cv": min(max(situation.observations.cv("catch"), _LEAST_CV), 5.0)}
        return validate(SpamFitSettings, kept | own, place="spam")

    def _add(self, source: str, year: int, lengths: Lengths, measured: int) -> None:
        seasons, stages, classes_mm = self.structure.seasons, np.array(lengths.stages), self.structure.length_mm
        male = (stages == "male") & ~np.isnan(lengths.length_mm)
        if male.sum() < 2:
            raise InputError(f"needs males by length, and the {source}'s samples of this operating model have none")
        length_mm = lengths.length_mm[male]
        width_mm = float(np.diff(np.unique(length_mm)).min())
        parts: dict[int | None, Floats] = {None: np.nancumsum(lengths.number, axis=0)[-1]}
        if set(lengths.seasons) <= set(seasons):
            parts = {
                seasons.index(name): np.nan_to_num(lengths.number[place]) for place, name in enumerate(lengths.seasons)
            }
        for season, number in parts.items():
            if source == "survey":
                if season is None:
                    season = self._survey_season
                self._survey_season = season
            males, bin_of = rebinned(length_mm, number[male].T, width_mm, classes_mm)
            # Row by row, because NumPy would add up a block of one lane in another order.
            totals = {stage: np.cumsum(number[stages == stage], axis=0)[-1] for stage in dict.fromkeys(lengths.stages)}
            for lane, samples in enumerate(self._samples):
                counted = {stage: total[lane] for stage, total in totals.items() if total[lane] > 0}
                if counted:
                    size = measured * counted.get("male", 0.0) / sum(counted.values())
                    samples.append(Sample(source, year, season, counted, males[lane], bin_of, size, absolute=False))


def _relative_in_fit(stock: Mapping[str, Any], settings: SpamFitSettings) -> list[str]:
    """Name the loop's series of a kind (biomass or numbers) that the real surveys give only as relative indices."""
    relative, absolute = set[str](), set[str]()
    declarations = Declarations(stock)
    for name, table in stock.get("series", {}).items():
        role = declarations.role(name)
        # A series with a given factor was fitted as part of another.
        if "measures" in table and "factor" not in table and role.source == "survey":
            (relative if name in settings.relative_series else absolute).add(role.measures.split("_")[-1])
    return [name for name, measures in _MEASURES.items() if measures.split("_")[-1] in relative - absolute]


def _padded(values: Floats, years: int) -> Floats:
    return np.vstack([values, np.full((years - len(values), values.shape[1]), np.nan)])


def _check_changes(changes: Mapping[str, Any], stock: Mapping[str, Any], series: Sequence[str]) -> None:
    tables = (*StockLayout.model_fields, "spam")
    for table, content in changes.items():
        if table not in tables or not isinstance(content, Mapping):
            raise InputError(
                "is not a table that the assessment reads", place=f"stock.{table}", cure=suggest(table, tables)
            )
    own = changes.get("spam", {})
    if key := next((key for key in own if key in _OF_FILES_ONLY or own[key] == "predators"), None):
        raise InputError("cannot be set so inside the loop", place=f"stock.spam.{key}", cure="Remove it.")
    for key, valid in (("weights", [*COMPONENTS, *series]), ("relative_series", list(series))):
        for name in own[key] if isinstance(own.get(key), Mapping | list | tuple) else ():
            if name not in valid:
                raise InputError(f"there is no '{name}'", place=f"stock.spam.{key}", cure=suggest(str(name), valid))
    if not {"biology", "length_classes"} <= stock.keys():
        cause = "needs [biology] and [length_classes], and this operating model has no stock.toml that holds them"
        raise InputError(cause, cure="Give them under the assessment's `stock`.")
