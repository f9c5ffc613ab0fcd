"""Whether a part of the catch that has no value in a year, such as a season or a fleet, is missing or was nil."""

from collections.abc import Collection, Iterable

NEIGHBOURS = 6
"""With six, a gap of up to three years in a regular fishery is missing data, and a longer one is a closure."""


def is_usual(year: int, fished: Collection[int], years: Iterable[int]) -> bool:
    """Tell whether a part was fished in most of the years around `year`, so that its absence is a gap in the data.

    Args:
        year: The year in which the part has no value.
        fished: The years in which it was fished.
        years: All the years that are given by parts.
    """
    others = [other for other in years if other != year]
    nearest = sorted(others, key=lambda other: (abs(other - year), other))[:NEIGHBOURS]
    return sum(other in fished for other in nearest) > len(nearest) / 2
