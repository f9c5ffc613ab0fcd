import numpy as np
import pytest
from numpy.testing import assert_allclose

from mse.core.draws import Draws
from tests.projecting import calm, catching, fishing_at, stepped, world_for

EXACT = {"survey": {"cv": 0}, "cpue": {"cv": 0}}


def test_simulated_series_sit_on_the_real_ones(shared_data):
    """Catchability, effort and weights all enter here, so a slip in any shows as a jump where the data end."""
    world = world_for(
        operating_model={"data": str(shared_data / "sept-iles-1990-2007"), "parameter_uncertainty": False}
    )
    population, _ = world.start(Draws.without_chance())
    for name, real in world.real_history.items():
        fitted = population.past("catch_t" if name == "catch" else name)[:, 0]
        if real.any():
            assert np.mean(real / fitted) == pytest.approx(1, abs=0.04), name


def test_series_are_the_survey_and_the_catch_per_hour():
    block = stepped(catching(9000), replicates=1, years=1, operating_model=calm(), observation=EXACT)
    fit = block.world.scenario.fit
    value = {name: block.observer.values(name)[-1, 0] for name in block.world.series}
    scale = {name: errors.get("scale") for name, errors in fit.details["observation"].items()}
    surveyed, caught = (block.population.lengths(source, 2008).number[..., 0] for source in ("survey", "fishery"))
    hours = np.array([value[f"effort_{season}"] for season in ("spring", "summer", "fall", "winter")])
    assert hours @ [2, 3, 3, 4] / 12 * fit.ensemble["catchability"][0].mean() == pytest.approx(
        block.outcomes()[0]["f"][0, 0]
    )
    assert value["survey_male_numbers"] == pytest.approx(scale["survey_male_numbers"] * surveyed[0, :38].sum())
    assert value["survey_female_numbers"] == pytest.approx(scale["survey_female_numbers"] * surveyed[0, 38:].sum())
    assert value["cpue"] == pytest.approx(scale["cpue"] * 9000 / hours.sum())
    assert value["cpue_male_numbers"] == pytest.approx(scale["cpue_male_numbers"] * caught[1, :38].sum() / hours[1])
    assert value["cpue_female_numbers"] == pytest.approx(scale["cpue_female_numbers"] * caught[1, 38:].sum() / hours[1])


def test_a_set_f_is_spread_over_the_seasons_as_past_f_was():
    block = stepped(fishing_at(0.2), replicates=1, years=1, operating_model=calm())
    hours = np.array([block.observer.values(f"effort_{season}")[-1, 0] for season in ("spring", "summer", "fall")])
    past = block.world.scenario.fit.ensemble["f"][0].sum(axis=0)[:3]
    assert_allclose(hours / hours.sum(), past / past.sum())
