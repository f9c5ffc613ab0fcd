"""Each way of saving a table gives the values of its clean form."""

import re
import shutil
import unicodedata
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.data.stock_folder import read_stock, write_stock
from tests.data.stocks import CLEAN, assert_clean, assert_same_tables, expected, stock_of

FRENCH = {
    **{"year": "Année", "season": "Saison", "catch_t": "Prises (t)", "effort_h": "Effort (heures)", "series": "Série"},
    **{"value": "Valeur", "stage": "Stade", "length_mm": "LCT (mm)", "number": "Nombre", "measured": "Nb"},
    **{"spring": "printemps", "summer": "Été", "fall": "automne", "fishery": "pêche", "survey": "Relevé"},
    **{"male": "mâle", "female": "Femelles", "primiparous": "primipare", "multiparous": "Multipares"},
}


def cells(change, separator=","):
    return lambda text: "".join(separator.join(map(change, line.split(","))) + "\n" for line in text.splitlines())


def rows(change):
    return lambda text: "".join(f"{line}\n" for line in change(text.splitlines()))


def grouped(cell, thousands, decimal):
    if not re.fullmatch(r"[\d.]+", cell) or cell in ("2001", "2002"):
        return cell
    return f"{float(cell):,}".translate({ord(","): thousands, ord("."): decimal})


def as_r(cell):
    return "NA" if not cell else cell if cell[0].isdigit() else f'"{cell}"'


def r_names(separator, corner):
    def named(lines):
        return [corner + lines[0], *(f'"{at}"{separator}{line}' for at, line in enumerate(lines[1:], 1))]

    return lambda text: rows(named)(cells(as_r, separator)(text))


ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
FORMS = {
    "clean": str,
    **{name: lambda text, name=name: text.encode(name) for name in ENCODINGS},
    "two encodings": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r").rstrip(),
    "semicolons": cells(str, ";"),
    "tabs": cells(str, "\t"),
    "separator line": lambda text: "sep=;\n" + cells(str, ";")(text),
    "decimal commas": cells(lambda cell: cell.replace(".", ","), ";"),
    "quoted decimal commas": cells(lambda cell: '"' + cell.replace(".", ",") + '"'),
    "spaces in thousands": cells(lambda cell: grouped(cell, " ", ","), ";"),
    "narrow spaces in thousands": cells(lambda cell: grouped(cell, "\u202f", ","), "\t"),
    "commas in thousands": cells(lambda cell: '"' + grouped(cell, ",", ".") + '"'),
    "points in thousands": cells(lambda cell: grouped(cell, ".", ","), ";"),
    "exponents": cells(lambda cell: f"{float(cell):.10E}" if cell[:1].isdigit() else cell),
    "upper case": str.upper,
    "stray spaces": cells(lambda cell: f" {cell}\u00a0"),
    "spaces around quotes": cells(lambda cell: f' "{cell}" '),
    "french": lambda text: cells(lambda cell: FRENCH.get(cell, cell), ";")(text).encode("cp1252"),
    "write.csv": r_names(",", '"",'),
    "write.table": r_names(" ", ""),
    "write.table with tabs": r_names("\t", ""),
    "titles": lambda text: "Catch, by year\nYear,2024\n\n" + text,
    "empty rows": rows(lambda lines: [lines[0], "", ",,,", *lines[1:], "  ", ",,,,,,,,"]),
    "remarks": rows(lambda lines: [*lines[:2], "# 2003,revised", *lines[2:], "Total,,5", "* preliminary"]),
    "repeated header": rows(lambda lines: [*lines[:2], lines[0], *lines[2:]]),
    "rows reversed": rows(lambda lines: [lines[0], *lines[:0:-1]]),
    "columns reversed": rows(lambda lines: [",".join(line.split(",")[::-1]) for line in lines]),
    "extra column": rows(lambda lines: [f"{lines[0]},remark", *(f'{line},"a, b\nc"' for line in lines[1:])]),
    "trailing separators": rows(lambda lines: [lines[0], *(f"{line}," for line in lines[1:])]),
    "fishing years": lambda text: text.replace("2001,", "2001/02,").replace("2002,", "2002-2003,"),
    "numbered seasons": cells(lambda cell: {"spring": "1", "summer": "2", "fall": "3"}.get(cell, cell)),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_as_saved(tmp_path, form):
    stock = stock_of(tmp_path, **{table: FORMS[form](text) for table, text in CLEAN.items()})
    for table in CLEAN:
        assert_clean(stock, table)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "XLSX"])
def test_workbooks_and_parquet(tmp_path, suffix):
    for table in CLEAN:
        with (tmp_path / f"{table.title()}.{suffix}").open("wb") as file:
            if suffix == "parquet":
                expected(table).set_index("year").to_parquet(file)
            else:
                expected(table).to_excel(file, startrow=2, startcol=1, engine="openpyxl")
    stock = read_stock(tmp_path)
    for table in CLEAN:
        assert_clean(stock, table)


