"""The data as rows of the likelihood."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from operating_models.spam.biology import Structure
from operating_models.spam.fit.data import SEASONS, WHOLE_YEAR, Data, Index, Sample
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
class LikelihoodRows:
    """The data, with a row for each term of the likelihood.

    `series` names the catchabilities, the survey's first. The two lists name each row's component.
    """

    totals: Totals
    compositions: Compositions
    series: list[str]
    total_components: list[str]
    composition_components: list[str]


class _Rows(NamedTuple):
    """Some rows of the totals: the component of each, and a table with the columns of `_TOTAL`."""

    components: list[str]
    table: Floats


_TOTAL = ("view", "year", "first", "stop", "measure", "series", "is_pooled", "observed", "cv", "weight")


class _SampleRows(NamedTuple):
    """What a sample adds: its stages' totals, and one row of the compositions if any male was measured.

    That row of `places` is its `where` and then its bins; of `values`, its size, weight and then shares.
    """

    totals: _Rows
    components: list[str]
    places: Integers
    values: Floats


KnownRows = dict[tuple[Sample, bool], _SampleRows]
"""The rows already made of each sample, under one set of settings."""


def likelihood_rows(data: Data, settings: SpamFitSettings, known: KnownRows | None = None) -> LikelihoodRows:
    """Gather the data, less what the likelihood cannot take: a total of zero, and a catch where nothing was fished.

    A caller that comes back with the same samples saves time by giving the same `known`.
    """
    seasons = len(data.structure.seasons)
    fished = _fished(data)
    samples = [
        sample
        for sample in data.samples
        if sample.source == "survey" or fished[sample.year, WHOLE_YEAR if sample.season is None else sample.season]
    ]
    series = ["survey_q", *(index.name for index in data.indices if index.relative)]
    known = {} if known is None else known
    sexes_indexed = _sexes_indexed(data)
    sampled = []
    for sample in samples:
        key = sample, sexes_indexed[sample.year]
        if key not in known:
            known[key] = _sample_rows(sample, sexes_indexed[sample.year], seasons, settings)
        sampled.append(known[key])
    parts = [rows.totals for rows in sampled]
    parts.append(_landings_rows(data, fished, settings))
    parts += [_index_rows(index, series, settings) for index in data.indices]
    return LikelihoodRows(
        totals=_totals(parts, data.structure),
        compositions=_compositions([rows for rows in sampled if rows.components], len(data.structure.length_mm)),
        series=series,
        total_components=list(chain.from_iterable(part.components for part in parts)),
        composition_components=[name for rows in sampled for name in rows.components],
    )


def _totals(parts: list[_Rows], structure: Structure) -> Totals:
    """Join the rows. The pooled rows of one part make one pool."""
    table = np.concatenate([part.table for part in parts])
    columns = dict(zip(_TOTAL, table.T.copy(), strict=True))
    part_of_row = np.repeat(np.arange(len(parts)), [len(part.components) for part in parts])
    return Totals(
        where=table[:, : _TOTAL.index("measure")].astype(np.int64),
        measure=columns["measure"].astype(np.int64),
        series=columns["series"].astype(np.int64),
        pool=np.where(columns["is_pooled"] > 0, part_of_row, -1),
        observed=columns["observed"],
        precision=columns["cv"] ** -2,
        weight=columns["weight"],
        weights=measure_weights(structure),
    )


def _compositions(measured: list[_SampleRows], classes: int) -> Compositions:
    places = np.array([rows.places for rows in measured], dtype=np.int64).reshape(-1, 4 + classes)
    values = np.array([rows.values for rows in measured], dtype=float).reshape(-1, 2 + classes)
    size, weight = values[:, :2].T.copy()
    return Compositions(places[:, :4].copy(), places[:, 4:].copy(), values[:, 2:].copy(), size, weight)


def _sample_rows(sample: Sample, sexes_indexed: bool, seasons: int, settings: SpamFitSettings) -> _SampleRows:
    totals = _stage_rows(sample, sexes_indexed, seasons, settings)
    if not (sample.measured > 0 and sample.males.any()):
        return _SampleRows(totals, [], np.empty(0, dtype=np.int64), np.empty(0))
    component = f"{sample.source}_lengths"
    size = min(sample.measured, settings.max_sample_size)
    weight = settings.weights.get(component, 1.0)
    places = np.concatenate([_where(sample, seasons), sample.bin_of])
    return _SampleRows(totals, [component], places, np.concatenate([(size, weight), sample.males / sample.males.sum()]))


@lru_cache(maxsize=8)
def measure_weights(structure: Structure) -> Floats:
    """Give what one individual adds to each of `MEASURES`, by season and category; biomass is in tonnes."""
    classes = len(structure.length_mm)
    seasons = len(structure.seasons)
    tonnes = 1e-6 * np.hstack([np.tile(structure.male_g, (seasons, 1)), (structure.female_g + structure.egg_g).T])
    stage = np.tile(np.maximum(np.arange(classes + 2) - classes + 1, 0), (seasons, 1))
    male = stage == 0
    female = stage > 0
    return np.array([male, stage == 1, stage == 2, female, stage >= 0, tonnes * male, tonnes * female, tonnes, tonnes])


def _fished(data: Data) -> Flags:
    """Tell where the model fishes, in the layout of `Data.catch_t`."""
    removals = data.removals()
    by_season = ~np.isnan(removals[:, SEASONS]).all(axis=1, keepdims=True)
    without_effort = np.where(by_season, removals[:, SEASONS] > 0, (removals[:, [WHOLE_YEAR]] > 0) & (data.pattern > 0))
    fished = np.where(np.isnan(data.effort_h), without_effort, data.effort_h > 0)
    return np.column_stack([fished, fished.any(axis=1)])


def _landings_rows(data: Data, fished: Flags, settings: SpamFitSettings) -> _Rows:
    seasons = len(data.structure.seasons)
    years, columns = np.nonzero((data.catch_t > 0) & fished)
    is_yearly = columns == seasons
    where = CAUGHT, years, np.where(is_yearly, 0, columns), np.where(is_yearly, seasons, columns + 1)
    landed_t = data.catch_t[years, columns]
    return _like_rows("landings", where, "total_biomass", -1, landed_t, settings.landings_cv, settings)


def _index_rows(index: Index, series: list[str], settings: SpamFitSettings) -> _Rows:
    view = FISHABLE if index.fished or index.measures == "fishable_biomass" else SURVEYED
    catchability = series.index(index.name, 1) if index.relative else 0
    years = np.flatnonzero(index.values > 0)
    where = view, years, index.season, index.season + 1
    return _like_rows(index.name, where, index.measures, catchability, index.values[years], index.cv[years], settings)


def _like_rows(
    component: str,
    where: tuple[int | Integers, ...],
    measure: str,
    series: int,
    observed: Floats,
    cv: float | Floats,
    settings: SpamFitSettings,
) -> _Rows:
    """Make the rows of one component and measure, none of them pooled."""
    columns = (*where, MEASURES.index(measure), series, False, observed, cv, settings.weights.get(component, 1.0))
    table = np.empty((len(observed), len(_TOTAL)))
    for place, column in enumerate(columns):
        table[:, place] = column
    return _Rows([component] * len(observed), table)


def _stage_rows(sample: Sample, sexes_indexed: bool, seasons: int, settings: SpamFitSettings) -> _Rows:
    """Make the rows of a sample's totals by stage: as numbers where they are such, and else as a pool."""
    where = _where(sample, seasons)
    components = []
    rows = []

    def add(component: str, measure: str, observed: float, cv: float, series: int = -1, pooled: bool = False) -> None:
        components.append(component)
        weight = settings.weights.get(component, 1.0)
        rows.append((*where, MEASURES.index(measure), series, pooled, observed, cv, weight))

    stages = {f"{stage}_numbers": total for stage, total in sample.stages.items() if total > 0}
    if sample.source == "fishery" and sample.absolute:
        for measure, total in stages.items():
            add("catch_numbers", measure, total, settings.catch_numbers_cv)
        stages = {}
    elif sample.absolute:
        males = stages.pop("male_numbers", 0.0)
        for measure, total in (("male_numbers", males), ("female_numbers", sum(stages.values()))):
            if total:
                add("survey_numbers", measure, total, settings.survey_numbers_cv, series=0)
    elif sample.source == "survey" and sexes_indexed:
        stages.pop("male_numbers", None)  # the ratio of the sexes is counted already
    if len(stages) > 1:
        per_measured = sum(sample.stages.values()) / min(max(sample.measured, 1), settings.max_sample_size)
        for measure, total in stages.items():
            cv = (settings.stage_cv**2 + per_measured / total) ** 0.5  # a stage of few individuals is poorly counted
            add(f"{sample.source}_stages", measure, total, cv, pooled=True)
    return _Rows(components, np.array(rows, dtype=float).reshape(-1, len(_TOTAL)))


def _sexes_indexed(data: Data) -> list[bool]:
    """Tell, for each year, whether both sexes have an index on the survey's own scale."""
    indexed = {sex: np.zeros(len(data.years), dtype=bool) for sex in ("male", "female")}
    for index in data.indices:
        sex = index.measures.split("_")[0]
        if sex in indexed and not index.relative:
            indexed[sex] |= index.values > 0
    return (indexed["male"] & indexed["female"]).tolist()


def _where(sample: Sample, seasons: int) -> tuple[int, int, int, int]:
    view = CAUGHT if sample.source == "fishery" else SURVEYED
    if sample.season is None:
        return view, sample.year, 0, seasons
    return view, sample.year, sample.season, sample.season + 1
