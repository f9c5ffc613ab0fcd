"""The notes that say how a stock's series are read."""

from collections.abc import Iterable, Mapping, Sequence

from mse.contracts.series import Origin
from mse.core.text import toml_text
from mse.data.roles import Choice
from mse.data.series import Basis, Declarations
from mse.data.series_links import Join
from mse.data.years import year_spans
from mse.language.notes import Note
from mse.language.phrases import rounded


def read_as(origins: Mapping[str, Sequence[Origin]], choices: Mapping[str, Sequence[Choice]]) -> list[str]:
    """Say what procedures read, in one sentence for all the series of the model that have the same origins."""
    grouped: dict[tuple[str, bool], list[str]] = {}
    for series, each in origins.items():
        names = ", ".join(dict.fromkeys(origin.name for origin in each))
        grouped.setdefault((names, len(choices.get(series, ())) > 1), []).append(series)
    notes: list[str] = []
    for (names, is_sum), served in grouped.items():
        listed = ", ".join(served)
        if is_sum:
            notes.append(Note("roles.read_sum", served=listed, names=names))
        else:
            notes.append(Note("roles.read", served=listed, names=names))
    return notes


def assumed(names: Sequence[str], declarations: Declarations) -> list[str]:
    """Name the series whose role comes from the rule."""
    by_source: dict[str, list[str]] = {}
    for name in names:
        role = declarations.role(name)
        if role.basis == Basis.RULE and not declarations[name].linked_to:
            by_source.setdefault(role.source, []).append(name)
    notes: list[str] = []
    if surveys := ", ".join(by_source.get("survey", ())):
        notes.append(Note("roles.taken_for_survey", names=surveys))
    if catch_rates := ", ".join(by_source.get("fishery", ())):
        notes.append(Note("roles.taken_for_catch_rate", names=catch_rates))
    return notes


def unused(names: Sequence[str]) -> list[str]:
    """Name the series that stand behind none of the model's."""
    return [Note("roles.unused", names=names)] if names else []


def joined(name: str, years: Iterable[int], join: Join) -> str:
    """Say that a series is linked by a given factor, or by the years that it shares with another."""
    span = year_spans(years)
    factor = rounded(join.factor)
    if join.link == "given":
        return Note("roles.linked_as_given", name=name, years=span, target=join.target, factor=factor)
    return Note("roles.linked_by_overlap", name=name, years=span, target=join.target, factor=factor)


def linked(name: str, years: Iterable[int], target: str, factor: float | None) -> str:
    """Say that a series is linked by fitted catchabilities. Before a fit, the factor is None."""
    span = year_spans(years)
    if factor is None:
        return Note("roles.to_be_linked", name=name, years=span, target=target)
    return Note("roles.linked_as_fitted", name=name, years=span, target=target, factor=rounded(factor))


def tie(series: Sequence[str], choice: Choice) -> str:
    """Warn that several series had as good a claim."""
    main = choice.main.name
    rivals = [one.name for one in choice.rivals]
    return Note("roles.tie", served=series, main=main, rivals=rivals, heading=_heading(main))


def not_linked(name: str, last_year: int, target: str) -> str:
    """Warn that a series seems to continue a fitted one, and is not read."""
    return Note("roles.not_linked", name=name, last_year=last_year, target=target, heading=_heading(name))


def on_trust(name: str, target: str) -> str:
    """Warn that a series is read with the catchability of another."""
    return Note("roles.on_trust", name=name, target=target, heading=_heading(name))


def no_target(name: str, target: str) -> str:
    """Warn of a link to a series that does not exist."""
    return Note("roles.no_target", name=name, target=target)


def redeclared(name: str) -> str:
    """Warn that later data give a fitted series another role."""
    return Note("roles.redeclared", name=name)


def _heading(name: str) -> str:
    return toml_text({}, ("series", name)).strip()
