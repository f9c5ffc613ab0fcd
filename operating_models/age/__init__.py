"""An age-structured world, started from an imported assessment or stated from life history."""

from mse.contracts.fit import Fit
from mse.contracts.model import ModelType, OperatingModel
from operating_models.age.settings import AgeSettings


def _build(settings: AgeSettings, fit: Fit | None) -> OperatingModel:
    from operating_models.age.model import AgeModel

    return AgeModel(settings, fit)


OPERATING_MODEL = ModelType("Numbers at age, from an imported assessment or from life history.", AgeSettings, _build)
