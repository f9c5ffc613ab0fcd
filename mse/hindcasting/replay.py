"""Each procedure over the real history: the TACs that it would have given, beside the catches really taken."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from mse.advice.records import RealRecords
from mse.advice.replay import replayed_tacs
from mse.core.errors import InputError
from mse.hindcasting.refits import Refits
from mse.hindcasting.subject import Subject
from mse.loop.world import World
from mse.study.parts import Procedure

COLUMNS = {"scenario": str, "procedure": str, "origin": int, "year": int, "tac_t": float, "catch_t": float}


@dataclass(frozen=True)
class Replays:
    """The procedures as if adopted at `origin`, by managers who know that origin's fit of `scenario`.

    `period` is their productive period, if their zones rest on one. `left_out` says why a procedure has no rows:
    `truth` if it reads the true stock, `sets_f`, or else the error that it raised.
    """

    scenario: str
    origin: int
    period: tuple[int, int] | None
    table: pd.DataFrame
    left_out: dict[str, str]


def replay_procedures(
    subject: Subject, procedures: Iterable[Procedure], origins: Sequence[int], years: int
) -> Replays | None:
    """Replay from the first origin that managers could have started at. Returns None if there is none.

    An origin by which the productive period was over comes first, since it leaves the procedures' zones as they are.
    """
    period = subject.scenario.reference_points.period
    for origin in sorted(origins, key=lambda year: (period is not None and year < period[1], year)):
        try:
            fit = Refits(origin).fit(subject.model, subject.stock)
            world = World(subject.restart(origin).manager(subject.scenario, fit), years)
        except InputError:
            continue
        if fit.converged:
            return _replays(subject, world, procedures)
    return None


def _replays(subject: Subject, world: World, procedures: Iterable[Procedure]) -> Replays:
    origin, name = world.model.past_years[-1], subject.scenario.name
    records = RealRecords(world, subject.stock)
    catch_t = records.series["catch"]
    rows, left_out = [], {}
    for procedure in procedures:
        if procedure.never_fishes:
            continue
        if procedure.sees_truth:
            left_out[procedure.name] = "truth"
            continue
        try:
            tacs_t = replayed_tacs(subject.restart(origin).procedure(procedure), records, records.next_year + 1)
        except InputError as error:
            left_out[procedure.name] = error.cause
            continue
        if all(math.isnan(tac_t) for tac_t in tacs_t.values()):
            left_out[procedure.name] = "sets_f"
            continue
        for year, tac_t in tacs_t.items():
            rows.append((name, procedure.name, origin, year, tac_t, catch_t.get(year, math.nan)))
    period = world.knowledge.period if world.knowledge.basis == "historical" else None
    return Replays(name, origin, period, replay_table(rows), left_out)


def replay_table(rows: Sequence[tuple[object, ...]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
