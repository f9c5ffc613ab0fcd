"""Which of a stock's series stand behind the production models' own."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

from mse.contracts.fit import Fit
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.data.roles import Candidate, Need, candidates_of, choose
from mse.data.series_reader import SeriesReader, SeriesReading, declarations_of, map_before_fit
from operating_models.production.history import index_with_cpue
from operating_models.production.parameters import CATCHABILITY

# Every index follows the one biomass on a scale of its own, so any will do, and none are added up.
NEEDS = {
    "survey_ssb": Need("survey", (("female_biomass",), ("total_biomass",)), takes_any=True),
    "survey_biomass": Need("survey", (("total_biomass",), ("female_biomass",)), takes_any=True),
    "cpue": Need("fishery", (("fishable_biomass",),), takes_any=True),
}
_RESERVED = {*NEEDS, "catch", "survey", "ssb_t", "fishable_t", "recruits", "f", "catch_t"}


class FittedSeries:
    """A fit's series. `names` gives, for each series of the model, the fitted one that goes on as it."""

    def __init__(self, fit: Fit, candidates: Sequence[Candidate]) -> None:
        self.candidates, self._stock = candidates, fit.stock
        self.declarations = declarations_of(fit)
        self._reader = SeriesReader(fit, candidates, choose(NEEDS, candidates, self.declarations))
        self._standard = {name: parts[0].main.name for name, parts in self._reader.choices.items()}
        self._others = {_own_name(one.name): one.name for one in self._under_own_names()}
        self.names: Mapping[str, str] = self._standard | self._others

    @cached_property
    def own_reading(self) -> SeriesReading:
        """The fit's own data."""
        return self.read(self._stock)

    def read(self, stock: Stock | None, *, is_later: bool = False) -> SeriesReading:
        """Read a stock's indices. In data given for advice, an index may also go by the name of a standard series."""
        if stock is not None and any(one.name == "cpue" for one in self.candidates):
            stock = replace(stock, index=index_with_cpue(stock))
        return self._reader.read(stock, own_names=self._others, read_by_name=NEEDS if is_later else ())

    def _under_own_names(self) -> list[Candidate]:
        """List the series that keep their names.

        That is all but the latest and longest of each source, if that one already goes on as a standard series.
        """
        ranked = sorted(self.candidates, key=lambda one: (one.last_year, one.values), reverse=True)
        first_of_source = {self.declarations.role(one.name).source: one for one in reversed(ranked)}
        return [one for one in ranked if one not in first_of_source.values() or one.name not in self._standard.values()]


@lru_cache(maxsize=8)
def series_of(fit: Fit) -> FittedSeries:
    """Choose among the series of a state-space fit. Scenarios that share a fit share the choice."""
    best = fit.ensemble["parameters"][0, CATCHABILITY:]
    candidates = [
        Candidate(series["name"], series["first_year"], series["last_year"], series["values"], float(catchability))
        for series, catchability in zip(fit.details["series"], best, strict=True)
    ]
    return FittedSeries(fit, candidates)


def map_of_estimates(fit: Fit) -> SeriesMap:
    """Say how a fit that is no true world, such as Schaefer's, reads its series."""
    values = fit.estimates.set_index("quantity")["value"]
    fitted = fit.tables["index"].rename(columns={"observed": "value"})
    candidates = [
        replace(one, catchability=float(values[f"catchability.{one.name}"]))
        for one in candidates_of(fitted, declarations_of(fit))
    ]
    return FittedSeries(fit, candidates).own_reading.map


def planned_map(stock: Stock, fitted: Collection[str]) -> SeriesMap:
    """Say how a fit to some of a stock's series would read them."""
    if "cpue" in fitted:
        stock = replace(stock, index=index_with_cpue(stock))
    return map_before_fit(stock, NEEDS, fitted)


def _own_name(name: str) -> str:
    return f"{name}_index" if name in _RESERVED else name
