"""From a study's world, `[areas]` and `[scenarios]` to checked scenarios."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from mse.contracts.model import CalibratedModelSettings, FittedModelSettings, ModelSettings, ModelType
from mse.core.errors import InputError, located, suggest
from mse.core.plugins import Plugin, find_plugin
from mse.core.settings import Settings, merged, refuse_unknown_keys, require_table, validate
from mse.study.divisions import Divisions
from mse.study.fits import FitShelf
from mse.study.fleets import Economics, read_fleets
from mse.study.links import LINK_KEYS, Links, read_links, require_area
from mse.study.parts import Scenario
from mse.study.settings import POINT_FORMS, Fishery, LengthSampling, ReferencePoints, SeriesErrors

WORLD_TABLES = ("operating_model", "reference_points", "fishery", "observation", "fleets", "economics")
_LENGTH_TABLES = {"survey_lengths": "survey", "fishery_lengths": "fishery"}
_PRICE_FORMS = ("price_per_t_from_g", "price_per_t_from_mm")

Layers = Mapping[str, Mapping[str, Any]]
"""The tables that change the study's world for one scenario and area, by their places. Later ones prevail."""


class Labels(Settings):
    """The keys of a scenario besides its changes to the world."""

    set: Literal["reference", "robustness"] = Field("reference", description="Only the reference set is averaged.")
    weight: float = Field(1.0, gt=0, le=1e9, description="In the reference set's average.")
    description: str = Field("", description="Shown in the report.")
    stock: str = Field("", max_length=200, description="Scenarios of one stock share a manager; by default the fit's.")


class ScenarioReader:
    def __init__(
        self, study: Mapping[str, Any], folder: Path, study_format: int, fits: FitShelf, divisions: Divisions
    ) -> None:
        self._study = study
        self._format = study_format
        self._folder = folder
        self._fits = fits
        self._divisions = divisions
        self._check_areas(study)
        self._links = read_links(study, divisions.areas, Links())

    def read(self, name: str, table: Any) -> Scenario:
        """Read a scenario without its fit, which `with_fit` adds. A refit is slow, so every key is checked first."""
        with located(place=f"scenarios.{name}"):
            refuse_unknown_keys(table, (*WORLD_TABLES, *Labels.model_fields, "areas", *LINK_KEYS))
            labels = validate(Labels, {key: value for key, value in table.items() if key in Labels.model_fields})
            self._check_declared(table)
            self._check_areas(table)
            links = read_links(table, self._divisions.areas, self._links)
        if not self._divisions.areas:
            return self._one_area(name, table, labels, "")
        areas = {area: self._one_area(name, table, labels, area) for area in self._divisions.areas}
        return replace(next(iter(areas.values())), area="", areas=areas, links=links)

    def with_fit(self, scenario: Scenario, table: Mapping[str, Any]) -> Scenario:
        if scenario.areas:
            areas = {name: self.with_fit(area, table) for name, area in scenario.areas.items()}
            return replace(scenario, areas=areas)
        if not isinstance(scenario.model_settings, FittedModelSettings) or _goes_without_fit(scenario.model_settings):
            return scenario
        with blamed_on(self._study, scenario.name, table, scenario.area), located(place="operating_model"):
            return replace(scenario, fit=self._fits.fit_for(scenario.model, scenario.model_settings))

    def _one_area(self, name: str, table: Mapping[str, Any], labels: Labels, area: str) -> Scenario:
        world: Mapping[str, Any] = {key: self._study.get(key, {}) for key in WORLD_TABLES}
        for layer in _layers(self._study, name, table, area).values():
            world = merged(_without_replaced(world, layer), layer)
        with blamed_on(self._study, name, table, area):
            with located(place="operating_model"):
                model, model_settings = self._model(world["operating_model"])
            with located(place="observation"):
                observation = require_table(world["observation"])
            economics = None
            if self._divisions.has_money:
                economics = validate(Economics, world["economics"], place="economics")
            return Scenario(
                name=name,
                set=labels.set,
                weight=labels.weight,
                description=labels.description,
                declared_stock=labels.stock,
                area=area,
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
                fleets=read_fleets(world["fleets"], economics),
                economics=economics,
            )

    def _model(self, table: Any) -> tuple[Plugin, ModelSettings]:
        settings = dict(require_table(table))
        with located(place="type"):
            model = find_plugin("operating_models", settings.pop("type", "spam"), self._folder)
            if not isinstance(model.load(), ModelType):
                raise InputError(f"'{model.name}' is not a ModelType", cure="See docs/develop/writing-a-model.md.")
        if self._format >= 2 and issubclass(model.load().settings, CalibratedModelSettings):
            settings.setdefault("uncertainty", "calibrated")
        return model, validate(model.load().settings, settings)

    def _check_areas(self, table: Mapping[str, Any]) -> None:
        with located(place="areas"):
            for area, changes in require_table(table.get("areas", {})).items():
                require_area(area, self._divisions.areas)
                with located(place=area):
                    refuse_unknown_keys(changes, WORLD_TABLES)
                    self._check_declared(changes)

    def _check_declared(self, table: Mapping[str, Any]) -> None:
        """Refuse fleets and money that only some areas or scenarios have, since all results share their columns."""
        if "economics" in table and not self._divisions.has_money:
            raise InputError("changes a table that the study lacks", place="economics", cure="Add [economics].")
        with located(place="fleets"):
            for fleet in require_table(table.get("fleets", {})):
                if fleet not in self._divisions.fleets:
                    known = self._divisions.fleets
                    cure = suggest(str(fleet), known) if known else f"Add a table [fleets.{fleet}] to the study."
                    raise InputError(f"there is no fleet {fleet!r}", cure=cure)


