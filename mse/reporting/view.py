"""A run as one language tells it: what is shown, and how it is worded."""

from dataclasses import replace
from functools import cached_property

from mse.language.wording import Language
from mse.reporting.names import Names
from mse.reporting.numbers import Numbers
from mse.reporting.selection import Selection
from mse.results.reader import Results

_OF_ALL_AREAS = "all_areas."


class View:
    """What every table, figure and sentence is made from.

    run      the values, their order, and which of them are shown; it knows no language
    say      the language's phrases and number formats
    names    the words for the run's scenarios, procedures, periods and reference points
    numbers  the words for its values
    """

    def __init__(self, run: Results | Selection, language: Language) -> None:
        self.run = run if isinstance(run, Selection) else Selection(run)
        self.language = language
        self.say = _speaking_of_all_areas(language) if self.run.areas else language
        self.numbers = Numbers(self.run, self.say)
        self.names = Names(self.run, self.say)

    @cached_property
    def areas(self) -> dict[str, "View"]:
        """A view of each area, on which the same tables and figures work. A study of one stock has none."""
        return {area: View(own, self.language) for area, own in self.run.areas.items()}


def _speaking_of_all_areas(language: Language) -> Language:
    """Put the phrases of the table `[all_areas]` in place of those that speak of one stock."""
    variants = {
        key.removeprefix(_OF_ALL_AREAS): text for key, text in language.words.items() if key.startswith(_OF_ALL_AREAS)
    }
    return replace(language, words={**language.words, **variants})
