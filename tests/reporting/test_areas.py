"""The report of a run with areas, fleets and money, against its stored rows."""

import docx
import openpyxl
import pandas as pd
import pytest

import mse
from tests.loop.areas import ZONES, ponds

STUDY = ponds(
    {"sd": 0.8},
    {"sd": 0.3},
    years=6,
    replicates=30,
    drift={"north": {"north": 0.8, "south": 0.2}},
    fleets={"inshore": {"share": 0.3}, "offshore": {"share": 0.7}},
    economics={"price_per_t": 10_000, "cost_per_effort": 20, "discount_rate": 0.05, "currency": "NOK"},
    scenarios={"base": {"areas": {"north": {"fishery": {"bias": 2}}}}},
    procedures={
        "zones": ZONES | {"areas": {"south": {"rule": {"rate": 0.1}}}},
        "pooled": {"rule": {"type": "constant_rate", "rate": 0.2}, "split": "survey"},
    },
    objectives={"safe": {"statistic": "p_critical", "at_most": 0.2, "area": "each"}},
    labels={"en": {"areas": {"north": "The <North>"}, "fleets": {"inshore": "Small boats"}}},
)
AREAS = ("north", "south")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    results = mse.run(STUDY, tmp_path_factory.mktemp("areas"), workers=1, page=False, progress=False)
    return mse.report(results, compare=("zones", "pooled"))


@pytest.fixture(scope="module")
def rows(report):
    rows = report.results.trajectories()
    for area in AREAS:
        rows[area] = rows[f"ssb_t[{area}]"] <= rows[f"lrp_t[{area}]"]
    return rows.assign(any=rows["north"] | rows["south"], summed=rows["ssb_t"] <= rows["lrp_t"])


def means(rows, column):
    return rows.groupby("procedure", observed=True)[column].mean().to_dict()


def test_the_overview_and_each_area_s_table_follow_from_the_rows(report, rows):
    overview = report.table("areas")
    assert overview["p_any_critical"].to_dict() == pytest.approx(means(rows, "any"))
    for area in AREAS:
        assert overview[f"p_critical[{area}]"].to_dict() == pytest.approx(means(rows, area))
        assert report.risk_table(area=area)["p_critical"].to_dict() == pytest.approx(means(rows, area))
        assert overview[f"mean_catch_t[{area}]"].to_dict() == pytest.approx(means(rows, f"catch_t[{area}]"))
    assert "assumed" in overview.attrs["note"]


def test_a_total_hides_no_area(report, rows):
    risk = means(rows, "any")
    safest = min(risk, key=risk.get)
    assert means(rows, "summed")[safest] < risk[safest] - 0.1
    assert "p_critical" not in report.risk_table()
    assert f"critical in at least one area in {risk[safest]:.1%}" in report.findings[1]
    assert f"most at risk is The <North>, critical in {means(rows, 'north')[safest]:.1%}" in report.findings[1]
    verdicts = report.table("objectives")
    assert verdicts["objective_safe"].to_dict() == pytest.approx(means(rows, "north"))
    assert verdicts["verdict"].to_dict() == report.results.standing["verdict"].to_dict()


def test_the_opening_is_by_area(report, rows):
    first = rows[rows["year"] == 2012]
    now, tacs = report.table("areas_now"), report.table("first_tacs")
    for area in AREAS:
        assert now["ssb_t"][area] == pytest.approx(first.query("procedure == 'zones'")[f"ssb_t[{area}]"].median())
        assert tacs[f"first_tac_t[{area}]"].to_dict() == pytest.approx(means(first, f"tac_t[{area}]"))
    assert report.now[1].startswith("The <North>: At the start of 2012")
    assert "south: rule.rate\xa0= 0.1" in report.table("procedures", formatted=True)["Limits"]["zones"]


def test_money_is_by_fleet_and_called_assumed(report, rows):
    table = report.table("fleets")
    revenue = table[table["fleet"] == "Small boats"]["mean_revenue"].to_dict()
    assert revenue == pytest.approx({name: 10_000 * t for name, t in means(rows, "catch_t[inshore]").items()})
    texts = report.table("fleets", formatted=True)
    assert all("assumed" in title for title in texts.columns[2:])
    assert texts.iloc[1, 2] == f"{table['mean_revenue'].iloc[1] / 1e6:.2f}\xa0million\xa0NOK"
    assert "a cost of 20\xa0NOK for a unit of effort, and a discount rate of 5%" in table.attrs["note"]


def test_every_output_has_the_areas(report, capsys):
    folder = report.results.folder
    report.show()
    word = " ".join(docx.Document(folder / "report.docx").element.xpath("//w:t/text()"))
    book = openpyxl.load_workbook(folder / "risk-table.xlsx")
    cells = " ".join(str(value) for sheet in book for row in sheet.values for value in row if value)
    for text in (capsys.readouterr().out, word, cells):
        for words in ("Risk and catch in each area", "Small boats", "The <North> · Why zones and pooled differ."):
            assert words in text
    assert set(pd.read_csv(folder / "catch-options.csv")["area"]) == set(AREAS)
    assert {"areas", "area-2-fans", "area-1-comparison-causes"} <= {file.stem for file in report.files}


def test_the_page_switches_between_areas(report, rows, visit):
    page = visit(report.results.folder)
    assert page.locator(".form:visible h3").inner_text().startswith("All areas")
    page.select_option("#area", label="south")
    assert page.locator(".form:visible h3").inner_text().startswith("south")
    cell = page.locator(".form:visible tr[data-name=pooled] td").first
    assert float(cell.get_attribute("data-value")) == pytest.approx(means(rows, "south")["pooled"])
    assert page.locator("[data-told]:visible > h3").inner_text() == "south"


def test_an_area_s_deadline_is_told_as_the_share_rebuilt(tmp_path):
    objective = {"statistic": "years_to_rebuild", "at_most": 2, "area": "each"}
    study = ponds({"sd": 0.3}, {"sd": 0.3}, years=4, replicates=10, statistics={"rebuilding": {"multiple": 2}})
    results = mse.run(study | {"objectives": {"soon": objective}}, tmp_path, workers=1, page=False, progress=False)
    assert "does not meet the objective." in (verdict := mse.Report(results).findings[0])
    assert "rebuilt by the deadline" in verdict


def test_a_figure_of_one_area(report, rows):
    axes = report.figure("fans", area="south").axes[0]
    [median] = (line for line in axes.lines if line.get_label() == "Median")
    assert median.get_ydata() == pytest.approx(
        rows.query("procedure == 'zones'").groupby("year")["ssb_t[south]"].median()
    )
    with pytest.raises(mse.InputError, match="Did you mean 'south'"):
        report.risk_table(area="suoth")


def test_objectives_on_the_summed_stock_alone_are_the_first_doubt(report, tmp_path):
    assert not any("summed stock" in doubt for doubt in report.doubts)
    objectives = {
        "safe": {"statistic": "p_critical", "at_most": 0.2},
        "fed": {"statistic": "mean_catch_t", "at_least": 1},
    }
    results = mse.run(ponds(objectives=objectives), tmp_path, workers=1, page=False, progress=False)
    assert mse.Report(results).doubts[0].endswith('add area = "each" to safe.')
    assert "la somme des stocks" in mse.Report(results, lang="fr").doubts[0]
