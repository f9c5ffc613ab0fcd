"""One year of one lane, slowly and as a textbook writes it."""

import math

import numpy as np


def year(numbers, rates, structure, gear_rates):
    """The catch of each gear, the SSB and the next year's numbers, when each gear fishes at its rate."""
    ages, categories = len(structure.ages), len(structure.categories)
    catches_t, ssb_t, older = [0.0 for _ in gear_rates], 0.0, np.zeros(len(numbers))
    for category in range(categories):
        for age in range(ages):
            cell = category * ages + age
            m = rates.mortality[0, cell]
            by_gear = [rate * rates.selectivity[0, gear, cell] for gear, rate in enumerate(gear_rates)]
            if structure.fishing_time is None:
                f = sum(by_gear)
                killed = [numbers[cell] * own / (m + f) * (1 - math.exp(-m - f)) for own in by_gear]
            else:
                f = -math.log(1 - sum(by_gear))
                killed = [numbers[cell] * math.exp(-m * structure.fishing_time) * own for own in by_gear]
            for gear, count in enumerate(killed):
                catches_t[gear] += count * rates.landed_t[0, gear, cell]
            for moment in structure.spawning:
                alive = numbers[cell] * math.exp(-moment.natural * m - moment.fishing * f)
                ssb_t += moment.part * alive * rates.spawning_t[0, cell]
            if age == ages - 1 and not structure.has_plus_group:
                continue
            for other in range(categories):
                moved = numbers[cell] * math.exp(-m - f) * rates.transitions[0, age, other, category]
                older[other * ages + min(age + 1, ages - 1)] += moved
    return np.array(catches_t), ssb_t, older
