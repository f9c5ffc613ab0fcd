"""Exceptional circumstances: whether the real stock and fishery are still those that the procedure was tested on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.advice.checks import Check, catch_check, chance_of_ringing, range_check, state_check
from mse.advice.protocol import Choices, Protocol, protocol_of
from mse.advice.records import RealRecords
from mse.advice.replay import replayed_tacs
from mse.advice.simulation import Simulated, affordable_lanes, simulate_observations
from mse.study.parts import Procedure, Scenario, Study


@dataclass(frozen=True, eq=False)
class Circumstances:
    """What the checks found. A false alarm is one that rings though the stock is like the `scenarios`.

    table        the joint alarm: series, year, observed, lower, median, upper and outside, over the whole horizon
    false_alarm  the chance of a false joint alarm in a review interval, and of a false yearly flag in a year
    checks       a row for each check that could be made: first_year, declares, false_alarm (in `interval`), and
                 false_alarm_to_date (in `to_date`)
    history      check, series, year, observed, lower, median, upper and rings
    interval     the review interval of the newest data
    to_date      the years of the horizon up to the newest data
    """

    table: pd.DataFrame
    false_alarm: float
    scenarios: tuple[str, ...]
    simulations: int
    checks: pd.DataFrame
    history: pd.DataFrame
    interval: range
    to_date: range
    protocol: Protocol

    @property
    def first_year(self) -> int | None:
        """The year in which the joint alarm first rang, or None."""
        return _first_year(self.table)

    @property
    def declared_year(self) -> int | None:
        """The year in which a check that declares exceptional circumstances first rang, or None."""
        year = self.checks.at["declared", "first_year"]
        return None if pd.isna(year) else int(year)


def reference_set(study: Study, like: Scenario | None = None) -> list[Scenario]:
    """List the reference scenarios, or only those of the same stock as `like`. Without any, take the first."""
    if like is not None and like.area and study.areas:
        like = study.scenarios[like.name]
    scenarios = [each for each in study.scenarios.values() if like is None or each.stock == like.stock]
    return [scenario for scenario in scenarios if scenario.set == "reference"] or scenarios[:1]


def check_circumstances(
    study: Study,
    procedure: Procedure,
    records: RealRecords,
    year: int,
    choices: Choices | None = None,
    *,
    seed: int | None = None,
    run_years: int | None = None,
) -> Circumstances:
    """Check the data before `year`. `seed` and `run_years` are the run's, and by default the study's.

    No limit depends on the values observed since the fit, but for the TAC. So they are the same year after year.
    """
    run_years = run_years or study.years
    protocol = protocol_of(choices or Choices(), records, study.format, run_years)
    scenarios = reference_set(study, records.world.scenario)
    lanes = affordable_lanes(procedure, protocol.years, protocol.false_alarm)
    simulated = simulate_observations(
        scenarios,
        procedure,
        [name for name in records.held if name in (*protocol.series, protocol.index, "catch")],
        protocol.years,
        run_years=run_years,
        seed=study.seed if seed is None else seed,
        lanes=lanes,
        area=records.world.scenario.area,
    )
    checks = _checks(protocol, procedure, records, year, simulated)
    interval = protocol.interval_of(year - 1)
    to_date = protocol.years[: max(year - protocol.years.start, 1)]
    tables = [check.table.assign(check=name) for name, check in checks.items()]
    history = pd.concat(tables, ignore_index=True).rename(columns={"outside": "rings"})
    return Circumstances(
        table=checks["joint"].table,
        false_alarm=protocol.false_alarm,
        scenarios=tuple(each.name for each in scenarios),
        simulations=lanes,
        checks=_summary(protocol, checks, interval, to_date),
        history=history[["check", *history.columns.drop("check")]],
        interval=interval,
        to_date=to_date,
        protocol=protocol,
    )


def _checks(
    protocol: Protocol, procedure: Procedure, records: RealRecords, year: int, simulated: Simulated
) -> dict[str, Check]:
    single_years = [range(when, when + 1) for when in protocol.years]
    checks = {
        "joint": range_check(protocol, protocol.intervals, records, year, simulated),
        "yearly": range_check(protocol, single_years, records, year, simulated),
    }
    if index := protocol.index:
        checks["lrp"] = state_check(protocol, index, records.limit_reference(index), records, year, simulated)
        checks["lowest"] = state_check(protocol, index, records.lowest_fitted(index), records, year, simulated)
    if "catch" in records.held:
        tacs_t = replayed_tacs(procedure, records, year)
        sets_f = np.isnan(list(tacs_t.values())).any()
        if not sets_f:
            checks["catch"] = catch_check(protocol, tacs_t, records, year, simulated)
    return checks


def _summary(protocol: Protocol, checks: dict[str, Check], interval: range, to_date: range) -> pd.DataFrame:
    """Make a row for each check, and a last one, `declared`, for all those that declare taken together."""
    never = np.zeros_like(checks["joint"].false_alarms)
    declaring = [check for name, check in checks.items() if name in protocol.declaring]
    declared = Check(
        pd.concat([checks["joint"].table.iloc[:0], *(check.table for check in declaring)]),
        np.any([never, *(check.false_alarms for check in declaring)], axis=0),
    )
    rows = {
        name: {
            "first_year": _first_year(check.table),
            "declares": check is declared or name in protocol.declaring,
            "false_alarm": chance_of_ringing(protocol, check.false_alarms, interval),
            "false_alarm_to_date": chance_of_ringing(protocol, check.false_alarms, to_date),
        }
        for name, check in (checks | {"declared": declared}).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("check").astype({"first_year": "Int64"})


def _first_year(table: pd.DataFrame) -> int | None:
    years = table["year"][table["outside"]]
    return int(years.min()) if len(years) else None
