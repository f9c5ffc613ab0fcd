"""ICES' advice rules: rfb, rb and chr for category 3 stocks, and the MSY rule for assessed ones.

The first three follow ICES' guidelines for categories 2 and 3 (version 3, doi:10.17895/ices.pub.28506179), and keep
their letters: r for the index's trend, f for fishing pressure, b for the biomass safeguard, m for the multiplier.
"""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from harvest_rules.catch_lengths import first_capture_mm, pooled
from harvest_rules.settings import Multiple
from mse.contracts.procedure import Situation, traits
from mse.core.arrays import Floats, mean_of_rows
from mse.core.errors import InputError
from mse.core.zeros import zeros_as_low

Index = Annotated[str, Field(description="The biomass index.")]
Trigger = Annotated[float | None, Field(gt=0, description="I_trigger, in the index's units; by default from its low.")]
TriggerMultiple = Annotated[float, Field(gt=0, description="The default trigger over the index's lowest value.")]
StabilityClause = Annotated[bool, Field(description="From the trigger up, keep within -30% and +20% of the last TAC.")]
Linf = Annotated[float | None, Field(gt=0, description="The asymptotic length, which gives the reference length.")]
FirstCapture = Annotated[float | None, Field(gt=0, description="Lc; by default from the last five samples.")]
ReferenceLength = Annotated[float | None, Field(gt=0, description="By default 0.75 Lc + 0.25 Linf, where F = M.")]
Stages = Annotated[tuple[str, ...] | None, Field(min_length=1, description="Whose lengths count; by default all.")]

_LARGEST_CUT = 0.3
_LARGEST_RISE = 0.2
_SLOW_GROWTH_K = 0.2
_FAST_GROWTH_K = 0.32
_STALE_YEARS = 5
"""An index or a length sample stands in for later, missing ones until it is this old."""


@traits(interval=2)
def rfb(
    situation: Situation,
    *,
    growth_k: Annotated[float | None, Field(gt=0, description="Von Bertalanffy's k, which sets m.")] = None,
    multiplier: Annotated[float | None, Field(ge=0, description="m; by default 0.95 if k < 0.2, or else 0.9.")] = None,
    linf_mm: Linf = None,
    lc_mm: FirstCapture = None,
    reference_length_mm: ReferenceLength = None,
    stages: Stages = None,
    series: Index = "survey_biomass",
    trigger: Trigger = None,
    trigger_multiple: TriggerMultiple = 1.4,
    stability_clause: StabilityClause = True,
) -> Floats:
    """ICES' rfb rule: the last TAC times the index's trend, a ratio of lengths, a safeguard and a multiplier."""
    m = _rfb_multiplier(growth_k) if multiplier is None else multiplier
    index = _index(situation, series)
    r = _trend(situation, index)
    f = _latest_length_ratio(situation, _LengthRatio(situation, linf_mm, lc_mm, reference_length_mm, stages))
    b = _safeguard(situation, index, _recent_level(index, 1), trigger, trigger_multiple)
    situation.workings["multiplier_m"] = m
    return _stabilised(situation, _last_advice_t(situation) * r * f * b * m, b, stability_clause)


@traits(interval=2)
def rb(
    situation: Situation,
    *,
    multiplier: Multiple = 0.5,
    series: Index = "survey_biomass",
    trigger: Trigger = None,
    trigger_multiple: TriggerMultiple = 1.4,
    stability_clause: StabilityClause = True,
) -> Floats:
    """ICES' rb rule, for a stock without usable lengths: the last TAC times the trend, a safeguard and a multiplier."""
    index = _index(situation, series)
    r = _trend(situation, index)
    b = _safeguard(situation, index, _recent_level(index, 1), trigger, trigger_multiple)
    situation.workings["multiplier_m"] = multiplier
    return _stabilised(situation, _last_advice_t(situation) * r * b * multiplier, b, stability_clause)


