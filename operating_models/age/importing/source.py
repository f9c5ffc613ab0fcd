"""An assessment as a format has read it, before it is checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mse.data.series import Source as Sampler
from operating_models.age.basis import Basis

ByYear = Mapping[int, float]


@dataclass(frozen=True)
class Reported:
    """The source's own figures. They are compared with ours, and never take their place.

    Attributes
    ----------
    ssb_t, catch_t
        By year, with the first projected year where the source gives it.
    msy_spr
        The share of spawners per recruit at which the source takes its MSY, if that is a proxy.
    """

    ssb_t: ByYear = field(default_factory=dict)
    catch_t: ByYear = field(default_factory=dict)
    unfished_ssb_t: float | None = None
    unfished_recruits: float | None = None
    ssb_msy_t: float | None = None
    msy_t: float | None = None
    msy_spr: float | None = None


@dataclass(frozen=True)
class RealIndex:
    """One of the source's indices. `time` is the share of the year at which it is taken."""

    source: Sampler
    measures: str
    time: float
    values: ByYear
    cvs: ByYear = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """A basis, with what is needed to check it and to say how it was made.

    Attributes
    ----------
    program
        Its name and version.
    landings_t
        The real catches by year; by default those that the basis gives.
    notes
        All that was merged, assumed or lost.
    """

    program: str
    basis: Basis
    reported: Reported
    converged: bool = True
    landings_t: ByYear | None = None
    indices: Mapping[str, RealIndex] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
