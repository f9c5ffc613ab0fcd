"""One area of a run, read as if it had been studied alone."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mse.core.errors import located
from mse.results.reader import Replicates, Results
from mse.storage.folder import BY_AREA, OPTIONAL_DESCRIPTIONS, by_area
from mse.storage.parts import KEYS
from mse.study.area_records import area_record
from mse.study.divisions import of, only, within
from mse.study.links import require_area


class AreaResults(Results):
    """The tables of one area, under the names that totals have."""

    def __init__(self, whole: Results, area: str) -> None:
        with located(file=whole.folder):
            require_area(area, whole.run.get("areas", ()))
        self.folder = whole.folder
        self.area = area
        self._whole = whole
        self._take(area_record(whole.run, area))

    def trajectories(self, **chosen: Any) -> pd.DataFrame:
        return self._whole.trajectories(**chosen, area=self.area)

    def _replicates(self, scenario: str, procedure: str, wanted: range, columns: Iterable[str]) -> Replicates:
        found = self._whole._replicates(scenario, procedure, wanted, [of(name, self.area) for name in columns])
        return found._replace(rows=only(found.rows, self.area))

    def _read(self, name: str) -> pd.DataFrame:
        if name == "examples":
            return self._own_columns(self._whole.examples)
        if name in BY_AREA:
            if name in OPTIONAL_DESCRIPTIONS and not self._whole._unchanged(f"{by_area(name)}.parquet").exists():
                return self._whole._read(name)
            table = self._whole._read(by_area(name))
            return table[table["area"] == self.area].drop(columns="area").reset_index(drop=True)
        table = getattr(self._whole, name)
        own = {statistic: within(statistic, self.area) for statistic in table["statistic"].unique()}
        table = table[table["statistic"].isin([statistic for statistic, inner in own.items() if inner])]
        return table.assign(statistic=table["statistic"].map(own)).reset_index(drop=True)

    def _batches(self, table: str, is_wanted: Callable[[str], bool]) -> Iterator[pa.Table]:
        if table == "examples":
            rows = self.examples
            whole = pa.Table.from_pandas(rows[list(filter(is_wanted, rows.columns))], preserve_index=False)
            yield whole.slice(0, 0)
            yield whole
        elif table in BY_AREA:
            for piece in self._whole._batches(by_area(table), lambda column: column == "area" or is_wanted(column)):
                yield piece.filter(pc.equal(piece["area"].cast(pa.string()), self.area)).drop_columns("area")
        else:
            inner = pa.array(list(self.run["statistics"]))
            outer = pa.array([of(name, self.area) for name in self.run["statistics"]])
            for piece in self._whole._batches(table, is_wanted):
                places = pc.index_in(piece["statistic"].cast(pa.string()), outer)
                renamed = piece.set_column(piece.column_names.index("statistic"), "statistic", inner.take(places))
                yield renamed.filter(places.is_valid())

    def _own_columns(self, rows: pd.DataFrame) -> pd.DataFrame:
        names = {column: inner for column in rows.columns if (inner := within(column, self.area))}
        return rows[[*KEYS, *names]].rename(columns=names)