def test_one_workbook_with_a_sheet_per_table_and_a_wrong_size(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for table, title in (("catch", "Captures"), ("index", "Zone 10")):
        sheet = book.create_sheet(title)
        for line in CLEAN[table].splitlines():
            sheet.append([cell.replace(".", ",") for cell in line.split(",")])
    book.save(tmp_path / "saved.zip")
    with zipfile.ZipFile(tmp_path / "saved.zip") as saved, zipfile.ZipFile(tmp_path / "all.xlsx", "w") as changed:
        for name in saved.namelist():
            changed.writestr(name, re.sub(rb'dimension ref="[^"]*"', b'dimension ref="A1:B2"', saved.read(name)))
    stock = stock_of(tmp_path, stock='[files]\ncatch = "all.xlsx"\nindex = { file = "ALL.xlsx", sheet = "zone 10" }')
    assert_clean(stock, "catch")
    assert_clean(stock, "index")


@pytest.mark.parametrize("classes", ["18,25;18.75", "X18.25;X18.75", "18-18,5;18,5-19", "L18_25;18,75 mm"])
def test_lengths_with_a_column_per_class(tmp_path, classes):
    text = f"""an;source;saison;{classes};primi;multi;femelles;total
2001;pêche;1;1500000;2500000,5;3000000;4000000;7000000;11000000,5
2001;pêche;4;0;0;0;0;;0
2002;relevé;2;0;12,5;0;0;70000;70012,5
"""
    assert_clean(stock_of(tmp_path, lengths=text, stock='[files.lengths]\nfill.stage = "male"'), "lengths")


def test_lengths_with_a_column_per_stage_or_per_year(tmp_path):
    by_stage = stock_of(tmp_path, lengths="year,source,CL,males,females\n2001,survey,20,5,7\n2002,survey,20,6,\n")
    by_year = stock_of(tmp_path, lengths="source,sex,CL,X2001,2002\nsurvey,male,20,5,6\nsurvey,female,20,7,NA\n")
    assert by_stage.lengths[["year", "stage", "number"]].to_numpy().tolist() == [
        [2001, "male", 5],
        [2001, "female", 7],
        [2002, "male", 6],
    ]
    assert_same_tables(by_stage, by_year)


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        ("year,Total biomass\n2001,5\n2002,7\n", ""),
        ('"","Total biomass"\n"2001",5\n"2002",7\n', ""),
        ("series,2001,2002\ntotal biomass,5,7\n", ""),
        ("year,total.biomass,se\n2001,5,1\n2002,7,1\n", 'series = ["Total biomass"]'),
        ("yy,b,zone\n2001,5,10\n2002,7,10.0\n2001,9,12\n2003,-999,10\n", None),
    ],
)
def test_an_index_without_a_series_column(tmp_path, text, mapping):
    own = 'columns = { year = "yy", value = "b" }\nfill.series = "total biomass"\nonly.zone = 10\nmissing = [-999]'
    index = stock_of(tmp_path, index=text, stock=f"[files.index]\n{own if mapping is None else mapping}").index
    assert index[["year", "series", "value"]].to_numpy().tolist() == [
        [2001, "total biomass", 5],
        [2002, "total biomass", 7],
    ]


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        ("year,Landings (kg)\n2001,1500000\n", ""),
        ("year,Catch..000.t.\n2001,1.5\n", ""),
        ("year,catch\n,kg\n2001,1500000\n", ""),
        ("year,catch_kg,catch_t\n2001,7,1500\n", ""),
        ("year,Poids vif (kg)\n2001,1500000\n", 'columns.catch_t = "poids vif (kg)"'),
        ("year,w\n2001,15\n", 'columns.catch_t = "w"\nscale.catch_t = 100'),
        ("year;catch_t\n2001;1,500\n", 'decimal = "."'),
        ("year;catch_t\n2001;1.500\n", 'decimal = ","'),
        ("year;catch_t;effort_h\n2001;1,500;2.5\n", ""),
        ("année;catch_t\n2001;1500\n".encode("cp850"), 'encoding = "cp850"'),
    ],
)
def test_units_and_marks(tmp_path, text, mapping):
    stock = stock_of(tmp_path, catch=text, stock=f"[files.catch]\n{mapping}")
    assert stock.catch["catch_t"].tolist() == pytest.approx([1500])


def test_the_column_settles_an_ambiguous_comma_before_the_file_does(tmp_path):
    index = stock_of(tmp_path, index="year;series;value;cv\n2001;a;1,234;0.2\n2002;a;2,5;25 %\n").index
    assert index["value"].tolist() == [1.234, 2.5]
    assert index["cv"].tolist() == [0.2, 0.25]


