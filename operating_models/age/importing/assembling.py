"""The basis of a best estimate, from its rates and numbers."""

from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from operating_models.age.basis import Basis
from operating_models.age.importing.fates import with_idle_gears
from operating_models.age.structure import Rates, Structure


def best_estimate(
    structure: Structure, years: range, history: Rates, future: Rates, numbers: Floats, f: Floats, recruits: Floats
) -> Basis:
    """Make a basis of one member. Its SSB is computed, never read.

    `numbers` is years by cells. Where it ends with `years`, we step the last year forward to start the projection.
    """
    history, future = with_idle_gears(history, future)
    basis = Basis(
        structure=structure,
        years=years,
        history=history,
        future=future,
        numbers=numbers[None],
        mortality=history.mortality[None],
        f=f[None],
        ssb_t=np.zeros((1, len(years))),
        recruits=recruits[None],
        recruit_years=range(years.start, years.start + len(recruits)),
    )
    past, own = basis.past, numbers[: len(years)]
    fishing = past.usual_fishing(f)
    if len(numbers) == len(years):
        numbers = np.vstack([own, past.aged(own * np.exp(-past.mortality - fishing))[-1]])
    return replace(basis, numbers=numbers[None], ssb_t=past.ssb_t(own, fishing)[None])
