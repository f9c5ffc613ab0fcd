"""Files as other programs take them: CVs apart, decimal years, coded headers, notes beside the table."""

import re

import pytest

from mse import InputError
from mse.language.translation import translated
from mse.language.wording import language_of
from tests.data.stocks import stock_of

INDEX = "year,a,b\n2020,900,40\n2021,800,35\n"
CVS = "year,a,b\n2020,0.2,0.4\n2021,0.25,0.3\n"
VALUES = '[[files.index]]\nseries = ["a", "b"]\n[[files.index]]\n'
APART = VALUES + 'file = "cv.csv"\n'
ALL_CVS = 'series = ["a", "b"]\nholds = "cv"'


@pytest.mark.parametrize(
    ("files", "cvs"),
    [
        ({"cv": CVS, "stock": APART + 'columns.cv = "a"\nfill.series = "a"'}, [0.2, -1, 0.25, -1]),
        ({"cv": CVS + "2022,0.1,0.1\n", "stock": APART + ALL_CVS}, [0.2, 0.4, 0.25, 0.3]),
        ({"cv": "year,series,CV (%)\n2021,A,25\n2020,b,40\n", "stock": APART}, [-1, 0.4, 0.25, -1]),
        ({"cv": "series,2020,2021\na,0.2,0.25\n", "stock": APART + 'holds = "cv"'}, [0.2, -1, 0.25, -1]),
        (
            {
                "index": "year,a,a_cv,b,b_cv\n2020,900,0.2,40,0.4\n2021,800,0.25,35,NA\n",
                "stock": VALUES + 'series = ["a_cv", "b_cv"]\nholds = "cv"\ncodes.series = { a_cv = "a", b_cv = "b" }',
            },
            [0.2, 0.4, 0.25, -1],
        ),
    ],
)
def test_cvs_join_their_index(tmp_path, files, cvs):
    index = stock_of(tmp_path, **{"index": INDEX} | files).index
    assert index["value"].tolist() == [900, 40, 800, 35]
    assert index["cv"].fillna(-1).tolist() == cvs


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"index": INDEX, "cv": "year,series,cv\n2020,c,0.2\n", "stock": APART}, "row 2: .*series 'c'.*a, b"),
        ({"index": INDEX, "cv": "year,series,cv\n2020,a,0.2\n2020,a,0.3\n", "stock": APART}, "row 3: .*again"),
        ({"index": "year,series,cv\n2020,a,0.2\n"}, "no file gives a value"),
        ({"index": "year,series,cv,biomass\n2020,a,0.2,5\n"}, "has no column value"),
        (
            {
                "index": "year,series,value,cv\n2020,a,5,0.3\n",
                "cv": "year,series,cv\n2020,a,0.2\n",
                "stock": 'files.index = ["index.csv", "cv.csv"]',
            },
            "gives cv 0.3 for 2020, a, but cv.csv gives 0.2",
        ),
        ({"index": "year,series,value,timing\n2020.75,a,5,0.5\n"}, "row 2: the year 2020.75 and the timing 0.5"),
        ({"index": "year,series,value\n2020.25,a,5\n2020.75,a,6\n"}, "again.*a series of its own"),
        ({"catch": "year,catch_t\n2020.25,5\n"}, "a column `season`"),
        ({"catch": "year,catch_t,,\n2020,500,,\n2021,70,700,\n"}, "row 3: .*'700' may end a number.*decimal"),
        ({"catch": "year,catch_t,remark\n2020,5,\n2021,1,234,late\n"}, "row 3: has 4 cells"),
        ({"index": "year,value,series\n2020,5,a\n2021,5,a, north\n"}, "row 3: has 4 cells"),
        ({"catch": "year,catch_t,zone\n2020,5,a\n2021,1,234,a\n", "stock": 'files.catch.only.zone = "a"'}, "row 3"),
    ],
)
def test_what_does_not_fit_together_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        stock_of(tmp_path, **files)


@pytest.mark.parametrize(
    ("text", "timings"),
    [
        ("year,series,value\n2020.75,a,900\n2021.75,a,800\n", [0.75, 0.75]),
        ("année;série;valeur\n2020,75;a;900\n2021;a;800\n", [0.75, 0]),
        ("year,series,value\n2020.75,a,900\n2021,b,800\n", [0.75, -1]),
        ("year,series,value,timing\n2020.75,a,900,0.75\n2021,a,800,0.6\n", [0.75, 0.6]),
        ('"a"\n"2020.1" 900\n"2021.5" 800\n'.replace('"a"', '"" "a"'), [0.1, 0.5]),
        ("year,series,value\n2020.0,a,900\n2021.0,a,800\n", [-1, -1]),
    ],
)
def test_a_decimal_year_gives_the_year_and_the_timing(tmp_path, text, timings):
    index = stock_of(tmp_path, index=text).index
    assert index[["year", "value"]].to_numpy().tolist() == [[2020, 900], [2021, 800]]
    assert index["timing"].fillna(-1).tolist() == timings


