from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mse import InputError
from mse.core.draws import Draws
from mse.core.settings import Settings, validate
from mse.modelling.changes import Multiplier, Timeline


class Holder(Settings):
    change: Multiplier


def laid_out(change, lanes=1, stock=None, how="multiplier"):
    timeline = Timeline(Draws(1, range(lanes)), range(2001, 2007), stock)
    return getattr(timeline, how)(validate(Holder, {"change": change}).change, "key")


STEP = {"type": "step", "year": 2003, "value": 2}
PULSE = {"type": "pulse", "years": [2002, 2003], "value": 3}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (1.5, [1.5] * 6),
        (STEP, [1, 1, 2, 2, 2, 2]),
        (PULSE, [1, 3, 3, 1, 1, 1]),
        ([STEP, PULSE], [1, 3, 6, 2, 2, 2]),
        ({"type": "ramp", "years": [2002, 2004], "value": 2}, [1, 1, 1.5, 2, 2, 2]),
        ({"type": "ramp", "years": [2000, 2004], "start": 0, "value": 1}, [0.25, 0.5, 0.75, 1, 1, 1]),
        ({"type": "series", "values": {"2002": 2, "2004": 4}}, [1, 2, 3, 4, 4, 4]),
        ({"type": "predator", "share": 0.5, "index": {"1999": 5, "2000": 15, "2002": 35}}, [1.75] + [2.25] * 5),
        ({"type": "predator", "share": 0.2, "index": {"2001": 0}, "reference": 4}, [0.8] * 6),
    ],
)
def test_shapes(change, expected):
    assert_allclose(laid_out(change)[:, 0], expected)


def test_shifts_add():
    assert_allclose(laid_out([STEP, PULSE], how="shift")[:, 0], [0, 3, 5, 2, 2, 2])


def test_a_random_step_falls_evenly_on_its_years():
    changed = laid_out(STEP | {"year": [2002, 2005]}, lanes=20_000) == 2
    assert_allclose(changed.mean(axis=1), [0, 0.25, 0.5, 0.75, 1, 1], atol=0.01)
    assert (np.diff(changed.astype(int), axis=0) >= 0).all()


def test_episodes_last_their_duration():
    failed = laid_out({"type": "episodes", "probability": 0.1, "duration": 3, "value": 0}, lanes=20_000) == 0
    assert_allclose(failed.mean(axis=1), 1 - 0.9 ** np.array([1, 2, 3, 3, 3, 3]), atol=0.01)


def test_a_predator_is_read_from_the_stock():
    stock = SimpleNamespace(predators=pd.DataFrame({"year": [1999, 2000], "series": "redfish", "value": [1.0, 3.0]}))
    change = {"type": "predator", "share": 1, "index": "redfish"}
    assert_allclose(laid_out(change, stock=stock), 1.5)
    with pytest.raises(InputError, match="Did you mean 'redfish'"):
        laid_out(change | {"index": "redfich"}, stock=stock)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (STEP | {"year": 5}, "key: 5 is before the first projected year, 2001"),
        (STEP | {"year": 2210}, "after the projection ends"),
        (STEP | {"year": 2007}, "2007 is after the projection ends, in 2006"),
        ({"type": "series", "values": {"1": 2, "5": 3}}, "key: 1 is before"),
        (STEP | {"value": -1}, "negative"),
        ({"type": "stair"}, "table of type step"),
        ({"type": "predator", "share": 1, "index": "cod"}, "no data"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        laid_out(change)
