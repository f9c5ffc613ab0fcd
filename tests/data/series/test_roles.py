import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.data.series import Declarations
from mse.data.series_period import gap_in_period
from mse.data.series_reader import map_before_fit
from mse.data.stock_folder import write_stock
from mse.language.translation import translated
from mse.language.wording import language_of
from operating_models.length import FITTER as LENGTH
from operating_models.production.model import ProductionModel
from operating_models.production.settings import ProductionSettings
from tests.data.series.changes import a_year_on, declared, split, study_of, verdict
from tests.operating_models.production.stocks import by_year, stock_of

# A stock fished down to an eighth of its start, and a catch rate that hides it.
CATCH = np.interp(np.arange(20), [0, 3, 7, 13, 14, 19], [450, 1234, 1611, 1108, 755, 496])
SURVEY = np.array([9252, 9515, 8773, 7229, 7981, 7036, 5888, 5772, 5033, 4392, 3727, 3322, 2524, 2187, 1730, 1713])
SURVEY = np.r_[SURVEY, 1498, 1342, 1194, 1157].astype(float)
LPUE = 20 * SURVEY**0.25
BRIEF = {"production": {"sampler": {"chains": 2, "warmup": 200, "draws": 300}}}
ZONES = {"rule": {"type": "dfo_zones", "rate": 0.2}}


def stock_with(settings=None, **series):
    index = pd.concat([by_year(values, series=name) for name, values in series.items()], ignore_index=True)
    return stock_of(CATCH, index, BRIEF | {"series": settings or {}})


def during(first, stop):
    return np.where((np.arange(20) >= first) & (np.arange(20) < stop), SURVEY, np.nan)


def model_of(fit):
    return ProductionModel(ProductionSettings(fit=""), fit)


def in_french(read):
    sentences = [translated(sentence, language_of("fr")) for sentence in (*read.notes, *read.warnings)]
    return bool(sentences) and not any(re.search(r"\b(the|is|of|read)\b", sentence) for sentence in sentences)


@pytest.fixture(scope="module")
def plain_fit():
    return mse.fit("production", stock_with(survey=SURVEY), workers=1)


@pytest.mark.parametrize(
    ("name", "table", "source", "measures"),
    [
        ("survey_ssb", {}, "survey", "female_biomass"),
        ("survey_ssb", {"measures": "male_biomass"}, "survey", "male_biomass"),
        ("cpue", {"source": "Relevé"}, "survey", "total_biomass"),
        ("cpue", {"measures": "total_biomass"}, "fishery", "fishable_biomass"),
        ("cpue", {"measures": "female_biomass"}, "survey", "female_biomass"),
        ("cpue_male_numbers", {"measures": "male_numbers"}, "fishery", "male_numbers"),
        ("survey", {"source": "fishery"}, "fishery", "fishable_biomass"),
        ("lpue", {}, "fishery", "fishable_biomass"),
        ("pue été", {}, "fishery", "fishable_biomass"),
        ("survey cpue", {}, "survey", "total_biomass"),
        ("puerto", {}, "survey", "total_biomass"),
    ],
)
def test_a_declaration_outranks_a_standard_name_and_that_the_rule(name, table, source, measures):
    role = Declarations({"series": {name: table}}).role(name)
    assert (role.source, role.measures) == (source, measures)


