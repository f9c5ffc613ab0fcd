"""All that an age-structured world starts from, and its place in a fit."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mse.contracts.fit import Fit
from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.modelling.recruitment.curves import Curve, Form, Shape
from operating_models.age.structure import Moment, Rates, Structure, Timing, ratio, survival_to
from operating_models.age.year import Tables, Year

FORMAT = 1


@dataclass(frozen=True)
class Survey:
    """What an index follows. `weights` is what one animal adds to it: past years, and then the future, by cells.

    One that has no selectivity of its own `follows` a table of the rates, by name, through the projection.
    """

    timing: Timing
    weights: Floats
    is_biomass: bool = True
    follows: str | None = None


@dataclass(frozen=True)
class StockRecruit:
    """A source's own curve, by member, with its errors. Spawners above `most_spawners_t` add no recruits."""

    curve: Curve
    sd: float
    autocorrelation: float = 0.0
    most_spawners_t: Floats | None = None


@dataclass(frozen=True)
class Growth:
    """The mean and standard deviation of length in each cell, at the time of fishing."""

    mean_mm: Floats
    sd_mm: Floats


@dataclass(frozen=True)
class Basis:
    """A stock's past, and the rates that go on from it. Member 0 is the best estimate.

    Attributes
    ----------
    history
        The best estimate's rates, with a row for each of `years`.
    future
        The rates behind the reference points, with a row for each member. The projection has them until they change.
    changes
        Other such rates, by the projected year from which each holds.
    numbers
        Members by years by cells, at the start of each of `years` and of the projection.
    mortality
        Members by years by cells.
    f, ssb_t, recruits
        Members by years. `recruits` has a year more where the first projected year's are already estimated.
    recruit_years
        The years whose recruits were estimated, not assumed.
    survival_sd
        The log standard deviation of the noise that the source puts on survival.
    """

    structure: Structure
    years: range
    history: Rates
    future: Rates
    numbers: Floats
    mortality: Floats
    f: Floats
    ssb_t: Floats
    recruits: Floats
    recruit_years: range
    stock_recruit: StockRecruit | None = None
    changes: Mapping[int, Rates] = field(default_factory=dict)
    surveys: Mapping[str, Survey] = field(default_factory=dict)
    growth: Growth | None = None
    survival_sd: float = 0.0

    @property
    def members(self) -> int:
        return len(self.numbers)

    @property
    def knows_first_recruits(self) -> bool:
        return self.recruits.shape[1] > len(self.years)

    @property
    def lasting(self) -> Rates:
        """The rates with which the projection goes on, after the last change."""
        return self.changes[max(self.changes)] if self.changes else self.future

    @cached_property
    def past(self) -> Year:
        """The best estimate's past, with a lane for each year."""
        return Year(Tables(self.structure, self.history), np.arange(len(self.years)))

    @cached_property
    def first_ssb_t(self) -> Floats:
        """Each member's SSB in the first projected year, if its last F goes on."""
        year = Year(Tables(self.structure, self.changes.get(self.years.stop, self.future)), np.arange(self.members))
        return year.ssb_t(self.numbers[:, -1], year.usual_fishing(self.f[:, -1]))

    @cached_property
    def maturity(self) -> Floats:
        """How far each cell's age has come towards spawning, from 0 to 1, whatever the unit of SSB."""
        per_tonne = ratio(self.future.spawning_t[0], self.future.weight_t[0])
        if (self.future.transitions[0] == np.eye(len(self.structure.categories))).all():
            per_tonne = np.tile(self.structure.by_age(per_tonne).max(axis=0), len(self.structure.categories))
        return ratio(per_tonne, per_tonne.max())

    def counted(self, survey: Survey) -> Floats:
        """Give what a survey follows, as past years by members. All members take the best estimate's survival."""
        alive = survival_to(survey.timing, self.history.mortality, self.past.usual_fishing(self.f[0]))
        return np.einsum("myk,yk->ym", self.numbers[:, :-1], alive * survey.weights[:-1])

    def with_biology_of(self, first: int, last: int) -> "Basis":
        """Let the mean rates of some past years go on. Each member stays as far from the best estimate as it was."""
        if first not in self.years or last not in self.years:
            cause = f"{first}-{last} lies outside the assessment's years, {self.years[0]}-{self.years[-1]}"
            raise InputError(cause, place="biology_years")
        period = slice(first - self.years.start, last - self.years.start + 1)
        mean, arrays = self.history.rows(period).mean(), {}
        for name, values in self.lasting.arrays.items():
            arrays[name] = mean.arrays[name] * np.where(values[:1] > 0, ratio(values, values[:1]), 1.0)
        arrays["mortality"] = self.mortality[:, period].mean(axis=1)
        arrays["transitions"] = ratio(arrays["transitions"], arrays["transitions"].sum(axis=2, keepdims=True))
        return replace(self, future=Rates(**arrays).normalised(), changes={})