@pytest.mark.parametrize(
    ("headers", "codes"),
    [("ma,fp,fm", "ma fp fm"), ("MA,primi,F.M", "ma fp f_m"), ("1,2,3", "1 2 3"), ("X1,X2,X3", "1 2 3")],
)
def test_codes_translate_the_headers_of_stages(tmp_path, headers, codes):
    table = 'codes.stage = {{ {} = "male", {} = "primiparous", {} = "multiparous" }}'.format(*codes.split())
    text = f"year,length_mm,{headers}\n2020,18.25,40,2,0\n2020,22.25,5,30,12\n"
    lengths = stock_of(tmp_path, lengths=text, stock=f'[files.lengths]\nfill.source = "fishery"\n{table}').lengths
    assert lengths.groupby("stage", sort=False)["number"].agg(list).to_dict() == {
        "male": [40, 5],
        "primiparous": [2, 30],
        "multiparous": [0, 12],
    }


def test_codes_translate_the_headers_of_seasons_and_sources(tmp_path):
    mapping = 'files.catch.codes.season = { Q1 = "spring", Q3 = "fall" }\nfiles.samples.codes.source.com = "fishery"'
    stock = stock_of(tmp_path, catch="year,Q1,Q3\n2020,5,7\n", samples="year,com,relevé\n2020,8,9\n", stock=mapping)
    assert stock.catch[["season", "catch_t"]].to_numpy().tolist() == [["spring", 5], ["fall", 7]]
    assert stock.samples[["source", "measured"]].to_numpy().tolist() == [["fishery", 8], ["survey", 9]]


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        ("stock,year,catch_t,,\na,2020,500,,\na,2021,600,,\nb,2020,70,7000,\n", 'only.stock = "a"'),
        ("year,catch_t,,\n2020,500,700,\n2021,600,,\n", 'decimal = "."'),
        ("year,catch_t,\n2020,500,revised\n2021,600,700\n", ""),
        ("year,catch_t,zone,\n2020,500,a,7\n2021,600,a,\n", ""),
        ("year,catch_t\n2020,500,revised in 2022\n2021,600\n", ""),
        ("year;catch_t;;\n2020;500;;\n2021;600;;\n;;mean;550\n", ""),
    ],
)
def test_notes_beside_the_table_are_passed_over(tmp_path, text, mapping):
    assert stock_of(tmp_path, catch=text, stock=f"[files.catch]\n{mapping}").catch["catch_t"].tolist() == [500, 600]


CLASSES = "[length_classes]\nfrom_mm = 8\nto_mm = 27\nwidth_mm = 0.5"
FLEETS = "year,gear,season,catch_t,effort_h\n2020,a,fall,500,5\n2020,b,,20,5\n2021,a,fall,600,\n2021,b,,30,5\n"


@pytest.mark.parametrize(
    ("files", "note"),
    [
        ({"catch": "Landings (000 t)\nyear,catch\n2020,120\n"}, "a title speaks of 000 t"),
        ({"catch": "year,catch,discards,efort_h\n2020,500,5,1\n"}, "'discards' is not added"),
        ({"catch": "year,catch_t,Effort (days)\n2020,500,5\n"}, "'Effort (days)' is not read as effort_h"),
        ({"catch": "year,catch (kg)\n2020,500\n", "stock": "files.catch.scale.catch_t = 1"}, "in place of the 0.001"),
        ({"catch": "year,catch,unit\n2020,500,4T\n"}, "'4T' in the column of units"),
        ({"catch": "year,season,catch\n,,kg\n2020,1,500000\n2020,3,9\n2021,1,400000\n"}, "row 2 is read as units"),
        ({"catch": "year,catch_t,zone,\n2020,500,a,7\n"}, "numbers beside the table"),
        ({"catch": 'year;catch_t;effort_h\n2020;"1,500";2.5\n'}, "as marking thousands"),
        ({"catch": FLEETS, "stock": 'files.catch.sum_over = "gear"'}, "'a' has no effort in 2021"),
        ({"catch": "year,a,b\n2020,500,\n", "stock": 'files.catch.columns.catch_t = ["a", "b"]'}, "'b' is empty"),
        ({"catch": "year,catch_t\n", "cv": CVS}, "cv.csv was not read"),
        (
            {"index": "year,Biomass (kt)\n2020.5,5\n", "predators": "year,cod (kg/tow)\n2020.5,5\n"},
            "multiplied by 1000",
        ),
        ({"index": INDEX, "cv": CVS + "2022,0.1,0.1\n", "stock": APART + ALL_CVS}, "(2 in all)"),
        ({"lengths": "year,source,CL,primi,multi\n2020,survey,20,0,5\n", "stock": CLASSES}, "never has a primiparous"),
    ],
)
def test_what_is_assumed_is_noted_in_both_languages(tmp_path, files, note):
    notes = stock_of(tmp_path, **files).notes
    assert note in "\n".join(notes)
    french = [translated(note, language_of("fr")) for note in notes]
    assert [note for note in french if re.search(r"\b(the|is|are|of|has|was)\b", note)] == []
