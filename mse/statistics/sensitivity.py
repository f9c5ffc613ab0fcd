"""Which swept setting moves each statistic most: the main effects of an additive model, fitted by least squares."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from mse.core.arrays import Floats
from mse.statistics.tables import Tables, named

_TEXT = ("sweep", "of", "scenario", "procedure", "statistic", "period", "setting")
SCHEMA = pa.schema(
    dict.fromkeys(_TEXT, pa.string()) | {"swing": pa.float64(), "variance_share": pa.float64(), "rank": pa.int64()}
)
_MOST_LEVELS = 12


def sensitivity(tables: Tables) -> Iterator[pa.Table]:
    """Rank the settings of a sweep of scenarios for each procedure, and of procedures for each scenario."""
    plan, cells = tables.plan, tables.cells
    values = np.where(cells.replicates > 0, cells.value, np.nan)
    yield SCHEMA.empty_table()
    sides = (("scenario", values, plan.procedures), ("procedure", values.swapaxes(0, 1), tables.scenarios))
    for kind, by_member, others in sides:
        sweeps = defaultdict(list)
        for place, record in enumerate(plan.record[f"{kind}s"].values()):
            sweeps[record["sweep"]].append((place, record["swept"]))
        for sweep, members in sweeps.items():
            if sweep and len(members) > 1:
                places, points = zip(*members, strict=True)
                yield _ranked(sweep, kind, points, by_member[list(places)], others, tables.measures)


def main_effects(points: Sequence[dict[str, Any]], values: Floats) -> tuple[Floats, Floats]:
    """Find the range of each setting's effect and its share of the variance, as settings by columns of `values`."""
    curved, alone = len(points) > 4 * len(points[0]), len(points[0]) == 1 and len(points) <= _MOST_LEVELS
    terms = [_terms([point[setting] for point in points], curved, alone) for setting in points[0]]
    centred = values - values.mean(axis=0)
    slopes = np.linalg.pinv(np.hstack(terms)) @ centred
    bounds = np.cumsum([0, *(term.shape[1] for term in terms)])
    effects = [term @ slopes[first : first + term.shape[1]] for term, first in zip(terms, bounds, strict=False)]
    varies = np.ptp(values, axis=0) > 0
    swing = np.array([np.ptp(effect, axis=0) for effect in effects]) * varies
    share = np.array([effect.var(axis=0) for effect in effects]) / np.where(varies, values.var(axis=0), np.inf)
    return swing, np.minimum(share, 1)


def _terms(settings: list[Any], curved: bool, alone: bool) -> Floats:
    """Make a setting's terms: one for each level of a grid, or a parabola in the rank of a sampled value."""
    is_text = any(isinstance(each, str) for each in settings)
    levels, places = np.unique([str(each) for each in settings] if is_text else settings, return_inverse=True)
    if is_text or alone or len(levels) <= len(settings) // 2:
        terms = (places[:, None] == np.arange(1, len(levels))).astype(float)
    else:
        terms = (2 * places[:, None] / (len(levels) - 1) - 1) ** np.arange(1, 2 + curved)
    return terms - terms.mean(axis=0)


def _ranked(
    sweep: str,
    kind: str,
    points: Sequence[dict[str, Any]],
    values: Floats,
    others: Sequence[str],
    measures: Sequence[tuple[str, str]],
) -> pa.Table:
    other, measure = np.nonzero(np.isfinite(values).all(axis=0))
    swing, share = main_effects(points, values[:, other, measure])
    order = np.argsort(-swing, axis=0, kind="stable")
    other, measure = (np.repeat(places, len(swing)) for places in (other, measure))
    statistics, periods = zip(*measures, strict=True)
    columns = {
        "sweep": named([sweep], other * 0),
        "of": named([kind], other * 0),
        kind: pa.nulls(len(other), pa.string()),
        "procedure" if kind == "scenario" else "scenario": named(others, other),
        "statistic": named(statistics, measure),
        "period": named(periods, measure),
        "setting": named(list(points[0]), order.T.ravel()),
        "swing": np.take_along_axis(swing, order, axis=0).T.ravel(),
        "variance_share": np.take_along_axis(share, order, axis=0).T.ravel(),
        "rank": np.tile(np.arange(1, len(swing) + 1), order.shape[1]),
    }
    return pa.table(columns, SCHEMA)
