"""Which of a stock's own series stand behind each series of a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Link = Literal["", "given", "fitted", "overlap"]

LEAST_CATCHABILITY_OF_TONNES = 0.01
"""An index that is a smaller share of the stock is in other units than tonnes."""


@dataclass(frozen=True)
class Origin:
    """One of the user's series, as part of a series of the model.

    name    the user's own name for it, or a file's name for what is worked out from that file
    years   those that it supplies; empty where a fit holds no data
    factor  its values are divided by this
    link    where the factor comes from: stock.toml, the fitted catchabilities, or years that two series share
    """

    name: str
    years: tuple[int, ...] = ()
    factor: float = 1.0
    link: Link = ""


@dataclass(frozen=True)
class SeriesMap:
    """How a model reads a stock's indices.

    origins   for each series of the model that the data hold, the user's series behind it
    ties      for each series of the model that others could equally have supplied, the warning that says so
    unused    the user's series that stand behind none of the model's
    notes     all of the above but the ties, as sentences
    warnings  the ties, and any other doubt about which series is which, as sentences
    """

    origins: Mapping[str, tuple[Origin, ...]] = field(default_factory=dict)
    ties: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def names(self, series: str) -> tuple[str, ...]:
        """The user's own names behind one series of the model."""
        return tuple(dict.fromkeys(origin.name for origin in self.origins.get(series, ())))