def chr_rule(
    situation: Situation,
    *,
    multiplier: Multiple = 0.5,
    harvest_rate: Annotated[float | None, Field(ge=0, description="H: tonnes of catch for a unit of index.")] = None,
    period: Annotated[
        tuple[int, int] | None, Field(description="The years that give H; by default those whose f is at least 1.")
    ] = None,
    linf_mm: Linf = None,
    lc_mm: FirstCapture = None,
    reference_length_mm: ReferenceLength = None,
    stages: Stages = None,
    series: Index = "survey_biomass",
    index_years: Annotated[int, Field(ge=1, le=_STALE_YEARS, description="The latest years that give I.")] = 1,
    trigger: Trigger = None,
    trigger_multiple: TriggerMultiple = 1.4,
    stability_clause: StabilityClause = True,
) -> Floats:
    """ICES' chr rule: the index times a past harvest rate, a safeguard and a multiplier."""
    if harvest_rate is not None and period is not None:
        raise InputError("give harvest_rate or period, not both")
    index = _index(situation, series)
    level = _recent_level(index, index_years)
    if harvest_rate is not None:
        h = np.array(harvest_rate)
    elif period is not None:
        h = _kept(situation, "H", lambda: _rate_in_period(situation, index, period))
    else:
        ratio = _LengthRatio(situation, linf_mm, lc_mm, reference_length_mm, stages)
        h = _kept(situation, "H", lambda: _rate_when_lightly_fished(situation, index, ratio))
    situation.workings["harvest_rate_h"] = h
    b = _safeguard(situation, index, level, trigger, trigger_multiple)
    situation.workings["multiplier_m"] = multiplier
    return _stabilised(situation, level * h * b * multiplier, b, stability_clause)


def ices_msy(
    situation: Situation,
    *,
    f_msy: Annotated[float | None, Field(gt=0, le=20, description="By default the assessment's or the fit's.")] = None,
    trigger_t: Annotated[float | None, Field(gt=0, description="MSY Btrigger; by default the USR.")] = None,
    close_below_limit: Annotated[bool, Field(description="No catch at or under Blim, which is the LRP.")] = False,
) -> Floats:
    """ICES' MSY rule: the catch at F_MSY, with F cut in proportion to SSB below MSY Btrigger."""
    estimate, knowledge = situation.estimate, situation.knowledge
    full_f = situation.msy.f if f_msy is None else np.array(f_msy)
    b_trigger_t = estimate.usr_t if trigger_t is None else trigger_t
    f = full_f * np.minimum(estimate.ssb_t / b_trigger_t, 1)
    if close_below_limit:
        f = np.where(estimate.ssb_t <= estimate.lrp_t, 0.0, f)
    rate = knowledge.harvest_rate(f)
    if f_msy is None:
        # An assessment's own F need not be on the best estimate's scale, so its own rate at MSY sets the level.
        rate = np.where(full_f > 0, rate * situation.msy.rate / knowledge.harvest_rate(full_f), 0.0)
    situation.workings.update(f_msy=full_f, msy_btrigger_t=b_trigger_t, advised_f=f)
    return rate * estimate.fishable_t


class _LengthRatio:
    """Gives f, the mean length in a year's catch over the reference length. Lc and that length are kept once set."""

    def __init__(
        self,
        situation: Situation,
        linf_mm: float | None,
        lc_mm: float | None,
        reference_mm: float | None,
        stages: tuple[str, ...] | None,
    ) -> None:
        self.samples = situation.observations.lengths("fishery")
        self._stages = stages
        if not self.samples:
            raise InputError("needs lengths from the fishery, and there are none", cure="Add them, or use ices_rb.")
        if lc_mm is None:
            self._lc_mm = _kept(situation, "Lc", lambda: first_capture_mm(self.samples, stages))
        else:
            self._lc_mm = np.array(lc_mm)
        if reference_mm is not None:
            self.reference_mm = np.array(reference_mm)
        elif linf_mm is not None:
            self.reference_mm = 0.75 * self._lc_mm + 0.25 * linf_mm
        else:
            raise InputError("needs linf_mm or reference_length_mm")
        # The smallest class shows a length given in centimetres, and is the same in every replicate.
        smallest_mm = pooled([self.samples[max(self.samples)]], stages).length_mm[0]
        for name, given_mm in (("linf_mm", linf_mm), ("reference_length_mm", reference_mm)):
            if given_mm is not None and given_mm <= max(smallest_mm, lc_mm or 0):
                cause = f"should be above Lc and the smallest class, {smallest_mm:g} mm (found {given_mm:g})"
                raise InputError(cause, place=name, cure="Lengths are in millimetres.")
        situation.workings.update(lc_mm=self._lc_mm, reference_length_mm=self.reference_mm)

    def mean_mm(self, year: int) -> Floats:
        return pooled([self.samples[year]], self._stages).mean_mm(self._lc_mm)


def _rfb_multiplier(growth_k: float | None) -> float:
    if growth_k is None:
        raise InputError("needs growth_k or multiplier")
    if growth_k >= _FAST_GROWTH_K:
        cause = f"rfb is meant for a k under {_FAST_GROWTH_K} (found {growth_k:g})"
        raise InputError(cause, place="growth_k", cure="Use ices_chr, or give a multiplier of your own.")
    return 0.95 if growth_k < _SLOW_GROWTH_K else 0.9


