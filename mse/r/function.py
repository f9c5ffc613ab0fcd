"""An R function that is called as a Python assessment or rule is."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from typing import Any, Literal

import numpy as np

from mse.contracts.procedure import Situation
from mse.core.arrays import Floats
from mse.core.errors import InputError, located, suggest
from mse.core.user_code import UserCodeError
from mse.r.declarations import comments_above, fields_of, from_r, traits_of
from mse.r.offers import Offers
from mse.r.process import Message, converse
from mse.r.returns import as_advice, as_estimate

_PATIENCE_SECONDS = 60.0
_SLOWER_THAN_DECLARED = 20
_PAIR = 2
_REPLICATE_YEARS_CHECKED = 50_000
"""Once a function has kept so many apart under the same settings, later blocks of this process go unchecked."""
_MIXING_TOLERANCE = 1e-3
"""Wide enough for an iteration that goes on until every replicate has converged."""


class RFunction:
    """Stands for the function `name` of some R files, whose `sources` and `digest` are those of an `RCode`.

    declared_settings  the type and the default of each setting
    takes_any_setting  whether it has `...`
    """

    def __init__(
        self, kind: Literal["assessments", "rules"], digest: str, sources: tuple[tuple[str, str, str], ...], name: str
    ) -> None:
        self._read = as_estimate if kind == "assessments" else as_advice
        files = {sourced: {"path": path, "text": text} for sourced, path, text in sources}
        self._about = {"digest": digest, "files": files, "name": name}
        self._checked: Counter[str] = Counter()
        with located(file=sources[0][1]):
            described = self._describe(name)
            arguments = dict(list(described["arguments"].items())[1:])
            self.takes_any_setting = arguments.pop("...", None) is not None
            comments = [line for _, _, text in sources for line in comments_above(name, text)]
            with located(place=name):
                self.declared_settings = fields_of(arguments, described["ranges"], comments)
                self.traits = traits_of(described["traits"])

    def __call__(self, situation: Situation, /, **settings: Any) -> Any:
        lanes = len(situation.previous_tac_t)
        # R works out its own defaults, which may hang on other arguments.
        given = {name: value for name, value in settings.items() if not self._is_default(name, value)}
        reply = self._call(situation, given, lanes, is_check=False)
        result = self._read(reply["value"], lanes)
        for name, values in (reply["workings"] or {}).items():
            if isinstance(values, np.ndarray) and values.size:
                situation.workings[name] = values
        # A block is checked from its first year or not at all, since the pair needs a memory of its own.
        is_checked = situation.memory.setdefault("is_checked", self._checked[repr(given)] < _REPLICATE_YEARS_CHECKED)
        if from_r(reply["is_random"]):
            situation.memory["is_checked"] = False
        elif is_checked and lanes > _PAIR and not self.traits.seconds:
            self._refuse_mixed_replicates(situation, given, result)
            self._checked[repr(given)] += lanes
        return result

    def _describe(self, name: str) -> Message:
        try:
            described = converse({"task": "describe", **self._about}, lambda _: None, _time_limit(0))
        except UserCodeError as error:
            raise InputError(f"failed to load:\n{error}") from None
        if "defined" in described:
            raise InputError(f"defines no function '{name}'", cure=suggest(name, described["defined"] or ()))
        if next(iter(described["arguments"]), "...") == "...":
            cure = f"Write {name} <- function(situation, setting)."
            raise InputError(f"the first argument of '{name}' should be the situation", cure=cure)
        return described

    def _is_default(self, name: str, value: Any) -> bool:
        if name not in self.declared_settings:
            return False
        default = self.declared_settings[name][1]
        return type(value) is type(default) and value == default

    def _call(self, situation: Situation, settings: Mapping[str, Any], lanes: int, *, is_check: bool) -> Message:
        """Call the function on the first `lanes` replicates. Python keeps R's memory, which so outlives a crash."""
        offers = Offers(situation, slice(lanes))
        memory = "pair" if is_check else "all"
        request = {
            "task": "call",
            **self._about,
            "situation": offers.situation,
            "settings": dict(settings),
            "memory": situation.memory.get(memory),
            "quiet": is_check,
        }
        reply = converse(request, offers.answer, _time_limit(lanes * self.traits.seconds))
        situation.memory[memory] = reply["memory"]
        return reply

    def _refuse_mixed_replicates(self, situation: Situation, settings: Mapping[str, Any], result: Any) -> None:
        """Call the function again on two replicates alone, and require the same answer for them.

        In R, `min(1, x)` and `matrix / vector` mix replicates without a word, and give a TAC that looks right.
        """
        try:
            alone = self._read(self._call(situation, settings, _PAIR, is_check=True)["value"], _PAIR)
        except (InputError, UserCodeError):
            situation.memory["is_checked"] = False
            return
        alone_by_name = dict(_arrays(alone))
        for name, values in _arrays(result):
            together = values[:_PAIR]
            apart = alone_by_name.get(name, together)
            if not np.allclose(together, apart, rtol=_MIXING_TOLERANCE, atol=1e-9, equal_nan=True):
                self._checked.clear()
                raise InputError(
                    f"mixes replicates: in {situation.year}, its {name} for one replicate depends on the others",
                    cure="Use pmin, pmax and colMeans in place of min, max and mean, and sweep to scale a matrix. "
                    "Keep state in situation$memory.",
                )


def _arrays(result: Any) -> Iterator[tuple[str, Floats]]:
    values = vars(result) if is_dataclass(result) else {"TAC": result}
    for name, value in values.items():
        if isinstance(value, np.ndarray) and value.dtype.kind == "f":
            yield name, value


def _time_limit(expected_seconds: float) -> float:
    given = os.environ.get("MSE_R_TIMEOUT")
    if not given:
        return _PATIENCE_SECONDS + _SLOWER_THAN_DECLARED * expected_seconds
    try:
        seconds = float(given)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds <= 1e6:
        raise InputError(f"MSE_R_TIMEOUT should be from 0 to a million seconds (found '{given}')")
    return seconds
