import dataclasses
import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.core.plugins import shipped
from mse.fitting import plots
from mse.fitting.fitters import find_fitter
from mse.fitting.showing import glossary, tables, terminal
from mse.fitting.showing.numbers import amount, shown
from mse.fitting.showing.status import status_paragraphs
from mse.language.wording import language_of
from tests.operating_models.production.stocks import simulate, stock_of

EN, FR = language_of("en"), language_of("fr")
ENGLISH = re.compile(r"\b(the|of|and|is|with|year|biomass|fitted|lengths(?!\.csv)|survey's)\b", re.IGNORECASE)
TRUE = simulate()

OWN_FITTER = """
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mse.contracts.fit import Fit, Fitter
from mse.core.settings import Settings


class Mean(Fitter):
    summary = "The mean catch, every year."
    settings = Settings

    def lacks(self, stock):
        return None

    def fit(self, stock, *, seed, workers, progress):
        mean = stock.catch["catch_t"].mean()
        rows = {"quantity": "usual_t", "year": stock.catch["year"], "value": mean, "lower": np.nan, "upper": np.nan}
        odd = {"nested": {"deeper": {"a": 1.5}}, "words": ["x", "y"]}
        tables = {"mine": pd.DataFrame({0: ["spring"], "year": [2000.5]})}
        return Fit("mean", stock.name, pd.DataFrame(rows), {"m": np.ones(2)}, True, diagnostics=odd, tables=tables)

    def figures(self, fit):
        figure = Figure()
        figure.subplots().bar(["area 4.b", "x,y"], [0.5, 1.5])
        yield "mine", "My own caption.", figure


FITTER = Mean()
"""


def text_of(page):
    """The words of a page, without the stored names that it quotes."""
    body = page.read_text(encoding="utf-8").partition("<body>")[2]
    return html.unescape(re.sub(r"<code>.*?</code>|<pre>.*?</pre>|<[^>]*>", " ", body)).replace("\xa0", " ")


@pytest.mark.parametrize(
    ("value", "name", "english", "french"),
    [
        (15990.4, "", "15,990", "15 990"),
        (0.44789, "", "0.448", "0,448"),
        (9.996, "", "10.0", "10,0"),
        (3.0512e-5, "", "3.05e-5", "3,05e-5"),
        (4.123e9, "", "4.12e9", "4,12e9"),
        (20000, "draws", "20,000", "20 000"),
        (2024.0, "year", "2024", "2024"),
        (1.01349, "max_r_hat", "1.013", "1,013"),
        (0.57425, "p_below_b_msy", "57.4%", "57,4 %"),
        (0.0, "p_above_f_lim", "<0.1%", "<0,1 %"),
        (np.True_, "", "yes", "oui"),
        (np.nan, "", "–", "–"),
    ],
)
def test_numbers_are_written_in_one_way(value, name, english, french):
    assert (shown(value, EN, name), shown(value, FR, name).replace("\xa0", " ")) == (english, french)


@given(st.floats(-1e200, 1e200, allow_subnormal=False))
def test_a_number_reads_back_to_three_figures(value):
    assert float(amount(value, EN).replace(",", "").replace("−", "-")) == pytest.approx(value, rel=0.0051, abs=0)


def test_the_status_gives_the_last_year_against_the_past():
    sizes_t = np.array([3000, 4000, 2000, 1500, 1000, 500.0])
    rows = {
        "quantity": "ssb_t",
        "year": range(2018, 2024),
        "value": sizes_t,
        "lower": sizes_t / 2,
        "upper": sizes_t * 3,
    }
    fit = dataclasses.replace(mse.open_fit("sept-iles"), estimates=pd.DataFrame(rows))
    assert [text.replace("\xa0", " ") for text in status_paragraphs(fit, EN)] == [
        "At the start of 2023, spawning biomass was 500 t (95% interval: 250 to 1,500 t). That is 25% of its mean over "
        "2018–2023, and 12% of its peak in 2019. It is the lowest of those years. It has fallen by 83% since 2018."
    ]


@pytest.mark.parametrize("name", sorted(shipped("fits")))
def test_every_estimate_and_diagnostic_of_a_shipped_fit_is_explained(name):
    fit = mse.open_fit(name)
    for say in (EN, FR):
        assert all(row.words.meaning and row.words.unit for row in tables.headline_estimates(fit, say))
        assert all(row.label != row.name for row in tables.diagnostics(fit, say) if not row.depth)
    assert not ENGLISH.findall(terminal.as_text(fit, FR).partition("\n")[2] + terminal.warnings_as_text(fit, FR))


def test_both_languages_give_a_quantity_the_same_unit():
    units = [key for key in EN.words if key.startswith("fit.quantity") and key.endswith(".unit")]
    assert len(units) > 50 and all(EN(key) == FR(key) for key in units)
    assert glossary.quantity("catchability.Relevé 1", "production", FR).label == "Capturabilité de Relevé 1"


def test_a_french_page_opens_with_the_status_and_has_no_english(tmp_path):
    stock = stock_of(TRUE.catch, TRUE.index, {"schaefer": {"bootstraps": 100}})
    fit = mse.fit("schaefer", stock, tmp_path, lang="fr")
    text = text_of(tmp_path / "fit.html")
    last_t = fit.estimates.query("quantity == 'biomass_t'")["value"].iloc[-1]
    assert text.index(f"la biomasse était de {last_t:,.0f} t".replace(",", " ")) < text.index("Signification")
    assert not ENGLISH.findall(text) and not re.findall(r"\d\.\d", text.rpartition("pandalus-mse")[0])
    assert fit.command.endswith("--lang fr") and fit.digest == mse.fit("schaefer", stock).digest


def test_spams_figures_are_in_french_with_french_numbers():
    fit = mse.open_fit(Path(__file__).parents[1] / "formats" / "1" / "fit")
    figures = {}
    for name, caption, figure in find_fitter("spam")[1].figures(fit, lang="fr"):
        words = [
            text for axes in figure.axes for text in (axes.get_title("left"), axes.get_xlabel(), axes.get_ylabel())
        ]
        assert not ENGLISH.findall(" ".join([caption, *words]))
        figures[name] = figure
    plots.localise_numbers(figures["mortality"], FR)
    ticks = [tick.get_text() for tick in figures["mortality"].axes[0].get_yticklabels()]
    assert any("," in tick for tick in ticks) and not any("." in tick for tick in ticks)


def test_a_users_own_fitter_gets_a_page_and_a_retrospective(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(OWN_FITTER, encoding="utf-8")
    fit = mse.fit("mine.py:FITTER", stock_of(TRUE.catch, TRUE.index, {}), "fit", review=True, lang="fr")
    rho = np.mean([TRUE.catch[:-removed].mean() / TRUE.catch.mean() - 1 for removed in range(1, 6)])
    assert fit.diagnostics["mohn_rho"] == {"usual_t": pytest.approx(rho)}
    text = text_of(tmp_path / "fit" / "fit.html")
    assert "My own caption." in text and "usual_t" in text and "a 1,50" in text and "État du stock" not in text
    assert sorted(path.stem for path in tmp_path.glob("fit/figures/*")) == ["mine", "retrospective"]
    assert "usual_t" in terminal.as_text(fit, EN)


def test_an_unknown_language_is_refused_before_the_fit():
    with pytest.raises(mse.InputError, match="Choose en or fr"):
        mse.fit("schaefer", "nowhere", lang="de")
