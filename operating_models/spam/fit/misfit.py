"""Signs that the model does not suit the stock, however well it converged: runs of residuals, and an unlikely M."""

import numpy as np
import pandas as pd

from mse.core.arrays import Floats
from mse.data.stock_settings import season_in_words
from mse.data.years import year_spans
from mse.fitting.residuals import Runs, run_warnings, runs_of
from mse.language.notes import Note
from operating_models.spam.fit.observations import COMPONENTS
from operating_models.spam.fit.problem import Problem

PLAUSIBLE_MORTALITY = 2.0
"""M is plausible within this factor of the value that the user stated."""
_STAGES = ("male", "female", "primiparous", "multiparous")
_EXACT = 0.25
"""Residuals under this share of their CV are of data that the model all but matches, and their signs mean nothing."""


def series_name(component: str, measure: str, season: str) -> str:
    """Name one series of the table `totals`, such as `fishery_stages/multiparous/spring`."""
    parts = [component]
    if component in ("fishery_stages", "survey_stages", "catch_numbers", "survey_numbers"):
        parts.append(measure.removesuffix("_numbers"))
    if season and component in ("fishery_stages", "catch_numbers", "landings"):
        parts.append(season)
    return "/".join(parts)


def residual_runs(totals: pd.DataFrame) -> dict[str, Runs]:
    """Make the runs test of each series of catches, stages and indices."""
    names = [series_name(*key) for key in totals[["component", "measure", "season"]].itertuples(index=False)]
    return {
        str(name): runs_of(rows.groupby("year")["log_residual"].mean())
        for name, rows in totals.groupby(np.array(names), sort=False)
        if np.sqrt(np.mean((rows["log_residual"] / rows["cv"]) ** 2)) > _EXACT
    }


def in_words(name: str) -> str:
    """Put a component or a `series_name` into words for a note. An index keeps the user's name."""
    component, *details = name.split("/")
    if component not in COMPONENTS:
        return name
    kind = Note(f"fit.word.{component}")
    if not details:
        return kind
    words = [Note(f"fit.word.{part}") if part in _STAGES else season_in_words(part) for part in details]
    return Note("spam_fit.warning.part_of", kind=kind, details=words)


def residual_warnings(totals: pd.DataFrame) -> list[str]:
    """Warn of the series whose residuals run one way."""
    runs = residual_runs(totals)
    return run_warnings({Note("spam_fit.warning.series", name=in_words(name)): run for name, run in runs.items()})


def stated_mortality(problem: Problem) -> float:
    """Give M as the user stated it: fixed, as the median of a prior, or under [biology]."""
    if prior := problem.settings.priors.get("natural_mortality"):
        return prior.numbers["median"]
    return problem.settings.fixed.get("natural_mortality", problem.data.structure.layout.biology.natural_mortality)


def mortality_warnings(mortality: Floats, years: range, stated: float) -> list[str]:
    """Warn of the years in which the estimate of M is under half, or over twice, the stated value."""
    warnings: list[str] = []
    low = stated / PLAUSIBLE_MORTALITY
    high = stated * PLAUSIBLE_MORTALITY
    if below := [year for year, value in zip(years, mortality, strict=True) if value < low]:
        warnings.append(
            Note(
                "spam_fit.warning.low_mortality",
                lowest=mortality.min(),
                year=years[mortality.argmin()],
                stated=stated,
                years=year_spans(below),
            )
        )
    if above := [year for year, value in zip(years, mortality, strict=True) if value > high]:
        warnings.append(
            Note(
                "spam_fit.warning.high_mortality",
                highest=mortality.max(),
                year=years[mortality.argmax()],
                stated=stated,
                years=year_spans(above),
            )
        )
    return warnings
