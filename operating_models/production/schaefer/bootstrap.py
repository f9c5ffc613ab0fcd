"""Intervals from resampled residuals, corrected for bias as ASPIC does."""

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from mse.core.arrays import Floats
from operating_models.production.priors import MEAN, PRECISION, SCALE, SHAPE
from operating_models.production.schaefer.likelihood import Fits
from operating_models.production.schaefer.search import Problem


def resampled_fits(problem: Problem, best: Fits, count: int, seed: int) -> tuple[Fits, Floats]:
    """Refit `count` sets of indices made from the fit and its residuals. Give the fits and their log indices."""
    random = np.random.default_rng(seed)
    history, residual = problem.history, best.residual[0]
    scale = np.sqrt(history.design.weight)
    pool = residual * scale
    # Fitting shrinks residuals, so they are widened again by the degrees of freedom that it took.
    pool = (pool - pool.mean()) * np.sqrt(len(pool) / degrees_of_freedom(problem))
    log_index = history.log_index - residual + random.choice(pool, (count, len(pool))) / scale
    # A prior is evidence too, and is redrawn like the rest; held still, it would pass for certainty.
    priors = np.tile(problem.priors, (count, 1, 1))
    information = problem.priors[:, PRECISION] + problem.priors[:, SHAPE]
    shift = random.standard_normal(priors.shape[:2]) / np.sqrt(np.where(information > 0, information, np.inf))
    priors[..., MEAN] += shift
    priors[..., SCALE] *= np.exp(shift)
    fits = problem.solve(np.repeat(best.point, count, axis=0), priors, log_index)
    return fits, log_index - fits.residual


def degrees_of_freedom(problem: Problem) -> int:
    return max(len(problem.history.log_index) - len(problem.free), 1)


def bias_corrected_interval(estimate: Floats, draws: Floats, freedom: int) -> tuple[Floats, Floats]:
    """Give Efron's bias-corrected 95% percentile interval, widened by Student's t as sigma is estimated.

    `draws` has the bootstrap samples on its first axis.
    """
    count = len(draws)
    ordered = np.sort(draws, axis=0)
    share_below = (np.sum(draws < estimate, axis=0) + np.sum(draws <= estimate, axis=0) + 1) / (2 * count + 2)
    shares = (ndtr(2 * ndtri(share_below) + side * stdtrit(freedom, 0.975)) for side in (-1, 1))
    ranks = (np.rint(share * (count - 1)).astype(np.int64)[None] for share in shares)
    lower, upper = (np.take_along_axis(ordered, rank, axis=0)[0] for rank in ranks)
    return np.minimum(lower, estimate), np.maximum(upper, estimate)
