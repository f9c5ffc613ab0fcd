"""The plug-in that turns another program's assessment into a fit."""

from abc import abstractmethod
from pathlib import Path
from typing import Any, ClassVar

from mse.contracts.fit import Fit, FitMaker
from mse.contracts.stock import Stock
from mse.core.settings import Settings


class Importer(FitMaker):
    """What `mse import FORMAT` runs. Importing it must be quick: the methods import the heavy parts."""

    summary: ClassVar[str]
    settings: ClassVar[type[Settings]]
    """What `--set` can say of a source."""

    @abstractmethod
    def read(self, source: Path, settings: Any, *, name: str, data: Stock | None) -> Fit:
        """Read an assessment, and check it against itself.

        Parameters
        ----------
        source
            The folder that the program left, or a zip file of it.
        settings
            An instance of `settings`.
        name
            The stock's name.
        data
            Real data to hold in place of the source's own.

        Returns
        -------
        A fit that holds a stock, with the source's catches and indices unless `data` gives them.
        """
