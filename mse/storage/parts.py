"""A part: the stored work of one task, in two Parquet files.

The rows file is a piece of `trajectories/`. The scores file has a row for each replicate, lists the part's segments in
its footer, and is written last: a part exists once it does.
"""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from mse.core.environment import environment
from mse.core.errors import InputError
from mse.core.files import atomic_path
from mse.statistics.scoring import Rows, Scorer
from mse.study.plan import Cell
from mse.study.plan_formats import FORMAT
from mse.study.statistics import COLUMNS

PARTS, TRAJECTORIES = "parts", "trajectories"
SCORES_SUFFIX, ROWS_SUFFIX = ".scores", ".rows"
KEYS = ("scenario", "procedure", "replicate", "year")
_FOOTER_KEY = b"pandalus_mse"
_ROWS_IN_A_GROUP = 40_000


@dataclass(frozen=True, slots=True)
class Segment:
    """Replicates `start` to `stop` of a cell, with rows up to `kept`. Each file holds it in one row group.

    The footer lists these fields in order, so a new one goes last and has a default.
    """

    scenario: str
    procedure: str
    scenario_name: str
    procedure_name: str
    first_year: int
    start: int
    stop: int
    kept: int
    failure: str = ""
    scores_group: int = 0
    scores_lane: int = 0
    rows_group: int = 0
    rows_lane: int = 0

    @property
    def cell(self) -> Cell:
        return self.scenario, self.procedure


class DamagedPartError(Exception):
    """Raised with the name of a part whose files cannot be read."""


@dataclass(frozen=True, eq=False)
class Part:
    """`environment` is that of the process that did the work. Parts of the first release have none."""

    folder: Path
    name: str
    context: str
    segments: tuple[Segment, ...]
    columns: frozenset[str]
    rows_bytes: int
    environment: dict[str, Any] | None

    @classmethod
    def read(cls, folder: Path, name: str) -> "Part":
        with reading(name):
            metadata = pq.read_metadata(folder / PARTS / (name + SCORES_SUFFIX))
            footer = json.loads((metadata.metadata or {})[_FOOTER_KEY])
            segments = tuple(Segment(*fields) for fields in footer["segments"]) if footer["format"] <= FORMAT else ()
            columns = frozenset(metadata.schema.names)
            part = cls(
                folder, name, footer["context"], segments, columns, footer["rows_bytes"], footer.get("environment")
            )
        if part.rows_bytes:
            part.rows_file()
        return part

    @property
    def scores_file(self) -> Path:
        return self.folder / PARTS / (self.name + SCORES_SUFFIX)

    @property
    def unpublished(self) -> Path:
        return self.folder / PARTS / (self.name + ROWS_SUFFIX)

    @property
    def published(self) -> Path:
        return self.folder / TRAJECTORIES / f"{self.name}.parquet"

    def rows_file(self) -> Path:
        """Find the rows. A merge moves them into `trajectories/` when all belong there, and else back."""
        for path in (self.unpublished, self.published, self.unpublished):
            if _is_whole(path, self.rows_bytes):
                return path
        raise DamagedPartError(self.name)

    def read_footer(self) -> pq.FileMetaData:
        with reading(self.name):
            return pq.read_metadata(self.scores_file)

    def read_scores(
        self, group: int, columns: Sequence[str], footer: pq.FileMetaData | None = None
    ) -> dict[str, NDArray[Any]]:
        """Read some scores of a row group. With many areas the footer is long, so a caller may keep it."""
        with (
            reading(self.name),
            pq.ParquetFile(self.scores_file, metadata=footer, page_checksum_verification=True) as file,
        ):
            table = file.read_row_group(group, columns=list(columns), use_threads=False)
        return {name: _unpacked(table[name]) for name in columns}

    def read_rows(self, group: int, columns: Sequence[str] | None = None) -> pa.Table:
        """Read a row group: these `columns`, or else all but the keys."""
        with reading(self.name), pq.ParquetFile(self.rows_file(), page_checksum_verification=True) as file:
            wanted = columns or file.schema_arrow.names[len(KEYS) :]
            return file.read_row_group(group, columns=list(wanted), use_threads=False)

    def replace_scores(self, groups: Sequence[dict[str, NDArray[Any]]]) -> None:
        with ExitStack() as stack:
            writer = _open_writer(stack, self.scores_file, _scores_table(groups[0]).schema)
            for scores in groups:
                writer.write_table(_scores_table(scores))
            _write_footer(writer, self)


