"""How often intervals for the starting state hold, as fitted and calibrated."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr

from benchmarks.starting_error.fits import Case, Simulated
from benchmarks.starting_error.learn import model_figures
from mse.core.arrays import Floats
from mse.core.draws import Draws
from operating_models.shared.starting_error import starting_error
from operating_models.spam.model import Spam
from operating_models.spam.settings import SpamSettings
from tests.operating_models.spam.fit.literal import ssb_t

_DRAWS = Draws(1, range(1000))


def simulated_ranks(stocks: Sequence[Simulated]) -> pd.DataFrame:
    """The share of replicates under the truth, in the worlds that the product builds from each fit."""
    rows = []
    for stock in stocks:
        true_t = ssb_t(stock.shape, stock.truth)
        data = "ordinary data" if stock.has_ordinary_data else "the paper's data"
        for uncertainty in ("as_fitted", "calibrated"):
            model = Spam(SpamSettings(uncertainty=uncertainty), stock.fit)
            population = model.start(_DRAWS, range(model.past_years.stop, model.past_years.stop + 1))
            below = {
                "starting SSB": population.ssb_t[None] < true_t[-1],
                "last cohort": population.past("recruits")[-1:] < stock.truth["recruits"][-2],
                "past SSB": population.past("ssb_t") < true_t[:-1, None],
            }
            for quantity, is_below in below.items():
                rows += [(data, quantity, uncertainty, rank) for rank in is_below.mean(axis=1)]
    return pd.DataFrame(rows, columns=["cases", "quantity", "uncertainty", "rank"])


def peel_ranks(model: str, cases: Sequence[Case]) -> pd.DataFrame:
    """The rank of the later estimate of status, with each area left out of what is learned if there is another."""
    rows = []
    for area in sorted({case.area for case in cases}):
        figures = model_figures([case for case in cases if case.area != area] or cases)
        for case in (case for case in cases if case.area == area):
            peel, later = case.estimates, case.later.until(case.estimates.years[-1])
            added = starting_error(case.fit, peel, figures).added
            quantities = {"starting SSB": (peel.ssb_t, later.ssb_t, added.ssb)}
            if peel.recruits is not None:
                quantities["last cohort"] = (peel.recruits, later.recruits, added.recruits)
            for quantity, (estimated, revised, sd) in quantities.items():
                gaps = later.log_status(revised)[0, 0] - peel.log_status(estimated)[0, 1:]
                rows.append((f"{model} peels", quantity, "as_fitted", _rank(gaps, 0.0)))
                rows.append((f"{model} peels", quantity, "calibrated", _rank(gaps, sd[0])))
    return pd.DataFrame(rows, columns=["cases", "quantity", "uncertainty", "rank"])


def summary(ranks: pd.DataFrame) -> pd.DataFrame:
    """How often the central intervals held, and how often the truth fell under the 5% line."""
    distance = (ranks["rank"] - 0.5).abs()
    held = ranks.assign(
        held_95=distance < 0.475, held_90=distance < 0.45, held_50=distance < 0.25, under_5=ranks["rank"] < 0.05
    )
    groups = held.drop(columns="rank").groupby(["cases", "quantity", "uncertainty"])
    return groups.mean().round(2).assign(count=groups.size())


def _rank(gaps: Floats, sd: float) -> float:
    """The chance of falling under the truth, which lies `gaps` above the members, with a lognormal error of mean 1."""
    return float(np.mean(ndtr(gaps / sd + sd / 2) if sd else gaps > 0))
