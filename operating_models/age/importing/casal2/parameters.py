"""A Casal2 model's values: those of its input files, with the estimates and the changes by year laid over them."""

import re
from collections.abc import Callable, Mapping
from itertools import product

import numpy as np
from scipy.special import expit

from mse.core.arrays import Floats
from mse.core.errors import InputError
from operating_models.age.importing.casal2.config import Block, Config, expanded
from operating_models.age.importing.casal2.log import Log

_ADDRESS = re.compile(r"(\w+)\[(.+?)\]\.(\w+)(?:\{(.+)\})?")
_POPULATION = ("process", "selectivity", "age_length", "length_weight", "time_varying", "initialisation_phase")


class Categories:
    """A model's categories, and the short ways in which its files name them."""

    def __init__(self, config: Config) -> None:
        self.block = config.block("categories")
        self._parts = self.block.word("format").lower().split(".")
        self.names = [name for word in self.block.keys.get("names", ()) for name in _spelt_out(word)]

    def named(self, block: Block, *keys: str) -> list[str]:
        """Give the categories that a block lists under a key."""
        return [name for word in block.words(*keys) for name in self.meant_by(word, block)]

    def meant_by(self, word: str, block: Block) -> list[str]:
        names = []
        for term in filter(None, word.split("+")):
            part, is_lookup, wanted = term.partition("=")
            if is_lookup and part.lower() in self._parts:
                place = self._parts.index(part.lower())
                found = [name for name in self.names if name.split(".")[place] in _spelt_out(wanted)]
            else:
                patterns = [name.split(".") for name in _spelt_out(wanted or term)]
                found = [name for pattern in patterns for name in self.names if _matches(name, pattern)]
            if not found:
                raise block.error(f"names the category '{term}', which @categories does not list")
            names += found
        return names


def _spelt_out(word: str) -> list[str]:
    """Write out `male,female.immature,mature` as its four names."""
    choices = [[one for item in part.split(",") for one in expanded([item])] for part in word.split(".")]
    return [".".join(chosen) for chosen in product(*choices)]


def _matches(name: str, pattern: list[str]) -> bool:
    parts = name.lower().split(".")
    if pattern == ["*"]:
        return True
    return len(parts) == len(pattern) and all(
        want.lower() in ("*", part) for part, want in zip(parts, pattern, strict=True)
    )


