import copy
import json
import math
import pickle

import numpy as np
import pytest

from mse.language import notes, wording
from mse.language.notes import Note
from mse.language.stored_notes import with_note_keys, with_notes
from mse.language.translation import translated
from mse.language.wording import language_of

EN, FR = language_of("en"), language_of("fr")
WORDS = {
    "en": """[mine]
low = "{name} is {share:.1%} of {catch_t:,.1f} t in {year}"
all = "Beware: {clauses:;}. See {names:and}; {cvs:.2f}."
untranslated = "Only in English, {count:,}."
[format]
decimal = "!"
""",
    "fr": """[mine]
low = "En {year}, {name} vaut {share:.1%} de {catch_t:,.1f}~t"
all = "Attention~: {clauses:;}. Voir {names:and}; {cvs:.2f}."
""",
}


@pytest.fixture
def french(tmp_path, monkeypatch):
    """French, with a package that brings its own words."""
    for code, text in WORDS.items():
        (tmp_path / "words" / code).mkdir(parents=True)
        (tmp_path / "words" / code / "mine.toml").write_text(text, encoding="utf-8")
    monkeypatch.setattr(wording, "package_folders", lambda: [tmp_path])
    monkeypatch.setattr(notes, "language_of", language_of.__wrapped__)
    return language_of.__wrapped__("fr")


def nested(catch_t=12345.67):
    low = Note("mine.low", name="area 4.5 {0}", share=np.float32(0.125), catch_t=catch_t, year=np.int64(2001))
    return Note("mine.all", clauses=[low, "as typed, 1.5"], names=iter("abc"), cvs=np.array([0.25]))


ENGLISH = "Beware: area 4.5 {0} is 12.5% of 12,345.7 t in 2001; as typed, 1.5. See a, b and c; 0.25."
FRENCH = "Attention~: En 2001, area 4.5 {0} vaut 12,5~% de 12~345,7~t; as typed, 1.5. Voir a, b et c; 0,25."
FRENCH = FRENCH.replace("~", "\xa0")


def test_a_note_is_its_english_sentence_and_is_said_in_french_with_names_untouched(french):
    assert nested() == ENGLISH
    assert translated(nested(), EN) == ENGLISH
    assert translated(nested(), french) == FRENCH


def test_what_a_package_has_not_translated_is_said_in_english(french):
    assert translated(Note("mine.untranslated", count=5), french) == "Only in English, 5."


def stored(note):
    text = json.dumps(with_note_keys({"deep": [{"warnings": (note, "Mine.")}]}), allow_nan=False)
    assert json.loads(text)["deep"] == [{"warnings": [str(note), "Mine."]}]
    return with_notes(json.loads(text))["deep"][0]["warnings"][0]


@pytest.mark.parametrize("travel", [copy.deepcopy, lambda note: pickle.loads(pickle.dumps(note)), stored])
def test_a_note_keeps_its_key_and_values_on_its_way(french, travel):
    assert travel(nested()) == ENGLISH
    assert translated(travel(nested()), french) == FRENCH
    assert "de inf" in translated(travel(nested(math.inf)), french)


def test_a_stored_note_whose_package_is_gone_is_quoted(french):
    assert translated(stored(nested()), FR) == ENGLISH


def test_a_note_of_the_first_release_is_still_translated_after_it_is_stored_again():
    old = with_notes({"warnings": ["Where area 4.b has no CV, 0.25 is assumed."]})["warnings"][0]
    assert translated(stored(old), FR) == "Là où area 4.b n’a pas de CV, on suppose 0,25."
