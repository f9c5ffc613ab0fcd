"""Part of a year never passes for the whole."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.data.totals import yearly_totals
from tests.data.stocks import stock_of

YEARS = range(2000, 2020)


def seasonal(folder, without=(), extra=""):
    rows = [
        f"{year},{season},{catch_t},\n"
        for year in YEARS
        for season, catch_t in (("spring", 300), ("fall", 100))
        if (year, season) not in without
    ]
    return stock_of(folder, catch="year,season,catch_t,effort_h\n" + "".join(rows) + extra)


@given(absent=st.sets(st.tuples(st.sampled_from(YEARS), st.sampled_from(["spring", "fall"])), max_size=3))
def test_a_year_that_lacks_a_season_has_no_total(tmp_path_factory, absent):
    totals = yearly_totals(seasonal(tmp_path_factory.mktemp("stock"), absent))
    assert totals.whole.to_dict() == {year: 400 for year in YEARS if year not in dict(absent)}
    empty = {year for year in YEARS if {(year, "spring"), (year, "fall")} <= absent}
    assert totals.incomplete == {year: (season,) for year, season in absent if year not in empty}


@pytest.mark.parametrize("year", [2000, 2010, 2019])
@pytest.mark.parametrize("row", ["", "{},fall,NA,\n", "{},fall,,50\n"])
def test_the_reader_names_the_season_and_the_year(tmp_path, year, row):
    stock = seasonal(tmp_path, {(year, "fall")}, row.format(year))
    assert f"catch_t is missing for fall in {year}" in "".join(stock.notes)


@pytest.mark.parametrize("row", ["2010,fall,0,\n", "2010,fall,,0\n"])
def test_a_season_without_fishing_is_no_gap(tmp_path, row):
    stock = seasonal(tmp_path, {(2010, "fall")}, row)
    assert yearly_totals(stock).whole[2010] == 300
    assert "catch_t" not in "".join(stock.notes)


def test_a_rare_season_and_a_long_closure_count_as_zero_with_a_note(tmp_path):
    stock = seasonal(tmp_path, {(year, "fall") for year in range(2016, 2020)}, "2005,winter,7,\n")
    expected = {year: 400 if year < 2016 else 300 for year in YEARS} | {2005: 407}
    assert yearly_totals(stock).whole.to_dict() == expected
    assert "not given for fall in 2016-2019, and is counted as 0" in "".join(stock.notes)


def test_a_yearly_row_stands_and_effort_has_its_own_gaps(tmp_path):
    text = "year,season,catch_t,effort_h\n2001,,500,\n2001,fall,,9\n2002,spring,200,\n2002,fall,100,4\n"
    stock = stock_of(tmp_path, catch=text)
    assert yearly_totals(stock).whole.to_dict() == {2001: 500, 2002: 300}
    assert yearly_totals(stock, "effort_h").incomplete == {2001: ("spring",), 2002: ("spring",)}
