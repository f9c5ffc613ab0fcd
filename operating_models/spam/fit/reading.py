"""From a stock's tables to the model's grid, saying what stands in for whatever is missing."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.errors import InputError, located, suggest
from mse.core.settings import validate
from mse.core.zeros import zeros_as_low
from mse.data.roles import candidates_of
from mse.data.series import Declarations
from mse.data.series_links import with_given_links
from mse.data.stock_settings import season_in_words
from mse.data.totals import yearly_totals
from mse.data.years import year_spans
from mse.language.notes import Note
from operating_models.spam.biology import Structure
from operating_models.spam.fit.data import SEASONS, WHOLE_YEAR, Data, Index, usual_pattern
from operating_models.spam.fit.observations import COMPONENTS, MEASURES
from operating_models.spam.fit.samples import read_samples
from operating_models.spam.fit.settings import MIN_YEARS, SeriesSettings, SpamFitSettings

MAX_YEARS, MAX_STEPS, MAX_CELLS = 150, 600, 1_000_000
DEFAULT_INDEX_CV = 0.2


def read_data(stock: Stock) -> tuple[Data, SpamFitSettings]:
    """Put a stock's tables on the model's grid, and check its `[spam]` settings."""
    stock = with_given_links(stock)
    reader = _Reader.of(stock)
    settings = reader.settings
    structure = reader.structure
    years = reader.years
    pattern = reader.pattern()
    effort_h = reader.by_season("effort_h")
    catch_t = reader.by_season("catch_t")
    if not settings.use_effort:
        effort_h[:] = np.nan
    survey_season = reader.survey_season()
    indices = reader.indices(survey_season)
    data = Data(
        structure=structure,
        first_year=years.start,
        effort_h=reader.seasonal_effort(effort_h, pattern),
        catch_t=reader.distinct_catches(catch_t),
        pattern=pattern,
        samples=[],
        indices=indices,
        survey_season=survey_season,
        predators=reader.predators(),
        assumptions=reader.assumptions,
    )
    data.samples.extend(read_samples(stock, data, settings))
    data.repeated.update(reader.unreported(data))
    reader.check_fishing(data, yearly_effort=not np.isnan(effort_h[:, WHOLE_YEAR]).all())
    reader.check_abundance(data)
    return data, settings


@dataclass(frozen=True)
class _Reader:
    stock: Stock
    file: Path
    settings: SpamFitSettings
    structure: Structure
    years: range
    assumptions: list[str]

    @classmethod
    def of(cls, stock: Stock) -> "_Reader":
        file = stock.folder / "stock.toml"
        settings = validate(SpamFitSettings, stock.settings.get("spam", {}), file=file, place="spam")
        structure = Structure.of(stock.settings, file)
        fishery = stock.lengths["year"][stock.lengths["source"] == "fishery"]
        fished = stock.catch["year"][stock.catch[["catch_t", "effort_h"]].notna().any(axis=1)]
        every = sorted({*fished, *stock.lengths["year"], *stock.index["year"]})
        low, high = settings.years or (-np.inf, np.inf)
        first = min((year for year in (fished if len(fished) else fishery) if low <= year <= high), default=None)
        if first is None:
            raise InputError(Note("spam_fit.lacks.fished_year"), file=stock.folder / "catch.csv")
        years = range(int(first), int(max(year for year in every if year <= high)) + 1)
        if not MIN_YEARS <= len(years) <= MAX_YEARS:
            raise InputError(
                Note("spam_fit.lacks.years", count=len(years), fewest=MIN_YEARS, most=MAX_YEARS), file=stock.folder
            )
        steps = len(years) * len(structure.seasons)
        if steps > MAX_STEPS or steps * structure.ages * len(structure.length_mm) > MAX_CELLS:
            limits = f"{MAX_STEPS} seasons in all, or {MAX_CELLS:,} seasons x ages x length classes"
            raise InputError(f"the model would pass its limit of {limits}", file=file, cure="Use fewer or wider ones.")
        early = [year for year in every if low <= year < years.start]
        notes: list[str] = []
        if early:
            notes.append(Note("spam_fit.assumed.early", years=year_spans(early)))
        return cls(stock, file, settings, structure, years, notes)

    def season(self, name: str, file: Path, place: str = "") -> int:
        if name not in self.structure.seasons:
            cure = suggest(name, self.structure.seasons)
            raise InputError(f"'{name}' is not a season of season_months", file=file, place=place, cure=cure)
        return self.structure.seasons.index(name)

    def by_season(self, column: Literal["catch_t", "effort_h"]) -> Floats:
        """Tabulate years by seasons, then the whole year. A season without a row had none, unless usually fished."""
        table = np.full((len(self.years), len(self.structure.seasons) + 1), np.nan)
        rows = self.stock.catch[self.stock.catch["year"].isin(self.years)]
        for year in rows["year"][(rows["season"] != "") & rows[column].notna()]:
            table[year - self.years.start, SEASONS] = 0.0
        for year, season, value in zip(rows["year"], rows["season"], rows[column], strict=True):
            place = self.season(season, self.stock.folder / "catch.csv") if season else WHOLE_YEAR
            table[year - self.years.start, place] = value
        for place, season in self.lacking(column):
            table[place, season] = np.nan
        return table

    def lacking(self, column: Literal["catch_t", "effort_h"]) -> set[tuple[int, int]]:
        """Find the seasons that were fished and have no value, each as its year from 0 and its place in the year."""
        return {
            (year - self.years.start, self.season(name, self.stock.folder / "catch.csv"))
            for year, names in yearly_totals(self.stock, column).incomplete.items()
            for name in names
            if year in self.years
        }

    def pattern(self) -> Floats:
        """Give relative F by season: as stated, or as in the years known by season, or else the usual one."""
        if self.settings.fishing_pattern is None:
            for known in (self.by_season("effort_h"), self.by_season("catch_t") / [*self.structure.duration, 1]):
                whole = known[~np.isnan(known[:, SEASONS]).any(axis=1), SEASONS]
                if whole.any():
                    return whole.sum(axis=0) / whole.sum()
        with located(file=self.file):
            return usual_pattern(self.structure.seasons, self.settings.fishing_pattern)

    def seasonal_effort(self, effort_h: Floats, pattern: Floats) -> Floats:
        """Spread an effort that is known only by year over the seasons."""
        yearly = np.isnan(effort_h[:, SEASONS]).any(axis=1) & ~np.isnan(effort_h[:, WHOLE_YEAR])
        return np.where(yearly[:, None], effort_h[:, [WHOLE_YEAR]] * pattern, effort_h[:, SEASONS])

    def distinct_catches(self, catch_t: Floats) -> Floats:
        """Count each year's catch once: by season if every season is known, or else as a whole."""
        whole = ~np.isnan(catch_t[:, SEASONS]).any(axis=1)
        catch_t[whole, WHOLE_YEAR] = np.nan
        catch_t[~np.isnan(catch_t[:, WHOLE_YEAR]), SEASONS] = np.nan
        return catch_t

    def series_settings(self) -> dict[str, SeriesSettings]:
        """List the series by their claim to the survey's catchability: one marked `main`, and then the oldest."""
        declarations = Declarations.of(self.stock)
        candidates = candidates_of(self.stock.index, declarations)
        candidates.sort(key=lambda one: (not declarations[one.name].main, one.first_year))
        return {
            one.name: validate(SeriesSettings, declarations.table(one.name), file=self.file, place=f"series.{one.name}")
            for one in candidates
        }

    def timed_season(self, name: str, series: SeriesSettings) -> int | None:
        if series.season is not None:
            return self.season(series.season, self.file, f"series.{name}.season")
        timing = self.stock.index["timing"][self.stock.index["series"] == name].dropna()
        ends = np.cumsum(self.structure.duration)[:-1]
        return int(np.searchsorted(ends, timing.median(), side="right")) if len(timing) else None

    def survey_season(self) -> int:
        named = self.stock.lengths["season"][(self.stock.lengths["source"] == "survey")]
        if (named != "").any():
            return self.season(named[named != ""].mode()[0], self.stock.folder / "lengths.csv")
        declarations = Declarations.of(self.stock)
        for name, series in self.series_settings().items():
            if declarations.role(name).source == "survey" and (season := self.timed_season(name, series)) is not None:
                return season
        season = (len(self.structure.seasons) - 1) // 2
        self.assumptions.append(
            Note("spam_fit.assumed.survey_season", season=season_in_words(self.structure.seasons[season]))
        )
        return season

    def indices(self, survey_season: int) -> list[Index]:
        described = self.series_settings()
        indices: list[Index] = []
        declarations = Declarations.of(self.stock)
        self.check_names("relative_series", self.settings.relative_series, [*described])
        self.check_names("weights", [*self.settings.weights], [*COMPONENTS, *described])
        for name, series in described.items():
            rows = self.stock.index[self.stock.index["series"] == name].set_index("year").reindex(self.years)
            values = rows["value"].to_numpy(float)
            season = self.timed_season(name, series)
            role = declarations.role(name)
            stated_cv = rows["cv"].where(rows["cv"] > 0)
            measures = role.measures
            is_fished = role.source == "fishery"
            if measures not in MEASURES:
                place = f"series.{name}.measures"
                raise InputError(
                    f"SPAM has no '{measures}'", file=self.file, place=place, cure=suggest(measures, MEASURES)
                )
            if not (values > 0).any():
                self.assumptions.append(Note("spam_fit.assumed.empty_index", name=name))
                continue
            if season is None:
                assumed = season_in_words(self.structure.seasons[survey_season])
                self.assumptions.append(Note("spam_fit.assumed.index_season", name=name, season=assumed))
            if series.cv is None and stated_cv[values > 0].isna().any():
                self.assumptions.append(Note("spam_fit.assumed.index_cv", name=name, cv=DEFAULT_INDEX_CV))
            if zeros := [year for year, value in zip(self.years, values, strict=True) if value == 0]:
                self.assumptions.append(Note("spam_fit.assumed.zero_index", name=name, years=year_spans(zeros)))
                values = zeros_as_low(values)
            repeats = any(other.measures == measures and not other.relative for other in indices)
            relative = name in self.settings.relative_series or is_fished or measures == "fishable_biomass"
            if not relative and (series.measures is None or repeats):
                relative = True
                self.assumptions.append(Note("spam_fit.assumed.relative_index", name=name))
            cv = stated_cv.fillna(series.cv or DEFAULT_INDEX_CV).to_numpy(float)
            season = survey_season if season is None else season
            indices.append(Index(name, measures, season, values, cv, relative, is_fished))
        return indices

    def predators(self) -> Floats | None:
        table = self.stock.predators
        total = np.zeros(len(self.years))
        self.check_names("predators", self.settings.predators, [*set(table["series"])])
        for name in dict.fromkeys(self.settings.predators):
            rows = table[(table["series"] == name) & table["value"].notna()].sort_values("year")
            total += np.interp(self.years, rows["year"], rows["value"])
            if missing := sorted(set(self.years) - set(rows["year"])):
                self.assumptions.append(Note("spam_fit.assumed.predator_gaps", name=name, years=year_spans(missing)))
        if self.settings.predators and not (total > 0).all():
            cause = f"the predators add up to zero in {self.years[int(total.argmin())]}"
            raise InputError(
                cause, file=self.stock.folder / "predators.csv", cure="M is a power of them: leave it empty."
            )
        outside = [year for year in self.settings.mortality_blocks if year not in self.years[1:]]
        if outside:
            cause = f"{outside[0]} is not within {self.years[1]}-{self.years[-1]}"
            raise InputError(cause, file=self.file, place="spam.mortality_blocks")
        return total if self.settings.predators else None

    def check_names(self, key: str, names: list[str] | tuple[str, ...], valid: list[str]) -> None:
        for name in names:
            if name not in valid:
                raise InputError(
                    f"there is no '{name}'", file=self.file, place=f"spam.{key}", cure=suggest(name, valid)
                )

    def unreported(self, data: Data) -> set[tuple[int, int]]:
        """Find the fished seasons with neither catch nor effort, which take the F of the year before."""
        removals = data.removals()
        is_unknown = np.isnan(data.effort_h) & np.isnan(removals[:, SEASONS]) & np.isnan(removals[:, [WHOLE_YEAR]])
        lacking = self.lacking("catch_t") | self.lacking("effort_h")
        seasons = {(place, season) for place, season in lacking if is_unknown[place, season] and place > 0}
        if seasons:
            listed = year_spans([self.years[place] for place, _ in seasons])
            self.assumptions.append(Note("spam_fit.assumed.unreported", years=listed))
        return seasons

    def check_fishing(self, data: Data, yearly_effort: bool) -> None:
        """Settle what contradicts or is missing in catch and effort, and note each such assumption."""
        removals = data.removals()
        years = np.array(self.years)
        if not (removals > 0).any():
            cure = "Give catch_t in catch.csv, or the numbers caught in lengths.csv."
            raise InputError(Note("spam_fit.lacks.known_catch"), file=self.stock.folder, cure=cure)
        contradicted = (data.effort_h == 0) & (removals[:, SEASONS] > 0)
        contradicted |= ((data.effort_h == 0).all(axis=1) & (removals[:, WHOLE_YEAR] > 0))[:, None]
        if contradicted.any():
            data.effort_h[contradicted] = np.nan
            listed = year_spans(years[contradicted.any(axis=1)].tolist())
            self.assumptions.append(Note("spam_fit.assumed.zero_effort", years=listed))
        data.effort_h[(data.effort_h > 0) & (data.catch_t[:, SEASONS] == 0)] = 0.0
        no_effort = np.isnan(data.effort_h).all(axis=1)
        no_catch = np.isnan(removals).all(axis=1)
        if np.isnan(data.effort_h[0]).all() and np.isnan(removals[0]).all():
            cause = Note("spam_fit.lacks.first_year", year=years[0])
            raise InputError(
                cause, file=self.stock.folder, cure="Start later, with `years` under [spam] in stock.toml."
            )
        if (free := no_effort & ~no_catch).any():
            self.assumptions.append(Note("spam_fit.assumed.no_effort", years=year_spans(years[free].tolist())))
        if (unknown := no_effort & no_catch).any():
            listed = year_spans(years[unknown].tolist())
            self.assumptions.append(Note("spam_fit.assumed.unknown_fishing", years=listed))
        gaps = np.isnan(data.effort_h) & np.isnan(removals[:, SEASONS]) & (data.pattern > 0)
        for at in data.repeated:
            gaps[at] = False
        if (partial := gaps.any(axis=1) & ~gaps.all(axis=1) & np.isnan(removals[:, WHOLE_YEAR])).any():
            listed = year_spans(years[partial].tolist())
            self.assumptions.append(Note("spam_fit.assumed.unfished", years=listed))
        yearly_catch = (no_effort & (removals[:, WHOLE_YEAR] > 0)).any()
        if self.settings.fishing_pattern is None and (yearly_effort or yearly_catch):
            shares = zip(self.structure.seasons, data.pattern, strict=True)
            seasons = [
                Note("spam_fit.assumed.share", season=season_in_words(name), share=share) for name, share in shares
            ]
            self.assumptions.append(Note("spam_fit.assumed.pattern", shares=seasons))

    def check_abundance(self, data: Data) -> None:
        if sum(sample.males.any() for sample in data.samples) < 3:
            raise InputError(Note("spam_fit.lacks.samples"), file=self.stock.folder / "lengths.csv")
        surveyed = any(sample.source == "survey" and sample.absolute for sample in data.samples)
        if not (surveyed or data.indices or (data.effort_h > 0).any()):
            cure = "Give an index, the survey's numbers at length, or effort."
            raise InputError(Note("spam_fit.lacks.abundance"), file=self.stock.folder, cure=cure)
