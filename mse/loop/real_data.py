"""The real observations that procedures read. There is one set for a stock, whichever fit a scenario takes as true."""

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats, geometric_mean
from mse.core.errors import InputError
from mse.loop.truth import Truth

_FOREIGN_FACTOR = 2


@dataclass(frozen=True)
class RealData:
    """What was really observed before the first TAC.

    years    the past years that procedures see: those of the manager's fit
    past     each series that the data hold, in those years
    in_hand  indices already made in the first projected year
    scales   the factor that puts a simulated series on the scale of the manager's, where another fit simulates it
    """

    years: range
    past: dict[str, Floats]
    in_hand: dict[str, float]
    scales: dict[str, float]


def real_data_of(world: Truth) -> RealData:
    """Gather the manager's real data, and the scenario's own for any series that the manager's lack."""
    manager = world.manager
    years = manager.model.past_years
    past = {name: on_years(values, world.model.past_years, years) for name, values in world.real_history.items()}
    past |= manager.real_history
    return RealData(years, past, _in_hand(world) | _in_hand(manager), _scales(world))


def on_years(values: Floats, own: range, wanted: range) -> Floats:
    """Cut or pad rows by year so that they start with `wanted`. Both ranges end in the same year."""
    if wanted.start >= own.start:
        return values[wanted.start - own.start :]
    unknown = np.full((own.start - wanted.start, *values.shape[1:]), np.nan)
    return np.concatenate([unknown, values])


def ratio_to_manager(world: Truth, name: str) -> float:
    """Find the manager's past series over the world's own, as a geometric mean. NaN if they share no year."""
    manager = world.manager
    own = on_years(_past_level(world, name), world.model.past_years, manager.model.past_years)
    return _mean_ratio(_past_level(manager, name), own)


def refuse_foreign_data(world: Truth) -> None:
    """Refuse another stock's history, or one in other units: it would put every zone on the wrong scale."""
    cure = "Name the data that the fit was made from, or fit the model to these."
    if not world.real_history:
        raise InputError("holds none of the model's series in the fitted years", cure=cure)
    for name, real in world.real_history.items():
        if world.model.series[name].kind in ("catch", "survey"):
            ratio = _mean_ratio(real, world.best_estimate.fitted(name))
            if ratio <= 1 / _FOREIGN_FACTOR or ratio >= _FOREIGN_FACTOR:
                raise InputError(f"its series '{name}' averages {ratio:.3g} times the fit's estimate", cure=cure)


def _in_hand(world: Truth) -> dict[str, float]:
    """Find the indices of the first projected year, in data that end with them.

    Data that go on past the fit are a record of what came later, and the projection does not take them as known.
    """
    year = world.years.start
    has_later_years = any(max(values, default=year) > year for values in world.observed.values())
    if has_later_years or year in world.observed.get("catch", {}):
        return {}
    return {name: values[year] for name, values in world.observed.items() if np.isfinite(values.get(year, np.nan))}


def _scales(world: Truth) -> dict[str, float]:
    """Find the factor of each index that another model defines in another way, or another fit's data hold."""
    manager = world.manager
    fit, managers_fit = world.scenario.fit, manager.scenario.fit
    if fit is None or managers_fit is None or fit.digest == managers_fit.digest:
        return {}
    is_other_model = world.scenario.model.name != manager.scenario.model.name
    scales = {}
    for name, series in world.model.series.items():
        is_comparable = name in manager.real_history or (is_other_model and name not in world.real_history)
        if series.kind != "catch" and name in manager.series and is_comparable:
            scales[name] = ratio_to_manager(world, name)
    return {name: scale for name, scale in scales.items() if np.isfinite(scale) and scale != 1}


def _past_level(world: Truth, name: str) -> Floats:
    if name in world.real_history:
        return world.real_history[name]
    return world.best_estimate.fitted(name)


def _mean_ratio(values: Floats, others: Floats) -> float:
    both = (values > 0) & (others > 0)
    if not both.any():
        return np.nan
    return float(geometric_mean((values[both] / others[both])[:, None])[0])
