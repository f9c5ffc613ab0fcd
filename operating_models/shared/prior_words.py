"""Priors in words, for a fit's notes and its table of priors."""

from collections.abc import Mapping

import pandas as pd

from mse.language.notes import Note
from operating_models.shared.priors import INVERSE_GAMMA, LOGIT_NORMAL, LOGNORMAL, NORMAL, UNIFORM, Prior

_KEYS = {
    NORMAL: "prior.normal",
    LOGNORMAL: "prior.lognormal",
    UNIFORM: "prior.uniform",
    LOGIT_NORMAL: "prior.logit_normal",
    INVERSE_GAMMA: "prior.inverse_gamma",
}


def in_words(prior: Prior | float) -> Note:
    """Describe a prior, or the number that fixes a parameter."""
    if isinstance(prior, Prior):
        return Note(_KEYS[prior.family], **prior.numbers)
    return Note("prior.fixed", value=prior)


def table_of_priors(words: Mapping[str, Note]) -> pd.DataFrame:
    """Make a table of parameters and their priors. A column of objects keeps the notes, which one of text would not."""
    return pd.DataFrame({"parameter": list(words), "prior": pd.Series(list(words.values()), dtype=object)})
