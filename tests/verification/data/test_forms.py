import pytest

import mse
from tests.data.test_forms import saved_and_tidy as saved_and_tidy


def test_sept_iles_as_saved_gives_the_same_fit(saved_and_tidy):
    saved, tidy = (mse.fit("spam", stock, workers=1).estimates for stock in saved_and_tidy)
    # That one cell changes where the optimiser stops, in the fifth digit.
    assert saved["value"].to_numpy() == pytest.approx(tidy["value"].to_numpy(), rel=1e-4)
