"""The formats that `mse import` reads into the age-structured model."""

from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mse.contracts.fit import Fit
from mse.contracts.importer import Importer
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from operating_models.age.importing.settings import Casal2Settings, Ss3Settings, TablesSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from operating_models.age.importing.files import Folder
    from operating_models.age.importing.source import Source


class AgeImporter(Importer):
    """A format reads its files into a `Source`. Checking that, and making a fit of it, is the same for all."""

    @abstractmethod
    def source(self, folder: "Folder", settings: Any) -> "Source":
        """Read the files."""

    def read(self, source: Path, settings: Any, *, name: str, data: Stock | None) -> Fit:
        from operating_models.age.importing.files import Folder
        from operating_models.age.importing.fit import fit_of

        return fit_of(self.source(Folder(source), settings), source, name, data)

    def figures(self, fit: Fit, lang: str = "en") -> Iterator[tuple[str, str, "Figure"]]:
        from operating_models.age.importing.figures import figures

        return figures(fit, lang)

    def series_map(self, fit: Fit) -> SeriesMap:
        from operating_models.age.basis import basis_of
        from operating_models.age.series import AgeSeries

        return AgeSeries(basis_of(fit), fit).own_map()


class Ss3Importer(AgeImporter):
    summary = "Stock Synthesis 3.30, from its Report.sso."
    settings = Ss3Settings

    def source(self, folder: "Folder", settings: Ss3Settings) -> "Source":
        from operating_models.age.importing.ss3.reading import read_ss3

        return read_ss3(folder, settings)


class Casal2Importer(AgeImporter):
    summary = "An age-based Casal2 model, from its estimate log, its input files and any chains."
    settings = Casal2Settings

    def source(self, folder: "Folder", settings: Casal2Settings) -> "Source":
        from operating_models.age.importing.casal2.reading import read_casal2

        return read_casal2(folder, settings)


class TablesImporter(AgeImporter):
    summary = "Numbers, F and biology by year and age: ICES TAF tables, or Lowestoft files."
    settings = TablesSettings

    def source(self, folder: "Folder", settings: TablesSettings) -> "Source":
        from operating_models.age.importing.tables.reading import read_tables

        return read_tables(folder, settings)


SS3 = Ss3Importer()
CASAL2 = Casal2Importer()
TABLES = TablesImporter()
