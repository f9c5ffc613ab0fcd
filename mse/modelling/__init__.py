"""A kit for writing operating models. docs/develop/writing-a-model.md shows how to use it."""

from mse.modelling.changes import Change, Multiplier, Timeline
from mse.modelling.conditions import Condition, Conditions
from mse.modelling.fishing import caught_share
from mse.modelling.recruitment.drawing import Recruitment
from mse.modelling.recruitment.fitting import PastRecruitment
from mse.modelling.recruitment.settings import RecruitmentSettings
from mse.modelling.series import standard_series
from mse.modelling.yearly import Beginning, YearlyModel

__all__ = [
    "Beginning",
    "Change",
    "Condition",
    "Conditions",
    "Multiplier",
    "PastRecruitment",
    "Recruitment",
    "RecruitmentSettings",
    "Timeline",
    "YearlyModel",
    "caught_share",
    "standard_series",
]
