"""Set what our own dynamics make of an import beside what its source reports."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mse.contracts.procedure import Msy
from mse.core.arrays import Floats
from mse.core.solve import bisect
from mse.language.notes import Note
from mse.loop.reference import Equilibria
from operating_models.age.basis import Basis
from operating_models.age.importing.source import ByYear, Reported
from operating_models.age.model import AgeModel
from operating_models.age.structure import ratio
from operating_models.age.year import Tables, Year

YEARLY_TOLERANCE = 0.01
FIRST_SSB_TOLERANCE = 0.02
EQUILIBRIUM_TOLERANCE = 0.05
_NOTHING = 1e-6
_ONE_LANE = np.zeros(1, dtype=np.int64)


@dataclass(frozen=True)
class Checks:
    """The comparison by year, that of the single figures, and what to say of both. `msy` is by member."""

    yearly: pd.DataFrame
    figures: pd.DataFrame
    msy: Msy
    diagnostics: dict[str, Any]
    warnings: list[str]


def checked(model: AgeModel, reported: Reported) -> Checks:
    """Recompute a source's figures with the model that would project it."""
    basis = model.basis
    yearly = _yearly(basis, reported)
    msy = Equilibria(model, model.settings.max_f).msy(model.conditions.usual().rows)
    figures = _figures(model, reported, msy)

    gaps = {}
    warnings: list[str] = []
    for name in ("ssb", "catch", "stepped_ssb"):
        sizes = yearly.set_index("year")[f"{name}_gap_percent"].abs().dropna() / 100
        if sizes.empty:
            continue
        gaps[f"of_{name}"] = round(100 * float(sizes.max()), 4)
        # Noise on survival is the source's own, and is projected. A note says how large it is.
        is_expected = name == "stepped_ssb" and basis.survival_sd > 0
        if sizes.max() > YEARLY_TOLERANCE and not is_expected:
            missed = int((sizes > YEARLY_TOLERANCE).sum())
            warnings.append(Note(f"import.missed.{name}", count=missed, gap=sizes.max(), year=sizes.idxmax()))
    for row in figures.dropna().itertuples():
        tolerance = FIRST_SSB_TOLERANCE if row.quantity == "first_ssb_t" else EQUILIBRIUM_TOLERANCE
        if abs(row.gap_percent) > 100 * tolerance:
            warnings.append(Note(f"import.missed.{row.quantity}", ours=row.recomputed, theirs=row.in_source))
    if not reported.ssb_t:
        warnings.append(Note("import.unchecked"))
    return Checks(yearly, figures, msy, {"largest_gap_percent": gaps}, warnings)


def _stepped_numbers(basis: Basis, catch_t: Floats) -> Floats:
    """Take each year's catch from its numbers as a TAC, and give the next year's, with the source's own recruits."""
    past, numbers = basis.past, basis.numbers[0, :-1]
    own = past.fish_at(numbers, basis.f[0])
    wanted_t = own.gear_catch_t * ratio(catch_t, own.catch_t)[:, None]
    by_tac = np.where(catch_t > 0, np.nan, basis.f[0])
    fishing = past.fish(numbers, wanted_t, by_tac, np.full(len(numbers), 20.0), basis.f[0])
    return np.where(basis.history.entering[-1] > 0, basis.numbers[0, 1:], past.aged(numbers * fishing.survival))


