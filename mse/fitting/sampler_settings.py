"""The sampler's settings, which can be imported without the sampler."""

from mse.fitting.sampling.settings import SamplerSettings

__all__ = ["SamplerSettings"]
