"""Fu et al. (2001) written the slow, obvious way: one replicate, every age and sex, ages counted as the paper does."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr


class LiteralStock:
    """`males[age]` and `females[age]` are numbers at length, starting in spring."""

    def __init__(self, settings):
        self.s = settings
        self.lengths = settings.class_width_mm * np.array(settings.class_numbers())
        self.weights = settings.weight_a * self.lengths**settings.weight_b / 1e6
        self.ages = range(1, settings.max_age + 1)
        self.males = {age: np.zeros(len(self.lengths)) for age in self.ages}
        self.females = {age: np.zeros(len(self.lengths)) for age in self.ages}
        self.sex_ratio = np.inf
        self.selectivity = 1 / (1 + np.exp(-settings.fishery_slope * (self.lengths - settings.fishery_l50_mm)))
        kappa, variance = settings.growth_k, settings.growth_sd_mm**2
        if settings.seasons is None:
            self.growth = {"year": self.growth_matrix(kappa, variance)}
        else:
            phi = settings.seasons.summer_growth
            rho_winter = np.exp(-(1 - phi) * kappa)
            self.growth = {
                "summer": self.growth_matrix(phi * kappa, phi / rho_winter**2 * variance),
                "winter": self.growth_matrix((1 - phi) * kappa, (1 - phi) * variance),
            }

    def normal_at_length(self, mean, variance):
        """The mass between two midpoints is split between them so as to keep its mean; the sd keeps the variance."""
        x, width = self.lengths, self.s.class_width_mm

        def split(sd):
            below, density = ndtr((x - mean) / sd), np.exp(-(((x - mean) / sd) ** 2) / 2) / np.sqrt(2 * np.pi)
            mass = np.diff(below)
            to_upper = ((mean - x[:-1]) * mass - sd * np.diff(density)) / width
            return np.append(mass - to_upper, 1 - below[-1]) + np.append(below[0], to_upper)

        def excess(sd):
            return split(sd) @ (x - mean) ** 2 - variance

        low, high = 1e-9, np.sqrt(variance)
        shares = split(low if excess(low) >= 0 else high if excess(high) <= 0 else brentq(excess, low, high))
        shares[shares < 1e-7] = 0
        return shares / shares.sum()

    def growth_matrix(self, kappa, variance):
        rho = np.exp(-kappa)
        means = self.s.asymptotic_length_mm * (1 - rho) + rho * self.lengths
        return np.array([self.normal_at_length(mean, variance) for mean in means]).T

    def recruit(self, recruits):
        at_length = recruits * self.normal_at_length(self.s.recruit_length_mm, self.s.recruit_sd_mm**2)
        born_female = 0 if self.s.sex_change else 0.5
        self.males[1], self.females[1] = at_length * (1 - born_female), at_length * born_female

    def ssb_t(self):
        mature = sum(self.females[age] for age in self.ages if age >= self.s.maturity_age)
        return self.s.spawning_share * mature @ self.weights

    def spawners_t(self):
        needed = self.s.recruitment.males_per_female
        return self.ssb_t() * (min(self.sex_ratio / needed, 1) if needed else 1)

    def live_year(self, mortality, predation=0.0, f=None, tac_t=None):
        """Returns F and the catch."""
        by_age = {age: mortality + (predation if age in self.s.predation.ages else 0) for age in self.ages}
        seasons = self.s.seasons
        if seasons is None:
            result = self.die(by_age, f, tac_t, 0)
            self.change_sex_grow_and_mate("year")
        else:
            summer = {age: seasons.summer_mortality * m for age, m in by_age.items()}
            winter = {age: (1 - seasons.summer_mortality) * m for age, m in by_age.items()}
            after_hatching = seasons.fishing == "after_hatching"
            in_summer = self.die(summer, *((f, tac_t) if after_hatching else (0, None)), 0)
            self.change_sex_grow_and_mate("summer")
            in_winter = self.die(winter, *((0, None) if after_hatching else (f, tac_t)), 1)
            self.grow("winter")
            result = in_summer if after_hatching else in_winter
        for sex in (self.males, self.females):
            for age in reversed(self.ages[1:]):
                sex[age] = sex[age - 1]
        return result

    def die(self, by_age, f, tac_t, has_mated):
        def exposed(sex, age):
            is_protected = sex is self.females and age + has_mated >= self.s.maturity_age
            return 1 - self.s.protected_females if is_protected else 1

        def catch_t(f):
            total = 0
            for sex in (self.males, self.females):
                for age in self.ages:
                    z = f * self.selectivity + (0 if self.s.pulse_fishery else by_age[age])
                    caught = f * self.selectivity / z * (1 - np.exp(-z)) if f else 0 * z
                    total += exposed(sex, age) * np.sum(sex[age] * caught * self.weights)
            return total

        if f is None:
            is_possible = catch_t(self.s.max_f) > tac_t
            f = brentq(lambda f: catch_t(f) - tac_t, 0, self.s.max_f, xtol=1e-14) if is_possible else self.s.max_f
        result = f, catch_t(f)
        for sex in (self.males, self.females):
            for age in self.ages:
                fished = sex[age] * exposed(sex, age) * np.exp(-(f * self.selectivity + by_age[age]))
                sex[age] = fished + sex[age] * (1 - exposed(sex, age)) * np.exp(-by_age[age])
        return result

    def change_sex_grow_and_mate(self, season):
        s = self.s
        self.males[s.max_age], self.females[s.max_age] = 0 * self.lengths, 0 * self.lengths
        for age in self.ages if s.sex_change else ():
            psi = 0
            if age >= s.female_age - 1:
                psi = 1
            elif age >= s.maturity_age and s.sex_change_l50_mm is not None:
                psi = 1 / (1 + np.exp(-s.sex_change_slope * (self.lengths - s.sex_change_l50_mm)))
            self.females[age] = self.females[age] + psi * self.males[age]
            self.males[age] = (1 - psi) * self.males[age]
        self.grow(season)
        mating = [age for age in self.ages if age + 1 >= s.maturity_age]
        females = s.spawning_share * sum(self.females[age].sum() for age in mating)
        self.sex_ratio = sum(self.males[age].sum() for age in mating) / females if females else np.inf

    def grow(self, season):
        for sex in (self.males, self.females):
            for age in self.ages:
                sex[age] = self.growth[season] @ sex[age]


def beverton_holt(settings, spawners_t):
    return 1e6 * settings.recruitment.alpha * spawners_t / (1 + settings.recruitment.beta * spawners_t)


def virgin_stock(settings):
    """In spring, with its recruits."""

    def filled(recruits):
        stock = LiteralStock(settings)
        for _ in range(settings.max_age):
            stock.recruit(recruits)
            stock.live_year(settings.natural_mortality, f=0)
        stock.recruit(recruits)
        return stock

    per_recruit = filled(1.0).spawners_t()
    return filled((1e6 * settings.recruitment.alpha * per_recruit - 1) / (settings.recruitment.beta * per_recruit))
