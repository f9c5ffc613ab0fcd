"""`mse.check`: try a study or read a stock's data, and say what it is."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mse.core.errors import InputError
from mse.core.plugins import shipped
from mse.study.load import DEFAULT_STUDY, StudySource, load_study

if TYPE_CHECKING:
    from mse.data.check import StockCheck
    from mse.execution.feeding import StudyCheck


def check(
    source: StudySource = DEFAULT_STUDY,
    *,
    replicates: int | None = None,
    figure: str | PathLike[str] | None = None,
) -> "StudyCheck | StockCheck":
    """Check a study, with every key and plug-in, or read a stock's data. A mistake raises InputError.

    source      a study, or a stock's folder
    replicates  in place of the study's
    figure      an image file for the data's coverage by year

    Returns a study's size, warnings and the procedures that its real data could not feed; or what a stock holds.
    Either prints as text.
    """
    if isinstance(source, str | PathLike) and _is_data(source):
        from mse.data.check import check_stock

        if replicates is not None:
            raise InputError("applies to a study, not to data", place="--replicates")
        return check_stock(Path(source), figure=None if figure is None else Path(figure))
    if figure is not None:
        raise InputError("applies to a stock's data, not to a study", place="--figure")
    study = load_study(source, replicates=replicates)
    from mse.execution.costs import size_of, timed_seconds
    from mse.execution.feeding import study_check
    from mse.execution.planning import tried_plan

    tried_plan(study)
    return study_check(study, size_of(study, timed_seconds(study)))


def _is_data(source: str | PathLike[str]) -> bool:
    """Tell whether the source is a stock. Any folder counts, so that one without tables is told what it lacks."""
    from mse.data.stock_folder import is_stock

    if Path(source).is_dir():
        return True
    return (Path(source).exists() or str(source) not in shipped("studies")) and is_stock(Path(source))
