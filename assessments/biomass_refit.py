"""What the two production assessments share: their data, warm starts, reference points and fallback."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assessments.fitted_scale import scaled_base_t, scaled_msy
from mse.contracts.procedure import Estimate, Msy, Situation
from mse.core.arrays import Flags, Floats, Integers
from mse.core.errors import InputError, suggest
from mse.core.zeros import zeros_as_low
from operating_models.production.dynamics import depletion_at_msy
from operating_models.production.indices import Design
from operating_models.production.parameters import INITIAL_DEPLETION, SHAPE, K, R
from operating_models.production.priors import LOWER, MEAN, UPPER, prior_row
from operating_models.production.settings import FEWEST_INDEX_YEARS
from operating_models.shared.priors import Prior

# The logarithm of a vanishing index would outweigh every other year.
_LOWEST_SHARE_OF_PEAK = 1e-3
# Multiples of the prior's r, K and first depletion from which a search starts afresh.
_PRODUCTIVE, _DEPLETED = np.log([[1.5, 1.5, 1.0], [0.1, 2.0, 0.3]])
_DRIFT_LIMIT = 1.2


@dataclass(frozen=True)
class Data:
    """What a refit is given, with lanes first.

    `reference` weighs the productive period's years, and is all zero for zones on B_MSY or K.
    """

    catch_t: Floats
    log_index: Floats
    design: Design
    reference: Floats

    def lanes(self, chosen: Integers) -> "Data":
        return Data(self.catch_t[chosen], self.log_index[chosen], self.design, self.reference)


class Refit(NamedTuple):
    """What a refit finds, with lanes first.

    `mean` and `sd` are of this year's log biomass, and of log B/K less its weighted past.
    `drift` is how far the latest indices lie above the fit, in units of its own typical error.
    """

    point: Floats
    converged: Flags
    objective: Floats
    mean: Floats
    sd: Floats
    drift: Floats


Solver = Callable[[Data, Floats, Floats], Refit]
"""Fits data, under priors, from starts. A point has r, K, first depletion and shape first, and catchabilities last."""


def assess(
    situation: Situation,
    solve: Solver,
    prior_rows: Sequence[Sequence[float] | None],
    series: str | Sequence[str],
    weights: Mapping[str, float],
    catchability_sd: float,
) -> Estimate:
    """Refit from last year's fit. `prior_rows` leave out the catchabilities, and hold None for the default of K."""
    names = _checked_names(series, weights)
    data = _gather(situation, names, weights)
    memory = situation.memory
    is_first = "priors" not in memory
    if is_first:
        memory["priors"] = _priors(situation, data, prior_rows, names, catchability_sd)
        memory["point"] = memory["priors"][:, :, MEAN].copy()
    refit = solve(data, memory["priors"], memory["point"])
    # The same data often fit both a productive stock and a depleted one. A warm start cannot cross from one to the
    # other, so where the indices are drifting away from it, try the other side.
    for shift, side in ((_DEPLETED, -1), (_PRODUCTIVE, 1)):
        doubted = np.flatnonzero(is_first | ~refit.converged | (side * refit.drift > _DRIFT_LIMIT))
        if len(doubted):
            starts = _fresh_starts(memory["priors"][doubted], shift, len(names))
            _keep_better(refit, solve(data.lanes(doubted), memory["priors"][doubted], starts), doubted)
    memory["point"] = refit.point
    return _estimate(situation, data, refit, names)


def _checked_names(series: str | Sequence[str], weights: Mapping[str, float]) -> tuple[str, ...]:
    names = (series,) if isinstance(series, str) else tuple(series)
    if not names or len(set(names)) < len(names) or {"catch", "effort"} & set(names):
        raise InputError("should name one or more different indices of abundance", place="series")
    for name in set(weights) - set(names):
        raise InputError("is not among the fitted series", place=f"weights.{name}", cure=suggest(name, names))
    return names


def _gather(situation: Situation, names: Sequence[str], weights: Mapping[str, float]) -> Data:
    observations, knowledge = situation.observations, situation.knowledge
    years = situation.year - observations.first_year
    values = np.full((years, len(names), len(situation.previous_tac_t)), np.nan)
    for place, name in enumerate(names):
        index = zeros_as_low(observations[name])
        if np.isnan(index).all():
            raise InputError(f"the series '{name}' has no value before {situation.year}", place="series")
        peak = np.fmax.reduce(index, axis=0)
        values[: len(index), place] = np.maximum(index, np.maximum(_LOWEST_SHARE_OF_PEAK * peak, 1e-30))
    row, series = np.nonzero(~np.isnan(values).all(axis=2))
    if (count := len(set(row))) < FEWEST_INDEX_YEARS:
        raise InputError(
            f"the series is too short: before {situation.year} an index covers {count} years, and growth, capacity "
            f"and scale cannot be told apart from fewer than {FEWEST_INDEX_YEARS}",
            cure="Give the operating model a longer past, or start `assessment_years` later.",
        )
    variance = np.log1p(np.square([max(observations.cv(name), 0.01) for name in names]))
    weight = np.array([weights.get(name, 1.0) for name in names]) if weights else variance.mean() / variance
    design = Design(row.copy(), series.copy(), np.zeros(len(row)), weight[series])
    reference = np.zeros(years + 1)
    if knowledge.basis not in ("msy", "unfished"):
        first, last = (year - observations.first_year for year in knowledge.period)
        reference[first : last + 1] = 1 / (last - first + 1)
    return Data(_catch_t(situation, years).T, np.log(values[row, series]).T, design, reference)


