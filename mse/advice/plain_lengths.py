"""A stock's lengths as they were recorded, for a model that has no reading of its own."""

import numpy as np

from mse.contracts.model import Lengths
from mse.contracts.stock import Stock


def plain_lengths(stock: Stock, source: str, year: int) -> Lengths | None:
    """Lay one year's samples out as one lane, on their own seasons, stages and classes. None without a sample."""
    rows = stock.lengths[(stock.lengths["source"] == source) & (stock.lengths["year"] == year)]
    if rows.empty:
        return None
    by_category = rows.groupby(["stage", "length_mm", "season"], dropna=False, sort=False)["number"].sum()
    table = by_category.unstack("season", fill_value=0.0)
    return Lengths(
        seasons=tuple(table.columns),
        stages=tuple(table.index.get_level_values("stage")),
        length_mm=table.index.get_level_values("length_mm").to_numpy(float),
        number=table.to_numpy(float).T[:, :, np.newaxis],
    )
