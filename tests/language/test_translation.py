import ast
import re
import string
from pathlib import Path

import pytest

import mse
from mse.core.plugins import shipped
from mse.language.translation import phrase_book, translated
from mse.language.wording import language_of
from mse.loop.world import world_of
from mse.study.load import load_study

EN, FR = language_of("en"), language_of("fr")
ROOT = Path(mse.__file__).parents[1]


@pytest.mark.parametrize(
    ("note", "french"),
    [
        ("Where area 4.b has no CV, 0.25 is assumed.", "Là où area 4.b n’a pas de CV, on suppose 0,25."),
        ("The survey has no lengths in 1990-1992, 2001.", "Le relevé ne fournit pas de longueurs en 1990-1992, 2001."),
        ("In the self-test, SSB comes back -12% from the truth in the median year.", "s’écarte de -12 % de la vraie"),
        (
            "The residuals are wider than assumed for a (4.2 times), b (2.8 times). The intervals and draws are "
            "widened to match; the best estimate and AIC are not.",
            "pour a (4,2 fois), b (2,8 fois).",
        ),
        (
            "The chains did NOT converge: R-hat is above 1.01 for r (1.200), k_t (1.100) and 2 more; 90 of 8,000 "
            "trajectories diverged. Do not rely on this fit or on a study built on it. Raise `warmup` and `draws` "
            "under [length.sampler] in stock.toml, and check the priors.",
            "dépasse 1,01 pour r (1,200), k_t (1,100) et 2 de plus; 90 trajectoires sur 8 000 ont divergé. Ne vous "
            "fiez ni à cet ajustement ni à une étude qui en découle. Augmentez `warmup` et `draws` sous",
        ),
    ],
)
def test_a_note_keeps_its_values_in_french_formats(note, french):
    assert french in translated(note, FR).replace("\xa0", " ")
    assert translated(note, EN) == note


@pytest.mark.parametrize("note", ["My own model assumes {0} of 1,000.5.", "Cod and hake, 3 and 4 more", "(" * 5000])
def test_an_unknown_note_is_quoted(note):
    assert translated(note, FR) == note


def test_every_note_of_the_shipped_fits_and_studies_is_translated():
    fits = [mse.open_fit(name) for name in shipped("fits")]
    notes = {note for fit in fits for note in (*fit.warnings, *fit.assumptions, fit.source)}
    for name in ("sept-iles", "structural"):
        notes |= {note for each in load_study(name).scenarios.values() for note in world_of(each, 25).notes}
    assert len(notes) > 20
    assert [note for note in notes if re.search(r"\b(the|is|of|median)\b", translated(note, FR))] == []


def test_a_translation_has_a_place_for_each_value():
    for english, french in phrase_book("fr").items():
        assert sum(field is not None for _, field, _, _ in string.Formatter().parse(french)) == english.count("{}")


def test_every_phrase_is_still_one_that_the_source_says():
    """A phrase may join several strings of the source, so it is enough that one long string lies whole within it."""
    said = {mse.open_fit(name).source for name in shipped("fits")}
    for file in (*ROOT.glob("mse/**/*.py"), *ROOT.glob("operating_models/**/*.py")):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        pieces = {piece for node in nodes if isinstance(node, ast.JoinedStr) for piece in node.values}
        for node in set(nodes) - pieces:
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            said.add("".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in parts))
    patterns = {text: ".+".join(map(re.escape, text.split("{}"))) for text in said if " " in text}

    def is_said(phrase):
        long = (pattern for text, pattern in patterns.items() if len(phrase) > len(text) / 2 > len(phrase) / 5)
        return phrase in said or any(re.search(pattern, phrase) for pattern in long)

    assert [phrase for phrase in phrase_book("fr") if len(phrase) > 45 and not is_said(phrase)] == []
