"""From a Stock Synthesis report to a source."""

import re
from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.language.notes import Note
from operating_models.age.basis import Basis, Growth
from operating_models.age.importing import standard_errors
from operating_models.age.importing.assembling import best_estimate
from operating_models.age.importing.fates import Fates, with_idle_gears
from operating_models.age.importing.files import Folder
from operating_models.age.importing.settings import Ss3Settings
from operating_models.age.importing.source import Reported, Source
from operating_models.age.importing.ss3 import recruitment
from operating_models.age.importing.ss3.indices import Indices
from operating_models.age.importing.ss3.layout import Layout
from operating_models.age.importing.ss3.quantities import Quantities
from operating_models.age.importing.ss3.report import Report, Table
from operating_models.age.importing.ss3.seasons import TYPICAL_YEARS, Seasons
from operating_models.age.structure import Structure, ratio, timing_at

_LARGEST_GRADIENT = 0.01
_DOUBTFUL_GRADIENT = 0.001
_EGGS_AS_WEIGHT = ((), (1, 0), (1, 1), (0, 1))
"""The two parameters of fecundity where it is the body's weight, under each of the program's formulas."""


def read_ss3(folder: Folder, settings: Ss3Settings) -> Source:
    """Read the report of a folder."""
    names = [name for name in folder.names if name.lower().rpartition("/")[2] == "report.sso"]
    if settings.report is not None:
        names = [folder.named(settings.report, "report")]
    if not names:
        raise InputError("holds no Report.sso", file=folder.path, cure="Name the folder in which the model was run.")
    name = folder.nearest(names, "the report", "report")
    return _Reading(Report(folder.text(name), folder.place(name))).source()