def _yearly(basis: Basis, reported: Reported) -> pd.DataFrame:
    past, numbers = basis.past, basis.numbers[0, :-1]
    fishing = past.fish_at(numbers, basis.f[0])
    source_ssb_t, source_catch_t = (_on_years(values, basis.years) for values in (reported.ssb_t, reported.catch_t))
    ssb_t = past.ssb_t(numbers, fishing.mortality)
    stepped = _stepped_numbers(basis, np.where(np.isnan(source_catch_t), fishing.catch_t, source_catch_t))
    stepped_ssb_t = past.ssb_t(np.vstack([numbers[:1], stepped[:-1]]), fishing.mortality)
    stepped_ssb_t[0] = np.nan
    return pd.DataFrame(
        {
            "year": basis.years,
            "source_ssb_t": source_ssb_t,
            "recomputed_ssb_t": ssb_t,
            "ssb_gap_percent": _gap_percent(ssb_t, source_ssb_t),
            "stepped_ssb_t": stepped_ssb_t,
            "stepped_ssb_gap_percent": _gap_percent(
                stepped_ssb_t, np.where(np.isnan(source_ssb_t), ssb_t, source_ssb_t)
            ),
            "source_catch_t": source_catch_t,
            "recomputed_catch_t": fishing.catch_t,
            "catch_gap_percent": _gap_percent(fishing.catch_t, source_catch_t),
        }
    )


def _figures(model: AgeModel, reported: Reported, msy: Msy) -> pd.DataFrame:
    basis, best = model.basis, model.conditions.usual(_ONE_LANE).rows
    unfished = model.equilibrium(best, np.zeros(1))
    assert unfished.per_recruit is not None
    unfished_per_recruit_t = unfished.per_recruit.ssb_t
    ssb_msy_t, msy_t = msy.ssb_t[0], msy.catch_t[0]
    if (share := reported.msy_spr) is not None:

        def leaves_more(f: Floats) -> Any:
            each = model.equilibrium(best, f).per_recruit
            return each is not None and each.ssb_t > share * unfished_per_recruit_t

        proxy = model.equilibrium(best, bisect(leaves_more, np.zeros(1), np.full(1, model.settings.max_f)))
        ssb_msy_t, msy_t = proxy.ssb_t[0], proxy.catch_t[0]
    rows = {
        "first_ssb_t": (reported.ssb_t.get(basis.years.stop), _first_ssb_t(model, reported)),
        "unfished_ssb_t": (reported.unfished_ssb_t, unfished.ssb_t[0]),
        "unfished_recruits": (reported.unfished_recruits, ratio(unfished.ssb_t, unfished_per_recruit_t)[0]),
        "ssb_msy_t": (reported.ssb_msy_t, ssb_msy_t),
        "msy_t": (reported.msy_t, msy_t),
    }
    theirs, ours = np.array(list(rows.values()), dtype=float).T
    gaps = _gap_percent(ours, theirs)
    return pd.DataFrame({"quantity": list(rows), "in_source": theirs, "recomputed": ours, "gap_percent": gaps})


def _first_ssb_t(model: AgeModel, reported: Reported) -> float:
    """Give the first projected SSB. If some fishing comes first, it takes the source's catch, or else the last F."""
    basis, first = model.basis, model.basis.years.stop
    if first not in reported.catch_t:
        return float(basis.first_ssb_t[0])
    year, numbers = (
        Year(Tables(basis.structure, basis.changes.get(first, basis.future)), _ONE_LANE),
        basis.numbers[:1, -1],
    )
    usual = year.fish_at(numbers, np.maximum(basis.f[:1, -1], 0.01))
    wanted_t = reported.catch_t[first] * ratio(usual.gear_catch_t, usual.catch_t)
    return float(
        year.ssb_t(numbers, year.fish(numbers, wanted_t, np.full(1, np.nan), np.full(1, model.max_f)).mortality)[0]
    )


def _on_years(values: ByYear, years: range) -> Floats:
    return np.array([values.get(year, np.nan) for year in years], dtype=float)


def _gap_percent(ours: Floats, theirs: Floats) -> Floats:
    """Give how far ours lies above theirs, or NaN where they have no figure. Anything against their zero is 100."""
    against_zero = np.where(ours > _NOTHING, 100.0, 0.0)
    with np.errstate(all="ignore"):
        return np.round(np.where(theirs <= _NOTHING, against_zero, 100 * (ours / theirs - 1)), 4) + 0.0
