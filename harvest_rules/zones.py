"""Rules whose harvest rate depends on the zone of the estimated SSB."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvest_rules.settings import Multiple, Rate, Share
from mse.contracts.procedure import Estimate, Situation, traits
from mse.core.arrays import Floats
from mse.core.errors import InputError

MsyRate = Annotated[
    float | None, Field(ge=0, le=2, description="The harvest rate at MSY; by default the assessment's or the fit's.")
]


def zones(
    situation: Situation,
    *,
    positions: Annotated[tuple[float, ...], Field(min_length=1, description="Rising; 0 is the LRP, 1 the USR.")],
    rates: Annotated[tuple[Rate, ...], Field(description="One at each position; for steps, one more below the first.")],
    shape: Annotated[Literal["ramps", "steps"], Field(description="How the rates are joined.")] = "ramps",
    of_msy: Annotated[bool, Field(description="The rates are multiples of the harvest rate at MSY.")] = False,
) -> Floats:
    """Any harvest rate over the zones, as ramps or steps. The rate is flat beyond the first and last position."""
    needed = len(positions) + 1 if shape == "steps" else len(positions)
    if len(rates) != needed:
        raise InputError(f"{len(positions)} positions joined by {shape} need {needed} rates", place="rates")
    if np.any(np.diff(positions) <= 0):
        raise InputError("should rise", place="positions")
    place = position(situation.estimate)
    rate = np.interp(place, positions, rates) if shape == "ramps" else np.take(rates, step_of(place, positions))
    if of_msy:
        rate = rate * situation.msy.rate
    return rate * situation.estimate.fishable_t


def dfo_zones(situation: Situation, *, rate: Rate = 0.2, critical_rate: Rate = 0.0) -> Floats:
    """DFO's precautionary rule: `rate` when healthy, falling in a line through the cautious zone to `critical_rate`."""
    progress = np.clip(position(situation.estimate), 0, 1)
    return (critical_rate + (rate - critical_rate) * progress) * situation.estimate.fishable_t


@traits(illustrative=True)
def northern_shrimp(
    situation: Situation,
    *,
    healthy_rate: Rate = 0.15,
    upper_cautious_share: Share = 2 / 3,
    middle_cautious_share: Share = 1 / 2,
    lower_cautious_rate: Rate = 0.15,
    critical_rate: Rate = 0.1,
    msy_rate: MsyRate = None,
) -> Floats:
    """The steps of SFA 0-7: a base rate, held under shares of the MSY rate and under fixed rates as the stock falls."""
    at_msy = situation.msy.rate if msy_rate is None else np.array(msy_rate)
    ceilings = [
        critical_rate,
        lower_cautious_rate,
        middle_cautious_share * at_msy,
        upper_cautious_share * at_msy,
        at_msy,
    ]
    step = step_of(position(situation.estimate), (0, 0.25, 0.5, 1))
    rate = np.array(healthy_rate)
    # A ceiling holds in its own step and all below, so that the rate never rises as the stock falls.
    for highest_step, ceiling in enumerate(ceilings):
        rate = np.where(step <= highest_step, np.minimum(rate, ceiling), rate)
    return rate * situation.estimate.fishable_t


def nafo(
    situation: Situation,
    *,
    edge: Annotated[Literal["middle", "upper", "lower"], Field(description="Which line of the leaf.")] = "middle",
    limit: Multiple = 0.3,
    trigger: Multiple = 0.75,
    target: Multiple = 0.85,
) -> Floats:
    """NAFO's 2024 rule: no fishing up to `limit` B_MSY, and `target` times the MSY rate from `trigger` B_MSY."""
    if limit >= trigger:
        raise InputError(f"should be below trigger ({trigger})", place="limit")
    msy = situation.msy
    x = np.clip((situation.estimate.ssb_t / msy.ssb_t - limit) / (trigger - limit), 0, 1)
    share = {"middle": x, "upper": 3 * x / (1 + 2 * x), "lower": x / (3 - 2 * x)}[edge]
    return share * target * msy.rate * situation.estimate.fishable_t


def position(estimate: Estimate) -> Floats:
    """Find where the estimated SSB lies: 0 at the LRP and 1 at the USR."""
    return (estimate.ssb_t - estimate.lrp_t) / (estimate.usr_t - estimate.lrp_t)


def step_of(place: Floats, edges: tuple[float, ...]) -> np.ndarray:
    """Count the edges at or below each place. The LRP itself still belongs to the step below, as it is critical."""
    return np.sum([place > edge if edge == 0 else place >= edge for edge in edges], axis=0)
