"""The stock-recruit curve of a Stock Synthesis model, and the uncertainty of its parameters."""

import re

import numpy as np
from scipy.special import expit, logit

from mse.core.arrays import Floats
from mse.core.errors import InputError
from operating_models.age.basis import StockRecruit
from operating_models.age.curves import beverton_holt, ricker
from operating_models.age.importing import standard_errors
from operating_models.age.importing.ss3.quantities import Quantities
from operating_models.age.importing.ss3.report import Report

RICKER, BEVERTON_HOLT, CONSTANT, FLAT_TOPPED = 2, 3, 4, 6
_OTHER_CURVES = {5: "a hockey stick with a floor", 7: "survival-based", 8: "Shepherd's", 9: "Ricker with a power"}


def curve_code(report: Report) -> int:
    """Find which curve the model uses, and refuse one that we do not have."""
    found = re.search(r"Function:\s*(\d+)|(\d+)\s*#\s*SR_Function", report.head("SPAWN_RECRUIT")[:300])
    if found is None:
        raise InputError("does not say which stock-recruit curve it uses", file=report.file, place="SPAWN_RECRUIT")
    code = int(found[1] or found[2])
    if code not in (RICKER, BEVERTON_HOLT, CONSTANT, FLAT_TOPPED):
        cause = f"uses stock-recruit curve {code} ({_OTHER_CURVES.get(code, 'unknown')}), which cannot be imported"
        cure = "Curves 2 (Ricker), 3 and 6 (Beverton-Holt) and 4 (constant) can."
        raise InputError(cause, file=report.file, place="SPAWN_RECRUIT", cure=cure)
    return code


def stock_recruit(code: int, quantities: Quantities, last_year: int, members: int) -> StockRecruit:
    """Make each member's curve, through its virgin SSB and recruits."""
    labels = [label for label in quantities.parameters if label.startswith("SR_")]
    if len(labels) < 3 or "SR_sigmaR" not in labels:
        raise InputError("lacks the stock-recruit parameters", file=quantities.file, place="PARAMETERS")
    log_recruits, (shape, shape_sd) = quantities.parameters[labels[0]][0], quantities.parameters[labels[1]]
    size: Floats = np.ones(1)
    deviates: Floats = np.zeros(1)
    if members > 1:
        size = _size_factors(quantities, last_year, members)
        deviates = standard_errors.normal("steepness", members)[0]
    recruits, virgin_t = 1000 * np.exp(log_recruits) * size, quantities.required("SSB_Virgin") * size

    if code == RICKER:
        curve = ricker(recruits, virgin_t, shape * np.exp(deviates * shape_sd / shape))
    elif code == CONSTANT:
        curve = beverton_holt(recruits, virgin_t, 1.0)
    else:
        curve = beverton_holt(recruits, virgin_t, _steepness(shape, shape_sd, deviates))
    autocorrelation = quantities.parameters.get("SR_autocorr", (0.0, 0.0))[0]
    sd = quantities.parameters["SR_sigmaR"][0]
    return StockRecruit(
        curve, sd, float(np.clip(autocorrelation, -0.99, 0.99)), virgin_t if code == FLAT_TOPPED else None
    )


def _steepness(best: float, sd: float, deviates: Floats) -> Floats:
    """Draw steepness between 0.2 and 1, normal on the logit of that range."""
    share = (best - 0.2) / 0.8
    if not sd or not 0.01 < share < 0.99:
        return np.full(deviates.shape, best)
    return 0.2 + 0.8 * expit(logit(share) + deviates * min(sd / 0.8 / (share * (1 - share)), 1.5))


def _size_factors(quantities: Quantities, last_year: int, members: int) -> Floats:
    """Draw the virgin stock's size. The error of the depletion says how far it goes with that of the last SSB."""
    virgin, last, depletion = (
        quantities.log_sd(name) for name in ("SSB_Virgin", f"SSB_{last_year}", f"Bratio_{last_year}")
    )
    correlation = 1.0
    if virgin and last and depletion and quantities.depletion_is_of_virgin:
        correlation = float(np.clip((virgin**2 + last**2 - depletion**2) / (2 * virgin * last), -1, 1))
    shared, own = (standard_errors.normal(name, members)[0] for name in (standard_errors.SCALE, "virgin stock"))
    return standard_errors.factors(virgin, correlation * shared + np.sqrt(1 - correlation**2) * own)
