"""The parts in a run's folder, seen through a plan: which hold its replicates, and which replicates are missing.

A cell is looked up by the hashes of its scenario and procedure, so work made stale by an edit is simply never found.
"""

import copy
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mse.core.arrays import Floats
from mse.statistics.rebuilding import MISSING
from mse.storage.parts import PARTS, SCORES_SUFFIX, DamagedPartError, Part, Segment
from mse.study.divisions import of
from mse.study.plan import Cell, Plan


class Piece(NamedTuple):
    """The replicates that a cell takes from one segment."""

    start: int
    stop: int
    part: Part
    segment: Segment


class Store:
    """`failures` holds the traceback of each cell that failed on replicates which no part has since supplied."""

    def __init__(self, folder: Path, plan: Plan, skip: Callable[[str], bool] = lambda name: False) -> None:
        folder = folder.absolute()  # Arrow takes a relative path with a colon for a URL
        self.folder, self.plan = folder, plan
        self.parts: list[Part] = []
        self.damaged: list[str] = []
        for file in sorted((folder / PARTS).glob(f"*{SCORES_SUFFIX}")):
            try:
                self.parts += [] if skip(file.stem) else [Part.read(folder, file.stem)]
            except DamagedPartError:
                self.damaged.append(file.stem)
        self._pieces, failed = self._chosen()
        self.failures: dict[Cell, str] = {}
        for segment in sorted(failed, key=lambda segment: segment.start):
            if any(gap.start < segment.stop and segment.start < gap.stop for gap in self.missing(segment.cell)):
                self.failures.setdefault(segment.cell, segment.failure)
        self._closed = threading.Event()
        self._footers = lru_cache(maxsize=16)(Part.read_footer)
        self._scores = lru_cache(maxsize=8)(self._read_scores)
        self._rows = lru_cache(maxsize=2)(self._read_rows)

    def seen_through(self, plan: Plan) -> "Store":
        """Give the same parts, with the scores and rows of the area that `plan` is of."""
        store = copy.copy(self)
        store.plan = plan
        return store

    def close(self) -> None:
        """Free what was read. Any thread that is still reading stops with an error."""
        self._closed.set()
        self._footers.cache_clear()
        self._scores.cache_clear()
        self._rows.cache_clear()

    def missing(self, cell: Cell) -> list[range]:
        bounds = [0, *(bound for piece in self._pieces.get(cell, ()) for bound in piece[:2]), self.plan.replicates]
        return [range(start, stop) for start, stop in zip(bounds[::2], bounds[1::2], strict=True) if start < stop]

    def pieces(self, scenario: int, procedure: int, replicates: range) -> Iterator[Piece]:
        """Yield the stored pieces of a cell's replicates.

        A failed cell has none: the replicates on which a procedure happened not to fail are a biased sample.
        """
        cell = self.plan.cell(scenario, procedure)
        for piece in () if cell in self.failures else self._pieces.get(cell, ()):
            if piece.start < replicates.stop and replicates.start < piece.stop:
                yield Piece(max(piece.start, replicates.start), min(piece.stop, replicates.stop), *piece[2:])

    def useless(self) -> list[Part]:
        """List the parts that serve no cell of the plan, and would not with more replicates."""
        used = {piece.part for pieces in self._pieces.values() for piece in pieces}

        def is_spare(segment: Segment) -> bool:
            return segment.cell in self._pieces and segment.stop > self.plan.replicates and not segment.failure

        spare = {part for part in self.parts if part.context == self.plan.context and any(map(is_spare, part.segments))}
        return [part for part in self.parts if part not in used and part not in spare]

    def scores(self, scenario: int, procedures: list[int], replicates: range) -> Floats:
        columns = tuple(score.column for score in self.plan.scores(scenario))
        scores = np.full((len(procedures), len(columns), len(replicates)), np.nan)
        for row, lanes, piece in self._placed(scenario, procedures, replicates):
            stored = self._scores(piece.part, piece.segment.scores_group, columns)
            scores[row, :, lanes] = stored[:, _within(piece, piece.segment.scores_lane)]
        return scores

    def states(self, scenario: int, procedures: list[int], replicates: range) -> NDArray[np.uint8]:
        states = np.full((len(procedures), self.plan.years, len(replicates)), MISSING, dtype=np.uint8)
        for row, lanes, piece in self._placed(scenario, procedures, replicates):
            stored = self._scores(piece.part, piece.segment.scores_group, (self.plan.state_column,))[0]
            states[row, :, lanes] = stored[_within(piece, piece.segment.scores_lane)].T
        return states

    def rows(self, scenario: int, procedures: list[int], replicates: range, columns: tuple[str, ...]) -> Floats:
        """Read columns by procedures by years by replicates; NaN where missing."""
        columns = tuple(of(column, self.plan.area) for column in columns)
        rows = np.full((len(columns), len(procedures), self.plan.years, len(replicates)), np.nan)
        for row, lanes, piece in self._placed(scenario, procedures, replicates):
            for target, stored in zip(rows, self._rows(piece.part, piece.segment.rows_group, columns), strict=True):
                target[row, :, lanes] = stored[_within(piece, piece.segment.rows_lane)].T
        return rows

    def _placed(self, scenario: int, procedures: Sequence[int], replicates: range) -> list[tuple[int, slice, Piece]]:
        """List each piece with its row and lanes, in the order of the files, so that a row group is read once."""
        if self._closed.is_set():
            raise CancelledError
        placed = [
            (row, slice(piece.start - replicates.start, piece.stop - replicates.start), piece)
            for row, procedure in enumerate(procedures)
            for piece in self.pieces(scenario, procedure, replicates)
        ]
        return sorted(placed, key=lambda each: (each[2].part.name, each[2].segment.scores_group))

    def _read_scores(self, part: Part, group: int, columns: tuple[str, ...]) -> NDArray[Any]:
        scores = part.read_scores(group, list(dict.fromkeys(columns)), self._footers(part))
        return np.stack([scores[column] for column in columns])

    def _read_rows(self, part: Part, group: int, columns: tuple[str, ...]) -> list[Floats]:
        return [column.to_numpy().reshape(-1, self.plan.years) for column in part.read_rows(group, columns).columns]

    def _chosen(self) -> tuple[dict[Cell, list[Piece]], list[Segment]]:
        plan = self.plan
        needs = needed_columns(plan)
        procedures = set(plan.record["hashes"]["procedures"].values())
        offered: dict[Cell, list[Piece]] = defaultdict(list)
        failed = []
        for part in (part for part in self.parts if part.context == plan.context):
            is_scored = lru_cache(maxsize=None)(part.columns.issuperset)
            for segment in part.segments:
                if segment.scenario not in needs or segment.procedure not in procedures:
                    continue
                if segment.failure:
                    failed.append(segment)
                elif is_scored(needs[segment.scenario]):
                    # Replicates that now need rows, and were stored without, are of no use.
                    gap = segment.kept < min(segment.stop, plan.kept)
                    spans = (
                        [(segment.start, segment.kept), (plan.kept, segment.stop)]
                        if gap
                        else [(segment.start, segment.stop)]
                    )
                    offered[segment.cell] += [Piece(*span, part, segment) for span in spans]
        return {cell: _covering(pieces, plan.replicates) for cell, pieces in offered.items()}, failed


def needed_columns(plan: Plan) -> dict[str, frozenset[str]]:
    """List the score columns that the plan needs, by the hash of each scenario."""
    by_year: dict[int, frozenset[str]] = {}
    for place in range(len(plan.scenarios)):
        if plan.first_year(place) not in by_year:
            scores = [score.column for each in plan.by_area for score in each.scores(place)]
            by_year[plan.first_year(place)] = frozenset([*scores, *(each.state_column for each in plan.by_area)])
    return {plan.cell(place, 0)[0]: by_year[plan.first_year(place)] for place in range(len(plan.scenarios))}


def _covering(offered: list[Piece], replicates: int) -> list[Piece]:
    """Choose pieces that hold each replicate once, although work done twice may overlap."""
    chosen, reached = [], 0
    for piece in sorted(offered, key=lambda piece: (piece.start, -piece.stop, piece.part.name)):
        start, stop = max(piece.start, reached), min(piece.stop, replicates)
        if start < stop:
            chosen.append(Piece(start, stop, *piece[2:]))
            reached = stop
    return chosen


def _within(piece: Piece, first_lane: int) -> slice:
    """Find the piece's lanes in its row group."""
    shift = first_lane - piece.segment.start
    return slice(piece.start + shift, piece.stop + shift)
