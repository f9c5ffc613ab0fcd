"""The stages of lengths: male, female, unsexed, and those that packages of models declare in a `stages.toml`."""

from dataclasses import dataclass
from functools import cache

from mse.core.plugins import package_folders
from mse.core.settings import Settings, validate
from mse.core.text import read_toml
from mse.data.words import plain


class _Declared(Settings):
    part_of: str | None = None
    synonyms: tuple[str, ...] = ()


UNSEXED = "unsexed"
_SEXES = {
    "male": _Declared(synonyms=("males",)),
    "female": _Declared(synonyms=("females", "femelle", "femelles")),
    UNSEXED: _Declared(synonyms=("undetermined", "indetermine", "non_sexe")),
}


@dataclass(frozen=True)
class Stages:
    """What the reader knows of stages.

    Attributes:
        order: The stages as a table sorts them, each after its own parts.
        named: The stage that each plain word stands for.
        parts: For a stage that is divided further, the stages that add up to it.
    """

    order: tuple[str, ...]
    named: dict[str, str]
    parts: dict[str, tuple[str, ...]]


@cache
def known_stages() -> Stages:
    """Gather the stages of all installed packages of models."""
    declared = list(_SEXES.items())
    for folder in package_folders():
        file = folder / "stages.toml"
        if file.is_file():
            declared += [
                (stage, validate(_Declared, table, file=file, place=stage)) for stage, table in read_toml(file).items()
            ]
    named = {plain(word): stage for stage, about in declared for word in (stage, *about.synonyms)}
    wholes = {stage: about.part_of for stage, about in declared if about.part_of}
    parts = {whole: tuple(stage for stage in wholes if wholes[stage] == whole) for whole in wholes.values()}
    undivided = dict.fromkeys(wholes.get(stage, stage) for stage, _ in declared)
    order = tuple(stage for whole in undivided for stage in (*parts.get(whole, ()), whole))
    return Stages(order, named, parts)
