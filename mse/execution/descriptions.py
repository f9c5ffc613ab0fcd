"""The tables of a run that need a model, and so are made with the plan."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mse.core.errors import InputError
from mse.execution.progress import say
from mse.loop import describe
from mse.loop.catch_options import catch_options
from mse.loop.region import Region
from mse.loop.world import World
from mse.storage.folder import by_area
from mse.study.parts import Study

_MOST_SHAPES = 60


def descriptions_of(study: Study, regions: Mapping[str, Region]) -> dict[str, pd.DataFrame]:
    """Describe some of a study's scenarios. Of areas together there is only a history."""
    pooled = {name for name, procedure in study.procedures.items() if procedure.split is not None}
    areas = {
        area: _of_one_area(study.in_area(area), {name: each.worlds[area] for name, each in regions.items()}, pooled)
        for area in study.areas or ("",)
    }
    if not study.areas:
        return areas[""]
    first = areas[study.areas[0]]
    tables = {name: table.iloc[:0] for name, table in first.items() if name != "catch_options"}
    tables["history"] = _stacked("scenario", {name: describe.history(region) for name, region in regions.items()})
    for name in {name for own in areas.values() for name in own}:
        tables[by_area(name)] = _stacked("area", {area: own[name] for area, own in areas.items() if name in own})
    return tables


def _of_one_area(study: Study, worlds: Mapping[str, World], pooled: set[str]) -> dict[str, pd.DataFrame]:
    reference = {name: world for name, world in worlds.items() if study.scenarios[name].set == "reference"}
    first = next(iter((reference or worlds).values()))
    shown = sorted(study.procedures.values(), key=lambda procedure: bool(procedure.sweep))[:_MOST_SHAPES]
    shapes = _stacked("procedure", {each.name: describe.rule_shape(first, each) for each in shown})
    tables = {
        "history": _stacked("scenario", {name: describe.history(Region.of_one(each)) for name, each in worlds.items()}),
        "yield_curves": _stacked("scenario", {name: describe.yield_curve(each) for name, each in worlds.items()}),
        # A rule on the pooled stock has no shape in one area.
        "rule_shapes": shapes[~shapes["procedure"].isin(pooled)],
    }
    if options := _catch_options(study, reference):
        tables["catch_options"] = _stacked("scenario", options)
    return tables


def _catch_options(study: Study, reference: Mapping[str, World]) -> dict[str, pd.DataFrame]:
    """Make the catch options, or none if a model fails: those of a part of the reference set would mislead."""
    try:
        return catch_options(study, reference)
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:
        say(f"The run will have no catch options, since a model failed at one: {error!r}", shown=True)
        return {}


def _stacked(key: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(tables.values(), ignore_index=True)
    stacked.insert(0, key, np.repeat(list(tables), [len(table) for table in tables.values()]))
    return stacked
