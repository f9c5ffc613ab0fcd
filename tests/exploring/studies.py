"""A small study to explore, with a user's own rule and a name that would be markup."""

import tomllib

import mse
from mse.core.settings import merged
from mse.core.text import toml_text

HOSTILE = '<img src=x onerror="console.log(1)">&\'{{7*7}}'
RULES = """
from typing import Annotated, Literal
from pydantic import Field

def mine(
    situation,
    *,
    share: Annotated[float, Field(gt=0, le=0.9, description="Of the <b>stock</b>.")] = 0.1,
    years: int = 2,
    shape: Literal["flat", "halved"] = "flat",
    closes: bool = False,
    boost=1,
    table: str = "rates.csv",
):
    if share > 0.8 and situation.year > situation.knowledge.first_year:
        raise ValueError("too greedy")
    return share * boost * situation.estimate.fishable_t * (0.5 if shape == "halved" else 1) * (not closes)
"""
STUDY = {
    "format": 2,
    "name": "room",
    "replicates": 120,
    "years": 8,
    "operating_model": {"type": "spam", "fit": "sept-iles"},
    "scenarios": {
        "base": {"weight": 2},
        "deadly": {"operating_model": {"natural_mortality_multiplier": 1.5}},
        "noisy": {"set": "robustness", "observation": {"survey": {"cv": 0.5}}},
    },
    "procedures": {
        "zones": {"description": "20% when healthy.", "rule": {"type": "dfo_zones", "rate": 0.2}},
        HOSTILE: {"rule": {"type": "constant_catch", "tac_t": 9000}},
        "mine": {"rule": "rules.py:mine", "reference": True},
    },
    "objectives": {"safe": {"description": "At most 20%.", "statistic": "p_critical", "at_most": 0.2}},
}


def write_study(folder, **changes):
    (folder / "rules.py").write_text(RULES, encoding="utf-8")
    (folder / "study.toml").write_text(toml_text(merged(STUDY, changes)), encoding="utf-8")
    return folder / "study.toml"


def run_text(text, folder, out, **options):
    """Run saved study text from beside the study that it was made from."""
    assert tomllib.loads(text)["name"] == "room-explored"
    (folder / "explored.toml").write_text(text, encoding="utf-8")
    return mse.run(folder / "explored.toml", out, workers=1, page=False, progress=False, **options)


def values(results):
    return results.performance.set_index(["scenario", "procedure", "statistic", "period"])["value"]
