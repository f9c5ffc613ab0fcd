"""How a Stock Synthesis model divides its stock and its year, and how its tables fill arrays of that shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats, Integers
from mse.core.errors import InputError
from operating_models.age.importing import limits
from operating_models.age.importing.ss3.report import Report, Table

CATCH_FLEET, BYCATCH_FLEET, SURVEY_FLEET = 1, 2, 3


@dataclass(frozen=True)
class Fleet:
    """`place` and `area` count from 0. `survey_units` is Stock Synthesis' code."""

    place: int
    name: str
    kind: int
    area: int
    survey_units: int


class Layout:
    """The dimensions of a model.

    An array's *rows* are the model's years, then the first forecast year, then the biology of its benchmarks. A morph
    is one sex, growth pattern, settlement and platoon.
    """

    def __init__(self, report: Report) -> None:
        first, last = (int(report.definition(name)[0]) for name in ("Start_year", "End_year"))
        # A retrospective run has no data after its own last year.
        self.years = range(first, min(last, int(report.definition("Retro_year")[0])) + 1)
        self.forecast, self.benchmark = len(self.years), len(self.years) + 1
        self.durations = report.definition("Season_Durations")
        self.season_starts = np.cumsum(self.durations) - self.durations
        self.areas, self.ages = int(report.definition("N_areas")[0]), int(report.definition("Max_age")[0]) + 1
        self.spawning_season = int(report.definition("Spawn_seas")[0]) - 1
        self.spawning_time = (float(report.definition("Spawn_month")[0]) - 1) / 12
        if abs(self.durations.sum() - 1) > 0.01:
            cause = "its seasons do not add up to a year, so it counts seasons as years"
            raise InputError(cause, file=report.file, place="DEFINITIONS", cure="Only yearly models can be imported.")

        self.morphs = report.table("MORPH_INDEXING", "index", "sex")
        self.sexes = self.morphs.whole("sex") - 1
        if set(self.sexes) not in ({0}, {0, 1}):
            raise self.morphs.error("should list the morphs of one sex or of two")
        if not self.years or self.ages < 2 or self.areas < 1 or self.spawning_season not in range(len(self.durations)):
            raise InputError(
                "has no years, ages or areas, or spawns in no season", file=report.file, place="DEFINITIONS"
            )
        fleets = report.table("DEFINITIONS", "fleet", "fleet_type", "area")
        columns = (fleets.words("fleet_name"), *(fleets.whole(name) for name in ("fleet_type", "area", "survey_units")))
        self.fleets = [
            Fleet(place, name, int(kind), int(area) - 1, int(units))
            for place, (name, kind, area, units) in enumerate(zip(*columns, strict=True))
        ]
        self.rows = len(self.years) + 2
        self.by_fleet = (len(self.fleets), len(self.sexes), len(self.durations))
        self.by_area = (self.areas, len(self.sexes), len(self.durations))

        limits.refuse_past(limits.YEARS, len(self.years), "years", report.file)
        limits.refuse_past(limits.AGES, self.ages, "ages", report.file)
        limits.refuse_past(
            limits.GEARS, sum(fleet.kind != SURVEY_FLEET for fleet in self.fleets), "fleets", report.file
        )
        values = self.rows * self.ages * max(int(np.prod(self.by_fleet)), int(np.prod(self.by_area)))
        limits.refuse_past(limits.VALUES, values, "values by year, season, fleet, morph and age", report.file)

        settlements = report.table("RECRUITMENT_DIST", "settle_month", "age")
        self.settlement_ages = sorted(set(settlements.whole("age").tolist()))
        if len(self.settlement_ages) != 1:
            raise settlements.error("recruits settle at several ages, which cannot be merged into one year class")

    def rows_of(self, table: Table) -> Integers:
        """Give the row of each line of a table, or -1 for a year that is not kept."""
        rows = table.whole("yr") - self.years.start
        return np.where(rows == -3, self.benchmark, np.where((rows < 0) | (rows > self.forecast), -1, rows))

    def filled(self, table: Table, columns: Sequence[str], shape: Sequence[int]) -> Floats:
        """Lay a table out as rows by the `columns` by ages. What it does not give is NaN."""
        table = table.kept(self.rows_of(table) >= 0)
        places = [table.whole(column) - 1 for column in columns]
        if any(
            len(place) and not 0 <= place.min() <= place.max() < size for place, size in zip(places, shape, strict=True)
        ):
            raise table.error("names a fleet, area, morph or season that the model does not define")
        values = np.full((self.rows, *shape, self.ages), np.nan)
        values[(self.rows_of(table), *places)] = table.by_age(self.ages)
        return values

    def carried_on(self, values: Floats) -> Floats:
        """Fill each gap with the row before it, and any that is left with zeros."""
        for row in range(1, self.rows):
            values[row] = np.where(np.isnan(values[row]), values[row - 1], values[row])
        return np.nan_to_num(values)
