"""One replicate's simulated observations, written as a stock's files."""

import numpy as np
import pandas as pd

from mse.core.draws import Draws
from mse.loop.simulate import Block
from mse.loop.world import world_of
from mse.study.load import load_study


def simulated(study, procedure="mine", replicates=3, seed=1, scenario=None):
    loaded = load_study(study)
    world = world_of(loaded.scenarios[scenario or next(iter(loaded.scenarios))], loaded.years)
    block = Block(world, [loaded.procedures[procedure]], Draws(seed, range(replicates)))
    for year in world.years:
        block.step(year)
    return block


def write_replicate(block, replicate, folder, until=9999, lengths=False):
    world = block.world
    years = range(world.model.past_years.start, world.years.stop)
    with np.errstate(all="ignore"):
        table = pd.DataFrame({name: block.observer.values(name)[:, replicate] for name in world.series}, index=years)
    table = table.rename_axis("year").loc[:until]
    folder.mkdir(exist_ok=True)
    table["catch"].rename("catch_t").to_csv(folder / "catch.csv")
    index = table.drop(columns="catch").melt(var_name="series", ignore_index=False).dropna()
    index.to_csv(folder / "index.csv")
    if lengths:
        samples = [_sample(block, source, year, replicate) for source in ("fishery", "survey") for year in table.index]
        pd.concat(samples).to_csv(folder / "lengths.csv", index=False)
    return folder


def _sample(block, source, year, replicate):
    sample = block.observer.lengths(source, year)
    about = {"year": year, "source": source, "stage": sample.stages, "length_mm": sample.length_mm}
    return pd.concat(
        pd.DataFrame(about | {"season": season, "number": number[:, replicate]})
        for season, number in zip(sample.seasons, sample.number, strict=True)
    )