@contextmanager
def blamed_on(study: Mapping[str, Any], scenario: str, table: Mapping[str, Any], area: str = "") -> Iterator[None]:
    """Place an error in the last table that sets the key at fault, and else in the study's own."""
    try:
        yield
    except InputError as error:
        part, key = [*error.place.split("."), ""][:2]
        for place, layer in reversed(list(_layers(study, scenario, table, area).items())):
            own = layer.get(part)
            if own is not None and (not key or not isinstance(own, Mapping) or key in own or "type" in own):
                located_error = error.within(None, place)
                raise (located_error if f"areas.{area}" in place else in_area(located_error, area)) from None
        raise in_area(error, area) from None


def in_area(error: InputError, area: str) -> InputError:
    """Name the area in which an error arose, if there is one."""
    if not area:
        return error
    return InputError(f"{error.cause} (in area '{area}')", file=error.file, place=error.place, cure=error.cure)


def _layers(study: Mapping[str, Any], scenario: str, table: Mapping[str, Any], area: str) -> Layers:
    if not area:
        return {f"scenarios.{scenario}": table}
    return {
        f"areas.{area}": study["areas"][area],
        f"scenarios.{scenario}": table,
        f"scenarios.{scenario}.areas.{area}": table.get("areas", {}).get(area, {}),
    }


def _without_replaced(world: Mapping[str, Any], layer: Mapping[str, Any]) -> Mapping[str, Any]:
    """Drop the reference points and the prices by size that a layer states anew, since they must not be mixed."""
    own_points, own_economics = layer.get("reference_points"), layer.get("economics")
    if isinstance(own_points, Mapping):
        others = [form for form in POINT_FORMS if not own_points.keys() & set(form)]
        if len(others) < len(POINT_FORMS):
            world = _without(world, "reference_points", {key for form in others for key in form})
    if isinstance(own_economics, Mapping) and own_economics.keys() & set(_PRICE_FORMS):
        world = _without(world, "economics", set(_PRICE_FORMS))
    return world


def _without(world: Mapping[str, Any], table: str, dropped: set[str]) -> Mapping[str, Any]:
    if not isinstance(world[table], Mapping):
        return world
    return {**world, table: {key: value for key, value in world[table].items() if key not in dropped}}


def _goes_without_fit(settings: FittedModelSettings) -> bool:
    """Tell whether a model that can start from a fit, but need not, is given none."""
    return not settings.fit and not type(settings).model_fields["fit"].is_required()
