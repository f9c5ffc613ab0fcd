"""The checks for exceptional circumstances. Each sets limits on some series, and rings when a value is past them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.advice.envelope import Envelope, allowed_alarms, joint_envelope
from mse.advice.protocol import Protocol
from mse.advice.records import RealRecords
from mse.advice.simulation import Simulated
from mse.core.arrays import Flags, Floats

LEAST_OVERRUN = 1.1
"""A catch of up to this multiple of the TAC never rings, even if the simulated fleet takes its TAC exactly."""


@dataclass(frozen=True, eq=False)
class Check:
    """What one check found.

    table         a row for each series and year
    false_alarms  where it rang in the simulations, as years by simulations
    """

    table: pd.DataFrame
    false_alarms: Flags


def range_check(
    protocol: Protocol, spans: Sequence[range], records: RealRecords, year: int, simulated: Simulated
) -> Check:
    """Check the protocol's series against simulated ranges that spend its false-alarm rate on each of `spans`."""
    shaping, calibrating = (np.array([half.series[name] for name in protocol.series]) for half in simulated.halves())
    parts = []
    for span in spans:
        rows = _rows(protocol, span)
        parts.append(joint_envelope(shaping[:, rows], calibrating[:, rows], protocol.false_alarm, protocol.side))
    envelope = Envelope.joined(parts)
    observed = np.array([records.before(name, year, protocol.years) for name in protocol.series])
    table = _table(protocol.series, protocol.years, observed, envelope)
    return Check(table, np.asarray(envelope.outside(calibrating).any(axis=0)))


def state_check(
    protocol: Protocol, index: str, threshold: float, records: RealRecords, year: int, simulated: Simulated
) -> Check:
    """Check that the index stays above a threshold. That needs no simulation, so it goes on past the horizon."""
    years = range(protocol.years.start, max(protocol.years.stop, year))
    lower = np.full((1, len(years)), threshold)
    limits = Envelope(lower, np.full_like(lower, np.nan), np.full_like(lower, np.inf))
    table = _table([index], years, records.before(index, year, years)[None], limits)
    return Check(table, simulated.halves()[1].series[index] < threshold)


def catch_check(
    protocol: Protocol, tac_t: Mapping[int, float], records: RealRecords, year: int, simulated: Simulated
) -> Check:
    """Check the real catch against the TAC that the procedure gives on the real data, which is the table's median.

    The catch may exceed the TAC by as much as the simulated errors of implementation and reporting explain.
    """
    calibrating = simulated.halves()[1]
    with np.errstate(all="ignore"):
        overruns = calibrating.series["catch"] / calibrating.tac_t
    overruns[~np.isfinite(overruns)] = 0.0
    allowed = {
        span: _allowed_overrun(overruns[_rows(protocol, span)], protocol.false_alarm) for span in protocol.intervals
    }
    years = range(protocol.years.start, max(protocol.years.stop, year))
    multiples = np.array([allowed[protocol.interval_of(when)] for when in years])
    tacs_t = np.array([[tac_t.get(when, math.nan) for when in years]])
    limits = Envelope(0 * tacs_t, tacs_t, multiples * tacs_t)
    table = _table(["catch"], years, records.before("catch", year, years)[None], limits)
    return Check(table, overruns > multiples[: len(protocol.years), None])


def chance_of_ringing(protocol: Protocol, false_alarms: Flags, span: range) -> float:
    """Find the share of simulations that ring at least once in `span`."""
    return float(false_alarms[_rows(protocol, span)].any(axis=0).mean())


def _allowed_overrun(overruns: Floats, false_alarm: float) -> float:
    greatest_first = np.sort(overruns.max(axis=0))[::-1]
    return max(LEAST_OVERRUN, float(greatest_first[allowed_alarms(false_alarm, len(greatest_first))]))


def _rows(protocol: Protocol, span: range) -> slice:
    return slice(span.start - protocol.years.start, span.stop - protocol.years.start)


def _table(names: Sequence[str], years: range, observed: Floats, limits: Envelope) -> pd.DataFrame:
    columns = {"observed": observed, **vars(limits), "outside": limits.outside(observed[..., None])}
    table = pd.MultiIndex.from_product([list(names), years], names=["series", "year"]).to_frame(index=False)
    return table.assign(**{name: column.ravel() for name, column in columns.items()})
