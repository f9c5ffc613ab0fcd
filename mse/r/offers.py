"""A situation as R sees it. R asks for each part when it first uses it, so nothing else is simulated or noted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from mse.contracts.model import Lengths
from mse.contracts.procedure import Estimate, Knowledge, Msy, Observations, Situation, Truth
from mse.core.arrays import Floats
from mse.core.errors import InputError, suggest
from mse.r.declarations import from_r
from mse.r.serialization import Strings, WithAttributes

_ESTIMATED = ("ssb_t", "fishable_t", "lrp_t", "usr_t", "zone", "indicator", "status_sd", "fishable_sd", "failed")
_KNOWN = ("first_year", "basis", "period", "lrp", "usr", "base_t", "unfished_ssb_t")


@dataclass(frozen=True)
class _Offer:
    """A list in R. `values` go at once, `parts` when read, and `functions` can be called.

    `otherwise` is asked for any other name, and explains why there is no such part.
    """

    name: str
    values: Mapping[str, Any] = field(default_factory=dict)
    parts: Mapping[str, Callable[[], Any]] = field(default_factory=dict)
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    otherwise: Callable[[str], Any] | None = None


class Offers:
    """Answers R's questions about one situation, for the replicates `lanes`."""

    def __init__(self, situation: Situation, lanes: slice) -> None:
        self._lanes = lanes
        self._offers: list[_Offer] = []
        self.situation = self._sent(self._situation(situation))

    def answer(self, question: Mapping[str, Any]) -> Any:
        offer = self._offers[int(from_r(question["handle"]))]
        name = from_r(question["name"])
        if name in offer.functions:
            return _called(offer, name, question["arguments"])
        if name in offer.parts:
            return self._sent(offer.parts[name]())
        if offer.otherwise is not None:
            offer.otherwise(name)
        raise InputError(
            f"{offer.name} holds no '{name}'", cure=suggest(name, [*offer.values, *offer.parts, *offer.functions])
        )

    def _sent(self, value: Any) -> Any:
        if not isinstance(value, _Offer):
            return value
        self._offers.append(value)
        content = {
            "handle": len(self._offers) - 1,
            "values": dict(value.values),
            "parts": Strings(list(value.parts)),
            "functions": Strings(list(value.functions)),
        }
        return WithAttributes(content, {"class": "mse_offer"})

    def _situation(self, situation: Situation) -> _Offer:
        previous_tac_t = self._cut(situation.previous_tac_t)
        parts: dict[str, Callable[[], Any]] = {
            "observations": lambda: self._observations(situation.observations),
            "knowledge": lambda: self._knowledge(situation.knowledge),
            "msy": lambda: self._msy(situation.msy),
            "areas": lambda: self._areas(situation.areas),
        }
        if situation._estimate is not None:
            parts["estimate"] = lambda: self._estimate(situation.estimate)
        if situation._truth is not None:
            parts["truth"] = lambda: self._truth(situation.truth)
        return _Offer(
            "the situation",
            values={"year": situation.year, "previous_tac_t": previous_tac_t, "area": situation.area},
            parts=parts,
            otherwise=lambda name: getattr(situation, name) if name in ("estimate", "truth") else None,
        )

    def _areas(self, areas: Mapping[str, Situation]) -> _Offer:
        def of_area(name: str) -> _Offer:
            return self._situation(areas[name])

        return _Offer("situation$areas", parts={name: partial(of_area, name) for name in areas})

    def _observations(self, observations: Observations) -> _Offer:
        def series(name: str) -> WithAttributes:
            years = Strings([str(year) for year in observations.years(name).tolist()])
            return WithAttributes(self._cut(observations[name]), {"dimnames": [years, None]})

        def lengths(source: str) -> dict[int, Any]:
            return {year: self._lengths(sample) for year, sample in observations.lengths(source).items()}

        return _Offer(
            "situation$observations",
            values={"names": Strings(observations.names), "first_year": observations.first_year},
            parts={name: partial(series, name) for name in observations.names},
            functions={
                "latest": lambda name: self._cut(observations.latest(name)),
                "years": observations.years,
                "cv": observations.cv,
                "lengths": lengths,
                "measured": observations.measured,
            },
            otherwise=series,
        )

    def _knowledge(self, knowledge: Knowledge) -> _Offer:
        parts: dict[str, Callable[[], Any]] = {name: partial(getattr, knowledge, name) for name in _KNOWN}
        return _Offer(
            "situation$knowledge",
            parts=parts
            | {"msy": lambda: self._msy(knowledge.msy), "stock_settings": lambda: dict(knowledge.stock_settings)},
            functions={
                "catchability": lambda series, quantity: knowledge.catchability(series, quantity),
                "productive_mean": lambda quantity: knowledge.productive_mean(quantity),
                "harvest_rate": lambda f: knowledge.harvest_rate(np.array(f, dtype=float)),
            },
        )

    def _truth(self, truth: Truth) -> _Offer:
        def drawn(draw: Callable[[str, range], Floats], process: str, year: float) -> Floats:
            return self._cut(draw(process, range(int(year), int(year) + 1))[0])

        def msy() -> Any:
            true = truth.estimate.msy
            return true and self._msy(true() if callable(true) else true)

        return _Offer(
            "situation$truth",
            parts={"estimate": lambda: self._estimate(truth.estimate), "msy": msy},
            functions={"normal": partial(drawn, truth.draws.normal), "uniform": partial(drawn, truth.draws.uniform)},
        )

    def _estimate(self, estimate: Estimate) -> dict[str, Any]:
        values = {name: getattr(estimate, name) for name in _ESTIMATED}
        return {name: self._cut(value) for name, value in values.items() if value is not None}

    def _msy(self, msy: Msy) -> dict[str, Any]:
        return {name: self._cut(value) for name, value in vars(msy).items()}

    def _lengths(self, sample: Lengths) -> dict[str, Any]:
        return {**vars(sample), "number": self._cut(sample.number)}

    def _cut(self, values: Any) -> Any:
        return np.atleast_1d(values)[..., self._lanes]


def _called(offer: _Offer, name: str, arguments: list[Any] | dict[str, Any]) -> Any:
    """Call one of an offer's functions. R may name any of the arguments."""
    pairs = arguments.items() if isinstance(arguments, dict) else [("", value) for value in arguments]
    by_position = [from_r(value) for key, value in pairs if not key]
    by_name = {key: from_r(value) for key, value in pairs if key}
    try:
        return offer.functions[name](*by_position, **by_name)
    except (TypeError, ValueError):
        raise InputError(f"{offer.name}${name}() cannot take these arguments") from None
