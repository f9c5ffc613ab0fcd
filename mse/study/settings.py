"""The tables of a study file that the engine itself reads."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mse.core.settings import Settings, Years


def _not_a_percentage(share: float) -> float:
    if share > _LARGEST_SHARE:
        raise ValueError(f"should be a share, at most {_LARGEST_SHARE}: 15% is 0.15")
    return share


def _not_a_share(percentile: float) -> float:
    if percentile < 1:
        raise ValueError("should be from 1 to 99: the lower quartile is 25")
    return percentile


_LARGEST_SHARE = 4
Share = Annotated[float, Field(ge=0), AfterValidator(_not_a_percentage)]
"""It may exceed 1, as a doubling does, but not by so much that it must be a percentage or tonnes."""
Percentile = Annotated[float, Field(le=99), AfterValidator(_not_a_share)]
Tonnes = Annotated[float, Field(ge=0)]
Zone = Literal["critical", "cautious", "healthy"]
_DEFAULT_SHARES = {"historical": (0.3, 0.8), "msy": (0.4, 0.8), "spr": (0.4, 0.8), "unfished": (0.2, 0.4)}
_DEFAULT_SPR = 0.4
POINT_FORMS = (("basis", "lrp", "usr"), ("lrp_t", "usr_t"), ("index", "lrp_index", "usr_index"))
"""The ways of stating reference points, of which a scenario takes one."""


class ReferencePoints(Settings):
    """`[reference_points]`: shares of an SSB that a basis names, or official points."""

    basis: Literal["historical", "msy", "spr", "unfished"] = Field(
        "historical",
        description="What lrp and usr are shares of: a period's geometric mean SSB, B_MSY, its proxy from spawners "
        "per recruit, or unfished SSB.",
    )
    period: Years | None = Field(None, description="The productive period; by default the whole fitted past.")
    lrp: Share | None = Field(None, description="Limit reference point: 0.3 if historical, 0.2 if unfished, else 0.4.")
    usr: Share | None = Field(None, description="Upper stock reference: 0.4 if unfished, else 0.8.")
    spr: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="The F that leaves this share of unfished spawners per recruit stands for F_MSY everywhere; "
        "0.4 on the spr basis.",
    )
    lrp_t: float | None = Field(None, gt=0, description="An official LRP in tonnes of SSB, in place of a basis.")
    usr_t: float | None = Field(None, gt=0, description="An official USR in tonnes of SSB.")
    index: str | None = Field(None, description="The series of lrp_index and usr_index; by default survey_ssb.")
    lrp_index: float | None = Field(None, gt=0, description="An official LRP in the units of an index.")
    usr_index: float | None = Field(None, gt=0, description="An official USR in the units of that index.")
    productivity: Literal["fixed", "current"] = Field(
        "fixed", description="Whether the points ignore a scenario's changes, or follow them year by year."
    )
    removal: Literal["historical", "msy"] | float | None = Field(
        None, description="F above which a year is overfished: F_MSY on a basis of equilibria, else the period's mean."
    )

    @property
    def kind(self) -> str:
        """The basis, or for official points `tonnes` or `index`."""
        if self.lrp_t is not None:
            return "tonnes"
        if self.lrp_index is not None:
            return "index"
        return "spr" if self.basis == "msy" and self.spr is not None else self.basis

    @property
    def shares(self) -> tuple[float, float]:
        """The LRP and the USR as shares of their base. The base of official points is their USR."""
        if self.lrp_t is not None and self.usr_t is not None:
            return self.lrp_t / self.usr_t, 1.0
        if self.lrp_index is not None and self.usr_index is not None:
            return self.lrp_index / self.usr_index, 1.0
        lrp, usr = _DEFAULT_SHARES[self.basis]
        return lrp if self.lrp is None else self.lrp, usr if self.usr is None else self.usr

    @property
    def spr_share(self) -> float | None:
        """The share of unfished spawners per recruit that stands for MSY, or None where MSY itself is used."""
        if self.spr is None and self.basis == "spr":
            return _DEFAULT_SPR
        return self.spr

    @property
    def removal_rule(self) -> str | float:
        if self.removal is not None:
            return self.removal
        return "msy" if self.kind in ("msy", "spr", "unfished") else "historical"

    def resolved(self) -> dict[str, Any]:
        """Give the table with its defaults filled in, and without the keys of the forms that it does not take."""
        table = self.model_dump(mode="json")
        own_form = POINT_FORMS[{"tonnes": 1, "index": 2}.get(self.kind, 0)]
        if "basis" in own_form:
            table["lrp"], table["usr"] = self.shares
        unused = {key for form in POINT_FORMS if form != own_form for key in form}
        if self.spr is None:
            unused.add("spr")
        return {key: value for key, value in table.items() if key not in unused}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [[key for key in form if key in self.model_fields_set] for form in POINT_FORMS]
        forms = [keys[0] for keys in given if keys]
        if len(forms) > 1:
            raise ValueError(f"{forms[0]} and {forms[1]} are two ways of giving the points; keep one")
        for keys, pair in zip(given[1:], (("lrp_t", "usr_t"), ("lrp_index", "usr_index")), strict=True):
            if keys:
                self._check_official(*pair)
        if self.shares[0] >= self.shares[1]:
            raise ValueError(f"lrp ({self.shares[0]}) should be below usr ({self.shares[1]})")
        if isinstance(self.removal, float) and self.removal < 0:
            raise ValueError("removal should not be negative")
        return self

    def _check_official(self, lower: str, upper: str) -> None:
        lrp, usr = getattr(self, lower), getattr(self, upper)
        if lrp is None or usr is None:
            raise ValueError(f"official points need both {lower} and {upper}")
        if lrp >= usr:
            raise ValueError(f"{lower} ({lrp:g}) should be below {upper} ({usr:g})")
        if self.productivity == "current":
            raise ValueError('official points are fixed, so productivity cannot be "current"')


class KnowledgeSettings(Settings):
    """`[knowledge]`: whose best estimate and policy managers hold."""

    scenario: str | tuple[str, ...] = Field(
        (), description="That scenario, or one for each stock; by default a stock's first reference scenario."
    )
    by_scenario: bool = Field(False, description="Tell managers which scenario they are in. The report says so.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.by_scenario and self.scenario:
            raise ValueError("give scenario or by_scenario, not both")
        return self


class Fishery(Settings):
    bias: float = Field(1.0, ge=0, le=10, description="Mean catch over the TAC.")
    cv: float = Field(0.0, ge=0, le=5, description="Yearly error in taking the TAC.")
    decided_tac_t: tuple[Tonnes, ...] = Field((), description="TACs already set for the first years.")
    previous_tac_t: Tonnes | None = Field(None, description="The TAC before the first year; by default that catch.")


class Schedule(Settings):
    lag: int | None = Field(None, ge=1, le=20, description="The TAC of year y sees data up to y - lag (default 1).")
    every: int | None = Field(None, ge=1, description="Years between observations, from the first projected one.")
    missed: tuple[int, ...] | None = Field(None, description="Projected years without an observation.")
    years: tuple[int, ...] | None = Field(None, description="The only projected years with an observation.")


class SeriesErrors(Schedule):
    """One table under `[observation]`. A key left out keeps the model's default, taken from the fit's residuals."""

    cv: float | None = Field(None, ge=0, le=5, description="Coefficient of variation of the lognormal error.")
    autocorrelation: float | None = Field(None, gt=-1, lt=1, description="Of the error, from year to year.")
    bias: float | None = Field(
        None, gt=0, le=1000, description="Observed over true in projected years; misreported catch."
    )
    group: str | None = Field(None, description="Series of one group share part of their error.")
    shared: float | None = Field(None, ge=0, le=1, description="Share of the error variance common to the group.")
    hyperstability: float | None = Field(None, gt=0, le=5, description="Power of abundance; below 1 is hyperstable.")
    creep: float | None = Field(None, gt=-1, le=1, description="Yearly rise in catchability in projected years.")


class LengthSampling(Schedule):
    """`[observation.survey_lengths]` and `[observation.fishery_lengths]`."""

    measured: int = Field(400, ge=1, le=100_000, description="Effective number measured in each sample.")
    cv: float | None = Field(None, ge=0, le=5, description="Error of a sample's total; by default its source's.")


class Limits(Settings):
    """The keys of a procedure besides its assessment and rule."""

    description: str = Field("", description="Shown in the report.")
    reference: bool | None = Field(None, description="A yardstick, not a candidate; true if it cannot be adopted.")
    percentile: Percentile | None = Field(None, description="Act on this percentile of the estimate.")
    max_change: Share | None = Field(None, description="Largest yearly rise or cut, as a share of the TAC.")
    max_rise: Share | None = Field(None, description="Largest rise, in place of max_change.")
    max_cut: float | None = Field(None, ge=0, le=1, description="Largest cut, in place of max_change.")
    waive_in: tuple[Zone, ...] = Field((), description="Estimated zones in which rises and cuts are not limited.")
    free_below_t: Tonnes = Field(0.0, description="Nor are they while the last TAC is at or under this.")
    dead_band: float = Field(0.0, ge=0, lt=1, description="A smaller change than this share is not made.")
    floor_t: Tonnes = Field(0.0, description="The lowest TAC.")
    ceiling_t: Tonnes | None = Field(None, description="The highest TAC.")
    interval: int = Field(1, ge=1, description="Years that each TAC stands.")
    assessment_years: tuple[int, ...] | None = Field(None, description="The only years in which the TAC is set.")
    f_through_tac: bool = Field(False, description="Turn a rule's F into a TAC on the estimated stock.")
    fallback: Literal["previous_tac", "close"] = Field(
        "previous_tac", description="What stands when the estimate or the advice is not a usable number."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.ceiling_t is not None and self.floor_t > self.ceiling_t:
            raise ValueError("floor_t should not be above ceiling_t")
        if self.assessment_years is not None and self.interval != 1:
            raise ValueError("give interval or assessment_years, not both")
        for key in ("waive_in", "free_below_t"):
            if getattr(self, key) and (self.max_change, self.max_rise, self.max_cut) == (None, None, None):
                raise ValueError(f"{key} needs max_change, max_rise or max_cut")
        return self
