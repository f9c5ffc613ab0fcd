"""The simulated survey starts from the real one: what is already in hand, and how often it is run."""

import numpy as np
import pytest

import mse
from mse import InputError
from mse.loop.simulate import simulate
from mse.loop.trial import trial
from mse.loop.world import world_of
from mse.study.load import load_study
from tests.projecting import ZONES

CATCH_YEARS = range(2004, 2024)


def fitted(folder, survey_years, series=("survey",)):
    """A production fit to an invented stock, surveyed in those years."""
    random = np.random.default_rng(1)
    biomass_t, catch_t = {2004: 9000.0}, {}
    for year in CATCH_YEARS:
        now_t = biomass_t[year]
        catch_t[year] = now_t * np.interp(year, [2004, 2013, 2023], [0.05, 0.4, 0.1])
        biomass_t[year + 1] = now_t + 0.5 * now_t * (1 - now_t / 1e4) - catch_t[year]
    stock = folder / "stock"
    stock.mkdir()
    (stock / "catch.csv").write_text("year,catch_t\n" + "".join(f"{y},{t:.0f}\n" for y, t in catch_t.items()))
    rows = [f"{y},{name},{biomass_t[y] * random.lognormal(0, 0.1):.0f},0\n" for name in series for y in survey_years]
    (stock / "index.csv").write_text("year,series,value,timing\n" + "".join(rows))
    sampler = {"production": {"sampler": {"draws": 200, "warmup": 200}}}
    mse.fit("production", stock, folder / "fit", workers=1, overrides=sampler)
    return {
        "years": 4,
        "operating_model": {"type": "production", "fit": str(folder / "fit")},
        "procedures": {"p": ZONES},
    }


def world_in(study):
    return world_of(load_study(study).scenarios["base"], study["years"])


def test_a_survey_already_in_hand_is_the_same_in_every_replicate(tmp_path):
    study = fitted(tmp_path, range(2004, 2025))
    (outcome,) = simulate(world_in(study), [*load_study(study).procedures.values()], 1, range(10))
    advice = mse.advise(study, "p", tmp_path / "stock")
    assert advice.year == 2025
    assert outcome["tac_t"][1] == pytest.approx(advice.tac_t, rel=1e-12)
    assert np.ptp(outcome["tac_t"][2]) > 0
    assert "already hold survey_ssb, survey_biomass for 2024" in " ".join(world_in(study).notes)


def test_a_survey_run_every_second_year_is_not_silently_yearly(tmp_path):
    study = fitted(tmp_path, range(2005, 2024, 2))
    assert sum("Set observation.survey.every = 2" in warning for warning in world_in(study).warnings) == 1
    for every in (1, 2):
        stated = study | {"observation": {"survey": {"every": every}}}
        assert not any("survey.every" in warning for warning in world_in(stated).warnings)
    gaps = [warning for warning in trial(load_study(study))["p"].warnings if "reference period" in warning]
    assert len(gaps) == 1


@pytest.mark.parametrize(("years", "is_warned"), [(range(2004, 2018), True), ([*range(2004, 2021), 2022, 2023], False)])
def test_a_survey_that_has_stopped_is_warned_of_and_one_missed_year_is_not(tmp_path, years, is_warned):
    assert any("survey.every" in warning for warning in world_in(fitted(tmp_path, years)).warnings) == is_warned


def test_format_2_refuses_a_tie_only_if_a_procedure_reads_it(tmp_path):
    study = fitted(tmp_path, CATCH_YEARS, series=("north", "south"))
    trial(load_study(study))
    trial(load_study(study | {"format": 2, "procedures": {"p": {"assessment": "perfect_knowledge", **ZONES}}}))
    with pytest.raises(InputError, match=r"procedures.p: reads survey_ssb, but .* do not say which series that is"):
        trial(load_study(study | {"format": 2}))
