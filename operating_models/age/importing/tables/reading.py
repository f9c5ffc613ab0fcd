"""From tables by year and age to a source."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.data.words import label
from mse.data.years import year_spans
from mse.language.notes import Note
from mse.modelling.fishing import caught_share
from operating_models.age.basis import Basis, Survey
from operating_models.age.importing.assembling import best_estimate
from operating_models.age.importing.fates import Fates
from operating_models.age.importing.files import Folder
from operating_models.age.importing.settings import TablesSettings
from operating_models.age.importing.source import RealIndex, Reported, Source
from operating_models.age.importing.standard_errors import with_standard_errors
from operating_models.age.importing.tables.finding import survey_files, table_files
from operating_models.age.importing.tables.grids import AgeSurvey, read_by_age, read_summary, read_surveys
from operating_models.age.past import RECENT_YEARS
from operating_models.age.structure import Moment, Rates, Structure, ratio, survival_to, timing_at

_IN_UNIT = {"individuals": 1.0, "thousands": 1e3, "millions": 1e6}
_TONNES_IN = {"g": 1e-6, "kg": 1e-3, "t": 1.0, "kt": 1e3}
_LEAST_SURVIVAL_SD = 0.02
_WIDTH_OF_INTERVAL = 2 * 1.96


def read_tables(folder: Folder, settings: TablesSettings) -> Source:
    """Read the tables of a folder."""
    return _Reading(folder, settings).source()


class _Reading:
    """Tables are arrays of ages, with a row for each of `years` and one for the first projected year."""

    def __init__(self, folder: Folder, settings: TablesSettings) -> None:
        self._folder, self._settings, self._files = folder, settings, table_files(folder, settings)
        self._notes: list[str] = [Note("import.tables.files", files=list(self._files.values()))]
        self._warnings: list[str] = []
        numbers, fishing = (read_by_age(folder, self._files[table]) for table in ("numbers", "fishing_mortality"))
        self._ages = range(numbers.columns[0], numbers.columns[-1] + 1)
        self._summary = read_summary(folder, self._files["summary"]) if "summary" in self._files else pd.DataFrame()
        catch_t = self._from_summary("removals", "catch", "catches", "landings")
        self._reported = Reported(self._from_summary("ssb"), catch_t)
        last_year = self._last_year(min(numbers.index[-1], fishing.index[-1]))
        self._years = range(max(numbers.index[0], fishing.index[0]), last_year + 1)
        if len(self._years) < 2 or len(self._ages) < 2:
            raise self._error("numbers", "needs at least two ages, and two years that also have an F")
        self._rows = range(self._years.start, self._years.stop + 1)
        self._numbers = self._numbers_of(numbers)
        self._fishing = self._fishing_of(fishing)
        self._has_first_year: set[str] = set()
        self._mortality, self._maturity = self._biology("natural_mortality"), self._biology("maturity", most=1.001)
        self._weight_t = self._biology("stock_weight") * _TONNES_IN[settings.weights_in]
        self._catch_weight_t = self._weight_t
        if "catch_weight" in self._files:
            self._catch_weight_t = self._biology("catch_weight") * _TONNES_IN[settings.weights_in]
        else:
            self._notes.append(Note("import.tables.no_catch_weight"))

    def source(self) -> Source:
        self._refuse_other_units()
        basis = self._best_estimate()
        basis = replace(basis, survival_sd=self._survival_sd())
        indices, surveys = {}, {}
        for survey in (one for name in survey_files(self._folder) for one in read_surveys(self._folder, name)):
            index, followed = self._index_of(survey)
            if len(index.values) > 1:
                indices[label(survey.name)], surveys[label(survey.name)] = index, followed
        basis = replace(basis, surveys=surveys)
        if indices:
            self._notes.append(Note("import.tables.surveys", names=list(indices)))
        if ssb_sd := self._log_sd("ssb"):
            basis = with_standard_errors(basis, ssb_sd, self._log_sd("rec", "recruitment", "recruits", "r"))
            self._notes.append(Note("import.tables.intervals", members=basis.members - 1))
        recent = self._years[-RECENT_YEARS:]
        self._notes += [
            Note(
                "import.tables.units",
                numbers=Note(f"import.unit.{self._settings.numbers_in}"),
                weights=self._settings.weights_in,
            ),
            Note("import.tables.future", first=recent[0], last=recent[-1], age=self._ages[-1]),
            Note("import.tables.lost"),
        ]
        catch_t = {year: value for year, value in self._reported.catch_t.items() if year in self._years}
        return Source(
            program=Note("import.tables.program"),
            basis=basis,
            reported=replace(self._reported, catch_t=catch_t),
            landings_t=catch_t if len(catch_t) == len(self._years) else None,
            indices=indices,
            notes=tuple(self._notes),
            warnings=tuple(self._warnings),
        )

    def _last_year(self, last_tabled: int) -> int:
        """Find the last year that was assessed. Some tables run on into a forecast, for which there is no catch."""
        last_year = min(self._settings.last_year or max(self._reported.catch_t, default=last_tabled), last_tabled)
        if last_year < last_tabled:
            self._notes.append(Note("import.tables.forecast", year=last_year))
        return int(last_year)

    def _stated(self, name: str) -> Floats:
        values = getattr(self._settings, name)
        if isinstance(values, tuple) and len(values) != len(self._ages):
            cause = f"lists {len(values)} values for the {len(self._ages)} ages {self._ages[0]}-{self._ages[-1]}"
            raise InputError(cause, place=f"--set.{name}")
        return np.ones((len(self._rows), len(self._ages))) * values

    def _to_all_ages(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Give ages after a table's last its last values. Those before its first are zero, or take its M."""
        table = table.dropna(axis=1, how="all")
        younger, older = range(self._ages[0], table.columns[0]), range(table.columns[-1] + 1, self._ages.stop)
        if not (younger or older) or not set(table.columns) & set(self._ages):
            return table
        self._warnings.append(Note("import.tables.ages_added", file=self._files[name], ages=[*younger, *older]))
        first = table.iloc[:, 0] if name == "natural_mortality" else 0.0
        added = dict.fromkeys(younger, first) | dict.fromkeys(older, table.iloc[:, -1])
        return table.join(pd.DataFrame(added, index=table.index)).sort_index(axis=1)

    def _error(self, table: str, cause: str, cure: str = "") -> InputError:
        return InputError(cause, file=self._folder.place(self._files[table]), cure=cure)

    def _refuse_gaps(self, name: str, table: pd.DataFrame) -> None:
        if table.isna().any(axis=None):
            raise self._error(name, f"lacks values in {year_spans(table.index[table.isna().any(axis=1)])}")

    def _numbers_of(self, table: pd.DataFrame) -> Floats:
        """Give the numbers of the years with an F, and of the next where the table has its survivors."""
        table = table.reindex(index=self._rows, columns=self._ages)
        self._refuse_gaps("numbers", table.iloc[:-1])
        if table.iloc[-1, 1:].isna().any():
            table = table.iloc[:-1]
        return table.fillna(0.0).to_numpy() * _IN_UNIT[self._settings.numbers_in]

    def _fishing_of(self, table: pd.DataFrame) -> Floats:
        """Give F. Ages before the table's first are unfished, and those after its last are fished as that one."""
        if not set(table.columns) & set(self._ages):
            raise self._error("fishing_mortality", "has none of the ages of the numbers")
        self._refuse_gaps("fishing_mortality", table.reindex(self._years))
        whole = table.reindex(index=self._years, columns=self._ages).ffill(axis=1).fillna(0.0).to_numpy()
        if not whole.any():
            raise self._error("fishing_mortality", "is zero throughout, so there is no fishery to project")
        return np.vstack([whole, whole[-1]])

    def _biology(self, name: str, most: float = np.inf) -> Floats:
        """Read a table of biology. Ages past the plus group are merged into it, and a gap takes the nearest year's."""
        if name not in self._files:
            return self._stated(name)
        table = self._to_all_ages(name, read_by_age(self._folder, self._files[name]))
        if table.max(axis=None) > most:
            raise self._error(name, f"holds {table.max(axis=None):g}, where a share is needed")
        if self._years.stop in table.index:
            self._has_first_year.add(name)
        lacking = [age for age in self._ages if age not in table.columns or table[age].isna().all()]
        if lacking or not set(table.index) & set(self._years):
            what = f"the ages {', '.join(map(str, lacking))}" if lacking else "all of the assessment's years"
            raise self._error(name, f"lacks {what}")
        gaps = table.reindex(index=self._years, columns=self._ages).isna().any(axis=1)
        if gaps.any():
            self._warnings.append(
                Note("import.tables.gaps", file=self._files[name], years=year_spans(gaps.index[gaps]))
            )
        table = table.reindex(table.index.union(list(self._rows))).ffill().bfill().loc[list(self._rows)]
        values, older = table[list(self._ages)].to_numpy().copy(), table.loc[:, self._ages[-1] :].dropna(axis=1)
        if older.shape[1] > 1 and np.ptp(older.to_numpy(), axis=1).any():
            shares = self._shares_of_plus_group(older.columns) * (older.to_numpy() > 0)
            values[:, -1] = ratio(np.sum(shares * older.to_numpy(), axis=1), shares.sum(axis=1))
            self._notes.append(Note("import.tables.plus_group", file=self._files[name], age=self._ages[-1]))
        return values

    def _shares_of_plus_group(self, ages: pd.Index) -> Floats:
        """Weight the ages of the plus group by the catch in numbers, or failing that by their decline under its F."""
        shares = np.exp(-(self._fishing[:, -1:] + 0.2) * (ages.to_numpy() - ages[0]))
        if "catch_numbers" in self._files:
            caught = read_by_age(self._folder, self._files["catch_numbers"])
            if set(ages) <= set(caught.columns):
                counted = caught.reindex(index=self._rows, columns=ages).fillna(0.0).to_numpy()
                shares = np.where(counted.any(axis=1, keepdims=True), counted, shares)
        return shares

    def _from_summary(self, *headers: str) -> dict[int, float]:
        header = next((header for header in headers if header in self._summary), None)
        if header is None:
            return {}
        return dict((self._summary[header].dropna() * _TONNES_IN[self._settings.summary_in]).items())

    def _log_sd(self, *headers: str) -> dict[int, float]:
        """Give the log standard deviation of a quantity by year, from the 95% interval of the summary."""
        for header in headers:
            for names in (
                (f"{header}_lo", f"{header}_hi"),
                (f"{header}_low", f"{header}_high"),
                (f"low_{header}", f"high_{header}"),
            ):
                if set(names) <= set(self._summary):
                    lower, upper = (self._summary[name] for name in names)
                    widths = (upper / lower)[(lower > 0) & (upper > lower)]
                    return dict(np.minimum(np.log(widths) / _WIDTH_OF_INTERVAL, 1.5).items())
        return {}

    def _log_ssb_gaps(self, time: float) -> Floats:
        """Give, in the summary's years, the log of our SSB over its own if spawning is at `time`."""
        count = len(self._years)
        spawners = self._numbers[:count] * np.exp(-time * (self._mortality + self._fishing)[:count])
        ours_t = np.sum(spawners * (self._weight_t * self._maturity)[:count], axis=1)
        theirs_t = np.array([self._reported.ssb_t.get(year, 0.0) for year in self._years])
        both = (ours_t > 0) & (theirs_t > 0)
        return np.log(ours_t[both] / theirs_t[both])

    def _refuse_other_units(self) -> None:
        gaps = self._log_ssb_gaps(0.0)
        if len(gaps) and abs(thousands := round(float(np.median(gaps)) / np.log(1000))):
            cause = f"its SSB is about {1000.0**-thousands:g} times that of the tables, so some unit is not as assumed"
            raise self._error(
                "summary", cause, "Give the units with --set numbers_in=..., weights_in=... or summary_in=...."
            )

    def _before_spawning(self) -> tuple[Floats, Floats]:
        """Give the shares of M and of F that come before spawning."""
        time, tables = self._settings.spawning_time, ("m_before_spawning", "f_before_spawning")
        if time is None and (given := [self._biology(table, most=1) for table in tables if table in self._files]):
            return given[0], given[-1]
        if time is None and len(self._log_ssb_gaps(0.0)):
            best = minimize_scalar(lambda time: np.mean(self._log_ssb_gaps(time) ** 2), bounds=(0, 1), method="bounded")
            time = round(float(best.x), 4)
            self._notes.append(Note("import.tables.spawning_found", time=time))
        elif time is None:
            time = 0.0
            self._warnings.append(Note("import.tables.spawning_assumed"))
        shares = np.full(self._mortality.shape, time)
        return shares, shares

    def _best_estimate(self) -> Basis:
        natural, fished = self._before_spawning()
        mortality, fishing, count = self._mortality, self._fishing, len(self._years)
        timing = (Moment(float(natural[count - 1].mean()), float(fished[count - 1].mean())),)
        structure = Structure(self._ages, ("stock",), ("both",), ("fishery",), timing, recruit_lag=self._ages[0])
        killed = caught_share(fishing, mortality + fishing)[:, None]
        entering = np.zeros(mortality.shape)
        entering[:, 0] = 1
        spawning_t = self._weight_t * self._maturity * np.exp(-natural * mortality - fished * fishing)
        fates = Fates(
            unfished_survival=np.exp(-mortality),
            survival=np.exp(-mortality - fishing),
            killed=killed,
            landed=killed,
            landed_t=killed * self._catch_weight_t[:, None],
            spawning_t=spawning_t,
            weight_t=self._weight_t,
            entering=entering,
        )
        rates, recruits = fates.rates(structure), self._numbers[:, 0]
        if len(recruits) > count and not recruits[-1]:
            recruits = recruits[:-1]
        history = rates.rows(slice(count))
        basis = best_estimate(
            structure, self._years, history, _recent(history), self._numbers, fates.f[:count], recruits
        )
        if "stock_weight" not in self._has_first_year:
            return basis
        self._notes.append(Note("import.first_year_biology", year=self._years.stop))
        first_year = replace(basis.future, spawning_t=rates.spawning_t[-1:], weight_t=rates.weight_t[-1:])
        return replace(basis, changes={self._years.stop: first_year, self._years.stop + 1: basis.future})

    def _survival_sd(self) -> float:
        """Measure how far cohorts stray from their mortality, as they do in a state-space model."""
        survivors = self._numbers[:-1] * np.exp(-self._mortality - self._fishing)[: len(self._numbers) - 1]
        expected = survivors[:, :-1].copy()
        expected[:, -1] += survivors[:, -1]
        found = self._numbers[1:, 1:]
        both = (expected > 0) & (found > 0)
        residuals = np.log(found[both] / expected[both])
        sd = float(residuals.std()) if len(residuals) else 0.0
        if sd < _LEAST_SURVIVAL_SD:
            return 0.0
        self._notes.append(Note("import.tables.survival", sd=sd))
        return sd

    def _index_of(self, survey: AgeSurvey) -> tuple[RealIndex, Survey]:
        """Weigh a survey's numbers into an index of biomass, and fit its catchability at each age."""
        timing = timing_at(survey.time, None)
        if survey.table.columns[0] < 0:
            values = survey.table.iloc[:, 0].reindex(self._rows).dropna()
            index = RealIndex("survey", "female_biomass", survey.time, dict(values.items()))
            return index, Survey(timing, self._weight_t * self._maturity, follows="spawning_t")
        table = survey.table.reindex(index=self._rows, columns=self._ages)
        is_seen = table.notna().any().to_numpy()
        alive = self._numbers * survival_to(timing, self._mortality, self._fishing)[: len(self._numbers)]
        seen = table.to_numpy()[: len(alive)]
        catchability = ratio(np.nansum(ratio(seen, alive), axis=0), np.sum(np.isfinite(seen) & (alive > 0), axis=0))
        biomass = (table * self._weight_t).loc[:, is_seen].dropna().sum(axis=1)
        weight_t = np.vstack([self._weight_t[:-1], self._weight_t[:-1][-RECENT_YEARS:].mean(axis=0)])
        index = RealIndex("survey", "total_biomass", survey.time, dict(biomass[biomass > 0].items()))
        return index, Survey(timing, catchability * weight_t)


def _recent(history: Rates) -> Rates:
    """Average the last years' rates. A weight of zero is that of an age that was not sampled, and does not count."""
    recent = history.rows(slice(-RECENT_YEARS, None))
    mean = recent.mean()
    weighed = np.mean(recent.weight_t > 0, axis=0)
    landed = ratio(np.sum(recent.selectivity * (recent.landed_t > 0), axis=0), recent.selectivity.sum(axis=0))
    return replace(
        mean,
        weight_t=ratio(mean.weight_t, weighed),
        spawning_t=ratio(mean.spawning_t, weighed),
        landed_t=ratio(mean.landed_t, landed),
    )
