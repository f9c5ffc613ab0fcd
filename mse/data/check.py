"""`mse check DATA_DIR`: what was read, which years it covers, and which models it can support."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.plugins import installed, load_installed
from mse.core.settings import validate
from mse.data.coverage import coverage, coverage_text, save_coverage
from mse.data.series import Basis, Declarations
from mse.data.series_reader import map_before_fit
from mse.data.stock_folder import read_stock_files, table_files
from mse.data.totals import yearly_totals
from mse.data.values import Reading
from mse.data.years import year_spans


@dataclass(frozen=True, eq=False)
class StockCheck:
    """What `mse check` found in a stock's folder. Print it for the whole account.

    Attributes:
        stock: The stock as it was read.
        files: A row for each file read: table, file, form, values, years.
        unread: Other files of the folder that could hold a table.
        coverage: A row for each kind of data and a column for each year; True where there are some.
        models: For each model, what the data lack, or None if they can support it.
        series: For each model that they can support, which of the stock's indices would stand behind its series.
    """

    stock: Stock
    files: pd.DataFrame
    unread: tuple[str, ...]
    coverage: pd.DataFrame
    models: dict[str, str | None]
    series: dict[str, SeriesMap] = field(default_factory=dict)

    def __str__(self) -> str:
        read = [
            f"{row.table:<9}  {row.file}: {row.values:,} values, {row.years or 'no years'} ({row.form})"
            for row in self.files.itertuples()
        ]
        width = max(map(len, self.models), default=0)
        sections = {
            "Read": read + [f"not read   {name}" for name in self.unread],
            "Ranges": _ranges(self.stock),
            "Coverage by year": coverage_text(self.coverage),
            "Roles of the indices": _roles(self.stock),
            "What procedures would read": _by_model({model: each.notes for model, each in self.series.items()}),
            "WARNINGS": _by_model({model: each.warnings for model, each in self.series.items()}),
            "Assumed or suspicious": list(self.stock.notes),
            "Models": [f"{name:<{width}}  {f'no: {lack}' if lack else 'yes'}" for name, lack in self.models.items()],
        }
        lines = [f"{self.stock.name} ({self.stock.folder})"]
        for title, content in sections.items():
            if content:
                lines += ["", title, *(f"  {line}" for line in content)]
        return "\n".join("".join(sign if sign.isprintable() else " " for sign in line) for line in lines)


def check_stock(folder: str | Path, *, figure: str | Path | None = None) -> StockCheck:
    """Read a stock, and ask every installed model whether it can be fitted.

    Args:
        folder: The stock's folder, or the name of a shipped stock.
        figure: Where to save a plot of the years that have data, as .png, .svg or .pdf.

    Returns:
        What was read, assumed and found lacking.
    """
    stock, readings = read_stock_files(folder)
    read = {reading.file for reading in readings}
    unread = tuple(file.name for file in table_files(stock.folder) if file not in read)
    models = {name: _lack(name, stock) for name in sorted(installed("fitters"))}
    series = {name: _series_map(name, stock) for name, lack in models.items() if lack is None}
    result = StockCheck(stock, pd.DataFrame(map(_account, readings)), unread, coverage(stock), models, series)
    if figure is not None:
        save_coverage(result.coverage, stock.name, Path(figure))
    return result


def _lack(model: str, stock: Stock) -> str | None:
    try:
        fitter = load_installed("fitters", model)
    except (ImportError, AttributeError) as error:
        return f"its plug-in fails to load ({error})"
    if model in stock.settings:
        validate(fitter.settings, stock.settings[model], file=stock.folder / "stock.toml", place=model)
    return fitter.lacks(stock)


def _series_map(model: str, stock: Stock) -> SeriesMap:
    planned: SeriesMap | None = load_installed("fitters", model).planned_series_map(stock)
    return planned or map_before_fit(stock)


def _by_model(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """List each sentence once, after the names of the models that it holds for unless it holds for all."""
    models: dict[str, list[str]] = {}
    for model, own in sentences.items():
        for sentence in own:
            models.setdefault(sentence, []).append(model)
    return [
        sentence if len(names) == len(sentences) else f"{', '.join(names)}: {sentence}"
        for sentence, names in models.items()
    ]


def _account(reading: Reading) -> dict[str, object]:
    about = {"table": reading.table, "file": reading.file.name, "form": reading.form}
    return about | {"values": len(reading.rows), "years": year_spans(reading.rows["year"])}


def _roles(stock: Stock) -> list[str]:
    """Say what each index is taken for, and on what grounds."""
    grounds = {Basis.DECLARED: "as stock.toml declares", Basis.NAME: "by its standard name", Basis.RULE: "by the rule"}
    declarations = Declarations.of(stock)
    names = sorted(set(stock.index["series"]))
    width = max(map(len, names), default=0)
    lines = []
    for name in names:
        role = declarations.role(name)
        target = declarations[name].linked_to
        ground = f"linked to {target}" if target else grounds[role.basis]
        lines.append(f"{name:<{width}}  {role.source}, {role.measures} ({ground})")
    return lines


def _ranges(stock: Stock) -> list[str]:
    """List the smallest and largest of each quantity, in which a wrong unit shows at a glance."""
    catch_t = yearly_totals(stock).whole
    effort_h = yearly_totals(stock, "effort_h").whole
    quantities = {"catch (t a year)": catch_t, "effort (h a year)": effort_h}
    for table in ("index", "predators"):
        quantities |= {f"{table} {name}": rows["value"] for name, rows in getattr(stock, table).groupby("series")}
    for source, rows in stock.lengths.groupby("source"):
        quantities[f"{source} lengths (mm)"] = rows["length_mm"][rows["number"] > 0]
        quantities[f"{source} numbers a year"] = rows.groupby("year")["number"].sum()
    quantities["measured a sample"] = stock.samples["measured"]
    known = {name: values for name, values in quantities.items() if values.notna().any()}
    width = max(map(len, known), default=0)
    return [f"{name:<{width}}  {_short(values.min())} to {_short(values.max())}" for name, values in known.items()]


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
