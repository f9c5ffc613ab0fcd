"""An ensemble from a source's standard errors, where it gives neither draws nor a covariance."""

from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.draws import Draws
from operating_models.age.basis import Basis, Survey
from operating_models.age.importing import limits
from operating_models.age.importing.source import ByYear
from operating_models.age.structure import Rates, ratio

_LARGEST_SD = 1.5
SCALE = "scale of the stock"


def members_of(basis: Basis) -> int:
    """Count the members of a basis' ensemble, with the best estimate."""
    return 1 + limits.members_for(basis.numbers[0].size)


def normal(process: str, members: int, rows: int = 1) -> Floats:
    """Draw rows by members with a mean of 0 and a variance of 1, the same in every import. Member 0 has 0."""
    drawn = Draws(0, range(members - 1)).normal(process, range(rows))
    drawn = (drawn - drawn.mean(axis=1, keepdims=True)) / drawn.std(axis=1, keepdims=True)
    return np.column_stack([np.zeros(rows), drawn])


def factors(sd: Floats | float, deviates: Floats) -> Floats:
    """Turn deviates, with members last, into lognormal factors with a mean of 1. The best estimate keeps a 1."""
    drawn = np.exp(sd * deviates - np.square(sd) / 2)
    drawn[..., 0] = 1.0
    return drawn


def log_sd(cv: float) -> float:
    return min(float(np.sqrt(np.log1p(cv**2))), _LARGEST_SD)


def with_standard_errors(basis: Basis, ssb_sd: ByYear, recruits_sd: ByYear) -> Basis:
    """Give a best estimate an ensemble, from the log standard deviations of its SSB and recruits.

    All years of SSB share one draw. Each year class shares it too, as far as its own error allows. The immature take
    the error of their year class, and the stock is then scaled to the drawn SSB. F moves against SSB, as catches stand.
    """
    members, structure = members_of(basis), basis.structure
    years = np.arange(basis.years.start, basis.years.stop + 1)
    scale = normal(SCALE, members)
    of_ssb = _by_year(ssb_sd, years)
    ssb_factors = factors(of_ssb, scale)

    of_recruits = _by_year(recruits_sd or ssb_sd, years)
    shared = np.minimum(ratio(of_ssb, of_recruits), 1.0)
    cohort_factors = factors(
        of_recruits, shared * scale + np.sqrt(1 - shared**2) * normal("recruits", members, len(years))
    )
    born = np.maximum(np.arange(len(years))[:, None] - (structure.cell_ages - structure.ages[0]), 0)
    maturity = basis.maturity[:, None]
    by_cell = maturity * ssb_factors[:, None] + (1 - maturity) * cohort_factors[born]
    numbers = basis.numbers[0][:, :, None] * by_cell

    spawning_t = np.vstack([basis.history.spawning_t, basis.changes.get(basis.years.stop, basis.future).spawning_t])
    drawn_t = np.einsum("ykm,yk->ym", numbers, spawning_t)
    rescaling = np.where(drawn_t > 0, ratio(ssb_factors * drawn_t[:, :1], drawn_t), 1.0)
    numbers *= rescaling[:, None]

    def repeated(rates: Rates) -> Rates:
        return rates.rows(np.zeros(members, dtype=np.int64))

    spread = replace(
        basis,
        future=repeated(basis.future),
        changes={year: repeated(rates) for year, rates in basis.changes.items()},
        numbers=numbers.transpose(2, 0, 1),
        mortality=np.repeat(basis.mortality, members, axis=0),
        f=basis.f / ssb_factors[:-1].T,
        recruits=basis.recruits * (cohort_factors * rescaling)[: basis.recruits.shape[1]].T,
    )
    return replace(spread, ssb_t=spread.counted(Survey(structure.spawning, spawning_t)).T)


def _by_year(sd: ByYear, years: np.ndarray) -> Floats:
    """Lay errors out as years by 1. A year without one takes its neighbours'."""
    known = sorted(sd)
    return np.interp(years, known, [sd[year] for year in known])[:, None]
