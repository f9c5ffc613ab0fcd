import hashlib
import json
import string
from pathlib import Path

import pytest

import mse
from mse.language.first_release import EarlierNote, phrase_book
from mse.language.translation import translated
from mse.language.wording import language_of
from mse.study.plan_formats import read_record

EN, FR = language_of("en"), language_of("fr")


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
    assert french in translated(EarlierNote(note), FR).replace("\xa0", " ")
    assert translated(EarlierNote(note), EN) == note


@pytest.mark.parametrize("note", ["My own model assumes {0} of 1,000.5.", "Cod and hake, 3 and 4 more", "(" * 5000])
def test_an_unknown_note_is_quoted(note):
    assert translated(EarlierNote(note), FR) == note


def test_a_phrase_of_the_first_release_has_a_place_for_each_value():
    for english, french in phrase_book().items():
        assert sum(field is not None for _, field, _, _ in string.Formatter().parse(french)) == english.count("{}")


def test_the_book_holds_exactly_the_phrases_of_the_first_release():
    digest = hashlib.sha256(json.dumps(phrase_book(), sort_keys=True).encode()).hexdigest()
    assert digest == "7163068ed5782a01fd7713a115a4338a2686db21b7b8fd14d2f13abde1a07387"  # of that release's two books


def test_a_plain_string_is_never_matched():
    assert translated("The survey has no lengths in 2001.", FR) == "The survey has no lengths in 2001."


def test_the_notes_of_a_stored_fit_and_run_are_said_in_french():
    formats = Path(__file__).parents[1] / "formats" / "1"
    fit = mse.open_fit(formats / "fit")
    scenarios = read_record(formats / "run" / "run.json")["scenarios"].values()
    notes = [*fit.warnings, *fit.assumptions, *(note for scenario in scenarios for note in scenario["notes"])]
    assert len(notes) > 2
    assert [note for note in notes if translated(note, FR) == note] == []
