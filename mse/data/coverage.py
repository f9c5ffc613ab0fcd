"""Which data exist in which years, as a table, as text and as a figure."""

from pathlib import Path

import numpy as np
import pandas as pd

from mse.contracts.stock import Stock
from mse.core.colours import BLUE
from mse.core.errors import InputError
from mse.core.files import atomic_path


def coverage(stock: Stock) -> pd.DataFrame:
    """Tell which data exist when, with a row for each kind of data and a column for each year."""
    years = {
        name: stock.catch.dropna(subset=column)["year"]
        for name, column in (("catch", "catch_t"), ("effort", "effort_h"))
    }
    for table, keys in (
        ("index", ["series"]),
        ("lengths", ["source", "season"]),
        ("samples", ["source", "season"]),
        ("predators", ["series"]),
    ):
        for key, rows in getattr(stock, table).groupby(keys, sort=False):
            years[f"{table}: {', '.join(filter(None, key))}"] = rows["year"]
    covered = {name: set(values) for name, values in years.items() if len(values)}
    every = set().union(*covered.values())
    span = range(min(every), max(every) + 1) if every else range(0)
    cells = [[year in held for year in span] for held in covered.values()]
    return pd.DataFrame(cells, index=list(covered), columns=span)


def coverage_text(table: pd.DataFrame) -> list[str]:
    """Draw the coverage as lines of text, under a scale of years."""
    if table.empty:
        return []
    years = list(table.columns)
    scale = [" "] * (len(years) + 5)
    for position, year in enumerate(years):
        clear_of_next_decade = year % 10 < 5 or len(years) <= 10 - year % 10
        if year % 10 == 0 or (position == 0 and clear_of_next_decade):
            scale[position : position + 5] = f"|{year}"
    width = max(map(len, table.index))
    rows = [f"{name:<{width}}  {''.join('#' if held else '.' for held in row)}" for name, row in table.iterrows()]
    return [f"{'':<{width}}  {''.join(scale).rstrip()}", *rows]


def save_coverage(table: pd.DataFrame, title: str, file: Path) -> None:
    """Save the coverage as a figure, in the format that the name of the file gives."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    if file.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("is not the name of a figure", file=file, cure="End it in .png, .svg or .pdf.")
    figure = Figure(figsize=(9, 1.2 + 0.28 * len(table)), layout="constrained")
    axes = figure.add_subplot()
    rows, columns = np.nonzero(table.to_numpy())
    axes.barh(rows, 0.84, left=table.columns.to_numpy()[columns] - 0.42, height=0.6, color=BLUE)
    labels = [name if len(name) <= 45 else f"{name[:44]}…" for name in table.index]
    axes.set_yticks(range(len(table)), labels, parse_math=False)
    axes.set_ylim(max(len(table), 1) - 0.4, -0.6)
    axes.use_sticky_edges = False
    axes.margins(x=0.01)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.tick_params(left=False)
    axes.spines[["left", "top", "right"]].set_visible(False)
    title = "".join(filter(str.isprintable, title))
    axes.set_title(f"{title[:70]}: years with data", loc="left", parse_math=False)
    with atomic_path(file) as path:
        figure.savefig(path, dpi=150)
