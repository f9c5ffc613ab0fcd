"""What every tab of the explorer shares: the study as it was opened, and the cells that any tab is showing."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import pandas as pd

from mse.core.errors import InputError
from mse.execution.costs import measured_seconds
from mse.execution.planning import tried_plan
from mse.exploring.cells import Cell
from mse.loop import describe
from mse.loop.region import Region, region_of
from mse.loop.trial import Tried, try_procedures
from mse.study.parts import Procedure, Scenario, Study
from mse.study.procedures import ProcedureReader
from mse.study.statistics import COLUMNS
from mse.study.sweeps import write_out

MOST_FOR_A_PROCEDURE = 1_500_000
MOST_HELD = 12_000_000
"""Replicate-years in a tab's memory, at about 115 bytes each. Areas, fleets and money count by their columns."""
_SHAPE_COLUMNS = ["ssb_t", "fishable_t", "lrp_t", "usr_t", "tac_t", "f"]
_Result = TypeVar("_Result")


class Bench:
    """A checked study, ready to be explored.

    tables          each of its procedures as study text, with sweeps written out
    candidate_name  a name for the procedure being designed, which none of the study's has
    engine          the one thread that simulates: worlds and users' rules are not safe to share between threads
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        refuse_too_large(study)
        self.record = tried_plan(study).record
        _, members = write_out({}, study.written["procedures"])
        self.tables: dict[str, Mapping[str, Any]] = {name: member.table for name, member in members.items()}
        self.candidate_name = "candidate"
        while self.candidate_name in study.procedures:
            self.candidate_name += "_"
        self.engine = ThreadPoolExecutor(1, thread_name_prefix="engine")
        self.history = lru_cache(maxsize=256)(self._history)
        self._reader = ProcedureReader(study.file.parent if study.file else Path(), study.areas)
        self._seconds = dict(zip(map(_kind, study.procedures.values()), measured_seconds(study), strict=True))
        self._first = study.scenarios[(deciding_scenarios(study) or list(study.scenarios))[0]]
        self._cells: WeakValueDictionary[tuple[str, str, int], Cell] = WeakValueDictionary()
        self._tried: WeakKeyDictionary[Procedure, Tried] = WeakKeyDictionary()
        self._shapes: WeakKeyDictionary[Procedure, dict[str, pd.DataFrame]] = WeakKeyDictionary()
        self.usual_catch_t = float(self.history(self._first.name, "")["catch_t"].max())

    @property
    def first_region(self) -> Region:
        return region_of(self._first, self.study.years)

    def read(self, name: str, table: Mapping[str, Any]) -> Procedure:
        return self._reader.read(name, table)

    def tried(self, procedure: Procedure) -> Tried:
        """Ask a procedure for its first TAC. A mistake raises InputError."""
        if procedure not in self._tried:
            found = try_procedures(self.first_region, self._first.name, [procedure], self.study.seed)
            self._tried[procedure] = found[procedure.name]
        return self._tried[procedure]

    def shape(self, procedure: Procedure, area: str) -> pd.DataFrame:
        """Give a rule's advice against the stock. Areas together have no such shape, and a pooled rule none in one."""
        shapes = self._shapes.setdefault(procedure, {})
        if area not in shapes:
            worlds = self.first_region.worlds
            if area in worlds and procedure.split is None:
                shapes[area] = describe.rule_shape(worlds[area], procedure.in_area(area))
            else:
                shapes[area] = pd.DataFrame(columns=_SHAPE_COLUMNS, dtype=float)
        return shapes[area]

    def seconds(self, procedure: Procedure) -> float:
        """Estimate the cost of one replicate-year, in all areas together."""
        in_one_area = self._seconds.get(_kind(procedure), procedure.seconds + min(self._seconds.values()))
        return in_one_area * max(1, len(self.study.areas))

    def cell(self, scenario: Scenario, procedure: Procedure, seed: int) -> Cell:
        """Find or begin the simulation of a procedure in a scenario. It lasts as long as some tab holds it."""
        key = (scenario.digest, procedure.digest, seed)
        cell = self._cells.get(key)
        if cell is None:
            study = self.study
            cell = Cell(scenario, procedure, seed, study.years, study.replicates, self.seconds(procedure))
            self._cells[key] = cell
        return cell

    def in_turn(self, work: Callable[..., _Result], *arguments: Any) -> _Result:
        """Do some work on the engine, from another thread, once the work that was asked for earlier is done."""
        return self.engine.submit(work, *arguments).result()

    def _history(self, scenario: str, area: str) -> pd.DataFrame:
        region = region_of(self.study.scenarios[scenario], self.study.years)
        return describe.history(Region.of_one(region.worlds[area]) if area else region)


def deciding_scenarios(study: Study) -> list[str]:
    """List the reference set, and the scenarios that objectives name, in the study's order."""
    named = {objective.over for objective in study.outputs.objectives.values()}
    return [name for name, each in study.scenarios.items() if each.set == "reference" or name in named]


def size_of_a_procedure(study: Study) -> int:
    """Count the replicate-years that each move gives, scaled by the columns that areas, fleets and money add."""
    return replicate_years(study) * len(study.outputs.divisions.columns()) // len(COLUMNS)


def replicate_years(study: Study) -> int:
    """Count the replicate-years that each move simulates."""
    return max(1, len(deciding_scenarios(study))) * study.replicates * study.years


def refuse_too_large(study: Study) -> None:
    size = size_of_a_procedure(study)
    if size > MOST_FOR_A_PROCEDURE:
        cause = f"each move would hold {size:,} replicate-years; the explorer's limit is {MOST_FOR_A_PROCEDURE:,}"
        fewer = max(1, study.replicates * MOST_FOR_A_PROCEDURE // size)
        raise InputError(cause, file=study.file, cure=f"Ask for --replicates {fewer} or fewer.")


def _kind(procedure: Procedure) -> tuple[str, ...]:
    return tuple(part.plugin.name for part in procedure.parts)
