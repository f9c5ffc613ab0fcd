"""Taking the loop's own manager through the real years, so that it remembers what it would have in the loop."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from mse.advice.records import RealRecords
from mse.contracts.procedure import ZONE_NAMES, Estimate
from mse.core.errors import InputError
from mse.core.user_code import user_traceback
from mse.loop.decision import Decision
from mse.loop.management import Management, shares_of
from mse.loop.manager import Mandate
from mse.loop.observe import ObservationsInHand
from mse.loop.pooling import pooled_estimate, total
from mse.loop.world import World
from mse.study.parts import Procedure

_STATUS = ("ssb_t", "lrp_t", "usr_t", "fishable_t")
PROBES = np.array([1.0, 0.01, 0.9, 1.1, 100.0])
"""Where the previous TAC is unknown, each lane takes another multiple of a guess, to see whether it matters."""


@dataclass(frozen=True)
class Replay:
    """A decision on the real data. Lane 0 is the answer; in a year without one, `estimate` is only for information."""

    decision: Decision
    estimate: Estimate
    acted_on: Estimate
    previous_tac_t: float | None
    is_decided: bool
    next_decision: int | None
    reads_estimate: bool
    pooled: "Pooled | None" = None

    @property
    def f(self) -> float | None:
        f = float(self.decision.f[0])
        return None if math.isnan(f) else f

    @property
    def tac_t(self) -> float | None:
        return float(self.decision.tac_t[0]) if self.f is None else None

    @property
    def zone(self) -> str | None:
        numbers = numbers_of(self.estimate)
        is_usable = all(math.isfinite(numbers[name]) for name in _STATUS)
        return ZONE_NAMES[self.estimate.zone[0]] if is_usable else None

    @property
    def steps(self) -> dict[str, float]:
        return {name: float(values[0]) for name, values in self.decision.steps.items()}

    @property
    def workings(self) -> dict[str, float]:
        return {name: float(np.ravel(values)[0]) for name, values in self.decision.workings.items()}

    @property
    def catchability(self) -> dict[str, float]:
        return dict(filter(None, (self.estimate.ssb_from, self.estimate.fishable_from)))


@dataclass(frozen=True)
class Pooled:
    """The one TAC of all areas, and the zone of their sum if that was assessed."""

    tac_t: float
    zone: str | None


def _pooled(decisions: Mapping[str, Decision]) -> Pooled:
    estimates = [each.estimate for each in decisions.values() if each.estimate]
    zone = None
    if estimates and all(np.isfinite(each.ssb_t[0] + each.lrp_t[0] + each.usr_t[0]) for each in estimates):
        zone = ZONE_NAMES[pooled_estimate(estimates).zone[0]]
    return Pooled(sum(float(each.tac_t[0]) for each in decisions.values()), zone)


def numbers_of(estimate: Estimate) -> dict[str, float]:
    """Take the first lane's biomasses, reference points and indicator."""
    values = {name: getattr(estimate, name) for name in (*_STATUS, "indicator")}
    return {name: float(np.ravel(value)[0]) for name, value in values.items() if value is not None}


def known_previous_tac_t(procedure: Procedure, records: RealRecords, year: int) -> float | None:
    """Find the TAC of the year before, if the study states it. A pooled TAC is that of all areas."""
    sharing = [records, *records.others.values()] if procedure.split else [records]
    stated = [tac_t for each in sharing if (tac_t := _stated_tac_before(each.world, year)) is not None]
    return sum(stated) if len(stated) == len(sharing) else None


def tested_previous_tac_t(procedure: Procedure, records: RealRecords) -> float:
    """Find the TAC from which the simulations started. A pooled TAC is that of all areas."""
    sharing = [records, *records.others.values()] if procedure.split else [records]
    return sum(_first_tac_t(each.world, each) for each in sharing)


def _stated_tac_before(world: World, year: int) -> float | None:
    fishery = world.scenario.fishery
    place = year - world.years.start
    stated = (fishery.previous_tac_t, *fishery.decided_tac_t)
    return stated[place] if place < len(stated) else None


