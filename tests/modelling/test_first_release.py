"""What the first release's guide to writing a model showed and named."""

import importlib
import shutil
from pathlib import Path

import numpy as np
import pytest

from mse.core.draws import Draws
from mse.testing import check_operating_model

EXAMPLE = Path(__file__).with_name("examples") / "first_release.py.txt"
NAMES = {
    "operating_models.shared.changes": ("Change", "Multiplier", "Timeline"),
    "operating_models.shared.recruitment": ("PastRecruitment", "Recruitment", "RecruitmentSettings"),
    "mse.contracts.model": ("FittedModelSettings", "ModelSettings", "ModelType", "OperatingModel", "Population"),
    "mse.contracts.fit": ("Fit", "Fitter"),
    "mse.core.solve": ("bisect",),
    "mse.fitting.sampler": ("sample",),
}


@pytest.mark.parametrize("settings", [{}, {"natural_mortality_multiplier": 1.5}])
def test_its_example_keeps_the_contract_as_written(settings, tmp_path):
    file = shutil.copy(EXAMPLE, tmp_path / "my_model.py")
    check_operating_model({"type": f"{file}:POOL", **settings})


@pytest.mark.parametrize("module", NAMES)
def test_its_names_import(module):
    assert [name for name in NAMES[module] if not hasattr(importlib.import_module(module), name)] == []


def test_recruitment_is_called_as_it_was():
    from operating_models.shared.changes import Timeline
    from operating_models.shared.recruitment import PastRecruitment, Recruitment, RecruitmentSettings

    spawners = np.arange(1.0, 9)[:, None]
    past = PastRecruitment(range(2000, 2008), spawners, 100 * np.minimum(spawners / 4, 1))
    recruitment = Recruitment(RecruitmentSettings(multiplier=0.5), lambda: np.ones(1), past=past)
    members = np.zeros(2, dtype=np.int64)
    recruits = recruitment.start(Timeline(Draws(1, range(2)), range(2008, 2012)), members)

    assert recruits(2009, np.array([2.0, 6.0])) == pytest.approx([25, 50], rel=1e-4)
    assert recruitment.equilibrium(members, recruits.multiplier(2009), np.ones(2)) == pytest.approx([50, 50], rel=1e-4)
