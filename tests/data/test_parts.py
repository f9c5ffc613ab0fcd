"""Fleets, or landings and discards, add up to the catch, and nothing is counted twice or lost."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse import InputError
from mse.data.totals import yearly_totals
from tests.data.stocks import stock_of

COLUMNS = "year,trawl,trap\n2020,500,20\n2021,600,30\n"
ROWS = "year,gear,catch_t\n2020,trawl,500\n2020,trap,20\n2021,Trawl,600\n2021,trap,30\n"
LISTED = '[files.catch]\ncolumns.catch_t = ["trawl", "trap"]\n'
SUMMED = '[files.catch]\nsum_over = ["gear"]\n'
TWO_FILES = 'files.catch = [{ file = "a.csv", part = "landings" }, { file = "b.csv", part = "discards" }]'
LANDINGS = "year,catch_t\n2020,500\n2021,600\n"
DISCARDS = "year,catch_kg\n2020,20000\n2021,30000\n"


@pytest.mark.parametrize(
    "files",
    [
        {"catch": COLUMNS, "stock": LISTED},
        {"catch": COLUMNS, "stock": 'files.catch = [{ columns.catch_t = "trawl" }, { columns.catch_t = "trap" }]'},
        {"catch": ROWS, "stock": SUMMED},
        {"catch": ROWS + "2020,Total,520\n2021,All gears,630\n", "stock": SUMMED},
        {"catch": ROWS + "2020,sport,9\n", "stock": SUMMED + 'only.gear = ["trawl", "trap"]'},
        {"catch": "gear,2020,2021\ntrawl,500,600\ntrap,20,30\nTotal,520,630\n", "stock": SUMMED},
        {"catch": "year,gear,catch_t\n2020,all,520\n2021,trawl,600\n2021,trap,30\n", "stock": SUMMED},
        {
            "catch": "year,Landings (t),Discards (kg)\n2020,500,20000\n2021,600,30000\n",
            "stock": 'files.catch.columns.catch_t = ["Landings (t)", "Discards (kg)"]',
        },
        {
            "catch": "year,gear,a,b\n2020,x,400,15\n2020,y,100,5\n2020,total,500,20\n2021,x,600,30\n2021,y,0,0\n",
            "stock": SUMMED + 'columns.catch_t = ["a", "b"]',
        },
        {"a": LANDINGS, "b": DISCARDS, "stock": TWO_FILES},
        {
            "a": "year,season,catch_t\n2020,spring,300\n2020,fall,200\n2021,spring,350\n2021,fall,250\n",
            "b": DISCARDS,
            "stock": TWO_FILES,
        },
        {"catch": "Année;Printemps;Automne;Total\n2020;500;20;520\n2021;600;30;630\n"},
        {"catch": "year,spring,fall,effort\n2020,500,20,7\n2021,600,30,8\n"},
        {
            "catch": "year,old,new\n2020,520,\n2021,,630\n",
            "stock": 'files.catch = [{ columns.catch_t = "old" }, { columns.catch_t = "new" }]',
        },
    ],
)
def test_parts_add_up(tmp_path, files):
    assert yearly_totals(stock_of(tmp_path, **files)).whole.to_dict() == {2020: 520, 2021: 630}


@given(
    catches=st.lists(st.lists(st.integers(0, 9999), min_size=3, max_size=3), min_size=1, max_size=4),
    order=st.randoms(),
)
def test_fleets_in_columns_or_in_rows_give_their_sum(tmp_path_factory, catches, order):
    wide = "".join(f"{2000 + at},{a},{b},{c}\n" for at, (a, b, c) in enumerate(catches))
    long = [f"{2000 + at},{gear},{t}\n" for at, year in enumerate(catches) for gear, t in zip("abc", year, strict=True)]
    order.shuffle(long)
    for text, mapping in (
        ("year,a,b,c\n" + wide, 'files.catch.columns.catch_t = ["a", "b", "c"]'),
        ("year,gear,catch_t\n" + "".join(long), SUMMED),
    ):
        stock = stock_of(tmp_path_factory.mktemp("stock"), catch=text, stock=mapping)
        assert stock.catch["catch_t"].tolist() == list(map(sum, catches))


def test_one_effort_beside_several_catches_counts_once(tmp_path):
    catch = stock_of(tmp_path, catch="year,trawl,trap,effort\n2020,500,20,70\n", stock=LISTED).catch
    assert catch[["catch_t", "effort_h"]].to_numpy().tolist() == [[520, 70]]


def test_the_effort_of_some_areas_is_not_set_against_the_catch_of_all(tmp_path):
    text = "year,gear,catch_t,effort_h\n2020,a,500,50\n2020,b,20,5\n2021,a,600,60\n2021,b,30,\n"
    catch = stock_of(tmp_path, catch=text, stock=SUMMED).catch
    assert catch["effort_h"].fillna(-1).tolist() == [55, -1]


def test_discards_that_start_late_count_as_zero_with_a_note(tmp_path):
    text = "year,trawl,trap\n" + "".join(f"{year},500,{20 if year > 2004 else ''}\n" for year in range(2000, 2012))
    stock = stock_of(tmp_path, catch=text, stock=LISTED)
    assert stock.catch["catch_t"].tolist() == [500] * 5 + [520] * 7
    assert "'trap' has no catch_t in 2000-2004, and is counted as 0" in "".join(stock.notes)


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        (COLUMNS.replace(",30", ","), LISTED),
        ("year,season,catch_t\n2020,spring,500\n2020,fall,20\n2021,spring,600\n", "[files.catch]\n"),
    ],
)
def test_stock_toml_can_say_that_no_value_means_no_catch(tmp_path, text, mapping):
    stock = stock_of(tmp_path, catch=text, stock=mapping + "absent_is_zero = true")
    assert yearly_totals(stock).whole.to_dict() == {2020: 520, 2021: 600}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"catch": COLUMNS}, r"has no column catch_t.*catch_t = \["),
        ({"catch": ROWS}, "row 3: .* again.*'gear' tells them apart.*sum_over"),
        ({"catch": COLUMNS.replace(",30", ",NA"), "stock": LISTED}, "'trap' has no catch for 2021.*absent_is_zero"),
        ({"catch": ROWS.removesuffix("2021,trap,30\n"), "stock": SUMMED}, "'trap' has no catch for 2021"),
        ({"catch": "year,trawl,trap\n2020,5,\n2021,,2\n2022,6,\n", "stock": LISTED}, "'trawl' has no catch for 2021"),
        ({"catch": "year,Catch (trawl) (t),Catch (trap) (kg)\n2020,5,7\n"}, "could be the column catch_t.*list them"),
        ({"catch": ROWS + "2021,total a,600\n2021,total b,30\n", "stock": SUMMED}, "remove the subtotals"),
        ({"catch": ROWS + "2021,trap,30\n", "stock": SUMMED}, "row 6: gives catch_t for 2021, trap again"),
        ({"catch": ROWS + "2021,total,700\n", "stock": SUMMED}, "row 6: .*by fleets .630 in all"),
        ({"catch": ROWS + "2021,,5\n", "stock": SUMMED}, "row 6: has no value in the column that `sum_over`"),
        ({"catch": ROWS, "stock": 'files.catch.sum_over = "year"'}, "one of the table's own columns"),
        ({"catch": COLUMNS.replace("trap", "Total"), "stock": LISTED.replace("trap", "total")}, "its own parts"),
        ({"catch": COLUMNS, "stock": LISTED.replace("trap", "Trawl")}, "names a header twice"),
        ({"catch": LANDINGS, "stock": "files.catch = [{}, {}]"}, "The row is read twice"),
        ({"a": LANDINGS, "b": DISCARDS, "stock": 'files.catch = ["a.csv", "b.csv"]'}, "again, after a.csv.*part = "),
        ({"a": ROWS, "b": ROWS, "stock": TWO_FILES.replace("part", 'sum_over = "gear", part', 1)}, "b.csv.* again"),
        ({"a": LANDINGS, "b": DISCARDS, "stock": TWO_FILES.replace(', part = "landings"', "")}, "name it too"),
        (
            {
                "a": "year,season,catch_t\n2020,spring,300\n2020,fall,200\n2021,spring,350\n",
                "b": DISCARDS,
                "stock": TWO_FILES,
            },
            r"'landings' has no catch for 2021 \(fall\)",
        ),
    ],
)
def test_what_would_be_counted_twice_or_lost_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        stock_of(tmp_path, **files)
