"""SPAM written out slowly from the paper, and stocks made with it. Nothing here uses the fit's own code."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.contracts.stock import COLUMNS, Stock

FOUR_SEASONS = {"spring": 2, "summer": 3, "fall": 3, "winter": 4}


@dataclass(frozen=True)
class Shape:
    """A kind of stock. Lengths other than the classes are shares of the asymptotic length."""

    years: int = 10
    ages: int = 3
    months: tuple = tuple(FOUR_SEASONS.items())
    asymptote_mm: float = 28.0
    classes_mm: tuple = (6.0, 28.0, 1.0)
    growth_k: float = 0.45
    mortality: float = 0.5
    survey_q: float = 1.0
    survey_season: int = 1
    last_recruits: float = 1.0

    @property
    def seasons(self):
        return [name for name, _ in self.months]

    @property
    def length_mm(self):
        low, high, width = self.classes_mm
        return np.arange(low + width / 2, high, width)

    def weights_t(self, season):
        """Males by class, primiparous, multiparous."""
        late = season >= len(self.months) // 2
        eggs = np.array([late, late or season == 0], dtype=float)
        females_mm = np.array([0.85, 0.92]) * self.asymptote_mm
        return np.append(7e-4 * self.length_mm**2.9, 7e-4 * females_mm**2.9 + eggs) / 1e6

    def settings(self):
        return {
            "biology": {
                "natural_mortality": self.mortality,
                "male_ages": self.ages,
                "asymptotic_length_mm": self.asymptote_mm,
                "weight_a": 7e-4,
                "weight_b": 2.9,
                "egg_weight_g": 1.0,
                "primiparous_length_mm": {self.seasons[0]: 0.85 * self.asymptote_mm},
                "multiparous_length_mm": {self.seasons[0]: 0.92 * self.asymptote_mm},
            },
            "length_classes": dict(zip(("from_mm", "to_mm", "width_mm"), self.classes_mm, strict=True)),
            "season_months": dict(self.months),
        }


def true_parameters(shape, seed):
    """Laid out like one member of a fit's ensemble."""
    random, years, mm, ages = np.random.default_rng(seed), shape.years, shape.asymptote_mm, np.arange(shape.ages)
    decline = np.geomspace(1, shape.last_recruits, 7)[np.maximum(np.arange(years) - years + 7, 0)]
    recruits = 4e9 * random.lognormal(0, 0.45, years) * decline
    fished = np.array([name != "winter" for name in shape.seasons])
    catchability = 3e-5 * np.exp(np.cumsum(random.normal(0, 0.05, years)))
    usual_l50_mm = mm - 0.64 * mm * np.exp(-shape.growth_k * (shape.ages - 1))
    l50_mm = usual_l50_mm * random.lognormal(0, 0.05, years - 1)
    return {
        "growth_k": shape.growth_k,
        "length_cv": 0.06,
        "sex_change_range_mm": 0.07 * mm,
        "fishery_l50_mm": 0.62 * mm,
        "fishery_range_mm": 0.14 * mm,
        "survey_l50_mm": 0.52 * mm,
        "survey_range_mm": 0.18 * mm,
        "survey_q": shape.survey_q,
        "targeting": 2.0,
        "initial_primiparous": 8e8,
        "initial_multiparous": 7e8,
        "initial_males": recruits[0] * np.exp(-0.6 * ages),
        "initial_length_mm": mm - 0.64 * mm * np.exp(-shape.growth_k * ages),
        "recruits": recruits,
        "recruit_length_mm": 0.36 * mm * np.append(1, random.lognormal(0, 0.05, years - 1)),
        "sex_change_l50_mm": np.append(l50_mm, l50_mm[-1]),
        "natural_mortality": shape.mortality * random.lognormal(0, 0.05, years),
        "catchability": catchability,
        "f": catchability[:, None] * 12_000 * random.lognormal(0, 0.35, (years, 1)) * fished,
    }


def history(shape, member):
    """Eqs. 1 to 14: the numbers alive, caught and surveyed, each years by seasons by categories."""
    length = shape.length_mm

    def ogive(l50, interquartile):
        return 1 / (1 + np.exp(-2 * np.log(3) / interquartile * (length - l50)))

    def spread(means):
        density = np.exp(-0.5 * ((length - means[:, None]) / (member["length_cv"] * means[:, None])) ** 2)
        return density / density.sum(axis=1, keepdims=True)

    males, means = np.array(member["initial_males"]), np.array(member["initial_length_mm"])
    females = np.array([member["initial_primiparous"], member["initial_multiparous"]])
    alive, caught = np.zeros((2, shape.years, len(shape.months), len(length) + 2))
    for year in range(shape.years):
        males[0], means[0] = member["recruits"][year], member["recruit_length_mm"][year]
        for season, (_, months) in enumerate(shape.months):
            targeting = member["targeting"] if season == 0 else 1
            selected = np.append(ogive(member["fishery_l50_mm"], member["fishery_range_mm"]), [1, targeting])
            f = member["f"][year, season] * selected
            total = f + member["natural_mortality"][year]
            survival = np.exp(-total * months / 12)
            alive[year, season] = np.append(males @ spread(means), females)
            caught[year, season] = alive[year, season] * f / total * (1 - survival)
            males, females = males * (spread(means) @ survival[:-2]), females * survival[-2:]
            means = means + (shape.asymptote_mm - means) * (1 - np.exp(-member["growth_k"] * months / 12))
        changing = spread(means) @ ogive(member["sex_change_l50_mm"][year], member["sex_change_range_mm"])
        changing[-1] = 1
        females = np.array([males @ changing, females.sum()])
        males, means = np.roll(males * (1 - changing), 1), np.roll(means, 1)
    surveyed = member["survey_q"] * alive * np.append(ogive(member["survey_l50_mm"], member["survey_range_mm"]), [1, 1])
    return alive, caught, surveyed


