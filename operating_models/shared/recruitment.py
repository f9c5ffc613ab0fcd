"""Recruitment, under the path that the first release gave it. It lives in `mse.modelling`."""

from mse.modelling.recruitment.drawing import Recruitment, Recruits
from mse.modelling.recruitment.fitting import PastRecruitment
from mse.modelling.recruitment.settings import RecruitmentSettings
from operating_models.shared.mating import fertilised_share

__all__ = ["PastRecruitment", "Recruitment", "RecruitmentSettings", "Recruits", "fertilised_share"]
