"""Length, weight and selectivity at age, as Casal2 works them out. Arrays are members by ages."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.special import expit, ndtri

from mse.core.arrays import Floats
from operating_models.age.importing.casal2.config import Block, Config
from operating_models.age.importing.casal2.log import Log
from operating_models.age.importing.casal2.parameters import Categories, Parameters

TONNES_IN = {"tonnes": 1.0, "kgs": 1e-3, "kilograms": 1e-3, "grams": 1e-6}
Value = Callable[..., Floats]


class Biology:
    """Each method takes a category, a time step's place, and a year, which is None before the first."""

    def __init__(self, config: Config, log: Log, categories: Categories, parameters: Parameters, ages: range) -> None:
        self._config, self._log, self._parameters = config, log, parameters
        self._ages = np.array(ages, dtype=float)
        self._steps = config.block("model").words("time_steps")
        labels = categories.block.words("age_lengths")
        if len(labels) not in (1, len(categories.names)):
            raise categories.block.error("age_lengths should name one curve for each category")
        self._curves = {
            name: config.block("age_length", labels[place % len(labels)]) for place, name in enumerate(categories.names)
        }
        self._sizes = cache(self._work_out_sizes)
        self._selectivities = cache(self._work_out_selectivity)

    def sizes(self, category: str, step: int, year: int | None) -> tuple[Floats, Floats, Floats]:
        """Give the mean length, its CV, and the mean weight in tonnes."""
        curve = self._curves[category]
        return self._sizes(curve.label, step, year if self._size_varies(curve) else None)

    def selectivity(self, label: str, category: str, step: int, year: int | None) -> Floats:
        block = self._config.block("selectivity", label)
        if not block.flag("length_based", default=False):
            return self._selectivities(block.label, "", 0, year if self._parameters.varies(block) else None)
        varies = self._parameters.varies(block) or self._size_varies(self._curves[category])
        return self._selectivities(block.label, category, step, year if varies else None)

    def _size_varies(self, curve: Block) -> bool:
        weights = self._config.block("length_weight", curve.word("length_weight"))
        return curve.type == "data" or self._parameters.varies(curve) or self._parameters.varies(weights)

    def _work_out_sizes(self, label: str, step: int, year: int | None) -> tuple[Floats, Floats, Floats]:
        curve = self._config.block("age_length", label)
        value = partial(self._parameters.value, curve, year=year)
        length = np.maximum(self._mean_length(curve, step, year), 0.0) * np.ones((self._parameters.members, 1))
        first_cv = value("cv_first", default=0.0)
        last_cv = value("cv_last") if curve.keys.get("cv_last") else first_cv
        along = length if curve.flag("by_length", default=True) else self._ages[None]
        cv = first_cv + (last_cv - first_cv) * (along - along[:, :1]) / np.maximum(along[:, -1:] - along[:, :1], 1e-12)

        weights = self._config.block("length_weight", curve.word("length_weight"))
        if weights.type != "basic" or weights.word("units").lower() not in TONNES_IN:
            raise weights.error("gives no weights", "Only type basic, in tonnes, kgs or grams, can be imported.")
        scale, power = (self._parameters.value(weights, key, year) for key in ("a", "b"))
        weight_t = TONNES_IN[weights.word("units").lower()] * scale * length**power
        if curve.word("distribution", "normal").lower() != "none":
            weight_t = weight_t * (1 + cv**2) ** (power * (power - 1) / 2)
        return length, cv, weight_t

    def _mean_length(self, curve: Block, step: int, year: int | None) -> Floats:
        value = partial(self._parameters.value, curve, year=year)
        grown = curve.numbers("time_step_proportions") if curve.keys.get("time_step_proportions") else [0.0]
        ages = self._ages + grown[step % len(grown)]
        if curve.type == "von_bertalanffy":
            return -value("linf") * np.expm1(-value("k") * (ages - value("t0")))
        if curve.type == "schnute":
            first, last, rate, power = value("y1"), value("y2"), value("a") + 1e-12, value("b") + 1e-7
            way = np.expm1(-rate * (ages - value("tau1"))) / np.expm1(-rate * (value("tau2") - value("tau1")))
            return np.maximum(first**power + (last**power - first**power) * way, 1e-300) ** (1 / power)
        if curve.type == "data":
            measured = grown[
                self._steps.index(curve.word("time_step_measurements_were_made", self._steps[0])) % len(grown)
            ]
            return np.interp(ages - measured, self._ages, self._tabled_lengths(curve, year))[None]
        raise curve.error(f"is of type {curve.type}", "Only von_bertalanffy, schnute and data can be imported.")

    def _tabled_lengths(self, curve: Block, year: int | None) -> Floats:
        rows = [[curve.as_number(word, "table data") for word in row.values()] for row in curve.table("data")]
        if not rows or len(rows[0]) != len(self._ages) + 1:
            raise curve.error("table data should have a year and then each age")
        table = np.array(sorted(rows))
        years, lengths = table[:, 0], table[:, 1:]
        if year in years:
            return lengths[years == year][0]
        is_inside = year is not None and years[0] < year < years[-1]
        gaps = curve.word("internal_gaps" if is_inside else "external_gaps", "mean").lower()
        if year is None or gaps == "mean":
            return lengths.mean(axis=0)
        if gaps == "interpolate":
            return np.array([np.interp(year, years, of_age) for of_age in lengths.T])
        return lengths[np.abs(years - year).argmin()]

    def _work_out_selectivity(self, label: str, category: str, step: int, year: int | None) -> Floats:
        block = self._config.block("selectivity", label)
        if not category:
            return self._by_age(block, year) * np.ones((self._parameters.members, 1))
        if block.type not in _SHAPES:
            raise block.error(f"is of type {block.type}, which cannot be imported by length")
        # Casal2 averages over a few quantiles of each age's lengths.
        length, cv, _ = self.sizes(category, step, year)
        count, spread = int(block.number("intervals", 5)), self._curves[category].word("distribution", "normal").lower()
        deviates = np.zeros(1) if spread == "none" else ndtri((np.arange(count) + 0.5) / count)
        sd = np.sqrt(np.log1p(cv**2))
        value = partial(self._parameters.value, block, year=year)
        lengths = [
            length * (np.exp(sd * one - sd**2 / 2) if spread == "lognormal" else 1 + cv * one) for one in deviates
        ]
        return np.mean([_SHAPES[block.type](one, value) for one in lengths], axis=0)

    def _by_age(self, block: Block, year: int | None) -> Floats:
        ages, value = self._ages[None], partial(self._parameters.value, block, year=year)
        if block.type in _SHAPES:
            return np.where(ages < value("beta", default=0.0), 0.0, _SHAPES[block.type](ages, value))
        if block.type in ("all_values", "all_values_bounded"):
            values = self._parameters.values(block, "v", year)
            lowest = block.number("l") if block.type == "all_values_bounded" else self._ages[0]
            places = np.clip(self._ages - lowest, 0, values.shape[1] - 1).astype(int)
            return np.where(ages < lowest, 0.0, values[:, places])
        report = self._log.about("selectivity", block.label)
        printed = [] if report is None else report.block("vector")
        if report is None or len(printed) != len(self._ages) or self._parameters.varies(block):
            cure = "Add a @report of it, and run `casal2 -e` again."
            raise block.error(f"is of type {block.type}, which can only be read from the log", cure)
        return report.as_numbers(printed)[None, :, -1]


