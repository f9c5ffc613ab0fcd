"""The No-U-Turn sampler, for the authors of fitters. It lives in `mse.fitting.sampling`."""

from mse.fitting.sampling.nuts import Chains, Posterior, sample
from mse.fitting.sampling.settings import SamplerSettings

__all__ = ["Chains", "Posterior", "SamplerSettings", "sample"]
