"""A stock's data and settings, laid out for the sampler."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.errors import InputError, suggest
from mse.core.settings import validate
from mse.data.roles import Candidate, candidates_of, choose_among
from mse.data.series import Declarations
from mse.data.series_links import with_given_links
from mse.data.totals import yearly_totals
from mse.data.years import year_spans
from mse.fitting.sampler import Posterior
from mse.language.notes import Note
from operating_models.length import posterior
from operating_models.length.dynamics import F_CORRELATION, F_CV, MEAN_F, RECRUITMENT_CORRELATION, RECRUITMENT_CV
from operating_models.length.history import class_edges
from operating_models.length.priors import ROW_WIDTH, prior_row
from operating_models.length.settings import CATCHABILITY, MID_YEAR, LengthFitSettings, Priors
from operating_models.shared.priors import Prior

_FEWEST_YEARS = 5
_MOST_YEARS = 200


class ParameterDraws(NamedTuple):
    """Draws of the static parameters, of yearly F, and of the yearly log errors of recruits. Draws come first."""

    parameters: Floats
    f: Floats
    recruitment_errors: Floats


@dataclass(frozen=True)
class Problem:
    """What the length model is fitted to.

    `years` are all that are modelled, and `fished` run from the first catch to the last.

    `observations` has year, series (an index into `surveys`, or CATCH), value and timing. `spans` give each survey's
    years, and `current_survey` is the one that goes on into a projection.
    """

    settings: LengthFitSettings
    years: range
    fished: range
    surveys: tuple[str, ...]
    observations: pd.DataFrame
    assumptions: tuple[str, ...]
    spans: tuple[Candidate, ...]
    current_survey: str

    @property
    def priors(self) -> dict[str, Prior | float]:
        """The prior of every static parameter, in the kernels' order."""
        own = {f"q_{name}": self.settings.catchability.get(name, CATCHABILITY) for name in self.surveys}
        return {name: getattr(self.settings, name) for name in Priors.model_fields} | own

    @property
    def posterior(self) -> Posterior:
        """The posterior, laid out for the sampler."""
        priors = [prior_row(prior) for prior in self.priors.values()]
        observations = np.zeros((len(self.observations), ROW_WIDTH))
        observations[:, :4] = self.observations[["year", "series", "value", "timing"]]
        observations[:, posterior.YEAR] -= self.years.start
        constants = np.array([len(priors), self.settings.sex_change_mm, *class_edges(self.settings)])
        centre = np.zeros(len(priors) + 2 * len(self.years))
        return Posterior(posterior.log_posterior, constants, np.vstack([priors, observations]), centre)

    def unpacked(self, positions: Floats) -> ParameterDraws:
        """Turn the sampler's positions into the model's parameters."""
        table = self.posterior.table
        count = len(self.priors)
        years = len(self.years)
        parameters = np.empty((len(positions), count))
        f_errors = np.empty((len(positions), years))
        recruitment_errors = np.empty((len(positions), years))
        unused = np.empty(positions.shape[1])
        for draw, position in enumerate(positions):
            values = parameters[draw]
            posterior.fill_values(position, table, values, unused, unused)
            posterior.fill_errors(position[count:], values[F_CV], values[F_CORRELATION], f_errors[draw])
            cv = values[RECRUITMENT_CV]
            correlation = values[RECRUITMENT_CORRELATION]
            posterior.fill_errors(position[count + years :], cv, correlation, recruitment_errors[draw])
        return ParameterDraws(parameters, parameters[:, [MEAN_F]] * np.exp(f_errors), recruitment_errors)


def lacks(stock: Stock) -> str | None:
    """Say why the data cannot support the model, or give None if they can."""
    if (years := len(yearly_catch(stock))) < _FEWEST_YEARS:
        return Note("length_fit.lacks.catches", fewest=_FEWEST_YEARS, count=years)
    if not yearly_catch(stock).any():
        return Note("length_fit.lacks.size")
    if not (_biomass_index(with_given_links(stock)).groupby("series").size() > 1).any():
        return Note("length_fit.lacks.survey")
    return None


