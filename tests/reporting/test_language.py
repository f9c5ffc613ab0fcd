import math
import string

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse import InputError
from mse.language.wording import band_of, language_of, printable
from mse.study.statistics import ADDED_RISKS, LIMIT_SHARES, STATISTICS

EN, FR = language_of("en"), language_of("fr")


def fields(text):
    return {name for _, name, _, _ in string.Formatter().parse(text) if name}


def test_both_languages_have_the_same_phrases_with_the_same_fields():
    french = {key: fields(text) for key, text in FR.words.items() if not key.startswith("csv.")}
    assert french == {key: fields(text) for key, text in EN.words.items()}


def test_every_statistic_is_named_and_explained():
    names = STATISTICS | ADDED_RISKS | LIMIT_SHARES
    assert {f"{kind}.{name}" for name in names for kind in ("statistic", "meaning")} <= set(EN.words)


def test_french_punctuation_never_starts_a_line():
    assert [text for text in FR.words.values() if any(sign in text for sign in (" :", " %", " »", "« "))] == []


def test_number_formats():
    assert (EN.number(-1234567.891, 2), EN.percent(0.1234), EN.tonnes(9579.4)) == (
        "−1,234,567.89",
        "12.3%",
        "9,579\xa0t",
    )
    assert (FR.number(1234.5, 1), FR.percent(0.1234), FR.tonnes(0.25)) == ("1\xa0234,5", "12,3\xa0%", "0,25\xa0t")
    assert (EN.number(-0.01, 1, signed=True), EN.number(math.nan), FR.exact(100 * 0.07)) == ("0.0", "–", "7")


@pytest.mark.parametrize(
    ("share", "replicates", "text"),
    [
        (0, 1000, "<0.1%"),
        (0, 200_000, "<0.1%"),
        (0, 300, "<0.4%"),
        (0, 20, "<5%"),
        (1, 20, ">95%"),
        (0.0004, 1000, "<0.1%"),
        (0.9996, 1000, ">99.9%"),
        (0.001, 1000, "0.1%"),
        (0.999, 1000, "99.9%"),
    ],
)
def test_bounds(share, replicates, text):
    assert EN.probability(share, replicates) == text


@given(st.floats(0, 1), st.integers(2, 10**6))
def test_a_probability_is_true_to_its_value_and_never_certain(share, replicates):
    text = EN.probability(share, replicates)
    shown = float(text.strip("<>%")) / 100
    assert 0 < shown < 1
    assert {"<": share < shown, ">": share > shown}.get(text[0], abs(share - shown) <= 0.00051)


@pytest.mark.parametrize(
    ("share", "band"),
    [
        (0.049, "very_low"),
        (0.04996, "low"),
        (0.25, "low"),
        (0.26, "moderate"),
        (0.5, "neutral"),
        (0.6, "moderately_high"),
        (0.95, "high"),
        (0.96, "very_high"),
    ],
)
def test_words_follow_the_printed_number(share, band):
    assert band_of(share, 1000) == band


def test_no_event_in_a_few_replicates_is_not_called_very_low():
    assert [band_of(0, replicates) for replicates in (10, 20, 1000)] == ["low", "very_low", "very_low"]


def test_lists():
    assert EN.listed(["a"]) == "a"
    assert FR.listed(list("abc")) == "a, b et c"
    assert EN.listed(list("abcdef"), 3) == "a, b and 4 others"


def test_control_characters_are_blanked():
    assert printable("a\x1b[2J\x00\u202eb\n") == "a [2J  b "


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match="en or fr"):
        language_of("de")


def test_what_never_happened_is_not_called_a_high_risk():
    assert [EN.in_words(0, replicates) for replicates in (1, 3, 20)] == [
        "very high or lower",
        "moderate or lower",
        "very low",
    ]
    assert [FR.in_words(1, replicates) for replicates in (10, 20)] == ["élevé ou plus", "très élevé"]
