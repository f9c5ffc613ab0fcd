"""Stock-recruit curves. Each is `recruits * shape(S / spawners)`, with its two scales held per member."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from mse.core.solve import bisect, maximise

Form = Literal["hockey_stick", "beverton_holt", "ricker", "depensatory"]
FORMS: tuple[Form, ...] = ("hockey_stick", "beverton_holt", "ricker", "depensatory")


@dataclass(frozen=True)
class Shape:
    """A curve that rises to 1. At x = 1 lies the hockey stick's break, Ricker's peak, or the others' half height."""

    form: Form
    power: float = 2.0

    def __call__(self, x: Floats) -> Floats:
        if self.form == "hockey_stick":
            return np.minimum(x, 1.0)
        if self.form == "ricker":
            return x * np.exp(1 - x)
        if self.form == "depensatory":
            x = x**self.power
        return x / (1 + x)

    @property
    def reach(self) -> float:
        """How far beyond the spawners seen the turning point is sought, in logs. Data say nothing of a break there."""
        return {"hockey_stick": 0.0, "ricker": 2.0}.get(self.form, 4.0)

    def unfished_x(self, steepness: float | Floats) -> Floats:
        """Find the x at which a fifth of the spawners give `steepness` of the recruits."""
        steepness = np.atleast_1d(steepness)
        low, high = np.full(steepness.shape, -12.0), np.full(steepness.shape, 6.0 if self.form == "ricker" else 25.0)
        return np.exp(bisect(lambda log_x: self(np.exp(log_x) / 5) / self(np.exp(log_x)) < steepness, low, high))


@dataclass(frozen=True)
class Curve:
    """Stock-recruit curves of one shape. `recruits` is the height of each, and `spawners` its turning point."""

    shape: Shape
    recruits: Floats
    spawners: Floats

    def __call__(self, spawners: Floats) -> Floats:
        return self.recruits * self.shape(spawners / self.spawners)

    def of(self, members: Integers) -> "Curve":
        return replace(self, recruits=self.recruits[members], spawners=self.spawners[members])

    def joined(self, other: "Curve") -> "Curve":
        """Append other curves of the same shape to these."""
        recruits = np.concatenate([self.recruits, other.recruits])
        return Curve(self.shape, recruits, np.concatenate([self.spawners, other.spawners]))

    def equilibrium(
        self, spawners_per_recruit: Floats, scale: Floats | float = 1, supply: Floats | float = 0
    ) -> Floats:
        """Find the largest R with R = scale * curve(R * spawners_per_recruit) + supply."""

        def grows(recruits: Floats) -> Flags:
            return scale * self(recruits * spawners_per_recruit) + supply > recruits

        # A depensatory curve crosses twice, so the highest crossing is bracketed first.
        steps = 32
        step = np.broadcast_to((scale * self.recruits + supply) / steps, np.shape(spawners_per_recruit))
        grid = np.arange(1, steps)[:, None] * step
        low = np.max(np.where(grows(grid), grid, 0.0), axis=0)
        return bisect(grows, low, low + step)


def fit_curve(shape: Shape, spawners: Floats, recruits: Floats) -> Curve:
    """Fit the median curve by least squares on log recruits. Both series are years by members."""

    def log_heights(log_spawners: Floats) -> Floats:
        return np.log(recruits / np.maximum(shape(spawners / np.exp(log_spawners)), 1e-100))

    low, high = np.log(spawners.min(axis=0)) - shape.reach, np.log(spawners.max(axis=0)) + shape.reach
    best = maximise(lambda log_spawners: -log_heights(log_spawners).var(axis=0), low, high)
    return Curve(shape, np.exp(log_heights(best).mean(axis=0)), np.exp(best))


def curve_of_steepness(shape: Shape, steepness: float | Floats, unfished: Floats, per_recruit: Floats) -> Curve:
    """Make the curve that settles at `unfished` recruits when each gives `per_recruit` spawners."""
    x = shape.unfished_x(steepness)
    return Curve(shape, unfished / shape(x), unfished * per_recruit / x)


def fit_curve_of_steepness(
    shape: Shape, steepness: float, per_recruit: Floats, spawners: Floats, recruits: Floats, *, mean: bool
) -> Curve:
    """Fit the one free scale by maximum likelihood. The curve is the recruits' `mean`, or else their median."""
    unit = curve_of_steepness(shape, steepness, np.ones_like(per_recruit), per_recruit)

    def scaled(log_unfished: Floats) -> Curve:
        return Curve(shape, unit.recruits * np.exp(log_unfished), unit.spawners * np.exp(log_unfished))

    def log_likelihood(log_unfished: Floats) -> Floats:
        residuals = np.log(recruits) - np.log(np.maximum(scaled(log_unfished)(spawners), 1e-300))
        square = np.mean(residuals**2, axis=0)
        if not mean:
            return -square
        variance = 2 * (np.sqrt(1 + square) - 1)
        return -np.log(variance) - np.mean((residuals + variance / 2) ** 2, axis=0) / variance

    centre = np.mean(np.log(recruits), axis=0)
    return scaled(maximise(log_likelihood, centre - 3, centre + 5))


def aic(curve: Curve, spawners: Floats, recruits: Floats) -> Floats:
    """Give the AIC of a curve with lognormal errors, counting its two scales and the variance."""
    variance = np.var(np.log(recruits / curve(spawners)), axis=0)
    return len(recruits) * (np.log(2 * np.pi * np.maximum(variance, 1e-300)) + 1) + 2 * 3
