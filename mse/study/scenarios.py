"""From a study's world and `[scenarios]` to checked scenarios."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from mse.contracts.model import CalibratedModelSettings, FittedModelSettings, ModelType
from mse.core.errors import InputError, located
from mse.core.plugins import find_plugin
from mse.core.settings import Settings, merged, refuse_unknown_keys, require_table, validate
from mse.study.fits import FitShelf
from mse.study.parts import Scenario
from mse.study.settings import POINT_FORMS, Fishery, LengthSampling, ReferencePoints, SeriesErrors

WORLD_TABLES = ("operating_model", "reference_points", "fishery", "observation")
_LENGTH_TABLES = {"survey_lengths": "survey", "fishery_lengths": "fishery"}


class Labels(Settings):
    """The keys of a scenario besides its changes to the world."""

    set: Literal["reference", "robustness"] = Field("reference", description="Only the reference set is averaged.")
    weight: float = Field(1.0, gt=0, le=1e9, description="In the reference set's average.")
    description: str = Field("", description="Shown in the report.")
    stock: str = Field("", max_length=200, description="Scenarios of one stock share a manager; by default the fit's.")


class ScenarioReader:
    def __init__(self, study: Mapping[str, Any], folder: Path, study_format: int, fits: FitShelf) -> None:
        self._format = study_format
        self._world = {name: study.get(name, {}) for name in WORLD_TABLES}
        self._folder = folder
        self._fits = fits

    def read(self, name: str, table: Any) -> Scenario:
        """The scenario without its fit, which `with_fit` adds: a refit is slow, so every key is checked first."""
        with located(place=f"scenarios.{name}"):
            refuse_unknown_keys(table, (*WORLD_TABLES, *Labels.model_fields))
            labels = validate(Labels, {key: value for key, value in table.items() if key in Labels.model_fields})
        world = merged(_without_other_points(self._world, table), table)
        with blamed_on(name, table):
            with located(place="operating_model"):
                settings = dict(require_table(world["operating_model"]))
                with located(place="type"):
                    model = find_plugin("operating_models", settings.pop("type", "spam"), self._folder)
                    if not isinstance(model.load(), ModelType):
                        raise InputError(
                            f"'{model.name}' is not a ModelType", cure="See docs/develop/writing-a-model.md."
                        )
                if self._format >= 2 and issubclass(model.load().settings, CalibratedModelSettings):
                    settings.setdefault("uncertainty", "calibrated")
                model_settings = validate(model.load().settings, settings)
            with located(place="observation"):
                observation = require_table(world["observation"])
            return Scenario(
                name=name,
                set=labels.set,
                weight=labels.weight,
                description=labels.description,
                declared_stock=labels.stock,
                model=model,
                model_settings=model_settings,
                fit=None,
                reference_points=validate(ReferencePoints, world["reference_points"], place="reference_points"),
                fishery=validate(Fishery, world["fishery"], place="fishery"),
                observation={
                    series: validate(SeriesErrors, errors, place=f"observation.{series}")
                    for series, errors in observation.items()
                    if series not in _LENGTH_TABLES
                },
                length_sampling={
                    source: validate(LengthSampling, observation[key], place=f"observation.{key}")
                    for key, source in _LENGTH_TABLES.items()
                    if key in observation
                },
            )

    def with_fit(self, scenario: Scenario, table: Mapping[str, Any]) -> Scenario:
        if not isinstance(scenario.model_settings, FittedModelSettings):
            return scenario
        with blamed_on(scenario.name, table), located(place="operating_model"):
            return replace(scenario, fit=self._fits.fit_for(scenario.model, scenario.model_settings))


def _without_other_points(world: Mapping[str, Any], table: Mapping[str, Any]) -> Mapping[str, Any]:
    """Drop the study's reference points where a scenario states its own in another form."""
    shared, own = world["reference_points"], table.get("reference_points")
    if not (isinstance(shared, Mapping) and isinstance(own, Mapping)):
        return world
    others = [form for form in POINT_FORMS if not own.keys() & set(form)]
    if len(others) == len(POINT_FORMS):
        return world
    dropped = {key for form in others for key in form}
    return {**world, "reference_points": {key: value for key, value in shared.items() if key not in dropped}}


@contextmanager
def blamed_on(scenario: str, table: Mapping[str, Any]) -> Iterator[None]:
    """Place an error in the scenario's own table if that sets the key at fault, and else in the shared one."""
    try:
        yield
    except InputError as error:
        part, key = [*error.place.split("."), ""][:2]
        own = table.get(part)
        if own is not None and (not key or not isinstance(own, Mapping) or key in own or "type" in own):
            raise error.within(None, f"scenarios.{scenario}") from None
        raise
