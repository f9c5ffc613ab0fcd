"""The words on the page's controls, which must also name what has no results yet."""

from collections.abc import Iterable

from mse.exploring.controls import Control
from mse.exploring.tab import Tab
from mse.language.wording import printable
from mse.study.divisions import EACH_AREA, split
from mse.study.labels import Labels
from mse.study.statistics import WEIGHTED_AVERAGE, WORST_CASE

Options = list[tuple[str, str]]
"""For a menu: each value with its words."""


class Naming:
    """Names the parts of a tab's study in its language."""

    def __init__(self, tab: Tab) -> None:
        self._study = tab.study
        self._say = tab.say
        self._labels = Labels(tab.study.outputs.labels, tab.say.code)

    @property
    def study(self) -> str:
        return self._labels.of_study("name", self._study.name)

    def options(self, kind: str, names: Iterable[str]) -> Options:
        """Word some names with the method that is called `kind`."""
        return [(name, getattr(self, kind)(name)) for name in names]

    def procedure(self, name: str) -> str:
        return self._labels.name("procedures", name)

    def objective(self, name: str) -> str:
        return self._labels.name("objectives", name)

    def scenario(self, name: str) -> str:
        if name in (WEIGHTED_AVERAGE, WORST_CASE):
            return self._say(f"scenario.{name}")
        return self._labels.name("scenarios", name)

    def statistic(self, name: str) -> str:
        plain, divisions = split(name)
        if plain in self._study.outputs.own:
            words = self._labels.name("statistics", plain)
        else:
            words = self._say.words.get(f"statistic.{plain}", printable(plain))
        return f"{words} ({printable(', '.join(divisions))})" if divisions else words

    def area(self, name: str) -> str:
        if name in ("", EACH_AREA):
            return self._say("explore.each_area" if name else "explore.all_areas")
        return self._labels.name("areas", name)

    def period(self, name: str) -> str:
        label = self._labels.name("periods", name)
        years = self._study.outputs.periods[name].years
        if years is not None and label == name:
            return self._say.years(*years)
        return self._say.words.get(f"period.{name}", label) if label == name else label

    def side(self, name: str) -> str:
        return self._say(f"explore.{name}")

    def option(self, value: object) -> str:
        """Word one value of a setting: a zone in the language, and anything else as a study writes it."""
        return self._say.words.get(f"zone.{value}", printable(value))

    def about(self, control: Control) -> str:
        """Describe a setting in the words that its package has for the language, or else as it was declared."""
        key = f"setting.{control.owner}.{control.key}" if control.owner else f"explore.limit.{control.key}"
        return self._say.words.get(key, printable(control.description))