@pytest.mark.parametrize(
    ("series", "tables", "read", "is_tie"),
    [
        ({"a": SURVEY, "b": SURVEY}, {}, ("a",), True),
        ({"a": SURVEY, "b": SURVEY}, {"b": {"main": True}}, ("b",), False),
        ({"a": SURVEY, "b": SURVEY}, {"a": {"main": True}, "b": {"main": True}}, ("a",), True),
        ({"a": SURVEY, "b": SURVEY}, {"a": {"source": "fishery"}}, ("b",), False),
        ({"a": SURVEY, "survey": during(0, 19)}, {}, ("survey",), False),
        ({"a": SURVEY, "survey": SURVEY}, {"a": {"source": "survey"}}, ("a",), False),
        ({"a": SURVEY, "survey": during(0, 12)}, {}, ("a",), True),
        ({"survey": during(0, 17), "new": during(15, 20)}, {}, ("survey", "new"), False),
        ({"a": during(0, 18), "b": during(9, 20)}, {}, ("a", "b"), True),
        ({"a": during(0, 18), "b": during(9, 20)}, {"b": {"linked_to": "a"}}, ("a", "b"), False),
        (
            {"m": SURVEY, "f": SURVEY, "x": SURVEY},
            {"m": {"measures": "male_biomass"}, "f": {"measures": "female_biomass"}},
            ("m", "f"),
            False,
        ),
    ],
)
def test_which_series_is_read_and_what_is_a_tie(series, tables, read, is_tie):
    found = map_before_fit(stock_with(tables, **series))
    assert found.names("survey_biomass") == read
    assert ("survey_biomass" in found.ties) == is_tie
    assert in_french(found)


def test_a_tie_names_the_choice_and_the_line_to_add_everywhere(tmp_path):
    stock = stock_with(**{"été": SURVEY, "été 2": 2 * SURVEY})
    write_stock(stock, tmp_path)
    fit = mse.fit("production", tmp_path, workers=1)
    tie = model_of(fit).series_map().ties["survey_ssb"]
    assert 'été was chosen over été 2. To keep that choice, add main = true under [series."été"]' in tie
    assert tie in fit.warnings and tie not in model_of(fit).warnings
    assert tie in model_of(replace(fit, warnings=(), stock=None)).warnings
    text = str(mse.check(tmp_path))
    assert tie in text and "Used for none of the standard series: été 2." in text


def test_a_commercial_lpue_is_not_read_as_the_survey(plain_fit, tmp_path):
    stock = stock_with(survey=SURVEY, lpue=LPUE)
    fit = mse.fit("production", stock, workers=1)
    read = model_of(fit).series_map()
    assert (read.names("survey_ssb"), read.names("cpue"), read.ties) == (("survey",), ("lpue",), {})
    assert "For survey_ssb, survey_biomass, procedures read survey." in fit.assumptions and in_french(read)
    status, tac_t = verdict(study_of(fit, tmp_path, **ZONES), stock)
    assert status == pytest.approx(SURVEY[-1] / (0.3 * np.exp(np.log(SURVEY).mean())))
    assert tac_t < 50
    assert "needs a survey" in LENGTH.lacks(stock_with(lpue=LPUE))


@pytest.mark.parametrize("factor", [1, 0.01])
def test_a_new_vessel_does_not_reset_the_zones(factor, plain_fit, tmp_path):
    """Four years leave the new catchability uncertain, so the two agree only roughly. Unlinked, status is tripled."""
    stock = split(plain_fit.stock, "survey", 2006, factor)
    fit = mse.fit("production", stock, workers=1)
    status = verdict(study_of(fit, tmp_path / "split"), stock)[0]
    assert status == pytest.approx(verdict(study_of(plain_fit, tmp_path / "whole"), plain_fit.stock)[0], rel=0.2)
    read = model_of(fit).series_map()
    old, new = read.origins["survey_ssb"]
    best = fit.estimates.set_index("quantity")["value"]
    assert (old.name, old.link, new.name, new.years) == ("survey", "fitted", "new vessel", (2006, 2007, 2008, 2009))
    assert old.factor == pytest.approx(best["catchability.survey"] / best["catchability.new vessel"])
    assert not read.ties and in_french(read)


def test_a_series_that_begins_after_the_fit_is_linked_or_loudly_not_read(plain_fit):
    model, later = model_of(plain_fit), split(a_year_on(plain_fit.stock), "survey", 2010, 3)
    for stock in (later, declared(later, **{"new vessel": {"linked_to": "survey"}})):
        read = model.series_map(stock)
        assert 2010 not in model.observed(stock)["survey_ssb"] and read.unused == ("new vessel",)
        assert 'add linked_to = "survey" and factor' in read.warnings[0] and in_french(read)
    side_by_side = pd.DataFrame({"year": [2008, 2009], "series": "new vessel", "value": [2, 4.5] * SURVEY[-2:]})
    stock = replace(stock, index=pd.concat([stock.index, side_by_side], ignore_index=True))
    observed = model.observed(stock)["survey_ssb"]
    assert [observed[2009], observed[2010]] == pytest.approx([SURVEY[-1], 0.8 * SURVEY[-1]])
    assert not model.series_map(stock).warnings and in_french(model.series_map(stock))


