"""A procedure's controls, made from the declarations of its rule, its assessment and its limits.

A setting that takes free text or a table gets no control, since a rule might read it as a path.
"""

import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import PydanticUserError, TypeAdapter
from pydantic.fields import FieldInfo

from mse.core.settings import Settings
from mse.exploring.entries import Refusal, number_in, whole_in
from mse.language.wording import Language
from mse.study.parts import Procedure
from mse.study.settings import Limits
from mse.study.signatures import settings_class

Kind = Literal["number", "numbers", "switch", "choice", "choices"]
_LABELS = ("description", "reference")
_MOST_ITEMS = 100
_BOUNDS = {
    "minimum": ("at_least", operator.ge),
    "exclusiveMinimum": ("above", operator.gt),
    "maximum": ("at_most", operator.le),
    "exclusiveMaximum": ("below", operator.lt),
}


@dataclass(frozen=True)
class Slider:
    low: float
    high: float
    step: float


@dataclass(frozen=True, eq=False)
class Control:
    """One setting of a procedure.

    path         as for a sweep: `rule.rate`, `max_change`
    owner        the name of its rule or assessment; empty for a limit
    value        in the procedure that the controls were made for
    usual        the value that sizes its slider, which an area may take from the whole procedure
    schema       the JSON schema of the value, or of each item of a list
    is_optional  whether it may be left empty, and so take its default
    """

    path: str
    owner: str
    kind: Kind
    value: Any
    usual: Any
    schema: Mapping[str, Any]
    is_optional: bool
    description: str

    @property
    def key(self) -> str:
        return self.path.rpartition(".")[2]

    @property
    def group(self) -> str:
        """`rule`, `assessment`, `limits`, or for an area such as `areas.north`."""
        if self.path.startswith("areas."):
            return ".".join(self.path.split(".")[:2])
        return self.path.rpartition(".")[0] or "limits"

    @property
    def has_slider(self) -> bool:
        """Whether it is one number of a known scale. One that is unset and in unknown units gets only a box."""
        has_scale = self.usual is not None or "maximum" in self.schema or self.key.endswith("_t") or not self.owner
        return self.kind == "number" and has_scale

    @property
    def options(self) -> list[Any]:
        return list(self.schema.get("enum", ()))

    def read(self, entry: Any, say: Language) -> Any:
        """Turn what the page sent into the setting's value, or None for its default. Raises Refusal."""
        if self.kind == "switch":
            return entry is True
        if self.kind == "choices":
            ticked = entry if isinstance(entry, list | tuple) else ()
            return [option for option in self.options if str(option) in ticked]
        if self.is_optional and not str(entry).strip():
            return None
        if self.kind == "choice":
            for option in self.options:
                if str(option) == entry:
                    return option
            raise Refusal("not_offered")
        if self.kind == "numbers":
            items = str(entry).split(";")
            if len(items) > _MOST_ITEMS:
                raise Refusal("too_many", most=_MOST_ITEMS)
            return [self._number(item, say) for item in items]
        return self._number(entry, say)

    def slider(self, usual_catch_t: float) -> Slider:
        """Choose a slider's reach: within the declared bounds, and up to about three times the value."""
        is_whole = self.schema["type"] == "integer"
        if self.usual:
            reach = 3 * abs(self.usual)
        elif self.key.endswith("_t"):
            reach = 3 * usual_catch_t or 1000
        elif "maximum" in self.schema and self.schema["maximum"] > 20:
            reach = self.schema["maximum"]
        else:
            reach = 1
        reach = max(reach, 5) if is_whole else reach
        step = _round_step(reach / 120)
        step = max(1, step) if is_whole else step
        lowest = self.schema.get("minimum", self.schema.get("exclusiveMinimum", -math.inf) + step)
        highest = self.schema.get("maximum", self.schema.get("exclusiveMaximum", math.inf) - step)
        reach = step * math.ceil(reach / step - 1e-9)
        low = max(lowest, -reach if (self.usual or 0) < 0 else 0)
        high = min(highest, max(reach, low + 10 * step) if low >= reach else reach)
        return Slider(*(float(f"{each:.12g}") for each in (low, high, step)))

    def _number(self, entry: Any, say: Language) -> float:
        value = whole_in(entry, say) if self.schema["type"] == "integer" else number_in(entry, say)
        if float(value).is_integer() and abs(value) < 1e15:
            value = int(value)  # a setting without a type may count years
        for keyword, (phrase, holds) in _BOUNDS.items():
            if keyword in self.schema and not holds(value, self.schema[keyword]):
                raise Refusal(phrase, bound=self.schema[keyword])
        return value


