"""The warnings that must travel from fits and worlds to any number built on them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mse.language.translation import translated
from mse.language.wording import Language, printable
from mse.loop.world import World

_SCENARIOS_NAMED = 4


@dataclass(frozen=True)
class Doubts:
    """`stamp` says that a fit has not converged, and is empty if all have. `warnings` are the rest."""

    stamp: str
    warnings: tuple[str, ...]


def doubts_of(worlds: Sequence[World], others: Iterable[str], say: Language) -> Doubts:
    """Gather the warnings of some scenarios, of their managers and of their fits, each once.

    worlds  the scenarios that a result rests on; a warning that only some of them have names those
    others  further warnings in English, such as a procedure's
    say     the language of the result
    """
    named = {each.scenario.name: each for world in worlds for each in (world.manager, world)}
    scenarios_of: dict[str, dict[str, None]] = {}
    unconverged = {}
    for name, world in named.items():
        fit = world.scenario.fit
        if fit is not None and not fit.converged:
            unconverged[printable(fit.name)] = None
        for warning in (*(fit.warnings if fit else ()), *world.warnings):
            scenarios_of.setdefault(warning, {})[name] = None
    scenarios_of |= {warning: dict.fromkeys(named) for warning in others}
    warnings = []
    for warning, scenarios in scenarios_of.items():
        text = translated(warning, say)
        if len(scenarios) < len(named):
            text = say("doubt.in_scenarios", scenarios=say.listed(list(scenarios), _SCENARIOS_NAMED), warning=text)
        warnings.append(text)
    stamp = say("doubt.unconverged", fits=say.listed(list(unconverged))) if unconverged else ""
    return Doubts(stamp, tuple(warnings))
