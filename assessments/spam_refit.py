"""Each replicate's yearly SPAM fit, and the estimate that a rule is given from it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from assessments.fitted_scale import scaled_base_t, scaled_msy
from assessments.spam_data import Records
from mse.contracts.procedure import Estimate, Situation
from operating_models.spam.fit.dynamics import FISHABLE
from operating_models.spam.fit.observations import MEASURES, KnownRows, likelihood_rows
from operating_models.spam.fit.parameters import KnownParameters, parameters_of
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.refit import Refit, fit_cold, fit_warm, variances_of

_THREADS = ThreadpoolController()


class _Status(NamedTuple):
    """SSB and fishable biomass now, the period's mean SSB, and the errors of log status and log fishable biomass."""

    ssb_t: float = np.nan
    fishable_t: float = np.nan
    productive_t: float = np.nan
    status_sd: float = np.nan
    fishable_sd: float = np.nan


class Assessor:
    """Fits each replicate: from the data alone, then from its last fit, and never from the true parameters."""

    def __init__(self, situation: Situation, series: Sequence[str], stock: Mapping[str, Any]) -> None:
        lanes = len(situation.previous_tac_t)
        self._records = Records(situation, series, stock)
        self._fits: list[Refit | None] = [None] * lanes
        self._known_rows: KnownRows = {}
        self._known_parameters: KnownParameters = {}
        self._has_fixed_points = situation.knowledge.basis == "tonnes"
        self._good = np.full((len(_Status._fields), lanes), np.nan)
        self._index_when_good = np.full(lanes, np.nan)

    def assess(self, situation: Situation) -> Estimate:
        knowledge, records = situation.knowledge, self._records
        records.update(situation)
        self._known_parameters.clear()
        first, last = (year - situation.observations.first_year for year in knowledge.period)
        with _THREADS.limit(limits=1):  # so that sums come out the same for any number of workers
            fitted = np.array([self._refit(lane, slice(first, last + 1)) for lane in range(len(self._fits))]).T
        failed = ~np.isfinite(fitted).all(axis=0)
        index = np.array([values[~np.isnan(values)][-1] for values in records.indices[records.series[0]].T])
        self._good[:, ~failed] = fitted[:, ~failed]
        self._index_when_good[~failed] = index[~failed]
        ssb_t, fishable_t, productive_t, status_sd, fishable_sd = self._good.copy()
        change = np.where(failed, index / self._index_when_good, 1.0)
        # MSY and the unfished stock are the managers' own, moved to this fit's scale.
        scale = productive_t / knowledge.productive_mean("ssb_t")
        base_t = scaled_base_t(knowledge, scale)
        return Estimate(
            ssb_t=ssb_t * change,
            fishable_t=fishable_t * change,
            lrp_t=knowledge.lrp * base_t,
            usr_t=knowledge.usr * base_t,
            msy=lambda: scaled_msy(knowledge, scale),
            status_sd=status_sd,
            fishable_sd=fishable_sd,
            failed=failed,
        )

    def _refit(self, lane: int, period: slice) -> _Status:
        problem, last = self._problem(lane), self._fits[lane]
        for start in [last, None] if last else [None]:
            refit = fit_warm(problem, start) if start else fit_cold(problem)
            if refit and np.isfinite(status := _status(problem, refit, period, self._has_fixed_points)).all():
                self._fits[lane] = refit
                return status
        return _Status()

    def _problem(self, lane: int) -> Problem:
        data, settings = self._records.data(lane), self._records.settings
        rows = likelihood_rows(data, settings, self._known_rows)
        return Problem(data, settings, rows, parameters_of(data, rows, settings, self._known_parameters))


def _status(problem: Problem, refit: Refit, period: slice, has_fixed_points: bool) -> _Status:
    problem.run(refit.point)
    tonnes = problem.observations.totals.weights[MEASURES.index("total_biomass"), 0]
    biomass_t = problem.views[FISHABLE, :, 0] * tonnes
    ssb_t = biomass_t[:, -2:].sum(axis=1)
    fishable_t = biomass_t[-1].sum()
    share = np.zeros(len(ssb_t))
    if not has_fixed_points:
        share[period] = -1 / len(share[period])
    share[-1] += 1
    d_status, d_fishable = np.zeros((2, *biomass_t.shape))
    d_status[:, -2:] = (share / ssb_t)[:, None] * tonnes[-2:]
    d_fishable[-1] = tonnes / fishable_t
    gradients = [problem.gradient_by_fishable(d_numbers) for d_numbers in (d_status, d_fishable)]
    status_sd, fishable_sd = np.sqrt(variances_of(problem, refit, gradients))
    return _Status(ssb_t[-1], fishable_t, np.exp(np.log(ssb_t[period]).mean()), status_sd, fishable_sd)
