"""Small stocks and studies to hindcast."""

import mse
from tests.operating_models.production.stocks import simulate, stock_of

TRUE = simulate(process_sd=0.05)
QUICK = {
    "production": {
        "catchability": {"survey": 0.8},
        "initial_depletion": {"median": 0.9, "log_sd": 0.1},
        "process_variance": 0.05**2,
        "observation_variance": 0.1**2,
        "sampler": {"chains": 2, "warmup": 300, "draws": 3000},
    }
}
ZONES = {"zones": {"rule": {"type": "dfo_zones", "rate": 0.2}}}


def production_study(folder, catch=TRUE.catch, index=TRUE.index, **tables):
    """A study on the production model, fitted to 1990-2019."""
    mse.fit("production", stock_of(catch, index, QUICK), folder, workers=1)
    return {"name": "past", "operating_model": {"type": "production", "fit": str(folder)}, "procedures": ZONES} | tables


def hindcast(study, out, **options):
    return mse.hindcast(study, out, **{"workers": 1, "progress": False, "replicates": 400} | options)