def test_a_known_series_that_replaces_the_fitted_one_is_read_with_a_warning(plain_fit):
    index = by_year([np.nan] * 20 + [900.0], series="survey_biomass")
    stock = replace(plain_fit.stock, index=index.reindex(columns=plain_fit.stock.index.columns))
    assert model_of(plain_fit).observed(stock)["survey_ssb"] == {2010: 900}
    assert "as if it had the catchability of survey" in model_of(plain_fit).series_map(stock).warnings[0]


def test_factors_multiply_along_a_chain_of_vessels(plain_fit):
    stock = split(split(plain_fit.stock, "survey", 2000, 2, new="b"), "b", 2005, 5, new="c")
    stock = declared(stock, b={"linked_to": "survey", "factor": 2}, c={"linked_to": "B", "factor": 5})
    read = map_before_fit(stock)
    assert [(one.name, one.factor) for one in read.origins["survey_biomass"]] == [("survey", 1), ("b", 2), ("c", 10)]
    assert list(model_of(plain_fit).observed(stock)["survey_ssb"].values()) == pytest.approx(SURVEY)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"a": {"factor": 2}}, "series.a.factor: needs `linked_to`"),
        ({"a": {"linked_to": "b", "factor": 0}}, "series.a.factor: should be"),
        ({"a": {"linked_to": "a"}}, "series.a.linked_to: the links go round in a circle"),
        ({"a": {"linked_to": "b"}, "b": {"linked_to": "a"}}, "circle"),
    ],
)
def test_a_wrong_link_is_refused(tables, message):
    with pytest.raises(mse.InputError, match=message):
        map_before_fit(stock_with(tables, a=SURVEY, b=SURVEY))


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ({"measure": "female_biomass"}, "Did you mean measures?"),
        ({"source": "DFO"}, 'neither "survey" nor "fishery"'),
        ({"linked_to": "olde", "factor": 2}, "there is no series of that name"),
        ({"measures": "female_biomass"}, "named like a catch rate"),
    ],
)
def test_a_declaration_that_does_not_do_what_it_seems_to_draws_a_warning(table, warning):
    read = map_before_fit(stock_with({"lpue": table}, lpue=LPUE))
    assert warning in " ".join(read.warnings) and in_french(read)


def test_years_lacking_from_the_reference_period_are_named():
    assert gap_in_period("s", range(1990, 2000), (1992, 1999)) is None
    assert not gap_in_period("s", range(1991, 2000), (1990, 1999)).is_large
    gap = gap_in_period("s", range(2020, 2024), (2004, 2023))
    assert gap.is_large and "no value in 2004-2019" in gap.text and "4 of the 20 years" in gap.text
    assert "période de référence" in translated(gap.text, language_of("fr"))


def test_esquiman_gives_one_tac_whatever_its_female_survey_is_called(shared_data, tmp_path):
    stock = mse.read_stock(shared_data / "esquiman-1990-2023", BRIEF)
    tables = dict(stock.settings["series"])
    female = tables.pop("survey_female")
    other = replace(split(stock, "survey_female", 0, 1, new="survey_ssb"), settings=stock.settings | {"series": tables})
    verdicts = [
        verdict(study_of(mse.fit("production", each, workers=1), tmp_path / str(place), **ZONES), each)
        for place, each in enumerate(
            [stock, declared(other, survey_ssb=female), declared(other, survey_ssb={"cv": 0.18})]
        )
    ]
    assert verdicts[0][1] > 0 and verdicts[0].tolist() == verdicts[1].tolist() == verdicts[2].tolist()