def _index(situation: Situation, series: str) -> Floats:
    return zeros_as_low(situation.observations[series])


def _last_advice_t(situation: Situation) -> Floats:
    if situation.year == situation.knowledge.first_year and not situation.previous_tac_t.any():
        raise InputError("cannot start from a TAC of zero", cure="Set fishery.previous_tac_t.")
    return situation.previous_tac_t


def _kept(situation: Situation, name: str, find: Callable[[], Floats]) -> Floats:
    """Give a value that is set at its first use. A replicate whose data could not give it tries again next time."""
    kept = situation.memory.get(name, np.nan)
    if np.isnan(kept).any():
        kept = situation.memory[name] = np.where(np.isnan(kept), find(), kept)
    return kept


def _recent_level(index: Floats, years: int) -> Floats:
    """Average the last `years` of the index. Where none was observed, the latest value stands."""
    level = mean_of_rows(index[-years:])
    for earlier in index[-_STALE_YEARS:][::-1]:
        level = np.where(np.isnan(level), earlier, level)
    return level


def _trend(situation: Situation, index: Floats) -> Floats:
    r = situation.workings["trend_r"] = mean_of_rows(index[-2:]) / mean_of_rows(index[-5:-2])
    return r


def _safeguard(situation: Situation, index: Floats, level: Floats, trigger: float | None, multiple: float) -> Floats:
    if trigger is None:
        i_trigger = multiple * _kept(situation, "lowest", lambda: np.fmin.reduce(index, axis=0, initial=np.nan))
    else:
        i_trigger = np.array(trigger)
    b = np.minimum(level / i_trigger, 1)
    situation.workings.update(latest_index=level, index_trigger=i_trigger, safeguard_b=b)
    return b


def _latest_length_ratio(situation: Situation, ratio: _LengthRatio) -> Floats:
    mean_mm = np.full(situation.previous_tac_t.shape, np.nan)
    for year in range(situation.year - 1, situation.year - 1 - _STALE_YEARS, -1):
        if year in ratio.samples and np.isnan(mean_mm).any():
            mean_mm = np.where(np.isnan(mean_mm), ratio.mean_mm(year), mean_mm)
    f = mean_mm / ratio.reference_mm
    situation.workings.update(mean_length_mm=mean_mm, length_ratio_f=f)
    return f


def _yearly_rates(situation: Situation, index: Floats) -> dict[int, Floats]:
    """Give the catch over the index, by year."""
    observations = situation.observations
    rows = zip(observations.years("catch").tolist(), observations["catch"], index, strict=False)
    return {year: catch_t / level for year, catch_t, level in rows}


def _rate_in_period(situation: Situation, index: Floats, period: tuple[int, int]) -> Floats:
    first, last = period
    rates = np.array([rate for year, rate in _yearly_rates(situation, index).items() if first <= year <= last])
    if np.isnan(rates).all():
        raise InputError(f"no year of {first}-{last} has both a catch and an index in hand", place="period")
    return mean_of_rows(rates)


def _rate_when_lightly_fished(situation: Situation, index: Floats, ratio: _LengthRatio) -> Floats:
    rates = _yearly_rates(situation, index)
    years = [year for year in rates if year in ratio.samples]
    if not years:
        raise InputError("no year has a catch, an index and lengths", cure="Give harvest_rate or period.")
    means_mm = np.array([ratio.mean_mm(year) for year in years])
    is_light = means_mm >= ratio.reference_mm
    # Real data are alike in every replicate. Where simulated ones give no such year, that replicate alone falls back.
    is_real = means_mm.shape[1] > 1 and np.allclose(means_mm, means_mm[:, :1], equal_nan=True)
    if is_real and not is_light.any():
        cause = f"no year's mean length reaches the reference length, {np.ravel(ratio.reference_mm)[0]:g} mm"
        raise InputError(cause, cure="Give harvest_rate or period.")
    return mean_of_rows(np.where(is_light, [rates[year] for year in years], np.nan))


def _stabilised(situation: Situation, advice_t: Floats, b: Floats, stability_clause: bool) -> Floats:
    """Limit the change, except below the trigger, and after a closure, which could otherwise never end."""
    if not stability_clause:
        return advice_t
    situation.workings["before_stability_clause_t"] = advice_t
    previous_t = situation.previous_tac_t
    limited_t = np.clip(advice_t, (1 - _LARGEST_CUT) * previous_t, (1 + _LARGEST_RISE) * previous_t)
    return np.where((b >= 1) & (previous_t > 0), limited_t, advice_t)
