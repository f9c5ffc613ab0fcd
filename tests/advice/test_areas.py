"""Advice in a study with areas equals the loop's TAC on the same data."""

import pandas as pd
import pytest

import mse
from mse.core.draws import Draws
from mse.loop.region import region_of
from mse.loop.simulate import Block
from mse.study.load import load_study
from tests.loop.areas import PAST, ZONES, ponds


def by_the_smallest(situation):
    return 0.1 * min(each.estimate.ssb_t[0] for each in situation.areas.values())


STUDY = ponds(
    {"sd": 0.5},
    {"sd": 0.5},
    drift={"north": {"north": 0.7, "south": 0.3}},
    area_correlation=0.5,
    procedures={
        "own": ZONES | {"areas": {"south": {"rule": {"rate": 0.1}}}},
        "pooled": ZONES | {"split": "survey", "max_change": 0.15},
        "reading": {"rule": {"type": by_the_smallest}},
    },
)
YEAR = PAST.stop + 3


def observed(procedure, folder):
    """Write what one replicate observed in each area, and give its rows."""
    study = load_study(STUDY)
    block = Block(region_of(study.scenarios["base"], study.years), [study.procedures[procedure]], Draws(1, range(1)))
    for year in range(PAST.stop, YEAR + 1):
        block.step(year)
    for name, area in block.areas.items():
        (folder / name).mkdir()
        series = {each: area.observer.values(each)[:-1, 0] for each in ("catch", "survey_ssb", "survey_biomass")}
        table = pd.DataFrame({"year": range(PAST.start, YEAR), **series})
        table[["year", "catch"]].rename(columns={"catch": "catch_t"}).to_csv(folder / name / "catch.csv", index=False)
        table.drop(columns="catch").melt("year", var_name="series").to_csv(folder / name / "index.csv", index=False)
    return {column: values[: YEAR + 1 - PAST.stop, 0] for column, values in block.outcomes()[0].items()}


@pytest.mark.parametrize("procedure", STUDY["procedures"])
@pytest.mark.parametrize("area", ["north", "south"])
def test_the_advice_is_the_loops_tac(procedure, area, tmp_path):
    rows = observed(procedure, tmp_path)
    previous_t = rows["tac_t" if procedure == "pooled" else f"tac_t[{area}]"][-2]
    advice = mse.advise(STUDY, procedure, tmp_path, area=area, previous_tac_t=previous_t)
    assert advice.year == YEAR
    assert advice.tac_t == pytest.approx(rows[f"tac_t[{area}]"][-1])
    assert ("one TAC" in str(advice)) == (procedure == "pooled")


def test_one_areas_data_serve_only_a_procedure_of_its_own(tmp_path):
    rows = observed("own", tmp_path)
    assert mse.advise(STUDY, "own", tmp_path / "south", area="south").tac_t == pytest.approx(rows["tac_t[south]"][-1])
    for procedure in ("pooled", "reading"):
        with pytest.raises(mse.InputError, match="a folder of data for each area"):
            mse.advise(STUDY, procedure, tmp_path / "south", area="south")
    with pytest.raises(mse.InputError, match="Name one with --area"):
        mse.advise(STUDY, "own", tmp_path)


def test_the_title_names_the_area_whatever_its_data_are_called(tmp_path):
    observed("own", tmp_path)
    data = (tmp_path / "south").rename(tmp_path / "survey-files")
    assert str(mse.advise(STUDY, "own", data, area="south")).startswith("south (survey-files): advice")
    assert str(mse.advise(STUDY, "own", tmp_path / "north", area="north")).startswith("north: advice")