def replay(procedure: Procedure, records: RealRecords, year: int, previous_t: float | None) -> Replay:
    """Take the procedure through the years since the fit, and have it decide `year` after a TAC of `previous_t`."""
    world = records.world
    area, areas = _by_area(records, len(PROBES) if previous_t is None else 1)
    with _failures_as_input_errors():
        management, _ = _management_before(year, procedure, area, areas)
        manager = management.managers[area]
        # A pooled TAC is that of all areas, which shared it as the procedure last did.
        sharing = list(areas) if procedure.split else [area]
        last_t = {name: management.managers[name].previous_tac_t for name in sharing}
        guess_t = float(total(last_t.values())[0])
        if previous_t is None:
            tried_t = (guess_t or _first_tac_t(world, records) or 1.0) * PROBES
        else:
            tried_t = np.array([previous_t])
        previous_tacs_t = {name: share * tried_t for name, share in shares_of(last_t).items()}
        situations = management.review(year, _in_hand(areas, year), {}, previous_tacs_t)
        decisions = management.decide_on(year, situations)
        decision = decisions[area]
        estimate = decision.estimate or manager.assess(situations[area])
    if previous_t is None and _depends_on_previous_tac(decision):
        raise _needs_previous_tac(year, guess_t, world.years.start)
    upcoming = next((later for later in range(year + 1, year + 100) if manager.assesses_in(later)), None)
    return Replay(
        decision=decision,
        estimate=estimate,
        acted_on=manager.at_percentile(estimate),
        previous_tac_t=None if previous_t is None else float(previous_tacs_t[area][0]),
        is_decided=manager.is_decided(year),
        next_decision=upcoming,
        reads_estimate="estimate" in management.consulted(area),
        pooled=_pooled(decisions) if procedure.split else None,
    )


def replayed_tacs(procedure: Procedure, records: RealRecords, stop_year: int) -> dict[int, float]:
    """Find the TAC that the procedure gives on the real data, in each year after the fit and before `stop_year`.

    Each follows the procedure's own TAC of the year before. It is NaN where the rule sets F.
    """
    with _failures_as_input_errors():
        return _management_before(stop_year, procedure, *_by_area(records, 1))[1]


def _by_area(records: RealRecords, lanes: int) -> tuple[str, dict[str, RealRecords]]:
    """Name the area of the records, and give those of every area. An area taken alone has no name."""
    area = records.world.scenario.area if records.others else ""
    areas = {area: records, **records.others}
    for each in areas.values():
        each.lanes = lanes
    return area, areas


def _in_hand(areas: Mapping[str, RealRecords], year: int) -> dict[str, ObservationsInHand]:
    return {name: ObservationsInHand(each.world, each, year) for name, each in areas.items()}


def _management_before(
    year: int, procedure: Procedure, area: str, areas: Mapping[str, RealRecords]
) -> tuple[Management, dict[int, float]]:
    """Make the managers who have set every TAC before `year`, and give those TACs of one area."""
    records = areas[area]
    if not area:
        if procedure.split:
            cure = "Give a folder that holds a folder of data for each area."
            raise InputError("sets one TAC for all areas, so it needs the data of all", cure=cure)
        procedure = procedure.in_area(records.world.scenario.area)
    first_t = {name: _first_tac_t(each.world, each) for name, each in areas.items()}
    mandates = {name: Mandate.of(each.world, np.full(records.lanes, first_t[name])) for name, each in areas.items()}
    management = Management(procedure, mandates)
    tacs_t = {}
    for past in range(records.world.years.start, year):
        decision = management.decide(past, _in_hand(areas, past), {})[area]
        tacs_t[past] = float(decision.tac_t[0]) if np.isnan(decision.f).all() else math.nan
        for name, each in areas.items():
            management.report_catch(name, np.full(records.lanes, each.series["catch"].get(past, first_t[name])))
    return management, tacs_t


@contextmanager
def _failures_as_input_errors() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"failed on the real data:\n{user_traceback(error)}") from None


def _first_tac_t(world: World, records: RealRecords) -> float:
    """Find the TAC before the first year as the loop does: the study's, or else the last catch."""
    stated = world.scenario.fishery.previous_tac_t
    last = world.model.past_years[-1]
    if stated is not None:
        return stated
    if last in records.series["catch"]:
        return records.series["catch"][last]
    return float(records.expected("catch")[-1])


def _depends_on_previous_tac(decision: Decision) -> bool:
    if {"dead_band", "max_rise", "max_cut"} & set(decision.steps):
        return True
    outcome = np.where(np.isnan(decision.f), decision.tac_t, decision.f)
    return not np.allclose(outcome, outcome[0], rtol=1e-9, atol=0)


def _needs_previous_tac(year: int, guess_t: float, first_year: int) -> InputError:
    if year == first_year:
        hint = f"The simulations took the last catch for it, {guess_t:,.0f} t."
    else:
        hint = f"Had the procedure been followed since {first_year}, it would have been {guess_t:,.0f} t."
    cure = f"Give the real one, in tonnes, with --previous-tac (previous_tac_t in Python). {hint}"
    return InputError(f"the advice for {year} depends on the TAC of {year - 1}", cure=cure)
