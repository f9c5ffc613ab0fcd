"""Whose best estimate the managers of each scenario hold: the table `[knowledge]`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mse.contracts.fit import Fit
from mse.core.errors import InputError, suggest
from mse.study.parts import Scenario
from mse.study.settings import KnowledgeSettings


def with_managers(scenarios: Mapping[str, Scenario], settings: KnowledgeSettings) -> dict[str, Scenario]:
    """Name each scenario's stock, and give all scenarios of a stock the knowledge of one of them."""
    named = _named(scenarios, settings)
    if any(scenario.areas for scenario in scenarios.values()):
        return _by_area(scenarios, settings)
    result = {}
    for stock, of_stock in _by_stock(list(scenarios.values())).items():
        for group in _by_first_year(of_stock):
            manager = replace(_manager(group, named), stock=stock)
            for scenario in group:
                is_own = settings.by_scenario or scenario.name == manager.name
                result[scenario.name] = replace(scenario, stock=stock, knowledge_of=None if is_own else manager)
    return {name: result[name] for name in scenarios}


def _by_area(scenarios: Mapping[str, Scenario], settings: KnowledgeSettings) -> dict[str, Scenario]:
    """Give each area a manager of its own."""
    managed = {
        area: with_managers({name: scenario.areas[area] for name, scenario in scenarios.items()}, settings)
        for area in next(iter(scenarios.values())).areas
    }
    whole = {}
    for name, scenario in scenarios.items():
        areas = {area: by_scenario[name] for area, by_scenario in managed.items()}
        stock = " + ".join(dict.fromkeys(each.stock for each in areas.values()))
        whole[name] = replace(scenario, areas=areas, stock=stock)
    result = {}
    for name, scenario in whole.items():
        managers = [each.knowledge_of.name for each in scenario.areas.values() if each.knowledge_of]
        result[name] = replace(scenario, knowledge_of=whole[managers[0]]) if managers else scenario
    return result


def _named(scenarios: Mapping[str, Scenario], settings: KnowledgeSettings) -> tuple[str, ...]:
    names = (settings.scenario,) if isinstance(settings.scenario, str) else settings.scenario
    for name in names:
        if name not in scenarios:
            cure = suggest(name, list(scenarios)[:100])
            raise InputError(f"there is no scenario {name!r}", place="knowledge.scenario", cure=cure)
    return names


def _manager(group: Sequence[Scenario], named: Sequence[str]) -> Scenario:
    """Choose the scenario that the study names, or else the first of the reference set, or else the first."""
    chosen = [scenario for scenario in group if scenario.name in named]
    if len(chosen) > 1:
        cause = f"{chosen[0].name!r} and {chosen[1].name!r} are scenarios of one stock, which has one manager"
        raise InputError(cause, place="knowledge.scenario", cure="Name one, or give each its own `stock`.")
    reference = [scenario for scenario in group if scenario.set == "reference"]
    return (chosen or reference or group)[0]


def _by_stock(scenarios: Sequence[Scenario]) -> dict[str, list[Scenario]]:
    """Group scenarios by the stock that they declare, or else by that of their fit or their model."""
    fits = list({id(scenario.fit): scenario.fit for scenario in scenarios if scenario.fit}.values())
    stock_of_fit = {id(fit): next(other.name for other in fits if _is_same_stock(fit, other)) for fit in fits}
    groups: dict[str, list[Scenario]] = {}
    for scenario in scenarios:
        undeclared = stock_of_fit.get(id(scenario.fit)) or scenario.model_settings.stock_name() or scenario.model.name
        groups.setdefault(scenario.declared_stock or undeclared, []).append(scenario)
    return groups


def _is_same_stock(fit: Fit, other: Fit) -> bool:
    """Tell whether two fits bear one name or hold the same catches, as fits to copies of a folder do."""
    if fit.name.casefold() == other.name.casefold():
        return True
    if fit.stock is None or other.stock is None or fit.stock.catch.empty:
        return False
    return bool(fit.stock.catch.equals(other.stock.catch))


def _by_first_year(scenarios: Sequence[Scenario]) -> list[list[Scenario]]:
    """Keep fits that end in different years apart: a later one would tell the manager the future."""
    by_fit = {id(scenario.fit): scenario for scenario in reversed(scenarios)}
    if len(by_fit) == 1:
        return [list(scenarios)]
    first_years = {key: _first_year(scenario) for key, scenario in by_fit.items()}
    groups: dict[int | None, list[Scenario]] = {}
    for scenario in scenarios:
        groups.setdefault(first_years[id(scenario.fit)], []).append(scenario)
    return list(groups.values())


def _first_year(scenario: Scenario) -> int | None:
    """Find the first projected year. None if the model cannot be built, which the study's trial will explain."""
    try:
        return scenario.model.load().build(scenario.model_settings, scenario.fit).past_years.stop
    except InputError:
        return None
