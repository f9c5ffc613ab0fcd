from dataclasses import replace

import numpy as np
import pytest

import mse
from mse.fitting.residuals import FALSE_ALARMS
from operating_models.spam.fit.misfit import mortality_warnings, residual_warnings, stated_mortality
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.quantities import quantities_at
from operating_models.spam.fit.reading import read_data
from operating_models.spam.fit.search import fit_afresh
from operating_models.spam.fit.tables import totals_table
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters

LONG = Shape(years=25)
WALK = {"mortality": "random_walk", "mortality_sd": 0.1}


def warnings_of(stock):
    """Those of the residuals and those of M."""
    problem = Problem(*read_data(stock))
    point = fit_afresh(problem, 1).point
    mortality = quantities_at(problem, point)["natural_mortality"]
    return (
        residual_warnings(totals_table(problem, point)),
        mortality_warnings(mortality, problem.data.years, stated_mortality(problem)),
    )


def test_a_change_in_how_females_are_staged_is_warned_of():
    stock = make_stock(LONG, true_parameters(LONG, 1), 1, ordinary=True)
    rows = stock.lengths
    is_inflated = (rows["source"] == "fishery") & (rows["stage"] == "multiparous") & (rows["year"] >= 2012)
    (warning,), _ = warnings_of(
        replace(stock, lengths=rows.assign(number=rows["number"] * np.where(is_inflated, 3, 1)))
    )
    assert '(multiparous)" is above the model throughout 2012-2024' in warning


def simulated(seed, ordinary, **settings):
    return make_stock(LONG, true_parameters(LONG, seed), seed, ordinary=ordinary, **settings)


def test_an_m_that_makes_up_for_biased_growth_is_warned_of():
    """The true M is near 0.5. Precise data expose the bias of modal growth, which a free M then takes up."""
    _, (warning,) = warnings_of(simulated(1, ordinary=False, growth="modal", **WALK))
    assert warning.startswith("M falls to 0.0")


@pytest.mark.parametrize(("ordinary", "growth"), [(True, "modal"), (False, "joint")])
def test_the_right_model_is_seldom_warned_of(ordinary, growth):
    found = [warnings_of(simulated(seed, ordinary, growth=growth, **(WALK if seed % 2 else {}))) for seed in range(50)]
    of_runs, of_mortality = (sum(map(bool, warnings)) for warnings in zip(*found, strict=True))
    print(f"Of {len(found)} stocks, {of_runs} are warned of for their residuals and {of_mortality} for M.")
    assert max(of_runs, of_mortality) <= 2 * FALSE_ALARMS * len(found)


def test_the_real_stocks_that_need_the_warnings_get_them(shared_data):
    anticosti = mse.fit("spam", shared_data / "anticosti-1990-2023", workers=1)
    assert any('(multiparous)" is below the model throughout 1992-2008' in warning for warning in anticosti.warnings)
    walk = {"spam": {"mortality": "random_walk", "draws": 20}}
    walking = mse.fit("spam", shared_data / "sept-iles-1990-2007", workers=1, overrides=walk)
    assert any(warning.startswith("M falls to 0.1") for warning in walking.warnings)
