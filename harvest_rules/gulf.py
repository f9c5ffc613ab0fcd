"""The Gulf of St. Lawrence's rules, written on its indicator (DFO Res. Doc. 2012/101, and the 2012 guideline)."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvest_rules.settings import Share, Tonnes
from mse.contracts.procedure import Situation, traits
from mse.core.arrays import Floats
from mse.core.errors import InputError

Level = Annotated[float, Field(ge=0, description="A level of the indicator.")]
OptionalLevel = Annotated[float | None, Field(ge=0, description="A level of the indicator; by default the area's.")]
Slope = Annotated[float, Field(ge=0, description="Tonnes of TAC for each unit of the indicator.")]
_LRP_AND_USR = {"sept-iles": (0.53, 1.33), "esquiman": (0.45, 1.34), "anticosti": (0.60, 1.18), "estuary": (0.65, 1.12)}


@traits(never_fishes={"tac_t": 0})
def gulf_a(situation: Situation, *, tac_t: Tonnes = 22_000) -> float:
    """The Gulf's rule A: a constant catch."""
    return tac_t


def gulf_b(situation: Situation, *, slope_t: Slope = 10_000) -> Floats:
    """The Gulf's rule B: in proportion to the indicator."""
    return slope_t * _indicator(situation)


def gulf_c(situation: Situation, *, slope_t: Slope = 10_000, lower: Level = 0.56, upper: Level = 1.35) -> Floats:
    """The Gulf's rule C: closed up to `lower`, rising to `slope_t` at `upper`, and jumping to rule B above."""
    indicator = _indicator(situation)
    return slope_t * np.where(indicator > upper, indicator, _progress(indicator, lower, upper))


@traits(illustrative=True)
def gulf_guideline(
    situation: Situation,
    *,
    area: Annotated[
        Literal["sept-iles", "esquiman", "anticosti", "estuary"], Field(description="Sets lrp and usr.")
    ] = "sept-iles",
    slope_t: Slope = 10_000,
    critical_share: Share = 0.25,
    lrp: OptionalLevel = None,
    usr: OptionalLevel = None,
    dead_band: Share = 0.05,
    healthy_max_change: Share = 0.15,
) -> Floats:
    """The 2012 guideline: a constant rate when healthy, and a quarter of it when critical, with limits on change."""
    usual_lrp, usual_usr = _LRP_AND_USR[area]
    lrp = usual_lrp if lrp is None else lrp
    usr = usual_usr if usr is None else usr
    indicator = _indicator(situation)
    previous_t = situation.previous_tac_t
    tac_t = slope_t * indicator * (critical_share + (1 - critical_share) * _progress(indicator, lrp, usr))
    limited_t = np.clip(tac_t, (1 - healthy_max_change) * previous_t, (1 + healthy_max_change) * previous_t)
    tac_t = np.where((indicator >= usr) & (previous_t > 0), limited_t, tac_t)
    return np.where(np.abs(tac_t - previous_t) < dead_band * previous_t, previous_t, tac_t)


def _indicator(situation: Situation) -> Floats:
    if situation.estimate.indicator is None:
        raise InputError("needs an assessment with an indicator", cure='Use assessment = { type = "gulf_indicator" }.')
    return situation.estimate.indicator


def _progress(indicator: Floats, lower: float, upper: float) -> Floats:
    if lower >= upper:
        raise InputError(f"its lower level ({lower}) should be below its upper one ({upper})")
    return np.clip((indicator - lower) / (upper - lower), 0, 1)
