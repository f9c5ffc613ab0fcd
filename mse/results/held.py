"""Results that are held in memory and were never stored. The report's tables and figures read them as any others."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mse.results.reader import Replicates, Results
from mse.statistics.scoring import Rows


class HeldResults(Results):
    """Results without a folder.

    record  as in run.json
    table   makes one of a run's tables, given its name
    rows    for each scenario and procedure, its trajectories from the first replicate on
    """

    def __init__(
        self, record: dict[str, Any], table: Callable[[str], pa.Table], rows: Mapping[tuple[str, str], Rows]
    ) -> None:
        self.folder = Path(record["study"]["name"])
        self._table = table
        self._rows = rows
        self._take(record)

    def _read(self, name: str) -> pd.DataFrame:
        return self._table(name).to_pandas(use_threads=False)

    def _batches(self, table: str, is_wanted: Callable[[str], bool]) -> Iterator[pa.Table]:
        whole = self._table(table)
        yield whole.select(list(filter(is_wanted, whole.column_names)))

    def _replicates(self, scenario: str, procedure: str, wanted: range, columns: Iterable[str]) -> Replicates:
        held = self._rows[scenario, procedure]
        numbers = np.arange(held["ssb_t"].shape[1])[wanted.start : wanted.stop]
        rows = {name: held[name][:, wanted.start : wanted.stop] for name in columns}
        return Replicates(self._years(scenario), numbers, rows)
