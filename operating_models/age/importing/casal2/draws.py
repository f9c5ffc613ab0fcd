"""The members of a Casal2 import: samples of its chains, or else draws from the covariance of its estimates."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.fitting.sampling.diagnostics import r_hat
from mse.language.notes import Note
from operating_models.age.importing import standard_errors
from operating_models.age.importing.casal2.config import Config
from operating_models.age.importing.casal2.log import Log, read_chain
from operating_models.age.importing.files import Folder

_FEWEST_SAMPLES = 20
_LARGEST_R_HAT = 1.1


@dataclass
class Members:
    """Each estimated address with its value in each member, the best estimate first, and how they were got."""

    values: dict[str, Floats]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    diagnostics: dict[str, Any] = field(default_factory=dict)


def members_of(folder: Folder, config: Config, log: Log, count: int, burn_in: int | None) -> Members:
    """Take `count` members from the chains in a folder, or failing that from the log's covariance."""
    estimates = log.estimates()
    members = Members({address: np.array([value]) for address, value in estimates.items()})
    burn_in = _burn_in_rows(config) if burn_in is None else burn_in
    chains = _chains(folder, list(estimates), burn_in, members.warnings)
    if chains:
        samples = np.concatenate(chains)
        drawn = samples[np.linspace(0, len(samples) - 1, min(count, len(samples))).astype(int)]
        members.notes.append(Note("import.casal2.chains", chains=len(chains), burn_in=burn_in, members=len(drawn)))
        _diagnose(chains, list(estimates), members)
    elif (covariance := log.covariance(len(estimates))) is not None:
        variances, axes = np.linalg.eigh((covariance + covariance.T) / 2)
        if variances.min() < -1e-6 * variances.max():
            members.warnings.append(Note("import.casal2.covariance_invalid"))
            return members
        deviates = standard_errors.normal("estimates", count + 1, len(estimates))[:, 1:]
        drawn = np.array(list(estimates.values())) + (axes * np.sqrt(np.maximum(variances, 0)) @ deviates).T
        drawn = np.clip(drawn, *_bounds(log, estimates))
        members.notes.append(Note("import.casal2.covariance", members=count))
    else:
        return members
    members.values = {
        address: np.append(value, own) for (address, value), own in zip(estimates.items(), drawn.T, strict=True)
    }
    return members


def _burn_in_rows(config: Config) -> int:
    mcmc = next(iter(config.all("mcmc")), None)
    return 0 if mcmc is None else int(mcmc.number("burn_in", 0) / max(mcmc.number("keep", 1), 1))


def _chains(folder: Folder, addresses: list[str], burn_in: int, warnings: list[str]) -> list[Floats]:
    """Read each chain after its burn-in, with its columns in the order of the estimates."""
    chains = []
    for name in folder.names:
        if not re.search(r"sample|mcmc|\.\d+$", name.rpartition("/")[2], re.IGNORECASE):
            continue
        if not folder.start_of(name).lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(b"*mcmc_sample"):
            continue
        columns, samples = read_chain(folder.text(name), folder.place(name))
        if set(columns) != set(addresses):
            warnings.append(Note("import.casal2.foreign_chain", file=name))
        elif len(samples) - burn_in < _FEWEST_SAMPLES:
            warnings.append(Note("import.casal2.short_chain", file=name, rows=len(samples), burn_in=burn_in))
        else:
            chains.append(samples[burn_in:, [columns.index(address) for address in addresses]])
    return chains


def _diagnose(chains: list[Floats], addresses: list[str], members: Members) -> None:
    length = min(len(chain) for chain in chains)
    samples = np.array([chain[-length:] for chain in chains])
    moving = {address: samples[:, :, place] for place, address in enumerate(addresses) if np.ptp(samples[:, :, place])}
    with np.errstate(all="ignore"):
        mixing = {address: float(np.nan_to_num(r_hat(values), nan=np.inf)) for address, values in moving.items()}
    members.diagnostics = {"chains": len(chains), "draws": sum(map(len, chains))}
    if mixing:
        worst = max(mixing, key=lambda address: mixing[address])
        members.diagnostics["max_r_hat"] = mixing[worst]
        if mixing[worst] > _LARGEST_R_HAT:
            members.warnings.append(Note("import.casal2.unmixed", r_hat=mixing[worst], parameter=worst))


def _bounds(log: Log, estimates: dict[str, float]) -> tuple[Floats, Floats]:
    """Give each estimate's bounds, as the log sums them up. Without that, a positive estimate stays positive."""
    best = np.array(list(estimates.values()))
    is_transformed = np.array([address.startswith("parameter_transformation") for address in estimates])
    lower, upper = np.where((best > 0) & ~is_transformed, best / 100, -np.inf), np.full(len(best), np.inf)
    places = {address: place for place, address in enumerate(estimates)}
    for report in log.all("estimate_summary"):
        place = None
        for key, *values in filter(None, (line.split() for line in report.lines)):
            if values == ["{list}"]:
                place = places.get(key.lower())
            elif place is not None and len(values) == 1 and key in ("lower_bound:", "upper_bound:"):
                (lower if key == "lower_bound:" else upper)[place] = report.as_numbers(values)[0]
    return lower, upper
