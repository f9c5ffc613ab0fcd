"""Deriso and Schnute's delay-difference model, with nothing but what the guide to writing a model shows."""

import numpy as np
from pydantic import Field

from mse.contracts.model import ModelSettings, ModelType
from mse.modelling import Condition, Multiplier, RecruitmentSettings, YearlyModel, caught_share


class DelaySettings(ModelSettings):
    recruit_age: int = Field(3, ge=0, le=10, description="Fish are caught and spawn from this age.")
    natural_mortality_multiplier: Multiplier = Field(1.0, description="On M.")
    recruitment: RecruitmentSettings = Field(RecruitmentSettings(), description="The curve and its errors.")


RECRUIT_T = 0.4e-3
GAIN_T, RHO = 0.35e-3, 0.85  # next year's weight is GAIN_T + RHO * this year's


class DelayDifference(YearlyModel):
    past_years = range(2001, 2021)
    past_f = [0.0] * 5 + [0.15] * 15
    state_size = 2

    @property
    def recruit_lag(self):
        return self.settings.recruit_age

    def usual_conditions(self):
        return {"m": Condition(0.2, multiplier="natural_mortality_multiplier")}

    def build_recruitment(self):
        return self.beverton_holt(self.settings.recruitment, unfished_recruits=2e7, steepness=0.75, sd=0.5)

    def add_recruits(self, state, now, recruits):
        biomass_t, numbers = state
        return biomass_t + RECRUIT_T * recruits, numbers + recruits

    def biomass(self, state, now):
        biomass_t, _ = state
        return biomass_t, biomass_t

    def catch_t(self, state, now, f):
        biomass_t, _ = state
        return biomass_t * caught_share(f, f + now.m)

    def next_year(self, state, now, f):
        biomass_t, numbers = state
        survival = np.exp(-f - now.m)
        return survival * (GAIN_T * numbers + RHO * biomass_t), survival * numbers


DELAY_DIFFERENCE = ModelType("Deriso and Schnute's delay-difference model.", DelaySettings, DelayDifference)
