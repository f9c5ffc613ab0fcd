"""From a Casal2 model's files to a source."""

from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.data.words import label
from mse.language.notes import Note
from operating_models.age.basis import Basis, Growth, StockRecruit, Survey
from operating_models.age.importing import limits
from operating_models.age.importing.assembling import best_estimate
from operating_models.age.importing.casal2.biology import Biology
from operating_models.age.importing.casal2.config import Block, Config
from operating_models.age.importing.casal2.cycle import Count, Cycle
from operating_models.age.importing.casal2.draws import members_of
from operating_models.age.importing.casal2.log import Log
from operating_models.age.importing.casal2.merging import Merger, sex_of
from operating_models.age.importing.casal2.parameters import Parameters
from operating_models.age.importing.casal2.processes import Processes
from operating_models.age.importing.casal2.replay import Replay
from operating_models.age.importing.fates import with_idle_gears
from operating_models.age.importing.files import Folder
from operating_models.age.importing.settings import Casal2Settings
from operating_models.age.importing.source import RealIndex, Reported, Source
from operating_models.age.structure import stacked

_LEAST_GRAMS_IN_A_CUBIC_CM = 0.002
"""A fish weighs about 0.01 g times its length in cm cubed, and a shrimp 0.0006 g times its carapace in mm cubed."""


def read_casal2(folder: Folder, settings: Casal2Settings) -> Source:
    """Read the log, the input files and any chains of a folder."""
    log_name = _log_name(folder, settings)
    log = Log(folder.text(log_name), folder.place(log_name))
    config = Config(folder, _config_name(folder, settings, log, log_name))
    with np.errstate(all="ignore"):
        return _Reading(folder, settings, config, log).source()


def _log_name(folder: Folder, settings: Casal2Settings) -> str:
    if settings.log is not None:
        return folder.named(settings.log, "log")
    names = [name for name in folder.names if name.lower().rpartition("/")[2] == "estimate.log"]
    if not names:
        starts = {
            name: folder.start_of(name) for name in folder.names if name.lower().endswith((".log", ".out", ".txt"))
        }
        names = [name for name, start in starts.items() if b"Call:" in start and (b" -e" in start.lower())]
    if not names:
        raise InputError(
            "holds no output of `casal2 -e`, such as estimate.log",
            file=folder.path,
            cure="Name it with --set log=FILE.",
        )
    return folder.nearest(names, "the log", "log")


def _config_name(folder: Folder, settings: Casal2Settings, log: Log, log_name: str) -> str:
    if settings.config is not None:
        return folder.named(settings.config, "config")
    if (name := folder.find(f"{log_name}/../{log.config_name}") or folder.find(log.config_name)) is None:
        cause = (
            "has a log but not its input files. A log gives neither the order of the processes nor each fishery's "
            "selectivity and time step"
        )
        cure = (
            f"Add {log.config_name} and the .csl2 files that it includes, or name the main one with --set config=FILE."
        )
        raise InputError(cause, file=folder.path, cure=cure)
    return name


