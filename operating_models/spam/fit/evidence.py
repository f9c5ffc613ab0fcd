"""The data as rows of the likelihood."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats
from operating_models.spam.biology import Structure
from operating_models.spam.fit.data import Data, Sample
from operating_models.spam.fit.dynamics import CAUGHT, FISHABLE, SURVEYED
from operating_models.spam.fit.likelihood import Compositions, Totals
from operating_models.spam.fit.settings import SpamFitSettings

MEASURES = (
    "male_numbers",
    "primiparous_numbers",
    "multiparous_numbers",
    "female_numbers",
    "total_numbers",
    "male_biomass",
    "female_biomass",
    "total_biomass",
    "fishable_biomass",
)
COMPONENTS = (
    "fishery_lengths",
    "survey_lengths",
    "catch_numbers",
    "survey_numbers",
    "fishery_stages",
    "survey_stages",
    "landings",
)
"""Each index is one more, under its own name."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """`series` names the catchabilities, the survey's first. The two lists name each row's component."""

    totals: Totals
    compositions: Compositions
    series: list[str]
    total_components: list[str]
    composition_components: list[str]


class _Total(NamedTuple):
    component: str
    where: tuple[int, int, int, int]
    measure: str
    observed: float
    cv: float
    series: int = -1
    pool: int = -1


def evidence_of(data: Data, settings: SpamFitSettings) -> Evidence:
    """Leaves out what the likelihood cannot take: a total of zero, and a catch where nothing was fished."""
    seasons, classes = len(data.structure.seasons), len(data.structure.length_mm)
    fished = _fished(data)
    samples = [s for s in data.samples if s.source == "survey" or fished[s.year, -1 if s.season is None else s.season]]
    series = ["survey_q", *(index.name for index in data.indices if index.relative)]
    rows = [row for pool, sample in enumerate(samples) for row in _stage_rows(data, sample, pool, settings)]
    for year, column in np.argwhere((data.catch_t > 0) & fished).tolist():
        where = _where(CAUGHT, year, None if column == seasons else column, seasons)
        rows.append(_Total("landings", where, "total_biomass", data.catch_t[year, column], settings.landings_cv))
    for index in data.indices:
        view = FISHABLE if index.fished or index.measures == "fishable_biomass" else SURVEYED
        q = series.index(index.name, 1) if index.relative else 0
        for year in np.flatnonzero(index.values > 0).tolist():
            where = _where(view, year, index.season, seasons)
            rows.append(_Total(index.name, where, index.measures, index.values[year], index.cv[year], q))
    totals = Totals(
        where=np.array([row.where for row in rows], dtype=np.int64).reshape(-1, 4),
        measure=np.array([MEASURES.index(row.measure) for row in rows], dtype=np.int64),
        series=np.array([row.series for row in rows], dtype=np.int64),
        pool=np.array([row.pool for row in rows], dtype=np.int64),
        observed=np.array([row.observed for row in rows], dtype=float),
        precision=np.array([row.cv for row in rows], dtype=float) ** -2,
        weight=np.array([settings.weights.get(row.component, 1.0) for row in rows]),
        weights=measure_weights(data.structure),
    )
    measured = [sample for sample in samples if sample.measured > 0 and sample.males.any()]
    components = [f"{sample.source}_lengths" for sample in measured]
    males = np.array([sample.males for sample in measured], dtype=float).reshape(-1, classes)
    compositions = Compositions(
        where=np.array([_where_sampled(sample, seasons) for sample in measured], dtype=np.int64).reshape(-1, 4),
        bin_of=np.array([sample.bin_of for sample in measured], dtype=np.int64).reshape(-1, classes),
        observed=males / males.sum(axis=1, keepdims=True),
        size=np.array([min(sample.measured, settings.max_sample_size) for sample in measured], dtype=float),
        weight=np.array([settings.weights.get(component, 1.0) for component in components]),
    )
    return Evidence(totals, compositions, series, [row.component for row in rows], components)


def measure_weights(structure: Structure) -> Floats:
    """What one individual adds to each of `MEASURES`, by season and category; biomass is in tonnes."""
    classes, seasons = len(structure.length_mm), len(structure.seasons)
    tonnes = 1e-6 * np.hstack([np.tile(structure.male_g, (seasons, 1)), (structure.female_g + structure.egg_g).T])
    stage = np.tile(np.maximum(np.arange(classes + 2) - classes + 1, 0), (seasons, 1))
    male, female = stage == 0, stage > 0
    return np.array([male, stage == 1, stage == 2, female, stage >= 0, tonnes * male, tonnes * female, tonnes, tonnes])


def _fished(data: Data) -> Flags:
    """Laid out like `Data.catch_t`: whether the model fishes there."""
    removals = data.removals()
    by_season = ~np.isnan(removals[:, :-1]).all(axis=1, keepdims=True)
    without_effort = np.where(by_season, removals[:, :-1] > 0, (removals[:, -1:] > 0) & (data.pattern > 0))
    fished = np.where(np.isnan(data.effort_h), without_effort, data.effort_h > 0)
    return np.column_stack([fished, fished.any(axis=1)])


def _stage_rows(data: Data, sample: Sample, pool: int, settings: SpamFitSettings) -> list[_Total]:
    where = _where_sampled(sample, len(data.structure.seasons))
    stages = {f"{stage}_numbers": total for stage, total in sample.stages.items() if total > 0}
    rows = []
    if sample.source == "fishery" and sample.absolute:
        return [_Total("catch_numbers", where, name, n, settings.catch_numbers_cv) for name, n in stages.items()]
    if sample.absolute:
        males = stages.get("male_numbers", 0.0)
        sexes = {"male_numbers": males, "female_numbers": sum(n for key, n in stages.items() if key != "male_numbers")}
        rows = [
            _Total("survey_numbers", where, name, n, settings.survey_numbers_cv, 0) for name, n in sexes.items() if n
        ]
    if sample.absolute or (sample.source == "survey" and _sexes_indexed(data, sample.year)):
        stages.pop("male_numbers", None)  # the ratio of the sexes is counted already
    if len(stages) > 1:
        per_measured = sum(sample.stages.values()) / min(max(sample.measured, 1), settings.max_sample_size)
        for name, total in stages.items():
            cv = (settings.stage_cv**2 + per_measured / total) ** 0.5  # a stage of few individuals is poorly counted
            rows.append(_Total(f"{sample.source}_stages", where, name, total, cv, pool=pool))
    return rows


def _sexes_indexed(data: Data, year: int) -> bool:
    indexed = {index.measures.split("_")[0] for index in data.indices if not index.relative and index.values[year] > 0}
    return {"male", "female"} <= indexed


def _where_sampled(sample: Sample, seasons: int) -> tuple[int, int, int, int]:
    return _where(CAUGHT if sample.source == "fishery" else SURVEYED, sample.year, sample.season, seasons)


def _where(view: int, year: int, season: int | None, seasons: int) -> tuple[int, int, int, int]:
    return (view, year, 0, seasons) if season is None else (view, year, season, season + 1)
