"""No shipped study, and no model's fit, leaves an English sentence on a French page."""

import html
import re

import pytest

import mse
from mse.core.plugins import shipped

ENGLISH = re.compile(r"(?<![\w./-])(the|of|and|is|are|with|from|than|that|each|every|year|years)(?![\w./-])", re.I)
BRIEF = {"sampler": {"chains": 2, "warmup": 100, "draws": 20, "max_depth": 4}}
FITS = {"spam": {"draws": 20}, "schaefer": {"bootstraps": 100}, "production": BRIEF}


def english_on(page):
    """Find the pieces of a page's text that hold English words. Code and settings are the same in both languages."""
    text = re.sub(r"<(script|style|code|pre)\b.*?</\1>", "", page.read_text(encoding="utf-8"), flags=re.S)
    pieces = (html.unescape(piece).strip() for piece in re.split(r"<[^>]*>", text))
    return sorted({piece for piece in pieces if ENGLISH.search(re.sub(r"\w+ = ", "", piece))})


@pytest.mark.parametrize("study", sorted(shipped("studies")))
def test_the_report_of_a_shipped_study(study, tmp_path):
    mse.run(study, tmp_path, replicates=2, workers=1, lang="fr", progress=False)
    assert english_on(tmp_path / "report.html") == []


@pytest.mark.parametrize("model", FITS)
def test_the_page_of_a_fit_to_the_shipped_stock(model, tmp_path):
    mse.fit(model, "simulated", tmp_path, workers=1, lang="fr", overrides={model: FITS[model]})
    assert english_on(tmp_path / "fit.html") == []


def test_the_page_of_a_fit_of_the_length_model(shared_data, tmp_path):
    mse.fit("length", shared_data / "skagerrak", tmp_path, workers=1, lang="fr", overrides={"length": BRIEF})
    assert english_on(tmp_path / "fit.html") == []
