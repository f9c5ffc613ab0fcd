"""One year's advice, as the numbers that a program reads."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mse.advice.circumstances import Circumstances
from mse.advice.page import Page
from mse.core.errors import InputError
from mse.core.files import refuse_file_as_folder
from mse.language.wording import language_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Advice:
    """A procedure's advice for one year. Print it for the whole account.

    tac_t          None if the rule sets a fishing mortality, which is then `f`
    zone           critical, cautious or healthy; None if the assessment gave no estimate
    estimate       ssb_t, lrp_t, usr_t, fishable_t, and the indicator if there is one
    catchability   of each series that the assessment divided by one
    steps          the TAC after the rule and after each limit; empty in a year without a decision
    workings       the numbers behind the rule's TAC, where it shows them
    circumstances  None without a run
    converged      False if the manager's fit, or that of a reference scenario, has not converged
    warnings       reasons to doubt the advice
    notes          the warnings, and then the lesser notes
    """

    year: int
    tac_t: float | None
    f: float | None
    zone: str | None
    estimate: dict[str, float]
    catchability: dict[str, float]
    steps: dict[str, float]
    workings: dict[str, float]
    circumstances: Circumstances | None
    converged: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _page: Page
    _lang: str

    def __str__(self) -> str:
        return str(self._page)

    def to_docx(self, file: str | PathLike[str]) -> None:
        """Write the advice as one page of Word. Lesser tables and notes give way for room; warnings never do.

        file  a name that ends in .docx
        """
        from mse.advice.word_page import write_word_page

        target = Path(file)
        if target.suffix.lower() != ".docx" or target.is_dir():
            raise InputError("should end in .docx, and not be a folder", file=target)
        refuse_file_as_folder(target.parent, "Choose another place for the file.")
        write_word_page(self._page, language_of(self._lang), target)

    def figure(self) -> "Figure":
        """Draw the observations against their simulated ranges, and the catch against the procedure's TAC."""
        from mse.advice.figure import ranges

        if self.circumstances is None:
            raise InputError("a figure needs the run", cure="Give its folder with --run (run in Python).")
        return ranges(self.circumstances, language_of(self._lang))
