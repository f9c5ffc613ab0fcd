"""The warnings that must travel from fits and worlds to any number built on them."""

from collections.abc import Iterable
from dataclasses import dataclass

from mse.language.translation import translated
from mse.language.wording import Language, printable
from mse.loop.region import of_area, region_of
from mse.study.labels import Labels, StoredLabels
from mse.study.parts import Scenario

_SCENARIOS_NAMED = 4


@dataclass(frozen=True)
class Doubts:
    """`stamp` says that a fit has not converged, and is empty if all have. `warnings` are the rest."""

    stamp: str
    warnings: tuple[str, ...]


def doubts_of(
    scenarios: Iterable[Scenario], years: int, others: Iterable[str], say: Language, labels: StoredLabels
) -> Doubts:
    """Gather the warnings of some scenarios, of their managers and of their fits, each once.

    scenarios  those that a result rests on; a warning that only some of them have names those
    years      the study's projected years
    others     further warnings in English, such as a procedure's
    say        the language of the result
    labels     the study's, by which scenarios are named
    """
    named = {each.name: each for scenario in scenarios for each in (scenario.manager, scenario)}
    scenarios_of: dict[str, dict[str, None]] = {}
    unconverged: dict[str, None] = {}
    for name, scenario in named.items():
        region = region_of(scenario, years)
        found = list(region.warnings)
        for area, world in region.worlds.items():
            fit = scenario.by_area[area].fit
            if fit is not None and not fit.converged:
                unconverged[printable(fit.name)] = None
            found += [of_area(area, warning) for warning in (*(fit.warnings if fit else ()), *world.warnings)]
        for warning in found:
            scenarios_of.setdefault(warning, {})[name] = None
    scenarios_of |= {warning: dict.fromkeys(named) for warning in others}
    warnings = []
    for warning, names in scenarios_of.items():
        text = translated(warning, say)
        if len(names) < len(named):
            shown = [Labels(labels, say.code).name("scenarios", name) for name in names]
            text = say("doubt.in_scenarios", scenarios=say.listed(shown, _SCENARIOS_NAMED), warning=text)
        warnings.append(text)
    stamp = say("doubt.unconverged", fits=say.listed(list(unconverged))) if unconverged else ""
    return Doubts(stamp, tuple(warnings))
