"""Which of a stock's series stand behind the length model's survey."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.data.roles import Candidate, candidates_of, choose_among
from mse.data.series import Declarations
from mse.data.series_links import with_given_links
from mse.data.series_reader import SeriesReader, SeriesReading, declarations_of
from operating_models.length.problem import problem_of


@lru_cache(maxsize=8)
def read_surveys(fit: Fit, stock: Stock | None, read_by_name: tuple[str, ...] = ()) -> SeriesReading:
    """Read a stock's indices as the survey that the fit carries on, with earlier ones linked to it."""
    candidates = _fitted_surveys(fit)
    choice = choose_among(candidates, declarations_of(fit), main=fit.details["current_survey"])
    return SeriesReader(fit, candidates, {"survey_biomass": (choice,)}).read(stock, read_by_name=read_by_name)


def planned_map(stock: Stock) -> SeriesMap:
    """Say how a fit would read a stock's indices."""
    spans = problem_of(stock).spans
    choice = choose_among(spans, Declarations.of(stock))
    return SeriesReader(None, spans, {"survey_biomass": (choice,)}).read(stock).map


def _fitted_surveys(fit: Fit) -> list[Candidate]:
    details = fit.details
    declarations = declarations_of(fit)
    spans = {each["name"]: Candidate(**each) for each in details.get("series", ())}
    if not spans and fit.stock is not None:
        spans = {one.name: one for one in candidates_of(with_given_links(fit.stock).index, declarations)}
    first, last = details["fished_years"]
    best = np.asarray(fit.ensemble["parameters"][0, -len(details["surveys"]) :])
    candidates = []
    for name, catchability in zip(details["surveys"], best, strict=True):
        # A fit of the first release that holds no data says only which survey came last.
        year = last if name == details["current_survey"] else first
        candidates.append(replace(spans.get(name, Candidate(name, year, year, 1)), catchability=float(catchability)))
    return candidates
