"""Which of a stock's indices stand behind the SPAM world's series."""

from dataclasses import replace

from mse.contracts.fit import Fit
from mse.data.roles import STANDARD_NEEDS, Candidate, candidates_of, choose
from mse.data.series_links import with_given_links
from mse.data.series_reader import SeriesReader, declarations_of


def reader_of(fit: Fit) -> SeriesReader:
    """Choose among a fit's indices. Linked ones are put on the scale of the survey's own catchability."""
    own_q, survey_q = own_catchabilities(fit), float(fit.ensemble["survey_q"][0])
    candidates = [
        replace(one, catchability=own_q.get(one.name, survey_q), sets_scale=one.name not in own_q)
        for one in fitted_indices(fit)
    ]
    return SeriesReader(fit, candidates, choose(STANDARD_NEEDS, candidates, declarations_of(fit)))


def own_catchabilities(fit: Fit) -> dict[str, float]:
    """Give the catchability of each index that does not share the survey's."""
    prefix = "catchability."
    estimates = zip(fit.estimates.get("quantity", ()), fit.estimates.get("value", ()), strict=True)
    return {name.removeprefix(prefix): float(value) for name, value in estimates if name.startswith(prefix)}


def fitted_indices(fit: Fit) -> list[Candidate]:
    """List the indices as the fit recorded them; for a fit of the first release, from its data or its stock.toml."""
    if "series" in fit.details:
        return [Candidate(**each) for each in fit.details["series"]]
    first, last = fit.details["first_year"], fit.details["last_year"]
    if fit.stock is None:
        described = fit.details["stock_settings"].get("series", {})
        return [Candidate(name, first, last, last - first + 1) for name in described if "measures" in described[name]]
    index = with_given_links(fit.stock).index
    index = index[index["year"].between(first, last)]
    index = index[index["series"].isin(index["series"][index["value"] > 0])]
    return candidates_of(index, declarations_of(fit))
