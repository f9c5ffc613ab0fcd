"""The sentences that say how a stock's series are read. Their French is in roles.notes.fr.toml."""

from collections.abc import Iterable, Mapping, Sequence

from mse.contracts.series import Origin
from mse.core.text import toml_text
from mse.data.roles import Choice
from mse.data.series import Basis, Declarations
from mse.data.series_links import Join
from mse.data.suspicions import year_spans


def read_as(origins: Mapping[str, Sequence[Origin]], choices: Mapping[str, Sequence[Choice]]) -> list[str]:
    """One sentence for all the series of the model that have the same origins."""
    grouped: dict[tuple[str, bool], list[str]] = {}
    for series, each in origins.items():
        names = ", ".join(dict.fromkeys(origin.name for origin in each))
        grouped.setdefault((names, len(choices.get(series, ())) > 1), []).append(series)
    notes = []
    for (names, is_sum), served in grouped.items():
        listed = ", ".join(served)
        if is_sum:
            notes.append(f"For {listed}, procedures read the sum of {names}.")
        else:
            notes.append(f"For {listed}, procedures read {names}.")
    return notes


def assumed(names: Sequence[str], declarations: Declarations) -> list[str]:
    """Name the series whose role comes from the rule."""
    by_source: dict[str, list[str]] = {}
    for name in names:
        role = declarations.role(name)
        if role.basis == Basis.RULE and not declarations[name].linked_to:
            by_source.setdefault(role.source, []).append(name)
    notes = []
    if surveys := ", ".join(by_source.get("survey", ())):
        notes.append(f"Not described in stock.toml, and taken for a survey of total biomass: {surveys}.")
    if catch_rates := ", ".join(by_source.get("fishery", ())):
        notes.append(f"Not described in stock.toml, and taken by name for the fishery's catch rate: {catch_rates}.")
    return notes


def unused(names: Sequence[str]) -> list[str]:
    return [f"Used for none of the standard series: {', '.join(names)}."] if names else []


def joined(name: str, years: Iterable[int], join: Join) -> str:
    span, factor = year_spans(list(years)), _short(join.factor)
    if join.link == "given":
        return f"{name} ({span}) is linked to {join.target}: it is divided by {factor}, as stock.toml says."
    return f"{name} ({span}) is linked to {join.target}: it is divided by {factor}, their ratio in shared years."


def linked(name: str, years: Iterable[int], target: str, factor: float | None) -> str:
    span = year_spans(list(years))
    if factor is None:
        return f"{name} ({span}) will be linked to {target} by their fitted catchabilities."
    return (
        f"{name} ({span}) is linked to {target}: it is divided by {_short(factor)}, their fitted catchabilities' ratio."
    )


def tie(series: Sequence[str], choice: Choice) -> str:
    main, rivals = choice.main.name, ", ".join(one.name for one in choice.rivals)
    return (
        f"Nothing says which series to read for {', '.join(series)}: {main} was chosen over {rivals}. To keep that "
        f"choice, add main = true under {_heading(main)} in stock.toml. Otherwise give each series its measures and "
        "its source there."
    )


def not_linked(name: str, last_year: int, target: str) -> str:
    return (
        f"{name} runs to {last_year} but is NOT read: the fit does not know its catchability. If it continues "
        f'{target}, add linked_to = "{target}" and factor (its values over those of the other) under '
        f"{_heading(name)} in stock.toml. Otherwise fit the model again."
    )


def on_trust(name: str, target: str) -> str:
    return (
        f"{name} was not fitted, and is read as if it had the catchability of {target}. If the vessel or the gear "
        f'changed, add linked_to = "{target}" and factor under {_heading(name)} in stock.toml.'
    )


def no_target(name: str, target: str) -> str:
    return f"The link of {name} to {target} is not used, as there is no series of that name."


def redeclared(name: str) -> str:
    return f"These data give {name} another role than it had in the fit, whose role stands. Fit the model again."


def _heading(name: str) -> str:
    return toml_text({}, ("series", name)).strip()


def _short(factor: float) -> str:
    return f"{factor:,.0f}" if factor >= 1000 else f"{factor:.3g}"
