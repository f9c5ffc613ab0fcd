"""The series of an age-structured world: what each follows, and which of a stock's indices stand behind it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Series
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.data.roles import STANDARD_NEEDS, Candidate, Choice, Need, candidates_of, choose
from mse.data.series import STANDARD_NAMES, Role
from mse.data.series_links import with_given_links
from mse.data.series_reader import SeriesReader, SeriesReading, declarations_of
from mse.modelling.residuals import summarise_residuals
from mse.modelling.series import standard_series
from operating_models.age.basis import Basis, Survey
from operating_models.age.structure import START, Timing, timing_at

if TYPE_CHECKING:
    import pandas as pd

MID_YEAR = 0.5
_BY_SEX = ("survey_male_numbers", "survey_female_numbers", "cpue_male_numbers", "cpue_female_numbers")
_WHOLE_STOCK = (("total_biomass",), ("male_biomass", "female_biomass"))
# Each index has its own scale and selectivity, so any survey can stand in for one that is lacking.
_NEEDS = {
    "survey_ssb": Need("survey", (("female_biomass",), *_WHOLE_STOCK), takes_any=True),
    "survey_biomass": Need("survey", (*_WHOLE_STOCK, ("female_biomass",)), takes_any=True),
    "cpue": Need("fishery", (("fishable_biomass",),), takes_any=True),
}


@dataclass(frozen=True)
class Index:
    """A survey on the scale of a real index. `catchability` is by member."""

    survey: Survey
    catchability: Floats


class AgeSeries:
    """The series of a basis, and the real indices of its fit.

    Attributes
    ----------
    indices
        Every index that the world follows, by name.
    parts
        For each series, the names of the indices that add up to it. Without any, `cpue` is the catch over F.
    series
        Each series with its error.
    """

    def __init__(self, basis: Basis, fit: Fit | None) -> None:
        self._basis, self._fit = basis, fit
        by_sex = _BY_SEX if basis.structure.has_sexes else ()
        self.series = standard_series(by_sex)
        self.indices: dict[str, Index] = {}
        self.parts: dict[str, tuple[str, ...]] = {}
        self._reader: SeriesReader | None = None
        self._own_names: dict[str, str] = {}
        if fit is not None:
            self._follow_real_indices(fit, _NEEDS | {name: STANDARD_NEEDS[name] for name in by_sex})
        for name in ("survey_ssb", "survey_biomass", *by_sex):
            if name not in self.parts:
                source, measures = STANDARD_NAMES[name]
                timing = START if source == "survey" else timing_at(MID_YEAR, basis.structure.fishing_time)
                self.indices[f"{name} by default"] = Index(self._usual(measures, timing), np.ones(basis.members))
                self.parts[name] = (f"{name} by default",)

    def past(self, name: str) -> Floats:
        """Give a series as past years by members."""
        indices = [self.indices[part] for part in self.parts[name]]
        return np.sum([self._basis.counted(index.survey) * index.catchability for index in indices], axis=0)

    def read(self, stock: Stock | None) -> SeriesReading | None:
        """Read a stock's indices as the fit's own were read. None for a world without a fit."""
        if self._reader is None:
            return None
        return self._reader.read(stock, own_names=self._own_names, read_by_name=tuple(self.series))

    def own_map(self) -> SeriesMap:
        reading = self.read(None if self._fit is None else self._fit.stock)
        return SeriesMap() if reading is None else reading.map

    def _follow_real_indices(self, fit: Fit, needs: dict[str, Need]) -> None:
        declarations, candidates = declarations_of(fit), []
        if fit.stock is not None:
            table = with_given_links(fit.stock).index
            table = table[table["year"].between(self._basis.years[0], self._basis.years[-1]) & (table["value"] > 0)]
            candidates = candidates_of(table, declarations)
            for name in (candidate.name for candidate in candidates):
                self.indices[name] = self._fitted_index(name, table[table["series"] == name], declarations.role(name))

        scaled = {one.name: one for one in candidates}
        for choice in (choice for parts in choose(needs, candidates, declarations).values() for choice in parts):
            scaled |= {one.name: self._on_scale_of(one, choice) for one in choice.linked}
        choices = choose(needs, list(scaled.values()), declarations)
        self._reader = SeriesReader(fit, list(scaled.values()), choices)
        self._own_names = {name: name for name in scaled if name not in self.series and name not in STANDARD_NAMES}
        self.parts = {name: tuple(choice.main.name for choice in parts) for name, parts in choices.items()}
        for name in self._own_names:
            self.parts[name] = (name,)
            self.series[name] = Series("survey" if declarations.role(name).source == "survey" else "cpue", cv=0.2)

        reading = self.read(fit.stock)
        assert reading is not None
        for name in self.parts:
            observed = np.array([reading.values.get(name, {}).get(year, np.nan) for year in self._basis.years])
            self.series[name] = self._with_errors(name, _log_ratio(observed, self.past(name)[:, 0]))

    def _with_errors(self, name: str, residuals: Floats) -> Series:
        """Give a series the errors of its residuals. Standard series that repeat one index have one error."""
        found, series = summarise_residuals(residuals), self.series[name]
        if found:
            series = replace(series, cv=found["cv"], autocorrelation=found["autocorrelation"])
        repeats = [other for other, parts in self.parts.items() if parts == self.parts[name]]
        if len([other for other in repeats if other not in self._own_names]) > 1:
            return replace(series, group=self.parts[name][0], shared=1.0)
        standard = next((other for other in repeats if other not in self._own_names), name)
        return replace(series, group=self.series[standard].group, shared=self.series[standard].shared)

    def _fitted_index(self, name: str, rows: "pd.DataFrame", role: Role) -> Index:
        """Take the source's survey of this name, or else the usual one of its role, and fit its catchability."""
        basis = self._basis
        survey = basis.surveys.get(name)
        if survey is None:
            times = rows["timing"].dropna()
            time = float(times.mean()) if len(times) else MID_YEAR
            survey = self._usual(role.measures, timing_at(time, basis.structure.fishing_time))
        expected = basis.counted(survey)[rows["year"].to_numpy() - basis.years.start]
        residuals = _log_ratio(rows["value"].to_numpy()[:, None], expected)
        if np.isnan(residuals).all(axis=0).any():
            return Index(survey, np.ones(basis.members))
        # The loop's errors have a mean of 1, so the index is scaled to the data's mean and not their median.
        return Index(survey, np.exp(np.nanmean(residuals, axis=0) + np.nanvar(residuals, axis=0) / 2))

    def _on_scale_of(self, linked: Candidate, choice: Choice) -> Candidate:
        """Give an earlier index its mean ratio to the one that it is linked to."""
        own, main = (self.indices[one.name] for one in (linked, choice.main))
        logs = _log_ratio(*(self._basis.counted(index.survey)[:, 0] * index.catchability[0] for index in (own, main)))
        return replace(linked, catchability=float(np.exp(np.nanmean(logs))))

    def _usual(self, measures: str, timing: Timing) -> Survey:
        """Make the survey of a role: SSB for female biomass, and otherwise what the fishery selects."""
        basis = self._basis
        rates = (basis.history, basis.changes.get(basis.years.stop, basis.future).rows([0]))
        if measures == "female_biomass":
            return Survey(timing, np.concatenate([each.spawning_t for each in rates]), follows="spawning_t")
        is_biomass = measures.endswith("biomass")
        table = "fishable_t" if is_biomass else "total_selectivity"
        weights = np.concatenate([getattr(each, table) for each in rates])
        part = measures.partition("_")[0]
        if part in ("total", "fishable") or not basis.structure.has_sexes:
            return Survey(timing, weights, is_biomass, follows=table)
        is_counted = basis.structure.is_sex("male" if part == "male" else "female")
        return Survey(timing, np.where(is_counted, weights, 0.0), is_biomass)


def _log_ratio(values: Floats, others: Floats) -> Floats:
    """Give the log of one over the other, or NaN where either is not positive."""
    with np.errstate(all="ignore"):
        return np.where((values > 0) & (others > 0), np.log(values / others), np.nan)
