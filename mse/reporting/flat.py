"""The whole risk table, flat, and as CSV."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.core.files import atomic_path
from mse.language.wording import printable
from mse.reporting.facts.now import catch_options
from mse.reporting.selection import Selection
from mse.reporting.tables.risks import SHOWN
from mse.reporting.trust import stamp
from mse.reporting.view import View
from mse.results.queries import selected, whole_scenarios
from mse.study.divisions import of, split
from mse.study.statistics import WEIGHTED_AVERAGE

_KEYS = ["scenario", "period", "procedure"]
_LABELS = ("reference", "sees_truth", "illustrative")
_ROWS_AT_ONCE = 20_000
_FORMULA = re.compile(r"\s*[=+\-@]")


def flat_table(view: View, rows: pd.DataFrame, statistics: Iterable[str]) -> pd.DataFrame:
    """Reshape rows of `performance`: a row by scenario, period and procedure, and a column for each statistic."""
    base = rows[rows["statistic"] == view.run.risk].set_index(_KEYS)
    present = set(rows["scenario"].unique())
    scenarios = [name for name in (*view.run.summaries, *view.run.scenarios) if name in present]
    order = pd.MultiIndex.from_product(
        [scenarios, view.run.periods, [*view.run.candidates, *view.run.references]], names=_KEYS
    )
    base = base.reindex(order[order.isin(base.index)])
    columns = {key: base[key] for key in ("set", "basis", *_LABELS)}
    if view.run.objectives:
        columns["verdict"] = [view.run.standing.get(name) for name in base.index.get_level_values("procedure")]
    columns["risk"] = [_risk(view, *pair) for pair in zip(base["value"], base["replicates"], strict=True)]
    statistics = list(dict.fromkeys([*SHOWN, *statistics]))
    swept = dict.fromkeys(
        key for part in (*view.run.scenarios.values(), *view.run.procedures.values()) for key in part["swept"]
    )
    taken = {
        *_KEYS,
        *columns,
        *swept,
        "replicates",
        "sets_f",
        "first_tac_t",
        "warning",
        *(f"{name}_se" for name in statistics),
    }

    def wide(field: str) -> pd.DataFrame:
        return rows.pivot(index=_KEYS, columns="statistic", values=field).reindex(base.index, columns=statistics)

    values, errors = wide("value"), wide("mc_se")
    # A user's own statistic may bear the name of another column.
    columns |= {f"{name}_value" if name in taken else name: values[name] for name in statistics}
    columns |= {f"{name}_se": errors[name] for name in statistics}
    columns |= {key: base[key] for key in ("replicates", *swept)}
    cells = list(zip(*(base.index.get_level_values(key) for key in ("scenario", "procedure")), strict=True))
    columns["sets_f"] = [view.run.procedures[procedure]["sets_f"] for _, procedure in cells]
    columns["first_tac_t"] = [view.run.median_first_tacs_t.get(cell, math.nan) for cell in cells]
    table = pd.DataFrame(columns, base.index)
    if warning := stamp(view):
        table["warning"] = warning
    return _translated(view, table.reset_index())


def _risk(view: View, share: float, replicates: int) -> str:
    return f"{view.say.probability(share, replicates)} ({view.say.in_words(share, replicates)})"


def _translated(view: View, table: pd.DataFrame) -> pd.DataFrame:
    """Translate the headings and keywords. English keeps those of performance.parquet, for programs."""
    words = _csv_words(view)
    if not words:
        return table
    for column in {"set", "basis", "verdict"} & set(table):
        table[column] = table[column].astype(object).map(lambda value: _value(words, value))
    table["period"] = table["period"].replace({name: _value(words, name) for name in ("all", "short", "long")})
    table["scenario"] = table["scenario"].replace({name: words[name] for name in view.run.summaries})
    for name in view.run.statistics:
        plain, divisions = split(name)
        if divisions and plain in words:
            words[name] = of(words[plain], ", ".join(divisions))
    errors = {f"{name}_se": f"{words.get(name, name)}_{words['se']}" for name in view.run.statistics}
    return table.rename(columns=words | errors)


def _value(words: Mapping[str, str], value: Any) -> Any:
    return "+".join(words.get(f"value.{part}", part) for part in value.split("+")) if isinstance(value, str) else value


def write_csv(view: View, target: Path) -> None:
    """Write the risk table, with the separator and decimal sign that Excel expects in its language."""
    swept = [part["swept"] for part in (*view.run.scenarios.values(), *view.run.procedures.values())]
    names = [
        *view.run.scenarios,
        *view.run.procedures,
        *view.run.periods,
        *view.run.statistics,
        view.say.percent(0),
        swept,
    ]
    with atomic_path(target) as path, path.open("w", encoding=_encoding(names), newline="") as file:
        for place, rows in enumerate(_summaries_first(view)):
            _inert_table(flat_table(view, rows, view.run.statistics)).to_csv(
                file, index=False, header=place == 0, **_dialect(view)
            )


def write_catch_options(view: View, target: Path) -> None:
    """Write the catch options of each scenario, after the weighted average of each stock that has several."""
    if view.areas:
        table = pd.concat({area: _catch_options(own) for area, own in view.run.areas.items()}, names=["area"])
        table = table.reset_index("area")
    else:
        table = _catch_options(view.run)
    if warning := stamp(view):
        table["warning"] = warning
    words = _csv_words(view)
    table = table.replace({"scenario": {WEIGHTED_AVERAGE: words.get(WEIGHTED_AVERAGE, WEIGHTED_AVERAGE)}})
    table = _inert_table(table.rename(columns=words))
    with atomic_path(target) as path:
        table.to_csv(path, index=False, encoding=_encoding(table.to_csv()), **_dialect(view))


def _catch_options(run: Selection) -> pd.DataFrame:
    stored = run.results.catch_options
    averages = []
    for options in catch_options(run):
        if len(options.scenarios) > 1:
            rows = options.chances.reset_index()
            labels = {"scenario": WEIGHTED_AVERAGE, "stock": options.stock, "replicates": options.replicates}
            averages.append(rows.assign(horizon=rows["year"] - rows["year"].min() + 1, **labels))
    stocks = [run.scenarios[name]["stock"] for name in stored["scenario"]]
    return pd.concat([*averages, stored.assign(stock=stocks)])[["stock", *stored.columns]]


def _csv_words(view: View) -> dict[str, str]:
    return {key.removeprefix("csv."): text for key, text in view.say.words.items() if key.startswith("csv.")}


def _dialect(view: View) -> dict[str, str]:
    return {"sep": view.say("format.separator"), "decimal": view.say("format.decimal"), "lineterminator": "\r\n"}


def _encoding(content: Any) -> str:
    """Choose a byte-order mark only for accents: Excel needs one then, and other readers may trip on it."""
    return "utf-8" if json.dumps(content, ensure_ascii=False).isascii() else "utf-8-sig"


def _summaries_first(view: View) -> Iterator[pd.DataFrame]:
    """Read `performance` in pieces of whole scenarios. Small pieces are joined, as each has a fixed cost."""
    waiting = [selected(view.run.results, "performance", {"scenario": view.run.summaries}, labels=True)]
    for rows in whole_scenarios(view.run.results, "performance"):
        if sum(map(len, waiting)) + len(rows) > _ROWS_AT_ONCE:
            yield pd.concat(waiting)
            waiting = []
        waiting.append(rows[~rows["scenario"].isin(view.run.summaries)])
    yield pd.concat(waiting)


def _inert_table(table: pd.DataFrame) -> pd.DataFrame:
    for place, kind in enumerate(table.dtypes):
        if pd.api.types.is_bool_dtype(kind) or not pd.api.types.is_numeric_dtype(kind):
            column = table.iloc[:, place].astype(object)
            table.isetitem(place, column.map({value: _inert(value) for value in column.dropna().unique()}))
    return table.rename(columns=_inert)


def _inert(value: Any) -> Any:
    """Write a truth value as R reads it, and a name so that a spreadsheet does not run it as a formula."""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if _FORMULA.match(text) else text
