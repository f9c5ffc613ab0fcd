"""The settings of the sampler, apart from it so that a plug-in can declare them without loading Numba."""

from pydantic import Field

from mse.core.settings import Settings


class SamplerSettings(Settings):
    """A `[MODEL.sampler]` table of stock.toml."""

    chains: int = Field(4, ge=2, le=32, description="Independent chains, started apart.")
    warmup: int = Field(1000, ge=100, le=50_000, description="Steps of each chain spent on tuning, then discarded.")
    draws: int = Field(1000, ge=20, le=50_000, description="Draws kept from each chain.")
    target_acceptance: float = Field(
        0.9, ge=0.5, le=0.999, description="Raise it for shorter steps, which are slower but diverge less."
    )
    max_depth: int = Field(10, ge=1, le=14, description="A trajectory doubles at most this many times.")
