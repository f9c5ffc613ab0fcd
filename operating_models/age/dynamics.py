"""The age-structured stock as a model of the kit.

A state's rows are the numbers of each cell, and then the last F. That F stands in for the year's own where a stock
spawns after some of its fishing.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import CatchBySize, Equilibrium, Fished, Harvest
from mse.core.arrays import Floats, Integers
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.modelling import Beginning, Condition, Conditions, Recruitment, YearlyModel
from mse.modelling.correlation import Correlations
from mse.modelling.fishing import within_effort
from mse.modelling.variation import Variation
from operating_models.age.basis import basis_of
from operating_models.age.past import Past
from operating_models.age.periods import Periods
from operating_models.age.series import AgeSeries
from operating_models.age.settings import AgeSettings
from operating_models.age.stated import stated_basis
from operating_models.age.structure import Timing, ratio
from operating_models.age.year import Fishing, Tables, Year

_BY_SEX = ("stage_mortality_multiplier.male", "stage_mortality_multiplier.female", "female_weight_multiplier")


class AgeDynamics(YearlyModel):
    """The year and the equilibria of one scenario."""

    settings: AgeSettings

    def __init__(self, settings: AgeSettings, fit: Fit | None) -> None:
        if fit is None:
            assert settings.life_history is not None
            basis = stated_basis(settings.life_history)
        else:
            basis = basis_of(fit)
        if settings.biology_years is not None:
            basis = basis.with_biology_of(*settings.biology_years)
        self.basis, self.structure = basis, basis.structure
        _refuse_sexes_it_lacks(settings, self.structure.sexes)
        self.past_years, self.gears = basis.years, self.structure.gears
        self.state_size, self.recruit_lag = self.structure.cells + 1, self.structure.recruit_lag
        self.max_f = min(settings.max_f, self.structure.max_f or settings.max_f)
        self._periods = Periods(basis)
        self._tables = Tables(self.structure, self._periods.rates)
        self._series = AgeSeries(basis, fit)
        self.series = self._series.series
        self.past = Past(basis, self._series, settings, fit)
        varying = settings.variation.natural_mortality
        self._mortality_variation = Variation(np.array([varying.sd]), np.array([varying.autocorrelation]))
        self._correlations = Correlations({"natural_mortality": varying.correlation})
        stated_sd = settings.variation.survival.sd
        self.survival_sd = basis.survival_sd if stated_sd is None else stated_sd
        self._latest: tuple[Conditions, Year] | None = None
        self._latest_numbers: tuple[Floats, Floats] | None = None

        self.notes, self.warnings = self.past.notes, self.past.warnings
        super().__init__(settings, fit)
        self.conditions = self._periods.table(self.usual_conditions(), settings)

    def usual_conditions(self) -> Mapping[str, Condition]:
        return {
            "period": Condition(0.0),
            "mortality": Condition(1.0, multiplier="natural_mortality_multiplier"),
            "male_mortality": Condition(1.0, multiplier="stage_mortality_multiplier.male"),
            "female_mortality": Condition(1.0, multiplier="stage_mortality_multiplier.female"),
            "weight": Condition(1.0, multiplier="weight_multiplier"),
            "female_weight": Condition(1.0, multiplier="female_weight_multiplier"),
        }

    def build_recruitment(self) -> Recruitment:
        return self.past.recruitment(self.unfished_spawners_per_recruit)

    def chance(self, draws: Draws, years: range, members: Integers) -> Mapping[str, Floats]:
        if not self.settings.variation.natural_mortality.sd:
            return {}
        alike = np.zeros_like(members)
        innovations = self._correlations.start(draws, years, alike)
        return {"mortality": innovations.factors("natural_mortality", self._mortality_variation, alike)}

    def begin(self, draws: Draws, members: Integers) -> Beginning:
        start = self.past.start(draws, members)
        return Beginning(as_state(start.survivors, start.past("f")[-1]), start.past, start.last_shift)

    def year_under(self, now: Conditions) -> Year:
        """Give the year of some conditions. The latest is kept, as one year is asked for several times."""
        if self._latest is None or self._latest[0] is not now:
            mortality = self._factors(now.mortality, male=now.male_mortality, female=now.female_mortality)
            weight = self._factors(now.weight, female=now.female_weight)
            self._latest = (now, Year(self._tables, self._periods.rows(now), mortality, weight))
        return self._latest[1]

    def numbers_of(self, state: Floats) -> Floats:
        """Take a state's numbers, as lanes by cells. The latest are kept, as for `year_under`."""
        if self._latest_numbers is None or self._latest_numbers[0] is not state:
            self._latest_numbers = (state, np.ascontiguousarray(state[:-1].T))
        return self._latest_numbers[1]

    def add_recruits(self, state: Floats, now: Conditions, recruits: Floats) -> Floats:
        entering, entered = self.year_under(now).entering, np.array(state, order="F")
        for cell in self._entry_cells:
            entered[cell] += entering[:, cell] * recruits
        return entered

    def biomass(self, state: Floats, now: Conditions) -> tuple[Floats, Floats]:
        year, numbers = self.year_under(now), self.numbers_of(state)
        return self._ssb_t(year, numbers, state[-1]), year.fishable_t(numbers)

    def spawners(self, state: Floats, now: Conditions, f: Floats) -> Floats:
        ssb_t = self._ssb_t(self.year_under(now), self.numbers_of(state), f if self.recruit_lag else state[-1])
        return self.past.effective_spawners(ssb_t, now.members)

    def catch_t(self, state: Floats, now: Conditions, f: Floats) -> Floats:
        return self.year_under(now).fish_at(self.numbers_of(state), f).catch_t

    def next_year(self, state: Floats, now: Conditions, f: Floats) -> Floats:
        year, numbers = self.year_under(now), self.numbers_of(state)
        return as_state(year.aged(numbers * year.fish_at(numbers, f).survival), f)

    def steady_state(self, now: Conditions, f: Floats) -> Floats:
        return as_state(self.year_under(now).per_recruit(f), f)

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        settled = super().equilibrium(conditions, f)
        now, each = self.conditions.named(conditions), settled.per_recruit
        spawners_t = self.past.effective_spawners(settled.ssb_t, now.members)
        is_past_the_top = spawners_t < settled.ssb_t
        if not is_past_the_top.any():
            return settled
        assert self.recruitment is not None and each is not None
        most_recruits = self.recruitment.expected(now.curves, spawners_t) * now.recruitment
        recruits = np.where(is_past_the_top, most_recruits, ratio(settled.ssb_t, each.ssb_t))
        return Equilibrium(each.ssb_t * recruits, each.fishable_t * recruits, each.catch_t * recruits, each)

    def fish(self, state: Floats, now: Conditions, harvest: Harvest) -> tuple[Fished, Floats]:
        fished, fishing = self.fish_in_detail(state, now, harvest)
        return fished, as_state(self.year_under(now).aged(self.numbers_of(state) * fishing.survival), fishing.f)

    def fish_in_detail(
        self, state: Floats, now: Conditions, harvest: Harvest, room: Floats | None = None
    ) -> tuple[Fished, Fishing]:
        """Fish for a year, and give also what that did to each cell. `room` is as for `Year.fish`."""
        year, numbers = self.year_under(now), self.numbers_of(state)
        wanted_t = self._catch_by_gear(harvest, now.lanes)

        def fish_up_to(most_f: Floats, room: Floats | None = None) -> Fishing:
            return year.fish(numbers, wanted_t, np.broadcast_to(harvest.f, now.lanes), most_f, state[-1], room)

        def effort_at(f: Floats) -> Floats:
            trial = fish_up_to(f)
            return ratio(trial.catch_t, self._series_of(year, numbers, trial, now.members)["cpue"])

        fishing = fish_up_to(np.full(now.lanes, self.max_f), room)
        is_effort_f = "cpue" not in self._series.parts
        allowed_f, capped = within_effort(
            fishing.f, fishing.capped, harvest.max_effort, None if is_effort_f else effort_at
        )
        if (allowed_f < fishing.f).any():
            fishing = fish_up_to(np.where(allowed_f < fishing.f, allowed_f, self.max_f))
        fished = Fished(
            f=fishing.f,
            catch_t=fishing.catch_t,
            capped=capped,
            series=self._series_of(year, numbers, fishing, now.members),
            gear_catch_t=dict(zip(self.gears, fishing.gear_catch_t.T, strict=True)),
            gear_f=dict(zip(self.gears, year.gear_f(fishing).T, strict=True)),
            ssb_t=year.ssb_t(numbers, fishing.mortality) if self.structure.spawns_after_fishing else None,
        )
        return fished, fishing

    def landings_by_size(self, year: Year, numbers: Floats, fishing: Fishing, gear: str | None) -> CatchBySize:
        """Split the catch of one gear, or of all, by cell."""
        rates = self._tables.rates
        met = year.weighted(numbers) * fishing.exposure
        chosen = range(len(self.gears)) if gear is None else [self.gears.index(gear)]
        catch_t = np.sum(
            [met * fishing.gear_rates[:, [one]] * self._tables.yield_t[year.rows, one] for one in chosen], 0
        )
        weight_g = 1e6 * year.weighted(rates.weight_t[year.rows])
        growth = self.basis.growth
        length_mm = np.full(self.structure.cells, np.nan) if growth is None else growth.mean_mm
        return CatchBySize(length_mm[:, None], weight_g.T, catch_t.T)

    def surveyed(self, year: Year, numbers: Floats, fishing: Floats) -> Floats:
        """Give the numbers that the survey of biomass sees in each cell."""
        seen = np.zeros(numbers.shape)
        for part in self._series.parts["survey_biomass"]:
            index = self._series.indices[part]
            selectivity = index.survey.weights[-1]
            if index.survey.is_biomass:
                selectivity = ratio(selectivity, self.basis.future.weight_t[0])
            seen += year.alive(numbers, index.survey.timing, fishing) * selectivity * index.catchability[0]
        return seen

    @cached_property
    def fishes_recruits(self) -> bool:
        return bool(self._tables.rates.selectivity[:, :, self._entry_cells].any())

    @cached_property
    def _entry_cells(self) -> Integers:
        return np.flatnonzero(self._tables.rates.entering.any(axis=0))

    def _ssb_t(self, year: Year, numbers: Floats, f: Floats) -> Floats:
        return year.ssb_t(numbers, year.usual_fishing(f) if self.structure.spawns_after_fishing else None)

    def _factors(self, shared: Floats, **by_sex: Floats) -> Floats | None:
        """Lay factors out as lanes by cells, or by 1. Give None if they change nothing."""
        factors = None if (shared == 1).all() else shared[:, None]
        for sex, own in by_sex.items():
            if (own != 1).any():
                of_sex = np.where(self.structure.is_sex(sex), own[:, None], 1.0)
                factors = of_sex if factors is None else factors * of_sex
        return factors

    def _catch_by_gear(self, harvest: Harvest, lanes: int) -> Floats:
        catch_t = np.broadcast_to(harvest.catch_t, lanes)[:, None]
        if not harvest.gear_shares:
            return catch_t * self.past.gear_shares
        shares = [np.broadcast_to(harvest.gear_shares.get(gear, 0.0), lanes) for gear in self.gears]
        return catch_t * np.transpose(shares)

    def _series_of(self, year: Year, numbers: Floats, fishing: Fishing, members: Integers) -> dict[str, Floats]:
        alive: dict[Timing, Floats] = {}
        values = {}
        for name, index in self._series.indices.items():
            survey = index.survey
            if survey.timing not in alive:
                alive[survey.timing] = year.alive(numbers, survey.timing, fishing.mortality)
            counted = year.weighted(alive[survey.timing]) if survey.is_biomass else alive[survey.timing]
            weights = survey.weights[-1:] if survey.follows is None else getattr(self._tables, survey.follows)
            values[name] = year.total(counted, weights) * index.catchability[members]
        series: dict[str, Floats] = {}
        for name, parts in self._series.parts.items():
            series[name] = sum((values[part] for part in parts[1:]), values[parts[0]])
        if "cpue" not in series:
            series["cpue"] = year.catch_per_f(fishing)
        return series


def as_state(numbers: Floats, last_f: Floats) -> Floats:
    """Join numbers, as lanes by cells, and each lane's last F."""
    return np.column_stack([numbers, last_f]).T


def _refuse_sexes_it_lacks(settings: AgeSettings, sexes: tuple[str, ...]) -> None:
    by_sex = settings.stage_mortality_multiplier
    changes = (("male", by_sex.male), ("female", by_sex.female), ("female", settings.female_weight_multiplier))
    for key, (sex, change) in zip(_BY_SEX, changes, strict=True):
        if change != 1 and sex not in sexes:
            cure = "Use natural_mortality_multiplier or weight_multiplier."
            raise InputError(f"would have no effect, as this stock has no category of {sex}s", place=key, cure=cure)