def problem_of(stock: Stock) -> Problem:
    """Choose the surveys and the years to fit, and note what that assumes."""
    file = stock.folder / "stock.toml"
    declarations = Declarations.of(stock)
    stock = with_given_links(stock)
    settings = validate(LengthFitSettings, stock.settings.get("length", {}), file=file, place="length")
    catch = yearly_catch(stock)
    index = _biomass_index(stock)
    try:
        surveys = _surveys(settings, index, declarations)
    except InputError as error:
        raise error.within(file, "length") from None
    used = index[index["series"].isin(surveys)]
    spans = tuple(candidates_of(used, declarations))
    place = {one.name: place for place, one in enumerate(spans)}
    used = used.assign(place=used["series"].map(place)).sort_values(["year", "place"], kind="stable")
    fished = range(int(catch.index.min()), int(catch.index.max()) + 1)
    first = min(fished.start - settings.burn_in_years, int(used["year"].min()))
    years = range(first, max(fished.stop, int(used["year"].max()) + 1))
    if len(years) > _MOST_YEARS:
        cause = f"the data span {years[0]} to {years[-1]}, and the length model fits at most {_MOST_YEARS} years"
        raise InputError(cause, file=stock.folder, cure="Check the years in catch.csv and index.csv.")
    caught = pd.DataFrame({"year": catch.index, "series": posterior.CATCH, "value": catch.to_numpy(), "timing": 0.0})
    surveyed = used.assign(series=[surveys.index(name) for name in used["series"]]).fillna({"timing": MID_YEAR})
    observations = pd.concat([caught, surveyed[caught.columns]], ignore_index=True)
    assumptions = _assumptions(settings, stock.index, used, [year for year in years if year not in catch.index])
    current = choose_among(spans, declarations).main.name
    return Problem(settings, years, fished, surveys, observations, assumptions, spans, current)


def yearly_catch(stock: Stock) -> pd.Series:
    """Give the catch of each year that is known whole."""
    return yearly_totals(stock).whole


def _biomass_index(stock: Stock) -> pd.DataFrame:
    """Pick the surveys of total biomass, and any catch rate that `length.series` asks for."""
    declarations = Declarations.of(stock)
    asked = stock.settings.get("length", {}).get("series")
    asked = asked if isinstance(asked, list | tuple) else ()
    names = []
    for name in set(stock.index["series"]):
        measures = declarations.role(name).measures
        if measures == "total_biomass" or (measures == "fishable_biomass" and name in asked):
            names.append(name)
    return stock.index[stock.index["series"].isin(names)].dropna(subset="value")


def _surveys(settings: LengthFitSettings, index: pd.DataFrame, declarations: Declarations) -> tuple[str, ...]:
    counts = index.groupby("series").size()
    for name in settings.series or ():
        if name not in counts:
            cause = f"index.csv has no series of total biomass named '{name}'"
            raise InputError(cause, place="series", cure=suggest(name, counts.index))
    repeated = [one.name for one in candidates_of(index, declarations) if one.values > 1]
    surveys = tuple(dict.fromkeys(settings.series or repeated))
    for name in settings.catchability:
        if name not in surveys:
            raise InputError(f"'{name}' is not a fitted series", place="catchability", cure=suggest(name, surveys))
    return surveys


def _assumptions(
    settings: LengthFitSettings, index: pd.DataFrame, used: pd.DataFrame, uncaught: list[int]
) -> tuple[str, ...]:
    notes = [Note("length_fit.assumed.default_priors")]
    left_out = sorted(set(index["series"]) - set(used["series"]))
    if left_out and settings.series is None:
        notes.append(Note("length_fit.assumed.left_out", names=left_out))
    if untimed := sorted(set(used["series"][used["timing"].isna()])):
        notes.append(Note("length_fit.assumed.mid_year", names=untimed))
    if used["cv"].notna().any():
        notes.append(Note("length_fit.assumed.no_cv"))
    if uncaught:
        notes.append(Note("length_fit.assumed.uncaught", years=year_spans(uncaught)))
    return tuple(notes)
