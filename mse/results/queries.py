"""Reading a run's tables a piece at a time, so that the report of a large sweep takes little memory."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from mse.results.reader import Results

_LABELS = ("set", "basis", "reference", "sees_truth", "illustrative", "sets_f", "worst_scenario")


class Value(NamedTuple):
    """A statistic, its Monte Carlo standard error, and the replicates that it rests on."""

    value: float
    mc_se: float
    replicates: int


def _batches(results: Results, table: str, labels: bool) -> Iterator[pa.Table]:
    return results._batches(table, lambda column: labels or column not in _LABELS)


def selected(
    results: Results, table: str, wanted: Mapping[str, Collection[str]], *, labels: bool = False, compact: bool = False
) -> pd.DataFrame:
    """Read the rows in which each given column has one of its wanted values.

    `labels` keeps the columns that label scenarios and procedures. `compact` makes names categorical.
    """
    choices = {column: pa.array(list(values), pa.string()) for column, values in wanted.items()}
    pieces = []
    for piece in _batches(results, table, labels):
        for column, values in choices.items():
            piece = piece.filter(pc.is_in(piece[column].cast(pa.string()), values))
        if compact:
            columns = [each.dictionary_encode() if each.type == pa.string() else each for each in piece.columns]
            piece = pa.table(columns, piece.column_names)
        pieces.append(piece)
    rows = pa.concat_tables(pieces).to_pandas(use_threads=False)
    pieces.clear()
    pa.default_memory_pool().release_unused()
    return rows


def some_years(results: Results, columns: Collection[str], filters: list[tuple[str, str, Any]]) -> pd.DataFrame:
    """Read the rows of `yearly` that pass the filters, with those of the columns that its release wrote."""
    wanted = {"scenario", "procedure", "year", *columns}
    condition = pq.filters_to_expression(filters)
    pieces = [piece.filter(condition) for piece in results._batches("yearly", wanted.__contains__)]
    return pa.concat_tables(pieces).to_pandas(use_threads=False)


def one_replicate(results: Results, scenario: str, procedure: str, number: int) -> pd.DataFrame:
    """Read the stock, the estimate, the TAC and the catch of one replicate by year; no rows if it was not kept."""
    columns = ("ssb_t", "lrp_t", "usr_t", "estimated_ssb_t", "tac_t", "catch_t")
    found = results._replicates(scenario, procedure, range(number, number + 1), columns)
    if not len(found.numbers):
        return pd.DataFrame()
    return pd.DataFrame({"year": found.years} | {name: values[:, 0] for name, values in found.rows.items()})


def whole_scenarios(results: Results, table: str) -> Iterator[pd.DataFrame]:
    """Read all rows, in pieces that never divide a scenario."""
    waiting: list[pa.Table] = []
    for piece in _batches(results, table, labels=True):
        if len(piece):
            is_last = pc.equal(piece["scenario"], piece["scenario"][-1])
            if len(earlier := piece.filter(pc.invert(is_last))):
                yield pa.concat_tables([*waiting, earlier]).to_pandas(use_threads=False)
                waiting = []
            waiting.append(piece.filter(is_last))
    if waiting:
        yield pa.concat_tables(waiting).to_pandas(use_threads=False)


class Lookup:
    """The values in some rows, by procedure and by other keys. A procedure is indexed when first asked for."""

    def __init__(self, rows: pd.DataFrame, keys: tuple[str, ...]) -> None:
        self._places = rows.groupby("procedure", observed=True).indices if len(rows) else {}
        self._keys = [pd.factorize(rows[key]) for key in keys]
        self._names = [names.to_numpy(dtype=object) for _, names in self._keys]
        self._fields = [rows[field].to_numpy() for field in Value._fields]
        self._values: dict[str, dict[tuple[Any, ...], Value]] = {}

    def get(self, procedure: str, *keys: str) -> Value | None:
        if procedure not in self._values:
            places = self._places.get(procedure, [])
            names = (names[codes[places]] for (codes, _), names in zip(self._keys, self._names, strict=True))
            values = map(Value, *(field[places].tolist() for field in self._fields))
            self._values[procedure] = dict(zip(zip(*names, strict=True), values, strict=True))
        return self._values[procedure].get(keys)