_BY_MEMBER = ("numbers", "mortality", "f", "ssb_t", "recruits")


def stored(basis: Basis) -> tuple[dict[str, Floats], dict[str, Any]]:
    """Lay a basis out as a fit's ensemble and its details."""
    ensemble = {name: getattr(basis, name) for name in _BY_MEMBER}
    for prefix, rates in [("future", basis.future), *basis.changes.items()]:
        ensemble |= {f"{prefix}.{name}": values for name, values in rates.arrays.items()}
    details: dict[str, Any] = {
        "format": FORMAT,
        "structure": asdict(basis.structure) | {"ages": _ends(basis.structure.ages)},
        "years": _ends(basis.years),
        "recruit_years": _ends(basis.recruit_years),
        "survival_sd": basis.survival_sd,
        "changes": list(basis.changes),
        "history": {name: _packed(values) for name, values in basis.history.arrays.items()},
        "surveys": {name: asdict(one) | {"weights": _packed(one.weights)} for name, one in basis.surveys.items()},
        "growth": basis.growth and asdict(basis.growth),
        "stock_recruit": None,
    }
    if (own := basis.stock_recruit) is not None:
        details["stock_recruit"] = {"form": own.curve.shape.form, "sd": own.sd, "autocorrelation": own.autocorrelation}
        ensemble |= {"curve.recruits": own.curve.recruits, "curve.spawners_t": own.curve.spawners}
        if own.most_spawners_t is not None:
            ensemble["curve.most_spawners_t"] = own.most_spawners_t
    return {name: np.ascontiguousarray(values, dtype=float) for name, values in ensemble.items()}, details


def basis_of(fit: Fit) -> Basis:
    """Read back what `stored` wrote."""
    details, ensemble = fit.details, fit.ensemble
    if details.get("format") != FORMAT:
        raise InputError("was written by a later release", place="fit", cure="Upgrade pandalus-mse to open it.")

    def rates(prefix: str | int) -> Rates:
        return Rates(**{name: ensemble[f"{prefix}.{name}"] for name in details["history"]})

    shape = details["structure"] | {key: tuple(details["structure"][key]) for key in ("categories", "sexes", "gears")}
    shape |= {"ages": _between(shape["ages"]), "spawning": _timing(shape["spawning"])}
    stock_recruit = None
    if (own := details["stock_recruit"]) is not None:
        form: Form = own["form"]
        curve = Curve(Shape(form), ensemble["curve.recruits"], ensemble["curve.spawners_t"])
        stock_recruit = StockRecruit(curve, own["sd"], own["autocorrelation"], ensemble.get("curve.most_spawners_t"))
    growth = details["growth"]
    return Basis(
        structure=Structure(**shape),
        years=_between(details["years"]),
        history=Rates(**{name: _unpacked(values) for name, values in details["history"].items()}),
        future=rates("future"),
        changes={year: rates(year) for year in details["changes"]},
        recruit_years=_between(details["recruit_years"]),
        stock_recruit=stock_recruit,
        surveys={
            name: Survey(_timing(one["timing"]), _unpacked(one["weights"]), one["is_biomass"])
            for name, one in details["surveys"].items()
        },
        growth=growth and Growth(np.array(growth["mean_mm"]), np.array(growth["sd_mm"])),
        survival_sd=details["survival_sd"],
        **{name: ensemble[name] for name in _BY_MEMBER},
    )


def _ends(span: range) -> list[int]:
    return [span.start, span.stop - 1]


def _between(ends: list[int]) -> range:
    return range(ends[0], ends[1] + 1)


def _timing(moments: list[list[float]]) -> Timing:
    return tuple(Moment(*map(float, moment)) for moment in moments)


def _packed(values: Floats) -> dict[str, Any]:
    """Compress an array into text. A long assessment's rates would otherwise fill a million lines of JSON."""
    content = zlib.compress(np.ascontiguousarray(values, dtype="<f8").tobytes())
    return {"shape": list(values.shape), "zlib_float64": base64.b64encode(content).decode()}


def _unpacked(packed: Mapping[str, Any]) -> Floats:
    content = zlib.decompress(base64.b64decode(packed["zlib_float64"]))
    return np.frombuffer(content, dtype="<f8").astype(float).reshape(packed["shape"])
