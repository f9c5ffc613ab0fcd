"""A run as one language tells it: what is shown, and how it is worded."""

from mse.language.wording import Language
from mse.reporting.names import Names
from mse.reporting.numbers import Numbers
from mse.reporting.selection import Selection
from mse.results.reader import Results


class View:
    """What every table, figure and sentence is made from.

    run      the values, their order, and which of them are shown; it knows no language
    say      the language's phrases and number formats
    names    the words for the run's scenarios, procedures, periods and reference points
    numbers  the words for its values
    """

    def __init__(self, run: Results | Selection, language: Language) -> None:
        self.run = run if isinstance(run, Selection) else Selection(run)
        self.say = language
        self.numbers = Numbers(self.run, language)
        self.names = Names(self.run, language)
