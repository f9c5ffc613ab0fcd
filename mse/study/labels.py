"""`[labels.en]` and `[labels.fr]`: the names and descriptions that a reader sees, by language."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Literal, get_args

from pydantic import Field, field_validator

from mse.core.errors import InputError, located, suggest
from mse.core.settings import Settings, refuse_unknown_keys, require_table, validate
from mse.language.wording import LANGUAGES, printable

Kind = Literal["scenarios", "procedures", "objectives", "periods", "statistics", "areas", "fleets"]
KINDS: tuple[Kind, ...] = get_args(Kind)
StoredLabels = Mapping[str, Mapping[str, Any]]
"""By language: the study's own `name` and `description`, and for each kind a label by name."""


class Label(Settings):
    """What a reader sees of the study or of one of its parts. A text alone stands for `name`."""

    name: str | None = Field(None, max_length=200, description="Shown for its name.")
    description: str | None = Field(None, description="Shown for its description.")

    @field_validator("name")
    @classmethod
    def _not_blank(cls, name: str | None) -> str | None:
        if name is not None and not printable(name).strip():
            raise ValueError("should not be blank")
        return name


class Labels:
    """A study's labels in one language. Whatever has none keeps the study's own words."""

    def __init__(self, stored: StoredLabels, language: str) -> None:
        self._table = stored.get(language, {})

    def name(self, kind: Kind, name: str) -> str:
        """Give the name to show. A member of a sweep takes the sweep's label, and keeps its settings."""
        labels = self._table.get(kind, {})
        if "name" in labels.get(name, {}):
            return printable(labels[name]["name"])
        sweep, bracket, settings = name.partition("[")
        if bracket and "name" in labels.get(sweep, {}):
            return printable(f"{labels[sweep]['name']} [{settings}")
        return printable(name)

    def description(self, kind: Kind, name: str, own: str) -> str:
        """Give the description to show, or else `own`, the one that the study gave."""
        labels = self._table.get(kind, {})
        of_sweep = labels.get(name.partition("[")[0], {}).get("description", own)
        return printable(labels.get(name, {}).get("description", of_sweep))

    def of_study(self, key: Literal["name", "description"], own: str) -> str:
        """Give the study's name or description to show, or else `own`."""
        return printable(self._table.get(key, own))


def read_labels(written: Any, names: Mapping[Kind, Collection[str]]) -> StoredLabels:
    """Check the table `[labels]`. `names` are those of the study, which must stay distinct once labelled."""
    stored = {}
    with located(place="labels"):
        refuse_unknown_keys(written, LANGUAGES)
        for language, table in written.items():
            with located(place=language):
                stored[language] = _of_language(table)
                _refuse_twins(Labels(stored, language), names)
    return stored


def unused_labels(stored: StoredLabels, names: Mapping[Kind, Collection[str]]) -> Iterator[str]:
    """Word each label that names nothing in the study. It is no error, so that a part can be taken out freely."""
    for language, table in stored.items():
        for kind, own_names in names.items():
            known = {*own_names, *(name.partition("[")[0] for name in own_names)}
            for name in table.get(kind, {}):
                if name not in known:
                    cure = suggest(name, sorted(known)[:100]) if known else ""
                    yield f"labels.{language}.{kind}.{name} names nothing in the study. {cure}".strip()


def _of_language(table: Any) -> dict[str, Any]:
    refuse_unknown_keys(table, (*Label.model_fields, *KINDS))
    labels = _label({key: value for key, value in table.items() if key not in KINDS})
    for kind in KINDS:
        if kind in table:
            with located(place=kind):
                labels[kind] = {name: _label(raw, name) for name, raw in require_table(table[kind]).items()}
    return labels


def _label(raw: Any, place: str = "") -> dict[str, Any]:
    if not isinstance(raw, str | Mapping):
        raise InputError("should be a text, or a table with a name and a description", place=place)
    table = {"name": raw} if isinstance(raw, str) else raw
    return validate(Label, table, place=place).model_dump(exclude_none=True)


def _refuse_twins(labels: Labels, names: Mapping[Kind, Collection[str]]) -> None:
    for kind, own_names in names.items():
        bearers: dict[str, str] = {}
        for name in own_names:
            shown = labels.name(kind, name)
            other = bearers.setdefault(shown, name)
            if printable(other) != printable(name):
                cause = f"{other!r} and {name!r} would both be shown as {shown!r}"
                raise InputError(cause, place=kind, cure="Give each a label of its own.")
