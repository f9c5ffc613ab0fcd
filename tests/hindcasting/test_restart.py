import typing

import pytest

from mse.contracts.dated import Dated
from mse.contracts.model import FittedModelSettings
from mse.core.errors import InputError
from mse.core.plugins import installed, load_installed
from mse.core.settings import Settings, validate
from mse.hindcasting.restart import Restart, marks_in
from operating_models.spam.settings import SpamSettings

RESTART = Restart(range(1990, 2024), 2010)


def spam(**settings):
    return validate(SpamSettings, settings)


def test_dated_changes_keep_their_distance_from_the_first_year():
    def changes(first):
        return spam(
            natural_mortality_multiplier=[
                {"type": "step", "year": [first, first + 9], "value": 2},
                {"type": "ramp", "years": [first - 1, first + 5], "value": 2},
                1.5,
            ],
            mesh_shift_mm={"type": "series", "values": {first + 2: 1.0}},
            recruitment={"multiplier": {"type": "pulse", "years": [first + 4, first + 6], "value": 0.1}},
        )

    assert RESTART.moved(changes(2024)).model_dump() == changes(2011).model_dump()
    assert marks_in(changes(2024)) == {Dated.PROJECTED}
    assert marks_in(spam()) == set()


def test_covariates_and_predators_end_at_the_origin():
    values = {2000: 1.0, 2010: 2.0, 2011: 3.0, 2030: 9.0}
    settings = spam(
        recruitment={"covariate": {"values": values}},
        natural_mortality_multiplier={"type": "predator", "share": 0.5, "index": values},
    )
    moved = RESTART.moved(settings)
    assert moved.recruitment.covariate.values == moved.natural_mortality_multiplier.index == {2000: 1, 2010: 2}
    with pytest.raises(InputError, match=r"natural_mortality_multiplier\.index: Its first value is of 2000"):
        Restart(range(1990, 2024), 1999).moved(settings)


@pytest.mark.parametrize(
    ("period", "known"),
    [
        ((1996, 2002), (1996, 2002)),
        ((2005, 2015), (2005, 2010)),
        ((2016, 2023), (2003, 2010)),
        ((1992, 2023), None),
        (None, None),
    ],
)
def test_no_period_passes_the_origin(period, known):
    assert RESTART.moved(spam(recruitment={"period": period})).recruitment.period == known


def test_a_period_that_had_not_begun_is_refused():
    with pytest.raises(InputError, match="2012-2015 had not yet begun"):
        RESTART.period((2012, 2015))


def nested(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from nested(argument)


def unmarked(kind):
    """Settings that look like calendar years: a pair of whole numbers, values by whole number, or named so."""
    for name, field in kind.model_fields.items():
        inner = list(nested(field.annotation))
        tables = [each for each in inner if isinstance(each, type) and issubclass(each, Settings)]
        for table in tables:
            yield from unmarked(table)
        looks_dated = name in ("year", "years", "period") or tuple[int, int] in inner or dict[int, float] in inner
        if looks_dated and not tables and not any(isinstance(mark, Dated) for mark in field.metadata):
            yield f"{kind.__name__}.{name}"


def test_every_fitted_model_marks_its_years():
    kinds = [load_installed("operating_models", name).settings for name in installed("operating_models")]
    fitted = [kind for kind in kinds if issubclass(kind, FittedModelSettings)]
    assert len(fitted) >= 3
    assert {name for kind in fitted for name in unmarked(kind)} == set()