def ssb_t(shape, member):
    return history(shape, member)[0][:, 0, -2:] @ shape.weights_t(0)[-2:]


def make_stock(shape, member, seed, *, ordinary=False, measured=400, **spam):
    """Noisy data: the paper's (effort, and numbers by season), or yearly tonnes, two indices and yearly lengths."""
    random, (_, caught, surveyed) = np.random.default_rng([seed, 1]), history(shape, member)
    rows, survey = {name: [] for name in COLUMNS}, shape.survey_season

    def sample(year, source, season, numbers, staged):
        males, females = numbers[:-2].sum(), numbers[-2:] if staged else [numbers[-2:].sum()]
        drawn = random.multinomial(measured, numbers[:-2] / males) * males / measured * random.gamma(100, 0.01)
        rows["lengths"] += [(year, source, season, "male", *pair) for pair in zip(shape.length_mm, drawn, strict=True)]
        for stage, number in zip(("primiparous", "multiparous") if staged else ("female",), females, strict=True):
            rows["lengths"].append((year, source, season, stage, np.nan, number * random.gamma(100, 0.01)))
        rows["samples"] += [(year, source, season, measured)] * (not ordinary)

    for place, year in enumerate(range(2000, 2000 + shape.years)):
        sample(year, "survey", shape.seasons[survey], surveyed[place, survey], staged=ordinary)
        if ordinary:
            landed_t = sum(caught[place, season] @ shape.weights_t(season) for season in range(len(shape.months)))
            rows["catch"].append((year, "", landed_t, np.nan))
            sample(year, "fishery", "", caught[place].sum(axis=0), staged=True)
            tonnes = surveyed[place, survey] * shape.weights_t(survey)
            for sex, value in (("male", tonnes[:-2].sum()), ("female", tonnes[-2:].sum())):
                rows["index"].append((year, sex, value * random.gamma(25, 0.04), np.nan, np.nan))
            continue
        for season, name in enumerate(shape.seasons):
            rows["catch"].append((year, name, np.nan, member["f"][place, season] / member["catchability"][place]))
            if member["f"][place, season]:
                sample(year, "fishery", name, caught[place, season], staged=season < max(len(shape.months) // 2, 1))
    settings = shape.settings() | {"spam": {"starts": 1, "draws": 20} | spam}
    if ordinary:
        described = {"season": shape.seasons[survey], "cv": 0.2}
        settings["series"] = {sex: {"measures": f"{sex}_biomass", **described} for sex in ("male", "female")}
    tables = {name: pd.DataFrame(rows[name], columns=list(columns)) for name, columns in COLUMNS.items()}
    return Stock("Made up", Path("made-up"), settings, **tables)


def with_settings(stock, **spam):
    return replace(stock, settings=stock.settings | {"spam": stock.settings["spam"] | spam})


def paper_likelihood(shape, member, stock, cap=400):
    """Minus eqs. 15 to 17 by component. Each gamma term is measured from a perfect fit, where it is -100."""
    _, caught, surveyed = history(shape, member)
    scores = dict.fromkeys(("fishery_lengths", "survey_lengths", "catch_numbers", "survey_numbers"), 0.0)
    measured = stock.samples.set_index(["year", "source", "season"])["measured"]
    for (year, source, season), rows in stock.lengths.groupby(["year", "source", "season"]):
        expected = (caught if source == "fishery" else surveyed)[year - 2000, shape.seasons.index(season)]
        males = rows["number"][rows["stage"] == "male"].to_numpy()
        f, seen = expected[:-2] / expected[:-2].sum(), males / males.sum()
        variance = ((1 - f) * f + 0.1 / (len(f) + 2)) / min(measured[year, source, season], cap)
        terms = -0.5 * np.log(variance) + np.log(np.exp(-0.5 * (f - seen) ** 2 / variance) + 1e-6)
        scores[f"{source}_lengths"] -= terms.sum()
        totals = {
            "male": expected[:-2],
            "primiparous": expected[-2],
            "multiparous": expected[-1],
            "female": expected[-2:],
        }
        for stage, observed in rows.groupby("stage")["number"].sum().items():
            ratio = observed / totals[stage].sum()
            scores["catch_numbers" if source == "fishery" else "survey_numbers"] -= 100 * (np.log(ratio) - ratio + 1)
    return scores