def controls_of(procedure: Procedure, table: Mapping[str, Any], areas: Sequence[str]) -> dict[str, Control]:
    """Make a control for each setting that can have one, by its path. `table` is the procedure as written.

    An area gets controls for the numbers of its rule and its limits. They are empty until it has values of its own.
    """
    controls = _own_controls(procedure)
    for area in areas if procedure.split is None else ():
        written = table.get("areas", {}).get(area, {})
        for control in _own_controls(procedure.in_area(area)):
            if control.kind not in ("number", "numbers") or control.group == "assessment":
                continue
            holder = written.get("rule", {}) if control.group == "rule" else written
            value = control.value if isinstance(holder, Mapping) and control.key in holder else None
            controls.append(replace(control, path=f"areas.{area}.{control.path}", value=value, is_optional=True))
    return {control.path: control for control in controls}


def _own_controls(procedure: Procedure) -> list[Control]:
    limits = {key: value for key, value in procedure.limits if key not in _LABELS}
    rule, assessment = procedure.rule, procedure.assessment
    return [
        *_controls("rule.", rule.plugin.name, settings_class(rule.plugin.load()), rule.settings),
        *_controls("", "", Limits, limits),
        *_controls(
            "assessment.", assessment.plugin.name, settings_class(assessment.plugin.load()), assessment.settings
        ),
    ]


def _controls(prefix: str, owner: str, declared: type[Settings], values: Mapping[str, Any]) -> Iterator[Control]:
    for key, value in values.items():
        field = declared.model_fields.get(key)
        if not key.isidentifier():
            continue
        schema = _declared_schema(field) or _schema_like(value)
        kind = _kind_of(schema)
        if kind is None:
            continue
        description = field.description if field else None
        shown = None if isinstance(value, float) and not math.isfinite(value) else value
        yield Control(
            path=prefix + key,
            owner=owner,
            kind=kind,
            value=shown,
            usual=shown,
            schema=schema["items"] if kind in ("numbers", "choices") else schema,
            is_optional=field is not None and not field.is_required(),
            description=description or schema.get("description", ""),
        )


def _declared_schema(field: FieldInfo | None) -> dict[str, Any]:
    """Give the JSON schema of a field, without the None that it may allow. It is empty for a field of no type."""
    if field is None:
        return {}
    try:
        schema = TypeAdapter(field.rebuild_annotation()).json_schema()
    except PydanticUserError:
        return {}
    forms = [form for form in schema.get("anyOf", ()) if form.get("type") != "null"]
    numbers = [form for form in forms if form.get("type") == "number"]
    if len(forms) == 1 or numbers:
        return schema | (numbers or forms)[0]
    return schema


def _schema_like(value: Any) -> dict[str, Any]:
    """Guess the schema of a setting without a type from its value. A whole number may be meant as any number."""
    if isinstance(value, bool):
        return {"type": "boolean"}
    if isinstance(value, int | float):
        return {"type": "number"}
    if isinstance(value, list | tuple) and value and all(type(item) in (int, float) for item in value):
        return {"type": "array", "items": {"type": "number"}}
    return {}


def _kind_of(schema: Mapping[str, Any]) -> Kind | None:
    items = schema.get("items", {}) if schema.get("type") == "array" else {}
    if "enum" in schema:
        return "choice"
    if "enum" in items:
        return "choices"
    if schema.get("type") in ("number", "integer"):
        return "number"
    if items.get("type") in ("number", "integer"):
        return "numbers"
    return "switch" if schema.get("type") == "boolean" else None


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= least * (1 - 1e-9))
