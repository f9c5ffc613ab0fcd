"""The page in headless Chromium. The `visit` fixture fails a test on any console message or request."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

import mse
from mse.core.files import write_text
from mse.reporting.page import page_html
from tests.reporting.studies import HOSTILE, MATHEMATICAL

CELLS = """() => [...document.querySelectorAll('.form tr[data-name] td')].map(cell => {
    const header = cell.closest('table').tHead.rows[0].cells[cell.cellIndex];
    const text = [...cell.childNodes].filter(node => node.nodeType === 3).map(node => node.data).join('').trim();
    return [cell.closest('.form').dataset.scenario, cell.parentNode.dataset.name, header.dataset.statistic,
            header.dataset.period, text, cell.dataset.value, cell.className];
})"""
SPILLING = """() => [...document.querySelectorAll('.scroll')]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.ariaLabel)"""
PAPER_WIDTH = 688  # A4 inside the margins, in pixels


def page_only(results, folder, lang):
    report = mse.Report(results, lang=lang)
    write_text(folder / "report.html", page_html(report._contents, report._gallery))
    return folder


def names(page):
    return page.locator(".form:visible tr[data-name]").evaluate_all("rows => rows.map(row => row.dataset.name)")


@pytest.mark.parametrize("lang", ["english", "french"])
def test_every_value_equals_the_stored_one(visit, usual, lang, request):
    stored = pd.read_parquet(usual.folder / "performance.parquet")
    stored = stored.set_index(["scenario", "procedure", "statistic", "period"])["value"].to_dict()
    cells = visit(request.getfixturevalue(lang)).evaluate(CELLS)
    assert len(cells) == 5 * 5 * (10 + 11 + 10)
    for *key, text, value, _ in cells:
        assert float(value) == stored[tuple(key)]
        digits = text.replace(",", "") if lang == "english" else text.replace(",", ".")
        assert lang == "english" or "." not in text
        shown, unit = float(re.sub(r"[^\d.]", "", digits)), 100 if "%" in text else 1
        exact = unit * stored[tuple(key)]
        assert {"<": exact < shown, ">": exact > shown}.get(
            text[0], abs(shown - exact) <= (0.0501 if unit > 1 else 0.501)
        )


def test_marks_are_the_stored_verdicts(visit, usual, english):
    stored = usual.verdicts.set_index(["scenario", "procedure", "statistic", "period"])["verdict"].to_dict()
    marked = {tuple(key): kind.split()[1] for *key, _, _, kind in visit(english).evaluate(CELLS) if "aim" in kind}
    assert marked == stored


def test_switching_and_sorting(visit, usual, english):
    page = visit(english)
    assert page.locator(".form:visible").get_attribute("data-scenario") == "weighted_average"
    page.locator(".form:visible th[data-statistic=mean_catch_t]").click()
    page.select_option("#scenario", label="deadly")
    page.select_option("#period", index=1)
    shown = page.locator(".form:visible")
    assert (shown.get_attribute("data-scenario"), shown.get_attribute("data-period")) == ("deadly", "short")
    assert "deadly" in page.locator("[data-figure=fans]:visible .subject").inner_text()

    rows = usual.performance.query("scenario == 'deadly' and period == 'short' and statistic == 'mean_catch_t'")
    assert names(page) == rows.sort_values(["reference", "value"])["procedure"].tolist()
    shown.locator("th[data-statistic=mean_catch_t] [role=button]").press("Enter")
    assert names(page) == rows.sort_values(["reference", "value"], ascending=[True, False])["procedure"].tolist()

    assert "±" not in shown.inner_text()
    page.check("#errors")
    assert "±" in shown.inner_text()


def test_names_stay_text_and_keep_their_labels(visit, english):
    page = visit(english)
    assert page.title() == "usual <study>"
    assert page.locator("b", has_text="x").count() == 0
    assert {HOSTILE, MATHEMATICAL} <= set(page.locator("#objectives tbody th").all_inner_texts())
    assert {HOSTILE, MATHEMATICAL} <= set(page.locator("[data-figure=fans] text").all_text_contents())
    for name, label in (("oracle", "sees the truth"), ("shrimp", "illustrative")):
        places = page.locator(f'tr[data-name="{name}"] th, .panels > svg, .findings strong').filter(has_text=name)
        assert places.count() > 10
        assert all(label in text for text in places.all_text_contents())
    assert page.locator('tbody:not(.apart) tr[data-name="no_fishing"]').count() == 0
    for table in page.locator(".form, #objectives, #differences, #assessments").all_text_contents():
        assert "historical basis" in table


def test_without_scripts_every_form_is_shown(visit, english):
    page = visit(english, java_script_enabled=False)
    assert page.locator(".form:visible").count() == 5
    assert page.locator("select:visible").count() == 0


@pytest.mark.parametrize("study", ["usual"])
def test_nothing_is_cut_off_on_a_laptop_a_phone_or_paper(visit, study, request, tmp_path):
    page = visit(page_only(request.getfixturevalue(study), tmp_path, "fr"))
    assert (tmp_path / "report.html").stat().st_size < 5_000_000
    assert page.evaluate(SPILLING) == []
    page.set_viewport_size({"width": 360, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.set_viewport_size({"width": PAPER_WIDTH, "height": 1000})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == PAPER_WIDTH
    assert page.evaluate(SPILLING) == []


def test_the_print_has_all_four_forms(visit, english, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on the PATH")
    visit(english).pdf(path=tmp_path / "report.pdf")
    text = subprocess.run(["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, check=True).stdout.decode()
    for form in ("Weighted average of 2", "Worst case of 2", "Reference scenario poor", "Robustness scenario deadly"):
        assert re.search(f"{form}.* · All years", text)
    assert "Show standard errors" not in text


def test_trouble_comes_before_the_findings(visit, troubled, tmp_path):
    page = visit(page_only(troubled, tmp_path, "en"))
    warnings = page.locator("#summary .warning").all_inner_texts()
    assert len(warnings) == 4
    assert page.locator(".warning").last.bounding_box()["y"] < page.locator(".findings").bounding_box()["y"]
    assert '    raise ValueError("<i>no</i> advice")' in page.locator("#trust pre").inner_text()
    assert "No verdict" in page.locator('#objectives tr[data-name="broken"]').inner_text()
    assert "not reached" in page.locator('#t-min tr[data-name="barren"]').inner_text()
    assert "×\xa0T_min" in page.locator('#rebuilding-times tr[data-name="zones"]').inner_text()
    assert "Partial results." in page.locator(".form:visible").inner_text()