def _rising(x: Floats, half: Floats, width: Floats) -> Floats:
    """Give Casal2's logistic, which is exactly 0 or 1 beyond five widths."""
    steps = (x - half) / width
    return np.where(np.abs(steps) > 5, steps > 0, expit(np.log(19) * steps))


def _logistic_producing(x: Floats, value: Value) -> Floats:
    now, before = (_rising(age, value("a50"), value("ato95")) for age in (x, x - 1))
    rate = np.where(before > 0.9999, 1.0, (now - before) / np.maximum(1 - before, 1e-12))
    rate = np.where(x >= value("h"), 1.0, np.where(x == value("l"), now, rate))
    return np.where(x < value("l"), 0.0, rate * value("alpha", default=1.0))


def _double_normal(x: Floats, value: Value) -> Floats:
    width = np.where(x < value("mu"), value("sigma_l"), value("sigma_r"))
    return value("alpha", default=1.0) * 2 ** -(((x - value("mu")) / width) ** 2)


def _double_normal_plateau(x: Floats, value: Value) -> Floats:
    before, after = np.minimum(x - value("a1"), 0), np.maximum(x - value("a1") - value("a2"), 0)
    return value("alpha", default=1.0) * 2 ** -((before / value("sigma_l")) ** 2 + (after / value("sigma_r")) ** 2)


_SHAPES: dict[str, Callable[[Floats, Value], Floats]] = {
    "constant": lambda x, value: value("a", default=0.0) * x ** value("b", default=0.0) + value("c"),
    "knife_edge": lambda x, value: np.where(x >= value("e"), value("alpha", default=1.0), 0.0),
    "logistic": lambda x, value: value("alpha", default=1.0) * _rising(x, value("a50"), value("ato95")),
    "inverse_logistic": lambda x, value: value("alpha", default=1.0) * (1 - _rising(x, value("a50"), value("ato95"))),
    "logistic_producing": _logistic_producing,
    "double_normal": _double_normal,
    "double_normal_plateau": _double_normal_plateau,
}