class _Reading:
    def __init__(self, folder: Folder, settings: Casal2Settings, config: Config, log: Log) -> None:
        self._settings, self._config, self._log = settings, config, log
        self._cycle = cycle = Cycle(config)
        values = len(cycle.years) * len(cycle.ages) * len(cycle.categories) ** 2
        limits.refuse_past(limits.VALUES_OF_A_REPLAY, values, "values by year, age and pair of categories", config.file)
        self._members = members_of(folder, config, log, limits.members_for(values), settings.burn_in)
        self._notes, self._warnings = self._members.notes, self._members.warnings
        self._parameters = Parameters(config, log, cycle.names, self._members.values)
        self._biology = Biology(config, log, cycle.names, self._parameters, cycle.ages)
        self._processes = Processes(cycle, self._parameters, self._biology)
        self._replay = Replay(cycle, self._parameters, self._processes)
        if not (self._replay.ssb_t[0] > 0).all():
            cure = "The log may come from other input files."
            raise InputError("gives no spawning stock at its estimates", file=config.file, cure=cure)
        self._observations = [block for block in config.all("observation") if block.type in ("biomass", "abundance")]
        first_step = cycle.actions[cycle.anchor].step
        self._counts = [count for count in map(self._count_of, self._observations) if count.step >= first_step]
        self._merger = Merger(cycle, self._processes, self._replay, self._counts)

    def source(self) -> Source:
        cycle, outcome = self._cycle, self._log.outcome()
        basis = self._basis()
        is_converged = outcome is None or outcome.lower().startswith("success")
        if outcome is None or not is_converged:
            key = "no_outcome" if outcome is None else "unconverged"
            self._warnings.insert(0, Note(f"import.casal2.{key}", outcome=outcome or ""))
        if self._parameters.held and basis.members > 1:
            self._warnings.append(Note("import.casal2.held", names=self._parameters.held))
        self._describe(basis)
        landings_t = None
        if all(fishery.is_biomass for fishery in cycle.fisheries):
            unit_t = self._processes.tonnes_in_unit
            landings_t = {
                year: unit_t * sum(one.catches.get(year, 0.0) for one in cycle.fisheries) for year in cycle.years
            }
        return Source(
            program=f"Casal2 {self._log.version}",
            basis=basis,
            reported=self._reported(),
            converged=is_converged,
            landings_t=landings_t,
            indices={
                label(block.label): index for block in self._observations if (index := self._index(block, basis)).values
            },
            notes=tuple(self._notes),
            warnings=tuple(self._warnings),
            diagnostics=self._members.diagnostics,
        )

    def _count_of(self, observation: Block) -> Count:
        return replace(self._cycle.count_of(observation), name=f"observation {observation.label}")

    def _basis(self) -> Basis:
        cycle, replay, merger = self._cycle, self._replay, self._merger
        structure, history, mortality, f = merger.structure(), [], [], []
        weights: dict[str, list[Floats]] = {count.name: [] for count in self._counts}
        by_year = [*zip(cycle.years, self._rates_as_logged(), strict=True), (cycle.years[-1], merger.recent_rates)]
        for year, rates in by_year:
            fates, counted = merger.fates(year, rates)
            future = fates.rates(structure)
            history.append(future.rows([0]))
            mortality.append(future.mortality)
            f.append(fates.f)
            for count in self._counts:
                weights[count.name].append(fates.weights_at(merger.timing(count), counted[count.name])[0])

        recruits = replay.recruits
        if merger.recruits_enter_next_year:
            recruits = np.column_stack([replay.first_recruits, recruits])
        past, f_by_year = stacked(history[:-1]), np.transpose(f[:-1])
        best = best_estimate(structure, cycle.years, past, history[-1], replay.numbers[0], f_by_year[0], recruits[0])
        sound = np.flatnonzero(
            np.isfinite(replay.numbers).all(axis=(1, 2)) & (replay.ssb_t > 0).all(axis=1) & np.isfinite(f).all(axis=0)
        )
        if 0 not in sound:
            raise InputError(
                "gives no stock at its estimates",
                file=self._config.file,
                cure="The log may come from other input files.",
            )
        if len(sound) < len(recruits):
            self._warnings.append(Note("import.casal2.unsound", count=len(recruits) - len(sound)))
        years, sd = self._recruitment_errors(sound)
        last = with_idle_gears(past, future.rows(sound))[1]
        # B0 belongs to the biology before any change by year, so that gives the reference points.
        first = with_idle_gears(past, merger.fates(None, merger.recent_rates)[0].rates(structure).rows(sound))[1]
        return replace(
            best,
            future=first,
            changes={} if first.is_close_to(last) else {cycle.years.stop: last},
            numbers=replay.numbers[sound],
            mortality=np.stack(mortality[:-1], axis=1)[sound],
            f=f_by_year[sound],
            ssb_t=np.vstack([best.ssb_t, replay.ssb_t[sound[1:]]]),
            recruits=recruits[sound],
            recruit_years=years,
            stock_recruit=StockRecruit(replay.curve.of(sound), sd),
            surveys={
                label(count.name.partition(" ")[2]): Survey(
                    merger.timing(count), np.array(weights[count.name]), count.is_biomass
                )
                for count in self._counts
            },
            growth=self._growth(),
        )

    def _logged(self, fishery_name: str, key: str) -> dict[int, float]:
        """Give one of a fishery's rows in the log, by year."""
        process = next(one.process for one in self._cycle.fisheries if one.name == fishery_name)
        report = self._log.about("process", process.label)
        if report is None or len(report.words("year")) != len(report.words(f"{key}[{fishery_name}]")):
            return {}
        return dict(
            zip(map(int, report.numbers("year")), report.numbers(f"{key}[{fishery_name}]").tolist(), strict=True)
        )

    def _rates_as_logged(self) -> list[dict[str, Floats]]:
        """Give the best estimate the log's own exploitation rates, so that its catches test our weights and numbers."""
        by_year = [{name: rate.copy() for name, rate in rates.items()} for rates in self._replay.rates]
        for fishery in self._cycle.fisheries:
            logged, asked, taken = (
                self._logged(fishery.name, key) for key in ("exploitation_rate", "catch", "actual_catch")
            )
            for year, rates in zip(self._cycle.years, by_year, strict=True):
                # Releases differ in whether they print a rate before or after its cap.
                if year in logged and asked.get(year) == taken.get(year):
                    rates[fishery.name][0] = logged[year]
        return by_year

    def _recruitment_errors(self, members: np.ndarray) -> tuple[range, float]:
        """Give the years whose multipliers were estimated, and the standard deviation of their logs."""
        multipliers = self._replay.multipliers[members]
        first = self._cycle.years.start + self._merger.recruits_enter_next_year
        estimated = np.flatnonzero(np.abs(multipliers[0] - 1) > 1e-9)
        if len(estimated) < 2:
            return range(first, first + multipliers.shape[1]), 0.0
        span = slice(estimated[0], estimated[-1] + 1)
        is_sampled = "chains" in self._members.diagnostics and len(members) > 1
        logs = np.log(np.maximum((multipliers[1:] if is_sampled else multipliers[:1])[:, span], 1e-3))
        return range(first + int(span.start), first + int(span.stop)), float(np.sqrt(logs.var(axis=1, ddof=1).mean()))

    def _growth(self) -> Growth:
        cycle = self._cycle
        sizes = [self._biology.sizes(name, cycle.fisheries[0].step, cycle.years[-1]) for name in cycle.categories]
        length, cv, weight_t = (np.concatenate([of_category[place][0] for of_category in sizes]) for place in range(3))
        unit = self._settings.length_unit
        if unit is None:
            unit = "cm" if 1e6 * weight_t[-1] / length[-1] ** 3 > _LEAST_GRAMS_IN_A_CUBIC_CM else "mm"
            self._notes.append(Note("import.casal2.length_unit", unit=unit))
        mean_mm = length * {"mm": 1, "cm": 10}[unit]
        return Growth(mean_mm, cv * mean_mm)

    def _reported(self) -> Reported:
        cycle, unit_t = self._cycle, self._processes.tonnes_in_unit
        ssb_t, unfished_t = {}, None
        if (report := self._log.about("derived_quantity", cycle.ssb.name)) is not None:
            # One report can hold all derived quantities, each as a list.
            starts = [
                place
                for place, line in enumerate(report.lines)
                if line.lower().split() == [cycle.ssb.name.lower(), "{list}"]
            ]
            report = replace(report, lines=report.lines[min(starts, default=0) :])
            ssb_t = {
                int(year): unit_t * value
                for year, value in report.as_numbers(report.block("vector")).reshape(-1, 2).tolist()
            }
            unfished_t = next((unit_t * float(value) for value in report.numbers("initialisation_phase[1]")), None)
        catch_t = {}
        taken = [self._logged(fishery.name, "actual_catch") for fishery in cycle.fisheries]
        if all(taken) and all(fishery.is_biomass for fishery in cycle.fisheries):
            catch_t = {year: unit_t * sum(each.get(year, 0.0) for each in taken) for year in cycle.years}
        recruitment = self._log.about("process", cycle.recruitment.label)
        recruits = None if recruitment is None else next(map(float, recruitment.numbers("r0")), None)
        ssb_t = {year: value for year, value in ssb_t.items() if year in cycle.years}
        return Reported(ssb_t, catch_t, unfished_ssb_t=unfished_t, unfished_recruits=recruits)

    def _index(self, block: Block, basis: Basis) -> RealIndex:
        """Read an observation. It is a survey, unless it is named as CPUE or has the selectivities of a fishery."""
        count, values, cvs = self._count_of(block), {}, {}
        process_error = block.number("process_error", 0.0)
        for row in block.tables.get("obs", ()):
            if row[0].isdigit() and len(row) >= 3 and int(row[0]) in self._cycle.years:
                *parts, cv = (block.as_number(word, "table obs") for word in row[1:])
                values[int(row[0])], cvs[int(row[0])] = sum(parts), float(np.hypot(cv, process_error))
        sexes = {sex_of(name) for name in count.selectivities}
        is_one_sex = len(sexes) == 1 and "both" not in sexes and basis.structure.has_sexes
        part = sexes.pop() if is_one_sex else "total"
        is_fishery = any(count.selectivities == fishery.selectivities for fishery in self._cycle.fisheries)
        is_named_so = "cpue" in block.label.lower()
        time = (
            sum(moment.part * moment.natural for moment in self._merger.timing(count)) if count in self._counts else 0.0
        )
        measures = f"{part}_{'biomass' if count.is_biomass else 'numbers'}"
        return RealIndex("fishery" if is_fishery or is_named_so else "survey", measures, round(time, 4), values, cvs)

    def _describe(self, basis: Basis) -> None:
        cycle, notes = self._cycle, self._notes
        notes.append(
            Note("import.casal2.replayed", steps=len(cycle.steps), step=cycle.steps[cycle.actions[cycle.anchor].step])
        )
        if len({fishery.step for fishery in cycle.fisheries}) > 1:
            notes.append(Note("import.casal2.fisheries_merged"))
        notes.append(Note("import.casal2.future", year=cycle.years[-1]))
        if basis.changes:
            notes.append(Note("import.casal2.reference_biology"))
        assert basis.stock_recruit is not None
        if basis.stock_recruit.sd:
            years = basis.recruit_years
            notes.append(Note("import.casal2.recruitment", sd=basis.stock_recruit.sd, first=years[0], last=years[-1]))
        else:
            notes.append(Note("import.casal2.no_deviations"))
        if basis.structure.has_sexes:
            females = [name for name in cycle.categories if sex_of(name) == "female"]
            notes.append(Note("import.casal2.sexes", names=females))
        if cycle.skipped:
            notes.append(Note("import.casal2.tags", names=cycle.skipped))
        if others := [block.label for block in self._config.all("observation") if block not in self._observations]:
            notes.append(Note("import.casal2.observations_left_out", names=others))