class Parameters:
    """The values of each member. Member 0 holds the estimates of the log.

    Parameters
    ----------
    estimates
        For each estimated address, its value in each member.

    Attributes
    ----------
    held
        The transformations that we cannot undo. All members take the values that the log gives for them.
    """

    def __init__(self, config: Config, log: Log, categories: Categories, estimates: Mapping[str, Floats]) -> None:
        self._config, self._categories = config, categories
        self.members = max((len(values) for values in estimates.values()), default=1)
        self._values: dict[tuple[str, str, str], Floats] = {}
        self.held: list[str] = []
        followers = self._followers()
        for address, values in estimates.items():
            for target in (address, *followers.get(address, ())):
                self._assign(target, values[:, None])
        for block in config.all("parameter_transformation"):
            self._restore(block, log, estimates)
        self._changes: dict[tuple[str, str, str], list[tuple[Block, list[int]]]] = {}
        for block in config.all("time_varying"):
            if (target := self._target(block.word("parameter"))) is None:
                continue
            if block.type != "constant":
                raise block.error(f"is of type {block.type}, and only constant can be imported")
            self._changes.setdefault(_key(*target[:2]), []).append((block, target[2]))

    def varies(self, block: Block) -> bool:
        """Tell whether any of a block's values changes by year."""
        return any(key[:2] == _key(block, "")[:2] for key in self._changes)

    def values(self, block: Block, key: str, year: int | None = None, default: float | None = None) -> Floats:
        """Give a key's values in a year, as members by values. Before the first year nothing has changed yet."""
        values = self._stored(block, key, default)
        for change, places in self._changes.get(_key(block, key), ()):
            years = [int(word) for word in change.numbers("years")]
            if year in years:
                values = values.copy()
                values[:, places] = self._stored(change, "values")[:, [years.index(year)]]
        return values

    def value(self, block: Block, key: str, year: int | None = None, default: float | None = None) -> Floats:
        """Give a key's one value, as members by 1."""
        return self.values(block, key, year, default)[:, :1]

    def _stored(self, block: Block, key: str, default: float | None = None) -> Floats:
        if _key(block, key) not in self._values:
            given = block.numbers(key) if default is None or block.keys.get(key) else [default]
            labels = self._labels(block, key)
            if labels and len(given) not in (1, len(labels)):
                raise block.error(f"{key} has {len(given)} values, where {len(labels)} are needed")
            self._values[_key(block, key)] = np.ones((self.members, len(labels or given))) * given
        return self._values[_key(block, key)]

    def _labels(self, block: Block, key: str) -> list[str]:
        """Give what a key's values are indexed by, or nothing if that is their position."""
        if block.kind == "time_varying" and key == "values":
            return block.words("years")
        if key == "recruitment_multipliers":
            model = self._config.block("model")
            return [str(year) for year in range(int(model.number("start_year")), int(model.number("final_year")) + 1)]
        if block.kind == "process" and key in ("m", "proportions"):
            return [name.lower() for name in self._categories.named(block, "categories", "from")]
        return []

    def _target(self, address: str) -> tuple[Block, str, list[int]] | None:
        """Find the block, key and places of an address. None if it has no bearing on the population."""
        parts = _ADDRESS.fullmatch(address)
        if parts is None or parts[1].lower() not in _POPULATION:
            return None
        block, key = self._config.block(parts[1].lower(), parts[2]), parts[3].lower()
        if block.type.startswith("tag_"):
            return None
        if block.kind == "initialisation_phase" or key.startswith(("method_", "catches")):
            raise block.error(f"{address} is estimated, which cannot be imported")
        count = self._stored(block, key, default=1.0).shape[1]
        if parts[4] is None:
            return block, key, list(range(count))
        labels = self._labels(block, key) or [str(place + 1) for place in range(count)]
        wanted = [one.lower() for item in parts[4].split(",") for one in expanded([item])]
        if not set(wanted) <= set(labels):
            raise block.error(f"has no value for {address}", "The log may come from other input files.")
        return block, key, [labels.index(label) for label in wanted]

    def _singles(self, address: str) -> list[str]:
        """Split an address of several values into one for each, spelt as the log spells them."""
        if (target := self._target(address)) is None:
            return [address.lower()]
        block, key, places = target
        whole, labels = f"{block.kind}[{block.label}].{key}".lower(), self._labels(block, key)
        if "{" not in address and len(places) == 1 and not labels:
            return [whole]
        return [f"{whole}{{{labels[place] if labels else place + 1}}}" for place in places]

    def _followers(self) -> dict[str, list[str]]:
        """Give, for each estimate, the addresses that `same` ties to it."""
        followers: dict[str, list[str]] = {}
        for block in self._config.all("estimate"):
            if not block.keys.get("same"):
                continue
            leaders = self._singles(block.word("parameter"))
            same = [single for address in block.keys["same"] for single in self._singles(address)]
            for place, address in enumerate(same):
                followers.setdefault(leaders[place % len(leaders)], []).append(address)
        return followers

    def _assign(self, address: str, values: Floats) -> None:
        if (target := self._target(address)) is not None:
            block, key, places = target
            self._stored(block, key)[:, places] = values

    def _restore(self, block: Block, log: Log, estimates: Mapping[str, Floats]) -> None:
        """Undo a transformation. Where the log reports its result, ours must agree."""
        start = f"parameter_transformation[{block.label.lower()}]."
        own = [values for address, values in estimates.items() if address.startswith(start)]
        targets = [single for address in block.keys.get("parameters", ()) for single in self._singles(address)]
        if not own or not any(self._target(address) for address in targets):
            return
        report = log.about("parameter_transformations", block.label) or log.about(
            "parameter_transformation", block.label
        )
        reported = np.empty(0) if report is None else report.numbers("parameter_values")
        restored = _RESTORERS[block.type](np.transpose(own), block) if block.type in _RESTORERS else np.empty((1, 0))
        is_reported = len(reported) == len(targets)
        if restored.shape[1] != len(targets) or (is_reported and not np.allclose(restored[0], reported, rtol=2e-3)):
            if not is_reported:
                cure = "Add a @report of type default with parameter_transformations true, and run `casal2 -e` again."
                raise InputError(f"lacks the values behind the transformation {block.label}", file=log.file, cure=cure)
            self.held.append(block.label)
            restored = reported[None]
        for address, values in zip(targets, restored.T, strict=True):
            self._assign(address, values[:, None])


def _key(block: Block, key: str) -> tuple[str, str, str]:
    return block.kind, block.label.lower(), key


def _from_logistic(values: Floats, block: Block) -> Floats:
    lower, upper = block.number("lower_bound", 0.0), block.number("upper_bound", 1.0)
    return lower + (upper - lower) * expit(values)


def _from_simplex(values: Floats, block: Block) -> Floats:
    """Break a stick: each value says what share of the rest its part takes."""
    count = values.shape[1] + 1
    taken = expit(values - np.log(np.arange(count - 1, 0, -1)))
    rest = np.column_stack([np.ones(len(values)), np.cumprod(1 - taken, axis=1)])
    shares = rest * np.column_stack([taken, np.ones(len(values))])
    return shares if block.flag("sum_to_one", default=True) else shares * count


def _from_average_and_difference(values: Floats, block: Block) -> Floats:
    return values[:, :1] + values[:, -1:] * np.array([0.5, -0.5])


_RESTORERS: dict[str, Callable[[Floats, Block], Floats]] = {
    "log": lambda values, _: np.exp(values),
    "inverse": lambda values, _: 1 / values,
    "sqrt": lambda values, _: values**2,
    "logistic": _from_logistic,
    "simplex": _from_simplex,
    "average_difference": _from_average_and_difference,
}