def _catch_t(situation: Situation, years: int) -> Floats:
    """Fill in the catches: one not yet reported is the last TAC, and an earlier gap the catch before it."""
    reported = situation.observations["catch"]
    catch_t = np.vstack([reported, np.tile(situation.previous_tac_t, (years - len(reported), 1))])
    if np.isnan(catch_t).any():
        for rows in (catch_t, catch_t[::-1]):
            for earlier, row in itertools.pairwise(rows):
                np.copyto(row, earlier, where=np.isnan(row))
    return catch_t


def _priors(
    situation: Situation,
    data: Data,
    rows: Sequence[Sequence[float] | None],
    names: Sequence[str],
    catchability_sd: float,
) -> Floats:
    """Make each lane's table of priors. Scale comes from the first series' catchability, as managers know it."""
    catchability = [situation.knowledge.catchability(name, "fishable_t") for name in names]
    if not all(0 < value < math.inf for value in catchability):
        raise InputError("holds an index that was zero or unknown throughout the past", place="series")
    # Later series have no prior to speak of: theirs only says where to start.
    spreads = [catchability_sd] + [100.0] * (len(names) - 1)
    table = [prior_row(Prior(median=1, log_sd=1), 1e-2, 1e3) if row is None else row for row in rows]
    table += [prior_row(Prior(median=1, log_sd=spread), 1e-6, 1e6) for spread in spreads]
    priors = np.tile(np.array(table), (len(data.catch_t), 1, 1))
    priors[:, len(rows) :, [MEAN, LOWER, UPPER]] += np.log(catchability)[:, None]
    if rows[K] is None:
        highest = np.fmax.reduce(data.log_index[:, data.design.series == 0], axis=1) - math.log(catchability[0])
        priors[:, K, [MEAN, LOWER, UPPER]] += highest[:, None]
    return priors


def _fresh_starts(priors: Floats, shift: Floats, series: int) -> Floats:
    starts = priors[:, :, MEAN].copy()
    starts[:, [R, K, INITIAL_DEPLETION]] += shift
    starts[:, -series:] -= shift[K] + shift[INITIAL_DEPLETION]
    return starts


def _keep_better(refit: Refit, rival: Refit, lanes: Integers) -> None:
    """Put `rival`, a fit to some lanes, in place wherever it alone converged or fits better."""
    is_tie = rival.converged == refit.converged[lanes]
    is_better = np.where(is_tie, ~(refit.objective[lanes] <= rival.objective), rival.converged)
    for values, own in zip(refit, rival, strict=True):
        values[lanes[is_better]] = own[is_better]


def _estimate(situation: Situation, data: Data, refit: Refit, names: Sequence[str]) -> Estimate:
    """Make the estimate. Where the fit failed, the last good one stands, and biomass follows the latest index."""
    knowledge, memory = situation.knowledge, situation.memory
    log_biomass, log_status = refit.mean.T
    is_good = refit.converged & np.isfinite(log_biomass + log_status + refit.sd[:, 0] + refit.sd[:, 1])
    fitted = np.array([*refit.point.T[[R, K, SHAPE, -len(names)]], log_biomass - log_status, *refit.sd.T])
    memory["good"] = np.where(is_good, fitted, memory.get("good", np.nan))
    *logs, biomass_sd, status_sd = memory["good"]
    r, k_t, shape, catchability, base_t = np.exp(logs)
    first_series = data.log_index[:, data.design.series == 0][:, ::-1]
    latest = np.exp(first_series[np.arange(len(first_series)), np.argmax(~np.isnan(first_series), axis=1)])
    biomass_t = np.where(is_good, np.exp(log_biomass), latest / catchability)
    # The model's biomass is what the catches come out of. Spawners are the share of it that they were in the past.
    spawning = knowledge.catchability(names[0], "fishable_t") / knowledge.catchability(names[0], "ssb_t")
    b_msy_t = k_t * depletion_at_msy(shape)
    f_msy = r / shape
    base_t = spawning * (b_msy_t if knowledge.basis == "msy" else base_t)
    if knowledge.basis in ("spr", "index", "tonnes"):
        # The model has no recruits and knows no official point, so it takes the managers' on its own scale.
        scale = base_t / knowledge.productive_mean("ssb_t")
        base_t = scaled_base_t(knowledge, scale)

    def msy() -> Msy:
        if knowledge.basis == "spr":
            return scaled_msy(knowledge, scale)
        # F_MSY here is catch over biomass. A rule that sets F needs it in the true world's own measure of F.
        known = knowledge.msy
        f_per_rate = np.divide(known.f, known.rate, out=np.ones_like(known.f), where=known.rate > 0)
        return Msy(
            f=f_msy * f_per_rate,
            rate=f_msy,
            ssb_t=spawning * b_msy_t,
            catch_t=f_msy * b_msy_t,
            unfished_ssb_t=spawning * k_t,
        )

    return Estimate(
        ssb_t=spawning * biomass_t,
        fishable_t=biomass_t,
        lrp_t=knowledge.lrp * base_t,
        usr_t=knowledge.usr * base_t,
        msy=msy,
        fishable_sd=biomass_sd,
        status_sd=biomass_sd if knowledge.basis == "tonnes" else status_sd,
        failed=~is_good,
    )
