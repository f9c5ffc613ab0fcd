"""What varies by chance in a SPAM stock besides its recruits: each process's mean and errors, fitted to the past."""

from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.modelling.variation import Variation
from operating_models.spam.past import Past
from operating_models.spam.settings import Variations

_FITTED_AS = {
    "natural_mortality": "natural_mortality",
    "recruit_length": "recruit_length_mm",
    "sex_change": "sex_change_l50_mm",
    "catchability": "catchability",
}


class Processes:
    """The yearly processes, by their key in `[operating_model.variation]`.

    Attributes
    ----------
    means, variations
        Each member's mean, and the errors around it, which go on from the last fitted year.
    past_errors
        Log values as past years by members, NaN outside the years that the process is fitted to.
    """

    def __init__(self, settings: Variations, past: Past) -> None:
        self.means: dict[str, Floats] = {}
        self.variations: dict[str, Variation] = {}
        self.past_errors: dict[str, Floats] = {}
        for key, process in settings:
            values = past.by_year[_FITTED_AS[key]]
            rows = _fitted_rows(key, process.period, past.years)
            logs = np.log(values[rows])
            variation = Variation.fitted(logs)
            last_error = np.log(values[-1]) - logs.mean(axis=0)
            last = np.divide(last_error, variation.sd, out=np.zeros_like(last_error), where=variation.sd > 0)

            self.means[key] = values[rows].mean(axis=0)
            self.variations[key] = replace(variation, last=last).overridden(process)
            self.past_errors[key] = np.full(values.shape, np.nan)
            self.past_errors[key][rows] = logs


def rows_of(period: tuple[int, int] | None, years: range, place: str) -> slice:
    """Find the rows of `years` that a period covers: all of them if it is None."""
    if period is None:
        return slice(None)
    first, last = period
    if first not in years or last not in years:
        raise InputError(f"should lie within {years.start}-{years.stop - 1}", place=place)
    return slice(first - years.start, last - years.start + 1)


def _fitted_rows(key: str, period: tuple[int, int] | None, years: range) -> slice:
    first, stop, _ = rows_of(period, years, f"variation.{key}.period").indices(len(years))
    # The data cannot show the last year's sex change, so the fit repeats the year before.
    if key == "sex_change" and stop == len(years) and stop - first > 1:
        stop -= 1
    return slice(first, stop)
