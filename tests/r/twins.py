"""The twins of those functions of twins.R that are not built in."""

from dataclasses import replace

import numpy as np

import mse


def recent_mean(situation, *, years=3):
    observations, knowledge = situation.observations, situation.knowledge

    def recent(name, quantity):
        return np.nanmean(observations[name][-years:], axis=0) / knowledge.catchability(name, quantity)

    return mse.Estimate(
        ssb_t=recent("survey_ssb", "ssb_t"),
        fishable_t=recent("survey_biomass", "fishable_t"),
        lrp_t=knowledge.lrp * knowledge.base_t,
        usr_t=knowledge.usr * knowledge.base_t,
        status_sd=observations.cv("survey_ssb"),
        fishable_sd=0.1,
        failed=np.isnan(observations["survey_ssb"][-1]),
    )


def remembering(situation, *, f):
    level = situation.observations.latest("cpue")
    highest = situation.memory["highest"] = np.maximum(situation.memory.get("highest", level), level)
    wanted_t = situation.knowledge.harvest_rate(f * level / highest) * situation.estimate.fishable_t
    return (wanted_t + situation.previous_tac_t) / 2


def by_length(situation):
    sample = situation.observations.lengths("survey")[situation.year - 1]
    is_male = np.array(sample.stages) == "male"
    males = sample.number[0, is_male]
    return 500 * (sample.length_mm[is_male] @ males) / males.sum(axis=0)


@mse.traits(sees_truth=True)
def noisy_truth(situation):
    truth = situation.truth
    error = truth.draws.normal("error", range(situation.year, situation.year + 1))[0]
    return replace(truth.estimate, fishable_t=truth.estimate.fishable_t * np.exp(0.2 * error))


def by_weakest(situation):
    status = np.min([area.estimate.ssb_t / area.estimate.usr_t for area in situation.areas.values()], axis=0)
    rate = 0.1 if situation.area == next(iter(situation.areas)) else 0.2
    return rate * np.minimum(status, 1) * situation.estimate.fishable_t


def controlled(situation):
    is_low = situation.estimate.ssb_t < situation.estimate.usr_t
    effort = situation.previous_tac_t / situation.observations.latest("cpue")
    return mse.Controls(20000, 0.9 * effort, {"spring": is_low})