def test_codes_lower_bounds_and_unstaged_females(tmp_path):
    mapping = """[files.lengths]
fill = { source = "survey" }
codes.stage = { 1 = "male", P = "primiparous", M = "multiparous" }
length_offset_mm = 0.25
unstaged = ["all"]
"""
    text = "year,stage,length (cm),n\n2001,1,2,4\n2001,p,2.5,5\n2001,M,2.5,6\n"
    lengths = stock_of(tmp_path, lengths=text, stock=mapping).lengths
    assert lengths[["stage", "length_mm", "number"]].to_numpy().tolist() == [["male", 20.25, 4], ["female", 25.25, 11]]


def test_catch_and_effort_join_from_two_files_and_totals_are_not_counted_twice(tmp_path):
    catch = stock_of(
        tmp_path,
        a="year,season,catch_t\n2001,spring,100\n2001,fall,50\n2001,total,150\n",
        b="year,season,effort_h\n2001,fall,7\n",
        stock='files.catch = [{ file = "a.csv" }, { file = "b.csv" }]',
    ).catch
    assert catch.fillna(-1).to_numpy().tolist() == [[2001, "spring", 100, -1], [2001, "fall", 50, 7]]


def test_seasons_follow_stock_toml_in_either_language(tmp_path):
    settings = '[season_months]\nHiver = 6\n"Été" = 3\nponte = 3\n[series.CPUE]\nseason = "été"'
    stock = stock_of(tmp_path, catch="year,season,catch_t\n2001,Ponte,3\n2001,summer,2\n2001,1,1\n", stock=settings)
    assert stock.catch["season"].tolist() == list(stock.settings["season_months"]) == ["winter", "summer", "ponte"]
    assert stock.catch["catch_t"].tolist() == [1, 2, 3]
    assert read_stock(tmp_path, {"series": {"Cpue": {"season": "ponte"}}}).settings["series"] == {
        "cpue": {"season": "ponte"}
    }


@given(
    values=st.lists(st.floats(0, 1e12).map(lambda value: round(value, 2)), min_size=1, max_size=5),
    marks=st.sampled_from([("", "."), ("", ","), (" ", ","), ("\u00a0", ","), (",", "."), (".", ","), ("'", ".")]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(ENCODINGS[:-1]),
)
def test_any_number_in_any_locale(tmp_path_factory, values, marks, separator, encoding):
    written = [f"{value:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]}) for value in values]
    text = f"année{separator}catch_t\n" + "".join(
        f'{2000 + at}{separator}"{cell}"\n' for at, cell in enumerate(written)
    )
    assert stock_of(tmp_path_factory.mktemp("stock"), catch=text.encode(encoding)).catch["catch_t"].tolist() == values


def test_a_written_stock_reads_back_exactly_and_replaces_the_old_one(tmp_path):
    stock = stock_of(tmp_path, **CLEAN, stock='format = 1\nname = "Île \\"A\\""\n[biology]\nweight_a = 7.35e-4')
    stock.catch["catch_t"] /= 7
    write_stock(stock, tmp_path / "copy")
    copy = read_stock(tmp_path / "copy")
    assert_same_tables(copy, stock)
    assert copy.settings == stock.settings
    (tmp_path / "index.csv").unlink()
    write_stock(read_stock(tmp_path), tmp_path / "copy")
    assert read_stock(tmp_path / "copy").index.empty


@pytest.fixture
def saved_and_tidy(shared_data, tmp_path):
    """Sept-Îles as its author saved it, with the mapping that the docs show, and in its tidy form."""
    tidy = shared_data / "sept-iles-1990-2007"
    for file in (tidy / "as-saved").iterdir():
        shutil.copyfile(file, tmp_path / file.name)
    page = (Path(__file__).parents[2] / "docs" / "guides" / "data.md").read_text(encoding="utf-8")
    mapping = re.search(r"```toml\n(\[\[files.*?)```", page, re.DOTALL)[1]
    saved = stock_of(tmp_path, stock=(tidy / "stock.toml").read_text(encoding="utf-8") + mapping)
    return saved, read_stock(tidy)


def test_sept_iles_as_saved_gives_the_tidy_tables(saved_and_tidy):
    saved, tidy = saved_and_tidy
    # The two sources differ in one cell, where the saved file has rounded off the tenth digit.
    assert (saved.lengths["number"] != tidy.lengths["number"]).sum() <= 1
    assert_same_tables(saved, tidy, rtol=1e-9)
    assert saved.settings == tidy.settings


def test_the_real_stocks_draw_no_warning(shared_data):
    notes = {folder.name: read_stock(folder).notes for folder in shared_data.glob("*/")}
    assert notes and not any(notes.values())
