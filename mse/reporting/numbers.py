"""A run's values in words, each with its unit."""

import math

from mse.language.wording import MISSING, NO_BREAK, Language, printable
from mse.reporting.selection import ALL_YEARS, Selection
from mse.results.queries import Value

_MILLION = 1e6


def as_given(say: Language, share: float) -> str:
    """Write a share of the study as a percentage, with the digits that its user gave."""
    return say("format.percent", number=say.exact(100 * share))


def roughly(say: Language, value_t: float) -> str:
    """Write tonnes to three figures, for after the word "about"."""
    return say.tonnes(float(f"{value_t:.3g}"))


def span(say: Language, least: str, most: str) -> str:
    """Write a range, or one value if both ends read alike."""
    return least if least == most else say("format.range", least=least, most=most)


class Numbers:
    """Writes the values of a run's statistics."""

    def __init__(self, run: Selection, language: Language) -> None:
        self._run = run
        self._say = language

    def is_percent(self, statistic: str) -> bool:
        return self._unit(statistic) in ("share", "points", "ratio") and statistic != "t_min_multiple"

    def of(self, scenario: str, procedure: str, statistic: str, period: str = ALL_YEARS) -> str:
        """Look a value up, and write it."""
        return self.written(statistic, self._run.value(scenario, procedure, statistic, period))

    def written(self, statistic: str, found: Value | None) -> str:
        """Write a value with its unit. A share of none or all is written as a bound."""
        about = self._run.statistics[statistic]
        if found is None:
            return MISSING
        if math.isnan(found.value):
            if not found.replicates:
                return self._say("table.does_not_apply")
            return self._say("table.not_reached") if about["group"] == "rebuilding" else MISSING
        if about["unit"] == "share":
            return self._say.probability(found.value, found.replicates)
        signed = about["unit"] == "points" or about["better"] == "zero"
        return self.amount(statistic, found.value, signed=signed)

    def amount(self, statistic: str, value: float, *, signed: bool = False) -> str:
        """Write a value, an error or a difference, never as a bound."""
        unit = self._unit(statistic)
        if unit == "points":
            return self.change(statistic, value, signed=signed)
        if self.is_percent(statistic):
            return self._say.percent(value, signed=signed)
        if unit == "t":
            sign = "+" if signed and value > 0 else ""
            return sign + self._say.tonnes(value)
        if unit == "money":
            sign = "+" if signed and value > 0 else ""
            return sign + self.money(value)
        if unit == "years":
            decimals = 1 if value % 1 else 0
            return self._say.number(value, decimals, signed=signed)
        return self._say.figures(value)

    def money(self, amount: float, *, exact: bool = False) -> str:
        """Write an amount in the study's currency: in millions if it is large, unless it is to be `exact`."""
        [world, *_] = (world for world in self._run.worlds(self._run.first_scenario) if "economics" in world)
        currency = printable(world["economics"]["currency"])
        form = "with_code" if any(map(str.isalpha, currency)) else "with_sign"
        size = abs(amount)
        if exact:
            number = self._say.exact(size)
        elif size >= _MILLION:
            form = f"millions_{form}"
            number = self._say.figures(size / _MILLION)
        else:
            number = self._say.number(size)
        sign = "−" if amount < 0 and number != "0" else ""
        return sign + self._say(f"money.{form}", number=number, currency=currency)

    def change(self, statistic: str, value: float, *, signed: bool = False) -> str:
        """Write a difference, in percentage points where the values are percentages."""
        if self.is_percent(statistic):
            return self._say("format.points", number=self._say.number(100 * value, 1, signed=signed))
        return self.amount(statistic, value, signed=signed)

    def in_words(self, found: Value) -> str:
        """Give DFO's word for a probability."""
        return self._say.in_words(found.value, found.replicates)

    def threshold(self, objective: str) -> tuple[str, str]:
        """Give an objective's side, `at_most` or `at_least`, and its limit as its user wrote it."""
        settings = self._run.objectives[objective]
        side = "at_most" if settings.get("at_most") is not None else "at_least"
        limit = settings[side]
        unit = self._unit(settings["statistic"])
        if unit == "points":
            return side, self._say("format.points", number=self._say.exact(100 * limit))
        if self.is_percent(settings["statistic"]):
            return side, as_given(self._say, limit)
        if unit == "money":
            return side, self.money(limit, exact=True)
        if unit == "t":
            return side, f"{self._say.exact(limit)}{NO_BREAK}t"
        return side, self._say.exact(limit)

    def _unit(self, statistic: str) -> str:
        return self._run.statistics[statistic]["unit"]
