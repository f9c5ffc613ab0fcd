"""The managers' reference points, moved to the scale of a refitted model."""

from dataclasses import replace

import numpy as np

from mse.contracts.procedure import Knowledge, Msy
from mse.core.arrays import Floats


def scaled_base_t(knowledge: Knowledge, scale: Floats) -> Floats:
    """Give the SSB that the zones are shares of. Official points in tonnes stand, whatever the model's scale."""
    if knowledge.basis == "tonnes":
        return np.full(scale.shape, knowledge.base_t)
    return scale * knowledge.base_t


def scaled_msy(knowledge: Knowledge, scale: Floats) -> Msy:
    msy = knowledge.msy
    return replace(msy, ssb_t=scale * msy.ssb_t, catch_t=scale * msy.catch_t, unfished_ssb_t=scale * msy.unfished_ssb_t)
