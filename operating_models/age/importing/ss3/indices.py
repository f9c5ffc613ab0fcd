"""The indices of a Stock Synthesis model, and what each follows."""

import numpy as np

from mse.data.words import label
from operating_models.age.basis import Survey
from operating_models.age.importing.fates import Fates
from operating_models.age.importing.source import RealIndex
from operating_models.age.importing.ss3.layout import SURVEY_FLEET, Layout
from operating_models.age.importing.ss3.report import Report
from operating_models.age.importing.ss3.seasons import Seasons
from operating_models.age.structure import Structure, timing_at

_NUMBERS, _BIOMASS, _SPAWNING_BIOMASS = 0, 1, 30


class Indices:
    """A report's indices of abundance.

    Attributes
    ----------
    real, surveys
        Each index, and what it follows, by name.
    left_out, thinned
        The fleets whose index measures something else, and those of which only one season is kept.
    """

    def __init__(self, report: Report, layout: Layout, seasons: Seasons, fates: Fates, structure: Structure) -> None:
        self.real: dict[str, RealIndex] = {}
        self.surveys: dict[str, Survey] = {}
        self.left_out: list[str] = []
        self.thinned: list[str] = []
        if "INDEX_2" not in report or "Obs" not in report.head("INDEX_2")[:600]:
            return
        table = report.table("INDEX_2", "fleet", "yr", "obs")
        is_used = (table.numbers("use") > 0) & (table.numbers("obs") > 0)
        table = table.kept(is_used & np.isin(table.whole("yr"), range(layout.years.start, layout.years.stop + 1)))
        for fleet in layout.fleets:
            rows = table.where("fleet", str(fleet.place + 1), fleet.name)
            if not rows.rows:
                continue
            if fleet.survey_units not in (_NUMBERS, _BIOMASS, _SPAWNING_BIOMASS):
                self.left_out.append(fleet.name)
                continue
            counts = np.bincount(rows.whole("seas") - 1)
            season = int(len(counts) - 1 - counts[::-1].argmax())
            if np.count_nonzero(counts) > 1:
                self.thinned.append(fleet.name)
            rows = rows.where("seas", str(season + 1))
            time = float(layout.season_starts[season] + layout.durations[season] / 2)
            if fleet.kind == SURVEY_FLEET:
                time = float(np.median(rows.numbers("time") - rows.numbers("yr")))

            name, years = label(fleet.name), rows.whole("yr").tolist()
            is_survey, is_biomass = fleet.kind == SURVEY_FLEET, fleet.survey_units == _BIOMASS
            measures = "total_biomass" if is_biomass else "total_numbers"
            self.real[name] = RealIndex(
                source="survey" if is_survey else "fishery",
                measures="female_biomass" if fleet.survey_units == _SPAWNING_BIOMASS else measures,
                time=round(time, 4),
                values=dict(zip(years, rows.numbers("obs").tolist(), strict=True)),
                cvs=dict(zip(years, np.sqrt(np.expm1(np.minimum(rows.numbers("se"), 3) ** 2)).tolist(), strict=True)),
            )
            timing = timing_at(time, structure.fishing_time)
            weights = fates.weights_at(timing, seasons.surveyed(fleet, season, time, is_biomass=is_biomass))
            if fleet.survey_units == _SPAWNING_BIOMASS:
                timing, is_biomass = structure.spawning, True
                weights = fates.weights_at(timing, fates.spawning_t)
            self.surveys[name] = Survey(timing, np.delete(weights, layout.forecast, axis=0), is_biomass)
