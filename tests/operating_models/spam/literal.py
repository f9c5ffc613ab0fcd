"""SPAM as the paper writes it, one stock at a time. It shares no code with the kernel."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit


def ogive(length, l50, width):
    return expit(2 * np.log(3) / width * (length - l50))


def shares(length, mean, cv):
    log_density = -0.5 * ((length - mean) / (cv * mean)) ** 2
    density = np.exp(log_density - log_density.max())
    return density / density.sum()


def baranov(number, f, m, dt):
    return number * f / np.maximum(m + f, 1e-300) * -np.expm1(-(m + f) * dt)


def one_year(stock, p, males, mean, primiparous, multiparous, *, tac_t=None, split=None, max_f=None, fixed_f=None):
    """Returns the next state (without recruits) and what happened. `p` holds the year's parameters."""
    length, males, mean = stock.length_mm, np.array(males, dtype=float), np.array(mean, dtype=float)
    females, m_female = np.array([primiparous, multiparous]), np.array([p["primiparous_m"], p["multiparous_m"]])
    m_male = p["male_m"] * p.get("size_mortality", 1)
    selectivity = ogive(length, p["fishery_l50_mm"] + p["mesh_shift_mm"], p["fishery_range_mm"])
    out = {"catch_t": 0.0, "f": [], "caught": []}
    for season, dt in enumerate(stock.duration):
        at_age = np.array([n * shares(length, mu, p["length_cv"]) for n, mu in zip(males, mean, strict=True)])
        female_t = (stock.female_g[:, season] * p["female_weight"] + stock.egg_g[:, season] * p["egg_weight"]) / 1e6
        kept = [
            ogive(stock.female_length_mm[:, season], p["fishery_l50_mm"] + shift, p["fishery_range_mm"])
            for shift in (max(p["mesh_shift_mm"], 0), 0)
        ]
        exposed = kept[0] / kept[1] * [1, p["targeting"] if season == 0 else 1]

        def caught(f, at_age=at_age, females=females, exposed=exposed, dt=dt):
            return np.append(
                baranov(at_age.sum(0), f * selectivity, m_male, dt), baranov(females, f * exposed, m_female, dt)
            )

        def tonnes(f, caught=caught, female_t=female_t):
            return caught(f) @ np.append(stock.male_g / 1e6, female_t)

        if season == 0:
            out["ssb_t"] = females @ female_t
            out["fishable_t"] = (
                at_age.sum(0) * selectivity @ stock.male_g / 1e6 + females * kept[0] / kept[1] @ female_t
            )
        if season == p["survey_season"]:
            seen = at_age.sum(0) * ogive(length, p["survey_l50_mm"], p["survey_range_mm"])
            out |= {"survey_males": seen.sum(), "survey_male_t": seen @ stock.male_g / 1e6}
            out |= {"survey_females": females.sum(), "survey_female_t": females @ female_t}
        if season == stock.spawning_season:
            out |= {"spawners": females.sum(), "mates": males[1:].sum()}
        if fixed_f is not None:
            f = fixed_f[season]
        else:
            quota = max(tac_t - out["catch_t"], 0) * split[season] / sum(split[season:]) if split[season] else 0
            short = tonnes(max_f) <= quota
            f = (
                0
                if quota == 0
                else max_f
                if short
                else brentq(lambda f, q=quota: tonnes(f) - q, 0, max_f, xtol=1e-300, rtol=1e-14)
            )
        out["f"].append(f)
        out["caught"].append(caught(f))
        out["catch_t"] += tonnes(f)
        males = (at_age * np.exp(-(m_male + f * selectivity) * dt)).sum(1)
        females = females * np.exp(-(m_female + f * exposed) * dt)
        mean = mean + (stock.layout.biology.asymptotic_length_mm - mean) * (1 - np.exp(-p["growth_k"] * dt))
    changing = ogive(length, p["sex_change_l50_mm"], p["sex_change_range_mm"])
    changed = np.array([n * shares(length, mu, p["length_cv"]) @ changing for n, mu in zip(males, mean, strict=True)])
    changed[-1] = males[-1]
    return ((males - changed)[:-1], mean[:-1], changed.sum(), females.sum()), out
