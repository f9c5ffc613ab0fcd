"""Blomstedt et al. (2015) as printed, slowly, with table 1 typed in afresh; and stocks simulated from it."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

from mse.contracts.stock import COLUMNS, Stock


def lognormal(mu, variance):
    return stats.lognorm(np.sqrt(variance), scale=np.exp(mu))


def scaled_inverse_chi_square(nu, scale):
    return stats.invgamma(nu / 2, scale=nu * scale**2 / 2)


def logit_normal(mu, a, b):
    return stats.johnsonsb(-mu, 1, loc=a, scale=b - a)


TABLE_1 = {
    "linf_mm": logit_normal(1, 26.5, 27.5),
    "linf_sd_mm": logit_normal(0, 0.01, 1),
    "growth_k": logit_normal(0, 0.4, 0.5),
    "natural_mortality": lognormal(np.log(0.75), 0.001),
    "mean_f": lognormal(np.log(0.4), 0.05),
    "f_cv": stats.uniform(0, 1),
    "f_autocorrelation": stats.uniform(0.1, 0.8),
    "fishery_l50_mm": lognormal(np.log(18), 0.005),
    "fishery_slope": lognormal(np.log(0.3), 0.1),
    "fecundity_scale": lognormal(-2, 1),
    "fecundity_exponent": stats.norm(3, np.sqrt(0.4)),
    "egg_survival": logit_normal(-3, 0, 1),
    "max_recruits": lognormal(23.025, 1.33**2),
    "recruitment_cv": lognormal(np.log(0.9), 0.2),
    "recruitment_autocorrelation": stats.uniform(0.1, 0.8),
    "observation_variance": scaled_inverse_chi_square(15, 1000),
    "weight_scale_g": lognormal(np.log(0.00048271), 0.01),
    "weight_exponent": stats.norm(3.0576, np.sqrt(0.001)),
    "survey_l50_mm": lognormal(np.log(18), 0.005),
    "survey_ogive_variance": scaled_inverse_chi_square(10, 50),
}
Q = lognormal(np.log(0.173), 0.3)
Phi = special.ndtr


class Literal:
    def __init__(self, p, edges=None, sex_change_mm=19):
        self.p, self.edges = p, np.arange(8.0, 33.0) if edges is None else edges
        length = self.length = (self.edges[1:] + self.edges[:-1]) / 2
        self.growth = np.array([self.spread(before) for before in length])
        self.entering = self.spread(0.0)
        self.selectivity = special.expit(p["fishery_slope"] * (length - p["fishery_l50_mm"]))
        ogive = Phi((length - p["survey_l50_mm"]) / np.sqrt(p["survey_ogive_variance"]))
        self.survey_selectivity = ogive / ogive[-1]
        self.weight_t = p["weight_scale_g"] * length ** p["weight_exponent"] / 1e6
        self.mature = 1.0 * (length > sex_change_mm)
        self.fecundity = p["fecundity_scale"] * length ** p["fecundity_exponent"]
        self.mortality = np.full(len(length), p["natural_mortality"])
        self.start = np.full(len(length), p["max_recruits"] / len(length))

    def spread(self, before):
        k = self.p["growth_k"]
        mean = (self.p["linf_mm"] - before) * (1 - np.exp(-k)) + before
        below = Phi((self.edges - mean) / np.sqrt(self.p["linf_sd_mm"] ** 2 * (1 - np.exp(-2 * k))))
        return np.diff(below) / (below[-1] - below[0])

    def mean_recruits(self, numbers):
        eggs, ceiling = np.sum(numbers * self.mature * self.fecundity), self.p["max_recruits"]
        return ceiling / (ceiling / self.p["egg_survival"] + eggs) * eggs

    def caught(self, numbers, f):
        z = self.mortality + f * self.selectivity
        return numbers @ self.growth * f * self.selectivity / z * (1 - np.exp(-z))

    def surveyed(self, numbers, f, q, timing):
        z = self.mortality + f * self.selectivity
        return q * self.survey_selectivity * (numbers @ self.growth) * np.exp(-z * timing)

    def step(self, numbers, f, recruits):
        return numbers @ self.growth * np.exp(-self.mortality - f * self.selectivity) + recruits * self.entering

    def run(self, f, log_errors):
        numbers = [self.start]
        for yearly_f, error in zip(f, log_errors, strict=True):
            numbers.append(self.step(numbers[-1], yearly_f, self.mean_recruits(numbers[-1]) * np.exp(error)))
        return np.array(numbers)


def autoregression(cv, correlation, years):
    """The joint distribution of the logarithms of equations 8 and 9, for a mean of 1."""
    variance, lags = np.log(cv**2 + 1), np.abs(np.subtract.outer(np.arange(years), np.arange(years)))
    return stats.multivariate_normal(np.full(years, -variance / 2), variance * correlation**lags)


def log_density(p, f, log_errors, stock, first_year, **layout):
    """Over the static parameters, log F, and the recruits' log errors."""
    model = Literal(p, **layout)
    numbers, noise = model.run(f, log_errors), stats.norm(0, np.sqrt(p["observation_variance"]))
    total = sum(TABLE_1.get(name, Q).logpdf(value) for name, value in p.items())
    total += autoregression(p["f_cv"], p["f_autocorrelation"], len(f)).logpdf(np.log(f / p["mean_f"]))
    total += autoregression(p["recruitment_cv"], p["recruitment_autocorrelation"], len(f)).logpdf(log_errors)
    for row in stock.catch.itertuples():
        t = row.year - first_year
        total += noise.logpdf(row.catch_t - model.caught(numbers[t], f[t]) @ model.weight_t)
    for row in stock.index.itertuples():
        t = row.year - first_year
        seen = model.surveyed(numbers[t], f[t], p[f"q_{row.series}"], row.timing)
        total += noise.logpdf(row.value - seen @ model.weight_t)
    return total


def simulated(seed, years=12, settings=None, priors=None):
    """A stock drawn from the priors, and its truth. It starts in 2000, and is fished from 2004."""
    random = np.random.default_rng(seed)
    priors = TABLE_1 | {"q_old": Q, "q_new": Q} | (priors or {})
    p = {name: prior.rvs(random_state=random) for name, prior in priors.items()}
    f = p["mean_f"] * np.exp(autoregression(p["f_cv"], p["f_autocorrelation"], years).rvs(random_state=random))
    errors = autoregression(p["recruitment_cv"], p["recruitment_autocorrelation"], years).rvs(random_state=random)
    model, sd = Literal(p), np.sqrt(p["observation_variance"])
    numbers, catch, index = model.run(f, errors), [], []
    for t in range(years):
        series, timing = ("old", 0.8) if t < years // 2 else ("new", 0.1)
        seen = model.surveyed(numbers[t], f[t], p[f"q_{series}"], timing) @ model.weight_t
        index.append({"year": 2000 + t, "series": series, "value": random.normal(seen, sd), "timing": timing})
        if t >= 4:
            catch_t = random.normal(model.caught(numbers[t], f[t]) @ model.weight_t, sd)
            catch.append({"year": 2000 + t, "season": "", "catch_t": catch_t})
    rows = {"catch": catch, "index": index}
    tables = {name: pd.DataFrame(rows.get(name, []), columns=columns) for name, columns in COLUMNS.items()}
    stock = Stock("simulated", Path("simulated"), {"length": settings or {}}, **tables)
    return stock, p | {"f": f, "biomass_t": numbers @ model.weight_t}
