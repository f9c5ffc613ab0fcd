"""What can be observed of a SPAM stock, and the errors that the fit's residuals give each series."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Series
from mse.core.arrays import Floats
from mse.core.zeros import zeros_as_low
from mse.modelling.residuals import shared_shares, summarise_residuals
from operating_models.spam.indices import fitted_indices, own_catchabilities
from operating_models.spam.observed import read_series
from operating_models.spam.past import Past
from operating_models.spam.rows import Result

_SURVEYED = {
    "survey_ssb": (Result.SURVEY_FEMALE_T,),
    "survey_biomass": (Result.SURVEY_FEMALE_T, Result.SURVEY_MALE_T),
    "survey_male_numbers": (Result.SURVEY_MALES,),
    "survey_female_numbers": (Result.SURVEY_FEMALES,),
}
_CAUGHT = {
    "cpue": Result.CATCH_T,
    "cpue_male_numbers": Result.SUMMER_MALES,
    "cpue_female_numbers": Result.SUMMER_FEMALES,
}
_WITHOUT_RESIDUALS: dict[Literal["catch", "survey", "cpue", "effort"], Series] = {
    "catch": Series("catch", cv=0.05),
    "survey": Series("survey", cv=0.2, group="survey", shared=0.8),
    "cpue": Series("cpue", cv=0.15, group="cpue", shared=0.5),
    "effort": Series("effort", cv=0.0),
}


class SeriesBook:
    """The series of a SPAM stock: their errors, and their values in any year.

    `fitted` holds, for the series that the data had, their errors and their mean level over the model's.
    """

    def __init__(self, past: Past, fitted: Mapping[str, Mapping[str, float]]) -> None:
        self._past = past
        self._efforts = {
            f"effort_{name}": place for place, name in enumerate(past.structure.seasons) if past.has_effort
        }
        defaults = {"catch": _WITHOUT_RESIDUALS["catch"]}
        defaults |= dict.fromkeys(_SURVEYED, _WITHOUT_RESIDUALS["survey"])
        defaults |= dict.fromkeys(_CAUGHT, _WITHOUT_RESIDUALS["cpue"])
        defaults |= dict.fromkeys(self._efforts, _WITHOUT_RESIDUALS["effort"])
        errors: dict[str, dict[str, Any]] = {name: dict(fitted.get(name, {})) for name in defaults}
        self._scales = {name: errors[name].pop("scale", 1.0) for name in defaults}
        self.errors = {name: replace(default, **errors[name]) for name, default in defaults.items()}

    def of(self, results: Floats, f: Floats, survey_q: Floats, catchability: Callable[[], Floats]) -> "_Values":
        return _Values(self, lambda name: self._scales[name] * self._value(name, results, f, survey_q, catchability))

    def effort(self, f: Floats, catchability: Floats) -> Floats:
        """Give a year's effort as its catch over `cpue`, from each season's F."""
        return np.asarray(sum(f[1:], f[0]) / catchability / self._scales["cpue"])

    def past(self, name: str) -> Floats:
        """Give a series in the fitted past, as years by members."""
        past = self._past
        return self.of(past.results, past.f, past.survey_q, lambda: past.by_year["catchability"])[name]

    def _value(self, name: str, results: Floats, f: Floats, survey_q: Floats, q: Callable[[], Floats]) -> Floats:
        """Work out one series. Effort is F over catchability (eq. 8), so there is no CPUE when nobody fishes."""
        if name in _SURVEYED:
            return survey_q * sum(results[row] for row in _SURVEYED[name])
        if name in self._efforts:
            return f[self._efforts[name]] / q()
        effort_h = (sum(f[1:], f[0]) if name == "cpue" else f[self._past.survey_season]) / q()
        return results[_CAUGHT[name]] / np.where(effort_h > 0, effort_h, np.nan)


@dataclass(frozen=True)
class _Values(Mapping[str, Floats]):
    """A year's series, each worked out only when it is read."""

    book: SeriesBook
    value: Callable[[str], Floats]

    def __getitem__(self, name: str) -> Floats:
        return self.value(name)

    def __iter__(self) -> Iterator[str]:
        return (name for name in self.book.errors if name != "catch")

    def __len__(self) -> int:
        return len(self.book.errors) - 1


def observation_errors(fit: Fit) -> Mapping[str, Mapping[str, float]]:
    """Give the errors and the scale of each series that the fit's data held.

    The first release neither linked indices nor read undeclared ones, so the scales that it stored for such a fit are
    not those of the series now read. They are worked out again.
    """
    if "series" not in fit.details and fit.stock is not None and own_catchabilities(fit):
        fit = with_observation_errors(fit)
    errors: Mapping[str, Mapping[str, float]] = fit.details.get("observation", {})
    return errors


def with_observation_errors(fit: Fit) -> Fit:
    """Put the errors of a fit's series in its `details`, so that they outlive the data in a shipped fit."""
    assert fit.stock is not None
    past = Past(replace(fit, ensemble={name: values[:1] for name, values in fit.ensemble.items()}))
    book, residuals = SeriesBook(past, {}), {}
    for name, values in read_series(fit, fit.stock, past).values.items():
        if name in book.errors and book.errors[name].kind != "effort":
            fitted = past.by_year["catch_t"] if name == "catch" else book.past(name)
            observed = np.array([values.get(year, math.nan) for year in past.years])
            if name != "catch":
                observed = zeros_as_low(observed)
            with np.errstate(all="ignore"):
                residuals[name] = np.log(observed / fitted[:, 0])
    errors = {name: summary for name, each in residuals.items() if (summary := summarise_residuals(each))}
    for group in ("survey", "cpue"):
        members = {name: residuals[name] for name in errors if book.errors[name].group == group}
        for name, share in shared_shares(members).items():
            errors[name]["shared"] = share
    errors.get("catch", {}).pop("scale", None)
    spans = [one.span for one in fitted_indices(fit)]
    return replace(fit, details=fit.details | {"observation": errors, "series": spans})
