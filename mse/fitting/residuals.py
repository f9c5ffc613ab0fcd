"""Whether residuals stay on one side of the model for years on end."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.language.notes import Note

FALSE_ALARMS = 0.05
"""The most often that a fit of the right model is warned of, however many series it has."""


@dataclass(frozen=True)
class Runs:
    """The signs of one series' residuals.

    `p_value` is the chance that as many tosses of a coin change side as seldom. The rest is of the longest run.
    """

    p_value: float
    first_year: int
    last_year: int
    is_above: bool


def runs_of(residuals: "pd.Series[float]") -> Runs:
    """Test residuals, indexed by year, for too few changes of sign. Those all of one sign count as one long run."""
    residuals = residuals.sort_index()
    is_above = residuals.to_numpy() > 0
    starts = np.flatnonzero(np.diff(is_above)) + 1
    chances = len(residuals) - 1
    p_value = sum(math.comb(chances, changes) for changes in range(len(starts) + 1)) / 2**chances
    longest = max(np.split(np.arange(len(residuals)), starts), key=len)
    first, last = residuals.index[longest[[0, -1]]]
    return Runs(p_value, int(first), int(last), bool(is_above[longest[0]]))


def run_warnings(runs: Mapping[str, Runs]) -> list[str]:
    """Warn of the series whose runs are too long for chance, allowing for the number of series tested."""
    listed = []
    for name, run in sorted(runs.items(), key=lambda item: item[1].p_value):
        if run.p_value < FALSE_ALARMS / len(runs):
            years = f"{run.first_year}-{run.last_year}"
            if run.is_above:
                listed.append(Note("fitting.run_above", series=name, years=years))
            else:
                listed.append(Note("fitting.run_below", series=name, years=years))
    if not listed:
        return []
    return [Note("fitting.one_way", runs=listed)]
