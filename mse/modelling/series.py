"""The series that every model offers, so that any procedure can run on it."""

from collections.abc import Iterable

from mse.contracts.model import Series


def standard_series(
    further: Iterable[str] = (), *, catch_cv: float = 0.0, survey_cv: float = 0.2, cpue_cv: float = 0.15
) -> dict[str, Series]:
    """Describe the catch, the two surveyed biomasses and CPUE, with their usual errors.

    The series of one survey share most of their error, and those of the fishery half.

    Parameters
    ----------
    further
        More indices. One whose name starts with `survey` is the survey's, and any other is the fishery's.
    catch_cv, survey_cv, cpue_cv
        The coefficient of variation of each kind of series.
    """
    survey = Series("survey", cv=survey_cv, group="survey", shared=0.8)
    cpue = Series("cpue", cv=cpue_cv, group="cpue", shared=0.5)
    series = {"catch": Series("catch", cv=catch_cv)}
    for name in (*further, "survey_ssb", "survey_biomass", "cpue"):
        series[name] = survey if name.startswith("survey") else cpue
    return series