class _Reading:
    def __init__(self, report: Report) -> None:
        self._report, self._layout, self._quantities = report, Layout(report), Quantities(report)
        self._curve = recruitment.curve_code(report)
        if any(label.startswith("Herm_") for label in self._quantities.parameters):
            cause = "models hermaphrodites, whose change of sex the report does not tabulate"
            raise InputError(cause, file=report.file, place="PARAMETERS")
        self._series = report.table("TIME_SERIES", "yr", "era", "spawnbio")
        takes_fractions = "Pope" in next(report.lines("TIME_SERIES")) or "hrate:_1" in self._series
        self._seasons = Seasons(report, self._layout, takes_fractions=takes_fractions)
        self._notes: list[str] = []
        self._warnings: list[str] = []
        self._reported = self._reported_figures()
        self._gears = [
            fleet for fleet in self._seasons.fleets if any(self._by_year(f"retain(b):_{fleet.place + 1}").values())
        ]
        if not self._gears:
            raise self._series.error("holds no landings, so there is no fishery to project")
        layout, fishing_time = self._layout, 0.5 if takes_fractions else None
        sexes = ("female", "male") if layout.sexes.any() else ("both",)
        self._structure = Structure(
            ages=range(layout.settlement_ages[0], layout.ages),
            categories=sexes if len(sexes) > 1 else ("stock",),
            sexes=sexes,
            gears=tuple(fleet.name for fleet in self._gears),
            spawning=timing_at(layout.spawning_time, fishing_time),
            recruit_lag=layout.settlement_ages[0],
            fishing_time=fishing_time,
        )

    def source(self) -> Source:
        layout, quantities = self._layout, self._quantities
        self._settle_fecundity()
        recruits = self._recruits()
        fates = self._without_bycatch_fleets(self._seasons.fates(recruits / 1000))
        basis = self._best_estimate(fates, recruits)
        indices = Indices(self._report, layout, self._seasons, fates, self._structure)
        basis = replace(basis, surveys=indices.surveys, growth=self._growth(), recruit_years=self._recruit_years())

        years = range(layout.years.start, layout.years.stop + 1)
        if ssb_sd := quantities.log_sd_by_year("SSB", years):
            by_spawning = quantities.log_sd_by_year("Recr", years)
            recruits_sd = {year + self._structure.recruit_lag: sd for year, sd in by_spawning.items()}
            basis = standard_errors.with_standard_errors(basis, ssb_sd, recruits_sd)
            self._notes.append(Note("import.ss3.standard_errors", members=basis.members - 1))
        own = recruitment.stock_recruit(self._curve, quantities, layout.years[-1], basis.members)
        gradient = self._gradient()
        self._describe(basis, indices)
        return Source(
            program=f"Stock Synthesis {self._report.version}",
            basis=replace(basis, stock_recruit=own),
            reported=self._reported,
            converged=gradient is None or gradient <= _LARGEST_GRADIENT,
            landings_t={year: self._reported.catch_t[year] for year in layout.years},
            indices=indices.real,
            notes=tuple(self._notes),
            warnings=tuple(self._warnings),
            diagnostics={} if gradient is None else {"largest_gradient": gradient},
        )

    def _by_year(self, column: str) -> dict[int, float]:
        """Add up a column of TIME_SERIES over areas and seasons, up to the first forecast year."""
        table = self._series.where("era", "TIME", "FORE")
        totals: dict[int, float] = {}
        if column in table:
            for year, value in zip(table.whole("yr").tolist(), np.nan_to_num(table.numbers(column)), strict=True):
                if year <= self._layout.years.stop:
                    totals[year] = totals.get(year, 0.0) + float(value)
        return totals

    def _reported_figures(self) -> Reported:
        quantities, ssb_t = self._quantities, self._by_year("spawnbio")
        if not set(self._layout.years) <= set(ssb_t):
            raise self._series.error("lacks some years", "Run the model again.")
        by_fleet = [self._by_year(f"retain(b):_{fleet.place + 1}") for fleet in self._seasons.fleets]
        ssb_msy_t = quantities.value("SSB_MSY")
        is_proxy = ssb_msy_t is not None and ssb_msy_t in (quantities.value("SSB_SPR"), quantities.value("SSB_Btgt"))
        return Reported(
            ssb_t=ssb_t,
            catch_t={year: sum(landed_t.get(year, 0.0) for landed_t in by_fleet) for year in ssb_t},
            unfished_ssb_t=quantities.value("SSB_unfished", "SSB_Virgin"),
            unfished_recruits=1000 * (quantities.value("Recr_unfished") or quantities.required("Recr_Virgin")),
            ssb_msy_t=ssb_msy_t,
            msy_t=quantities.value("Ret_Catch_MSY", "RetYield_MSY", "Dead_Catch_MSY", "TotYield_MSY"),
            msy_spr=quantities.value("SPR_MSY") if is_proxy else None,
        )

    def _settle_fecundity(self) -> None:
        """Mend the ways in which the printed fecundity is known to differ from that behind the report's SSB."""
        seasons, layout, parameters = self._seasons, self._layout, self._quantities.parameters
        if not layout.sexes.any():
            females = next((pair[0] for name, pair in parameters.items() if name.startswith("FracFemale")), 1.0)
            counts_females = females < 0.99 and self._ssb_gap(0, females * seasons.fecundity[0]) < 0.01
            if counts_females:
                seasons.fecundity *= females
            self._notes.append(
                Note("import.ss3.females", share=females) if counts_females else Note("import.ss3.one_sex")
            )

        # Some releases print the forecast's row for the last year, or the growth curve's for the forecast.
        for row in (layout.forecast - 1, layout.forecast):
            year = layout.years.start + row
            if row and self._reported.ssb_t.get(year):
                # A forecast commonly takes the last year's maturity, or the mean of three.
                rebuilt = [seasons.fecundity_by_weight(row, years) for years in (1, 3)]
                by_weight = rebuilt[int(np.argmin([self._ssb_gap(row, each) for each in rebuilt]))]
                if self._ssb_gap(row, seasons.fecundity[row]) > max(0.005, 5 * self._ssb_gap(row, by_weight)):
                    seasons.fecundity[row] = by_weight
                    self._notes.append(Note("import.ss3.fecundity_mended", year=year))

    def _ssb_gap(self, row: int, fecundity: Floats) -> float:
        """Give how far the SSB of a row, under some fecundity, lies from the report's."""
        ours_t = 1000 * self._seasons.start_numbers()[row] @ self._seasons.spawning_t(fecundity[None])[row]
        return abs(float(ours_t) / max(self._reported.ssb_t[self._layout.years.start + row], 1e-300) - 1)

    def _spawn_recruit(self) -> Table:
        table = self._report.table("SPAWN_RECRUIT", "yr", "pred_recr")
        return table.kept(np.array([word.lstrip("-").isdigit() for word in table.words("yr")], dtype=bool))

    def _recruits(self) -> Floats:
        """Give the recruits that enter in each row. The report lists them by the year of their spawning."""
        layout, table, lag = self._layout, self._spawn_recruit(), self._structure.recruit_lag
        spawned = dict(zip(table.whole("yr").tolist(), 1000 * table.numbers("pred_recr"), strict=True))
        if not set(layout.years) <= set(spawned):
            raise table.error("lacks some years", "Run the model again.")
        first_age = self._structure.by_age(1000 * self._seasons.start_numbers())[:, :, 0].sum(axis=1)
        # Those that were spawned before the first year entered as the first known ones did.
        each_enters = first_age[lag] / spawned[layout.years.start]
        recruits = [spawned.get(year - lag, first_age[row] / each_enters) for row, year in enumerate(layout.years)]
        next_recruits = first_age[layout.forecast] * recruits[-1] / first_age[layout.forecast - 1]
        return np.array([*recruits, next_recruits, np.mean(recruits[-TYPICAL_YEARS:])])

    def _recruit_years(self) -> range:
        """Find the year classes whose deviations were estimated."""
        table, lag = self._spawn_recruit(), self._structure.recruit_lag
        years = table.whole("yr")[np.abs(np.nan_to_num(table.numbers("dev"))) > 1e-9] + lag
        years = years[years < self._layout.years.stop]
        return range(int(years.min()), int(years.max()) + 1) if len(years) else range(0)

    def _without_bycatch_fleets(self, fates: Fates) -> Fates:
        """Count the deaths from fleets that land nothing as natural, since no TAC can limit them."""
        is_gear = np.array([fleet in self._gears for fleet in self._seasons.fleets])
        if is_gear.all():
            return fates
        names = [fleet.name for fleet in self._seasons.fleets if fleet not in self._gears]
        self._warnings.append(Note("import.ss3.bycatch", names=names))
        others = fates.fishing * ratio(fates.killed[:, ~is_gear].sum(axis=1), fates.killed.sum(axis=1))
        by_gear = {name: getattr(fates, name)[:, is_gear] for name in ("killed", "landed", "landed_t")}
        return replace(fates, unfished_survival=fates.unfished_survival * np.exp(-others), **by_gear)

    def _best_estimate(self, fates: Fates, recruits: Floats) -> Basis:
        layout, rates = self._layout, fates.rates(self._structure)
        past = slice(layout.forecast)
        numbers = 1000 * self._seasons.start_numbers()[past]
        future = rates.rows([layout.benchmark])
        basis = best_estimate(
            self._structure, layout.years, rates.rows(past), future, numbers, fates.f[past], recruits[past]
        )
        forecast = with_idle_gears(basis.history, rates.rows([layout.forecast]))[1]
        return basis if forecast.is_close_to(basis.future) else replace(basis, changes={layout.years.stop: forecast})

    def _growth(self) -> Growth | None:
        """Give the lengths of the last year. A model that reads its weights at age need not model growth."""
        report, layout = self._report, self._layout
        if "Biology_at_age_in_endyr" not in report or report.definition("Empirical_wt_at_age")[0]:
            return None
        table = report.table("Biology_at_age_in_endyr", "morph", "len_mid", "sd_mid")
        mean_cm, sd_cm = np.zeros((2, *layout.by_area[1:], layout.ages))
        places = (
            table.whole("morph") - 1,
            table.whole("seas") - 1,
            table.whole("int_age" if "int_age" in table else "age"),
        )
        mean_cm[places], sd_cm[places] = table.numbers("len_mid"), table.numbers("sd_mid")
        merged_cm, square = (self._seasons.mean_of_morphs(each) for each in (mean_cm, mean_cm**2 + sd_cm**2))
        return Growth(10 * merged_cm, 10 * np.sqrt(np.maximum(square - merged_cm**2, 0)))

    def _gradient(self) -> float | None:
        found = re.search(r"Convergence_Level:\s*([-+.\deE]+)\s", self._report.head())
        if found is None:
            self._warnings.append(Note("import.ss3.no_gradient"))
            return None
        gradient = abs(float(found[1]))
        if gradient > _DOUBTFUL_GRADIENT:
            key = "unconverged" if gradient > _LARGEST_GRADIENT else "doubtful_gradient"
            self._warnings.insert(0, Note(f"import.ss3.{key}", gradient=gradient))
        return gradient

    def _describe(self, basis: Basis, indices: Indices) -> None:
        layout, seasons, notes = self._layout, self._seasons, self._notes
        groups = len(layout.sexes) // len(self._structure.sexes)
        for key, count in (("seasons", len(layout.durations)), ("areas", layout.areas), ("morphs", groups)):
            if count > 1:
                notes.append(Note(f"import.ss3.{key}", count=count))
        notes.append(Note("import.ss3.benchmark" if seasons.has_benchmark else "import.ss3.no_benchmark"))
        notes.append(Note(f"import.ss3.curve_{self._curve}", sd=self._quantities.parameters["SR_sigmaR"][0]))
        if seasons.has_discards:
            notes.append(Note("import.ss3.discards"))
        if self._reported.msy_spr is not None:
            notes.append(Note("import.ss3.msy_proxy", share=self._reported.msy_spr))
        if indices.left_out:
            notes.append(Note("import.ss3.indices_left_out", names=indices.left_out))
        if indices.thinned:
            notes.append(Note("import.ss3.indices_thinned", names=indices.thinned))
        notes.append(Note("import.ss3.lost"))
        per_tonne = ratio(basis.history.spawning_t[-1], basis.history.weight_t[-1]).max()
        eggs = tuple(pair[0] for label, pair in self._quantities.parameters.items() if label.startswith("Eggs"))[:2]
        reads_fecundity = self._report.definition("Empirical_wt_at_age")[0]
        if not 0.2 < per_tonne < 2 or (eggs not in _EGGS_AS_WEIGHT and not reads_fecundity):
            self._warnings.append(Note("import.ss3.eggs", per_tonne=per_tonne))
