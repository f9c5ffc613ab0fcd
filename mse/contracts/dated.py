"""Marks for the settings that hold calendar years, so that a hindcast can start a scenario from another year.

A field is marked as `year: Annotated[int, Dated.PROJECTED]`. A field without a mark is left as it is.
"""

from enum import Enum


class Dated(Enum):
    """What the years of a setting refer to."""

    PROJECTED = "projected"
    """A year, some years, or values by year, in the projection. They keep their distance from its first year."""

    FITTED = "fitted"
    """A period of the fitted past, as [first, last], for which None means all of it. It cannot pass the origin."""

    OBSERVED = "observed"
    """Values by year that are real in the past, such as a covariate. Those after the origin are left out."""