class PartWriter:
    """Takes a task's cells one by one, and holds no more than a row group of them."""

    def __init__(self, folder: Path, name: str, context: str, scorer: Scorer) -> None:
        self._part, self._scorer = Part(folder, name, context, (), frozenset(), 0, environment()), scorer
        self._segments: list[Segment] = []
        self._waiting: list[tuple[Segment, Rows, dict[str, NDArray[Any]]]] = []
        self._waiting_rows = self._scores_groups = self._rows_groups = 0
        self._scores_stack, self._rows_stack = ExitStack(), ExitStack()
        self._scores: Any = None
        self._rows: Any = None

    def __enter__(self) -> "PartWriter":
        return self

    def __exit__(self, *error: Any) -> None:
        if error[0] is not None:
            with self._scores_stack, self._rows_stack:
                raise error[1]
        with self._scores_stack:
            with self._rows_stack:
                self._flush()
            rows_bytes = self._rows_bytes() if self._rows else 0
            if self._scores is None:
                self._scores = _open_writer(self._scores_stack, self._part.scores_file, pa.schema({"none": pa.int8()}))
            _write_footer(self._scores, replace(self._part, segments=tuple(self._segments), rows_bytes=rows_bytes))

    @property
    def failures(self) -> list[Segment]:
        return [segment for segment in self._segments if segment.failure]

    def add(self, segment: Segment, rows: Rows) -> None:
        try:
            self._waiting.append((segment, rows, self._scorer.own_scores(rows, segment.first_year)))
        except InputError as error:
            self.add_failure(segment, str(error))
        # Rows with the columns of several areas count as many times.
        self._waiting_rows += rows["ssb_t"].size * max(len(rows) // len(COLUMNS), 1)

    def add_failure(self, segment: Segment, traceback: str) -> None:
        self._segments.append(replace(segment, failure=traceback, kept=segment.start))

    def end_block(self) -> None:
        if self._waiting_rows >= _ROWS_IN_A_GROUP:
            self._flush()

    def _rows_bytes(self) -> int:
        """Measure the rows file, which a merge may have published if another process wrote the same part."""
        try:
            return self._part.unpublished.stat().st_size
        except FileNotFoundError:
            return self._part.published.stat().st_size

    def _flush(self) -> None:
        if not self._waiting:
            return
        segments, cells, own = zip(*self._waiting, strict=True)
        self._waiting, self._waiting_rows = [], 0
        scores = _scores_table(self._scorer.built_in_scores(cells) | joined(own))
        self._scores = self._scores or _open_writer(self._scores_stack, self._part.scores_file, scores.schema)
        self._scores.write_table(scores)
        scores_lane = rows_lane = 0
        for segment in segments:
            placed = replace(segment, scores_group=self._scores_groups, scores_lane=scores_lane)
            self._segments.append(replace(placed, rows_group=self._rows_groups, rows_lane=rows_lane))
            scores_lane, rows_lane = (
                scores_lane + segment.stop - segment.start,
                rows_lane + segment.kept - segment.start,
            )
        self._scores_groups += 1
        if rows_lane:
            rows = _rows_table(segments, cells)
            self._rows = self._rows or _open_writer(self._rows_stack, self._part.unpublished, rows.schema)
            self._rows.write_table(rows, row_group_size=len(rows))
            self._rows_groups += 1


def _fields_of(segment: Segment) -> list[Any]:
    return [getattr(segment, name) for name in Segment.__slots__]


def joined(cells: Sequence[dict[str, NDArray[Any]]]) -> dict[str, NDArray[Any]]:
    return {column: np.concatenate([cell[column] for cell in cells]) for column in cells[0]}


def keyed(labels: Sequence[tuple[str, str, int, range]], years: int, columns: dict[str, Any]) -> pa.Table:
    """Put rows under their keys, by replicate and year. A label is scenario, procedure, first year, replicates."""
    scenarios, procedures, first_years, ranges = zip(*labels, strict=True) if labels else ((), (), (), ())
    lanes = np.array([len(each) for each in ranges], dtype=np.int64)
    keys: dict[str, Any] = {}
    for key, names in (("scenario", scenarios), ("procedure", procedures)):
        encoded = pa.array(names, pa.string()).dictionary_encode()
        keys[key] = pa.DictionaryArray.from_arrays(np.repeat(encoded.indices, lanes * years), encoded.dictionary)
    replicates = np.concatenate([np.arange(each.start, each.stop, dtype=np.int32) for each in (range(0), *ranges)])
    keys["replicate"] = np.repeat(replicates, years)
    keys["year"] = (
        np.repeat(np.array(first_years, np.int32), lanes)[:, None] + np.arange(years, dtype=np.int32)
    ).ravel()
    return _required(keys | columns)


@contextmanager
def rows_writer(target: Path, schema: pa.Schema) -> Iterator[pq.ParquetWriter]:
    with ExitStack() as stack:
        yield _open_writer(stack, target, schema)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Report a failure to read a part as damage.

    Arrow gives an OSError without a number for a damaged file. One with a number is the system's.
    """
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowNotImplementedError) as error:
        if isinstance(error, OSError) and error.errno and not isinstance(error, FileNotFoundError):
            raise
        raise DamagedPartError(name) from error


def _rows_table(segments: Sequence[Segment], cells: Sequence[Rows]) -> pa.Table:
    kept = [(segment, cell) for segment, cell in zip(segments, cells, strict=True) if segment.kept > segment.start]
    labels = [
        (each.scenario_name, each.procedure_name, each.first_year, range(each.start, each.kept)) for each, _ in kept
    ]
    years, lanes = len(cells[0]["ssb_t"]), sum(len(label[-1]) for label in labels)
    columns = {}
    for name, values in cells[0].items():
        pieces = [cell[name][:, : segment.kept - segment.start].T for segment, cell in kept]
        columns[name] = np.concatenate(pieces, out=np.empty((lanes, years), values.dtype)).ravel()
    return keyed(labels, years, columns)


def _scores_table(scores: dict[str, NDArray[Any]]) -> pa.Table:
    def packed(values: NDArray[Any]) -> Any:
        if values.ndim == 1:
            return values
        return pa.Array.from_buffers(pa.binary(values.shape[1]), len(values), [None, pa.py_buffer(values)])

    return _required({name: packed(values) for name, values in scores.items()})


def _unpacked(column: pa.ChunkedArray) -> NDArray[Any]:
    if not pa.types.is_fixed_size_binary(column.type):
        return column.to_numpy()
    values, width = column.combine_chunks(), column.type.byte_width
    return np.frombuffer(values.buffers()[1], np.uint8, len(values) * width, values.offset * width).reshape(-1, width)


def _required(columns: dict[str, Any]) -> pa.Table:
    """Make a table whose columns cannot be null, which are a quarter quicker to write."""
    arrays = {
        name: values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values)
        for name, values in columns.items()
    }
    return pa.table(arrays, pa.schema([pa.field(name, values.type, nullable=False) for name, values in arrays.items()]))


def _open_writer(stack: ExitStack, target: Path, schema: pa.Schema) -> pq.ParquetWriter:
    keys = [key for key in KEYS if key in schema.names]
    writer = pq.ParquetWriter(
        stack.enter_context(atomic_path(target)),
        schema,
        compression="snappy" if keys else "lz4",  # every reader of Parquet knows Snappy
        use_dictionary=keys[:2],
        write_statistics=keys[:3],
        write_batch_size=16_384,
        write_page_checksum=True,
        store_schema=False,  # so that names read back as text, whichever names a file holds
    )
    return stack.enter_context(writer)


def _write_footer(writer: pq.ParquetWriter, part: Part) -> None:
    footer = {
        "format": FORMAT,
        "context": part.context,
        "rows_bytes": part.rows_bytes,
        "environment": part.environment,
        "segments": list(map(_fields_of, part.segments)),
    }
    writer.add_key_value_metadata({_FOOTER_KEY: json.dumps(footer)})


def is_readable(file: Path) -> bool:
    try:
        with reading(file.name):
            return pq.read_metadata(file).num_columns > 0
    except DamagedPartError:
        return False


def _is_whole(path: Path, size: int) -> bool:
    try:
        with path.open("rb") as file:
            return os.fstat(file.fileno()).st_size == size and file.seek(size - 4) > 0 and file.read() == b"PAR1"
    except FileNotFoundError:
        return False
