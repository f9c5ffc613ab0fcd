"""What is known of a parameter before the data: a number that fixes it, or one of five kinds of prior."""

import math
from typing import Any, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, model_validator

from mse.core.arrays import Floats
from mse.core.settings import Settings

NORMAL, LOGNORMAL, UNIFORM, LOGIT_NORMAL, INVERSE_GAMMA = range(5)
_KEYS = {
    NORMAL: ("mean", "sd"),
    LOGNORMAL: ("median", "log_sd"),
    UNIFORM: ("lower", "upper"),
    LOGIT_NORMAL: ("lower", "upper", "logit_mean", "logit_sd"),
    INVERSE_GAMMA: ("shape", "scale"),
}
_NAMES = ("normal", "lognormal", "uniform", "logit-normal", "inverse gamma")


class Prior(Settings):
    median: float | None = Field(None, gt=0, le=1e18, description="Median of a lognormal prior.")
    log_sd: float | None = Field(None, ge=1e-3, le=100, description="Standard deviation of its logarithm.")
    mean: float | None = Field(None, description="Mean of a normal prior.")
    sd: float | None = Field(None, gt=0, le=10, description="Its standard deviation.")
    lower: float | None = Field(None, description="Lower end of a uniform or logit-normal prior.")
    upper: float | None = Field(None, description="Its upper end.")
    logit_mean: float | None = Field(None, ge=-30, le=30, description="Mean of the logit of a logit-normal prior.")
    logit_sd: float | None = Field(None, gt=0, le=10, description="Standard deviation of that logit.")
    shape: float | None = Field(None, gt=0, le=1e6, description="Shape of an inverse gamma prior.")
    scale: float | None = Field(None, gt=0, le=1e24, description="Its scale.")

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.family in (UNIFORM, LOGIT_NORMAL) and self.support[0] >= self.support[1]:
            raise ValueError("lower should be below upper")
        return self

    @property
    def family(self) -> int:
        given = {key for key, value in self if value is not None}
        for family, keys in _KEYS.items():
            if given == set(keys):
                return family
        forms = "; ".join(f"{', '.join(keys)} ({_NAMES[family]})" for family, keys in _KEYS.items())
        raise ValueError(f"give one of these sets of keys: {forms}")

    @property
    def numbers(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in _KEYS[self.family]}

    @property
    def support(self) -> tuple[float, float]:
        if self.lower is not None and self.upper is not None:
            return self.lower, self.upper
        return -math.inf if self.family == NORMAL else 0.0, math.inf

    def quantile(self, share: Floats) -> Floats:
        from scipy.special import expit, gammainccinv, ndtri

        family, numbers = self.family, self.numbers
        if family == NORMAL:
            return numbers["mean"] + numbers["sd"] * ndtri(share)
        if family == LOGNORMAL:
            return numbers["median"] * np.exp(numbers["log_sd"] * ndtri(share))
        if family == INVERSE_GAMMA:
            return numbers["scale"] / gammainccinv(numbers["shape"], share)
        position = share
        if family == LOGIT_NORMAL:
            position = expit(numbers["logit_mean"] + numbers["logit_sd"] * ndtri(share))
        lower, upper = self.support
        return lower + (upper - lower) * position

    def __str__(self) -> str:
        numbers = (f"{key} {value:.6g}" for key, value in self.numbers.items())
        return ", ".join([_NAMES[self.family], *numbers])


def only(*families: int) -> BeforeValidator:
    """Make a validator that refuses any prior but those of these families."""

    def check(prior: Any) -> Any:
        keys = prior.numbers if isinstance(prior, Prior) else prior
        if not isinstance(keys, dict) or all(set(keys) != set(_KEYS[family]) for family in families):
            forms = (f"{' and '.join(_KEYS[family])} ({_NAMES[family]})" for family in families)
            raise ValueError(f"give {', or '.join(forms)}")
        return prior

    return BeforeValidator(check)


def by_form(words: str = "") -> Discriminator:
    """Tell apart the members of a union that are tagged `number`, `prior` and `word`."""
    message = f"should be a number, {words}or a prior such as {{ median = 0.5, log_sd = 0.3 }}"
    return Discriminator(_form, custom_error_type="parameter", custom_error_message=message)


def _form(raw: Any) -> str:
    if isinstance(raw, dict | Prior):
        return "prior"
    return "word" if isinstance(raw, str) else "number"
