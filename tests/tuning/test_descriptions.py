import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.language.wording import language_of
from mse.tuning.descriptions import names_value


@pytest.mark.parametrize(
    ("description", "value", "is_named"),
    [
        ("20% when healthy.", 0.2, True),
        ("Un taux de 0,250.", 0.25, True),
        ("A third of the survey.", 1 / 3, True),
        ("33% of the survey.", 1 / 3, True),
        ("15 kt a year.", 15000, True),
        ("Tous les deux ans.", 2, True),
        ("The upper edge of the leaf.", "upper", True),
        ("Steps of 5% and 10%.", [0.05, 0.1], True),
        ("Changing by at most 15% a year.", 0.2, False),
        ("The rule of the 2009 policy.", 0.2, False),
        ("As adopted.", None, False),
    ],
)
def test_examples(description, value, is_named):
    assert names_value(description, value) == is_named


@given(thousandths=st.integers(1, 999), tac_t=st.integers(1, 10**6), code=st.sampled_from(["en", "fr"]))
def test_a_value_is_found_however_a_language_writes_it(thousandths, tac_t, code):
    say, rate = language_of(code), thousandths / 1000
    assert names_value(f"at {say.percent(rate)}.", rate) and names_value(f"F = {say.exact(rate)}, always", rate)
    assert names_value(f"{say.tonnes(tac_t)} a year", tac_t)
