"""Changes through time, under the path that the first release gave them. They live in `mse.modelling`."""

from mse.modelling.changes import Change, Multiplier, Timeline

__all__ = ["Change", "Multiplier", "Timeline"]
