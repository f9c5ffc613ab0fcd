import numpy as np

import mse
from tests.operating_models.shared.test_starting_state import model_of, unfished


def test_the_outlook_of_anticosti_hangs_on_its_last_cohort(shared_data):
    fit = mse.fit("spam", shared_data / "anticosti-1990-2023", workers=1)
    assert any("recruits of 2023" in warning for warning in model_of("spam", fit).warnings)
    with_it, without = (
        np.median(unfished(model_of("spam", fit, last_cohorts={"redraw": redraw}))[0, 4]) for redraw in (0, 1)
    )
    # The warning is for a cohort that makes up a third of the stock.
    assert without < with_it * 2 / 3
