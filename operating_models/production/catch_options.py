"""The risks of each of a range of constant catches, over the posterior and future process error."""

import numpy as np
import pandas as pd

from mse.core.arrays import Floats
from mse.core.draws import Draws
from operating_models.production.dynamics import next_biomass_t
from operating_models.production.settings import ProductionFitSettings


def default_options_t(catch_t: Floats) -> list[float]:
    """Give round multiples of the latest catch above zero."""
    latest = catch_t[catch_t > 0][-1]
    return [float(f"{latest * share:.2g}") for share in (0, 0.5, 0.75, 1, 1.25, 1.5, 2)]


def catch_options(
    draws: dict[str, Floats], options_t: list[float], first_year: int, settings: ProductionFitSettings, seed: int
) -> pd.DataFrame:
    """Tabulate the risks of each catch at each horizon: F in `year`, and the biomass that it leaves.

    Every option meets the same process errors.
    """
    years = range(first_year, first_year + max(settings.catch_option_years))
    errors = np.exp(draws["process_sd"] * Draws(seed, range(len(draws["r"]))).normal("catch options", years))
    parameters = [np.array(draws[name]) for name in ("r", "k_t", "shape", "predation_t", "half_saturation_t")]
    rows = []
    for option_t in sorted(set(options_t)):
        biomass_t = np.array(draws["biomass_t"][:, -1])
        for elapsed, (year, error) in enumerate(zip(years, errors, strict=True), 1):
            f_over_f_msy = option_t / biomass_t / draws["f_msy"]
            biomass_t = next_biomass_t(biomass_t, np.minimum(option_t, biomass_t), *parameters) * error
            if elapsed in settings.catch_option_years:
                b_over_b_msy = biomass_t / draws["b_msy_t"]
                rows.append(
                    {
                        "year": year,
                        "catch_t": float(option_t),
                        "p_below_b_lim": np.mean(b_over_b_msy < settings.b_lim),
                        "p_below_b_msy": np.mean(b_over_b_msy < 1),
                        "p_above_f_msy": np.mean(f_over_f_msy > 1),
                        "p_above_f_lim": np.mean(f_over_f_msy > settings.f_lim),
                        "median_b_over_b_msy": np.median(b_over_b_msy),
                    }
                )
    return pd.DataFrame(rows).sort_values(["year", "catch_t"], ignore_index=True)
