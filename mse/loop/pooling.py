"""Several areas seen as one stock, for a procedure that sets one TAC for them all."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mse.contracts.model import Lengths
from mse.contracts.procedure import Estimate, Knowledge, Msy, Observations
from mse.core.arrays import Floats
from mse.core.errors import InputError

_READ_EACH = "Read each area's from situation.areas."


def total(values: Iterable[Any]) -> Any:
    """Add up the areas' values, in their order."""
    first, *others = values
    return sum(others, first)


def pooled_estimate(estimates: Sequence[Estimate]) -> Estimate:
    """Sum the areas' estimates. Their errors are taken to go together, which gives the widest uncertainty."""

    def summed(name: str) -> Floats:
        return total(getattr(each, name) for each in estimates)

    def mean(name: str, weight: str) -> Floats | None:
        if any(getattr(each, name) is None for each in estimates):
            return None
        return total(getattr(each, name) * getattr(each, weight) for each in estimates) / summed(weight)

    def msy() -> Msy:
        return pooled_msy([each.msy() if callable(each.msy) else each.msy for each in estimates if each.msy])

    failed = [each.failed for each in estimates if each.failed is not None]
    return Estimate(
        ssb_t=summed("ssb_t"),
        fishable_t=summed("fishable_t"),
        lrp_t=summed("lrp_t"),
        usr_t=summed("usr_t"),
        msy=msy if all(each.msy for each in estimates) else None,
        indicator=mean("indicator", "usr_t"),
        status_sd=mean("status_sd", "ssb_t"),
        fishable_sd=mean("fishable_sd", "fishable_t"),
        failed=np.logical_or.reduce(failed) if failed else None,
    )


def pooled_msy(areas: Sequence[Msy]) -> Msy:
    """Sum the areas' equilibria. The rates are means weighted by the fishable biomass at MSY."""
    fishable_t = [np.where(each.rate > 0, each.catch_t / each.rate, 0.0) for each in areas]
    catch_t = total(each.catch_t for each in areas)
    return Msy(
        f=total(each.f * weight for each, weight in zip(areas, fishable_t, strict=True)) / total(fishable_t),
        rate=catch_t / total(fishable_t),
        ssb_t=total(each.ssb_t for each in areas),
        catch_t=catch_t,
        unfished_ssb_t=total(each.unfished_ssb_t for each in areas),
    )


class PooledObservations(Observations):
    """The sums of the areas' catches and surveys, in the years that all share. A gap in one area is a gap in all."""

    def __init__(self, areas: Mapping[str, Observations]) -> None:
        self._areas = list(areas.values())
        self.first_year = max(each.first_year for each in self._areas)

    @property
    def names(self) -> tuple[str, ...]:
        summable = [name for name in self._areas[0].names if name == "catch" or name.startswith("survey")]
        return tuple(name for name in summable if all(name in each.names for each in self._areas))

    def __getitem__(self, name: str) -> Floats:
        return total(self._aligned(name))

    def cv(self, name: str) -> float:
        """Give the largest of the areas' CVs, which that of the sum cannot exceed."""
        return max(each.cv(name) for each in self._areas)

    def lengths(self, source: str) -> Mapping[int, Lengths]:
        raise InputError("reads lengths, which are not pooled over areas", cure=_READ_EACH)

    def measured(self, source: str) -> int:
        return sum(each.measured(source) for each in self._areas)

    def _aligned(self, name: str) -> list[Floats]:
        if name not in self.names:
            cause = f"reads '{name}', but only the catch and the surveys of every area can be pooled"
            raise InputError(cause, cure=_READ_EACH)
        series = [each[name][self.first_year - each.first_year :] for each in self._areas]
        years = min(map(len, series))
        return [values[:years] for values in series]


class PooledKnowledge(Knowledge):
    """The sums of what the areas' managers know."""

    def __init__(self, areas: Sequence[Knowledge]) -> None:
        self._areas = areas
        self.first_year = areas[0].first_year
        self.basis = "+".join(dict.fromkeys(each.basis for each in areas))
        self.period = (min(each.period[0] for each in areas), max(each.period[1] for each in areas))
        self.lrp = sum(each.lrp * each.base_t for each in areas) / self.base_t
        self.usr = sum(each.usr * each.base_t for each in areas) / self.base_t
        self.stock_settings = {}

    def catchability(self, series: str, quantity: str) -> float:
        surveyed = sum(each.catchability(series, quantity) * each.productive_mean(quantity) for each in self._areas)
        return surveyed / self.productive_mean(quantity)

    def productive_mean(self, quantity: str) -> float:
        return sum(each.productive_mean(quantity) for each in self._areas)

    def harvest_rate(self, f: Floats) -> Floats:
        caught_t = total(each.harvest_rate(f) * each.productive_mean("fishable_t") for each in self._areas)
        return caught_t / self.productive_mean("fishable_t")

    @property
    def msy(self) -> Msy:
        return pooled_msy([each.msy for each in self._areas])

    @property
    def base_t(self) -> float:
        return sum(each.base_t for each in self._areas)

    @property
    def unfished_ssb_t(self) -> float:
        return sum(each.unfished_ssb_t for each in self._areas)
