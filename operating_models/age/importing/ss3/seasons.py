"""A Stock Synthesis model's numbers and rates in all their detail, and their merging into sexes and ages."""

import numpy as np

from mse.core.arrays import Floats
from mse.modelling.fishing import caught_share, solve_f
from operating_models.age.importing.fates import Fates
from operating_models.age.importing.ss3.layout import SURVEY_FLEET, Fleet, Layout
from operating_models.age.importing.ss3.report import Report, Table
from operating_models.age.structure import ratio

TYPICAL_YEARS = 5
_RECENT_YEARS = 3
_FEWEST = 1e-30
_MOST_F = 30.0


class Seasons:
    """The detail of a report. Numbers are thousands and weights kg, as there.

    Arrays of the stock are rows by areas by morphs by seasons by ages. Those of fleets have fleets in place of areas.
    The benchmark row holds the mean numbers of the last years, fished as at the source's benchmarks.
    """

    def __init__(self, report: Report, layout: Layout, *, takes_fractions: bool) -> None:
        self._report, self._layout, self._takes_fractions = report, layout, takes_fractions
        self._first_age = layout.settlement_ages[0]
        self._selex = report.table("AGE_SELEX", "factor", "fleet")
        self.numbers = self._at_age("NUMBERS_AT_AGE")
        if np.isnan(self.numbers[: layout.forecast]).all(axis=(1, 2, 3, 4)).any():
            raise report.table("NUMBERS_AT_AGE", "yr").error("lacks some years", "Run the model again.")
        self.numbers = np.nan_to_num(self.numbers)
        self.mortality = self._natural_mortality() * layout.durations[:, None]
        self.selectivity, self.catch_weight = (self._of_fleets(factor) for factor in ("Asel2", "bodywt"))
        self.fecundity = self._fecundity()
        self.stock_weight = self._stock_weight()
        # An age that is empty in some year still needs rates, which a trace of animals gives it.
        self.numbers[..., self._first_age + 1 :] = np.maximum(self.numbers[..., self._first_age + 1 :], _FEWEST)

        caught = report.table("CATCH_AT_AGE", "fleet", "morph", "yr")
        dead = np.nan_to_num(layout.filled(caught, ("fleet", "morph", "seas"), layout.by_fleet))
        dead[layout.forecast :] = 0
        self.fleets = [one for one in layout.fleets if one.kind != SURVEY_FLEET and dead[:, one.place].any()]
        if not self.fleets:
            raise caught.error("holds no catch, so there is no fishery to project")
        self._killed = ratio(dead, self.numbers[:, [fleet.area for fleet in layout.fleets]])
        self._kept, self._dying, self._kept_weight = self._discards(dead)
        self._fish_as_printed(layout.forecast)
        self.has_benchmark = self._fish_as_printed(layout.benchmark)
        self.fishing = self._fishing(self._killed)
        arrivals = self._arrivals
        typical = arrivals[: layout.forecast][-TYPICAL_YEARS:].mean(axis=0)
        has_forecast = (arrivals[layout.forecast] > _FEWEST).any()
        self._live_through(layout.forecast, arrivals[layout.forecast] if has_forecast else typical)
        self._live_through(layout.benchmark, typical)

    @property
    def has_discards(self) -> bool:
        return bool((self._kept[:, [fleet.place for fleet in self.fleets]] < 1).any())

    def start_numbers(self) -> Floats:
        """Give the merged numbers at the start of each row. The first age holds all of the year's recruits."""
        return self._merged(self._arrivals.sum(axis=3))

    def per_animal(self, totals: Floats) -> Floats:
        """Merge totals by area and morph, and divide them among the animals that started the year."""
        return ratio(self._merged(totals), self.start_numbers())

    def alive_at(self, season: int, time: float) -> Floats:
        """Give the numbers, by area and morph, at a time of the year within a season."""
        layout = self._layout
        share = np.clip((time - layout.season_starts[season]) / layout.durations[season], 0, 1)
        passed = share * self.mortality[:, :, :, season]
        if not self._takes_fractions:
            passed += share * self.fishing[:, :, :, season]
        return self.numbers[:, :, :, season] * np.exp(-passed)

    def spawning_t(self, fecundity: Floats) -> Floats:
        """Give what each animal adds to SSB, from fecundity as rows by morphs by ages."""
        layout = self._layout
        return self.per_animal(self.alive_at(layout.spawning_season, layout.spawning_time) * fecundity[:, None]) / 1000

    def fecundity_by_weight(self, row: int, years: int) -> Floats:
        """Give a row's weights times the mean fecundity per weight of some `years` before it."""
        weights, before = (
            self.stock_weight[:, :, :, self._layout.spawning_season].max(axis=1),
            slice(max(row - years, 0), row),
        )
        return weights[row] * ratio(self.fecundity[before], weights[before]).mean(axis=0)

    def fates(self, recruits: Floats) -> Fates:
        """Merge the seasons, areas and morphs. `recruits` has a value for each row."""
        later_mortality = np.cumsum(self.mortality[:, :, :, ::-1], axis=3)[:, :, :, ::-1]
        last = (slice(None), slice(None), slice(None), -1)
        by_fleet = np.array([self._fleet_fates(fleet) for fleet in self.fleets]).transpose(1, 2, 0, 3)
        numbers = self.start_numbers()
        entering = np.where(self._cell_ages == self._first_age, ratio(numbers, recruits[:, None]), 0.0)
        return Fates(
            unfished_survival=self.per_animal(np.sum(self._arrivals * np.exp(-later_mortality), axis=3)),
            survival=self.per_animal(self.numbers[last] * np.exp(-self.mortality[last] - self.fishing[last])),
            killed=by_fleet[0],
            landed=by_fleet[1],
            landed_t=by_fleet[2],
            spawning_t=self.spawning_t(self.fecundity),
            weight_t=self.per_animal(np.sum(self._arrivals * self.stock_weight, axis=3)) / 1000,
            entering=entering,
        )

    def surveyed(self, fleet: Fleet, season: int, time: float, *, is_biomass: bool) -> Floats:
        """Give what each animal adds to a fleet's index."""
        weights = self.selectivity[:, fleet.place, :, season]
        if is_biomass:
            weights = weights * self.catch_weight[:, fleet.place, :, season] / 1000
        return self.per_animal((self.alive_at(season, time)[:, fleet.area] * weights)[:, None])

    def mean_of_morphs(self, values: Floats) -> Floats:
        """Merge values by morph, season and age, as the typical numbers weight them."""
        numbers = self.numbers[-1:] * self._layout.durations[:, None]
        return ratio(self._merged(np.sum(numbers * values, axis=3)), self._merged(numbers.sum(axis=3)))[0]

    @property
    def _cell_ages(self) -> np.ndarray:
        return np.tile(np.arange(self._first_age, self._layout.ages), self._layout.sexes.max() + 1)

    @property
    def _arrivals(self) -> Floats:
        """The animals that each season starts with, leaving out the survivors of earlier seasons."""
        arrivals = np.zeros(self.numbers.shape)
        arrivals[:, :, :, 0] = self.numbers[:, :, :, 0]
        recruits = self.numbers[..., self._first_age]
        has_settled = np.cumsum(recruits.any(axis=1, keepdims=True), axis=3)
        arrivals[..., self._first_age] = np.where(has_settled == 1, recruits, 0.0)
        return arrivals

    def _merged(self, totals: Floats) -> Floats:
        """Add up rows by areas by morphs by ages into rows by cells."""
        by_morph, sexes = totals.sum(axis=1)[..., self._first_age :], self._layout.sexes
        return np.hstack([by_morph[:, sexes == sex].sum(axis=1) for sex in range(sexes.max() + 1)])

    def _fleet_fates(self, fleet: Fleet) -> list[Floats]:
        killed = self.numbers[:, fleet.area] * self._killed[:, fleet.place]
        landed = killed * self._kept[:, fleet.place]
        landed_t = landed * self.catch_weight[:, fleet.place] * self._kept_weight[fleet.place] / 1000
        return [self.per_animal(totals.sum(axis=2)[:, None]) for totals in (killed, landed, landed_t)]

    def _at_age(self, keyword: str) -> Floats:
        table = self._report.table(keyword, "area", "morph", "yr").where("beg/mid", "B")
        return self._layout.filled(table, ("area", "morph", "seas"), self._layout.by_area)

    def _of_fleets(self, factor: str) -> Floats:
        layout, table = self._layout, self._selex.where("factor", factor)
        if not table.rows:
            raise table.error(f"has no rows of {factor}", "Run the model with the full report.")
        return self._with_benchmark(layout.filled(table, ("fleet", "morph", "seas"), layout.by_fleet))

    def _with_benchmark(self, values: Floats) -> Floats:
        """Fill the gaps of rates. The forecast and the benchmarks take the last year's where the report has zeros."""
        layout = self._layout
        values = layout.carried_on(values)
        for row in (layout.forecast, layout.benchmark):
            values[row] = np.where(values[row].any(axis=-1, keepdims=True), values[row], values[layout.forecast - 1])
        return values

    def _fecundity(self) -> Floats:
        table = self._selex.where("factor", "Fecund")
        if not table.rows:
            raise table.error("has no rows of Fecund", "Run the model with the full report.")
        fecundity = self._with_benchmark(self._layout.filled(table, ("morph",), (len(self._layout.sexes),)))
        fecundity[:, self._layout.sexes > 0] = 0
        return fecundity

    def _stock_weight(self) -> Floats:
        if "BIOMASS_AT_AGE" not in self._report:
            return self.catch_weight[:, :1]
        weights = ratio(np.nan_to_num(self._at_age("BIOMASS_AT_AGE")), self.numbers)
        forecast = self._layout.forecast
        weights[-1] = weights[:forecast][-_RECENT_YEARS:].mean(axis=0)
        weights[forecast] = np.where(weights[forecast] > 0, weights[forecast], weights[forecast - 1])
        return weights

    def _natural_mortality(self) -> Floats:
        layout, report = self._layout, self._report
        table = report.table("Natural_Mortality", "sex", "seas")
        if "yr" in table:
            table = table.where("beg/mid", "B") if "beg/mid" in table else table
            return self._with_benchmark(layout.filled(table, ("area", "morph", "seas"), layout.by_area))
        # Older reports give M in the first year, the last, and at the benchmarks.
        mortality = np.zeros((layout.rows, *layout.by_area, layout.ages))
        mortality[:] = self._undated_mortality(table)
        for keyword, rows in (
            ("Natural_Mortality_endyr", slice(-3, None)),
            ("Natural_Mortality_Bmark", slice(-1, None)),
        ):
            if keyword in report and (given := self._undated_mortality(report.table(keyword, "sex", "seas"))).any():
                mortality[rows] = given
        return mortality

    def _undated_mortality(self, table: Table) -> Floats:
        """Lay out as morphs by seasons by ages a table whose rows are growth patterns, sexes and settlements."""
        layout = self._layout
        mortality = np.zeros((*layout.by_area[1:], layout.ages))
        groups = list(zip(*(table.whole(name) for name in ("sex", "bio_pattern", table.header[2])), strict=True))
        # The morphs are listed in this same order, each with its platoons side by side.
        order = {group: place for place, group in enumerate(sorted(set(groups)))}
        if not order or len(layout.sexes) % len(order):
            raise table.error("does not match the model's morphs")
        platoons = len(layout.sexes) // len(order)
        for group, season, values in zip(groups, table.whole("seas") - 1, table.by_age(layout.ages), strict=True):
            mortality[order[group] * platoons : (order[group] + 1) * platoons, season] = values
        return mortality

    def _discards(self, dead: Floats) -> tuple[Floats, Floats, Floats]:
        """Give the share of the dead that is landed, that of the caught that dies, and landed over caught weight."""
        layout = self._layout
        kept, dying = np.ones((2, *dead.shape))
        if "DISCARD_AT_AGE" in self._report:
            table = self._report.table("DISCARD_AT_AGE", "fleet", "morph", "yr")
            if table.rows:
                landed, caught = (
                    layout.filled(table.where("type", kind), ("fleet", "morph", "seas"), layout.by_fleet)
                    for kind in ("ret", "sel")
                )
                with np.errstate(all="ignore"):
                    kept, dying = (np.where(dead > 0, shares, np.nan) for shares in (landed / dead, dead / caught))
                for shares in (kept, dying):
                    shares[0] = np.nan_to_num(shares[0], nan=1.0)
                kept, dying = (np.minimum(layout.carried_on(shares), 1.0) for shares in (kept, dying))

        # Retention by length lands the heavier animals of an age. Only one forecast year says by how much.
        last = {}
        for factor in ("sel*wt", "sel_nums", "sel*ret*wt", "sel*ret_nums"):
            table, last[factor] = self._selex.where("factor", factor), np.zeros(dead.shape[1:])
            last[factor][tuple(table.whole(name) - 1 for name in ("fleet", "morph", "seas"))] = table.by_age(
                layout.ages
            )
        heavier = ratio(ratio(last["sel*ret*wt"], last["sel*ret_nums"]), ratio(last["sel*wt"], last["sel_nums"]))
        discards = (kept < 1).any(axis=(0, 2, 3, 4), keepdims=True)[0]
        return kept, dying, np.where(discards & (heavier > 0), heavier, 1.0)

    def _fish_as_printed(self, row: int) -> bool:
        """Fill the shares killed in the forecast or benchmark row. Without an F there, take the last years' mean."""
        layout, table = self._layout, self._selex.where("factor", "F")
        rates = layout.filled(table.kept(layout.rows_of(table) == row), ("fleet", "morph", "seas"), layout.by_fleet)
        rates = np.nan_to_num(rates[row]) * self._dying[row]
        rates[[fleet.place for fleet in layout.fleets if fleet not in self.fleets]] = 0
        if not rates.any():
            self._killed[row] = self._killed[: layout.forecast][-_RECENT_YEARS:].mean(axis=0)
            return False
        areas = [fleet.area for fleet in layout.fleets]
        mortality = self.mortality[row, areas]
        if self._takes_fractions:
            self._killed[row] = rates * np.exp(-mortality / 2)
        else:
            rates = rates * layout.durations[:, None]
            self._killed[row] = caught_share(rates, mortality + self._by_area(rates[None])[0, areas])
        return True

    def _by_area(self, of_fleets: Floats) -> Floats:
        totals = np.zeros((len(of_fleets), *self.numbers.shape[1:]))
        for fleet in self.fleets:
            totals[:, fleet.area] += of_fleets[:, fleet.place]
        return totals

    def _fishing(self, killed: Floats) -> Floats:
        """Find the fishing mortality, over each season, that kills these shares."""
        shares = self._by_area(killed)
        if self._takes_fractions:
            return -np.log1p(-np.minimum(shares * np.exp(self.mortality / 2), 1 - 1e-12))
        return solve_f(lambda f: caught_share(f, self.mortality + f), shares, _MOST_F)

    def _live_through(self, row: int, arrivals: Floats) -> None:
        """Fill a row's numbers, by letting some arrivals through its seasons."""
        survivors: Floats = np.zeros(arrivals[:, :, 0].shape)
        for season in range(len(self._layout.durations)):
            self.numbers[row, :, :, season] = survivors + arrivals[:, :, season]
            lost = self.mortality[row, :, :, season] + self.fishing[row, :, :, season]
            survivors = self.numbers[row, :, :, season] * np.exp(-lost)
