"""Indices of biomass and priors, as the kernels of both production models read them."""

import math
from typing import NamedTuple

from mse.core.arrays import Floats, Integers
from mse.core.compiled import borrowing_kernel, inlined
from mse.fitting.marquardt import Search, add_square, begin
from operating_models.production.priors import LOWER, MEAN, PRECISION, SCALE, SHAPE, UPPER


class Design(NamedTuple):
    """When and how well each value of an index was observed, in order of year.

    row     its year, from 0 for the first catch; one past the last catch is allowed at timing 0
    timing  the fraction of that year, or NaN for the year's mean biomass in the continuous form
    weight  its precision, relative to that of the observation variance
    """

    row: Integers
    series: Integers
    timing: Floats
    weight: Floats

    def where(self, kept: Integers) -> "Design":
        """Keep the values at some positions."""
        return Design._make(column[kept] for column in self)


@inlined
def penalty(priors: Floats, place: int, value: float) -> tuple[float, float, float]:
    """Give minus the log prior of a log parameter, and its first two derivatives."""
    distance = value - priors[place, MEAN]
    precision = priors[place, PRECISION]
    if priors[place, SHAPE] == 0:
        return precision * distance**2 / 2, precision * distance, precision
    tail = priors[place, SCALE] * math.exp(-value)
    return priors[place, SHAPE] * value + tail, priors[place, SHAPE] - tail, tail


@borrowing_kernel
def add_priors(search: Search, priors: Floats) -> float:
    """Add the priors to a search's squares, and return their part of its objective."""
    total = 0.0
    row = search.row
    for place in range(len(priors)):
        cost, slope, curvature = penalty(priors, place, search.trial[place])
        if curvature > 0:
            total += cost
            row[place] = 1.0
            row[-1] = slope / curvature
            add_square(search.squares, row, curvature)
    return total


@borrowing_kernel
def start_search(search: Search, priors: Floats, start: Floats) -> None:
    """Begin within the bounds of `priors`. A NaN stays for the caller to fill."""
    for place in range(len(start)):
        search.lower[place] = priors[place, LOWER]
        search.upper[place] = priors[place, UPPER]
        inside = min(max(start[place], priors[place, LOWER]), priors[place, UPPER])
        search.trial[place] = start[place] if math.isnan(start[place]) else inside
    begin(search)
