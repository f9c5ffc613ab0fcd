"""How a year's fishing is laid over the seasons, under the closures and limits of a scenario and of a rule."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from mse.contracts.model import Harvest
from mse.core.arrays import Flags, Floats
from mse.core.errors import InputError, suggest
from operating_models.spam.dynamics import NO_QUOTA_T, Dynamics, Year
from operating_models.spam.past import Past
from operating_models.spam.rows import Driver, Result
from operating_models.spam.settings import SpamSettings


@dataclass(frozen=True)
class Opening:
    """A set of open seasons. Arrays are by season.

    f_pattern  each season's rate when the yearly F is 1
    highest_f  the cap on each season's rate, which is 0 where nobody fishes
    dynamics   the kernel, with a TAC split among these seasons
    """

    f_pattern: Floats
    highest_f: Floats
    dynamics: Dynamics


class Calendar:
    """The seasons of a scenario's fishery. `usual` is its opening in a year when no rule closes any."""

    def __init__(self, settings: SpamSettings, past: Past, dynamics: Dynamics) -> None:
        self._settings, self._dynamics = settings, dynamics
        self._seasons = past.structure.seasons
        self._check_names(settings.closed_seasons, "closed_seasons")
        self._catch_shares, self._f_shares = past.catch_shares, past.f_shares
        if settings.season_shares is not None:
            self._catch_shares = self._f_shares = self._by_season(settings.season_shares, "season_shares", 0.0)
        if settings.max_effort_h and not past.has_effort:
            raise InputError("needs a fit to data with effort", place="max_effort_h")
        self._max_catch_t = self._by_season(settings.max_catch_t, "max_catch_t", NO_QUOTA_T)
        self._max_effort_h = self._by_season(settings.max_effort_h, "max_effort_h", np.inf)
        self.usual = self._opening(closed=())
        if not self.usual.highest_f.any():
            place = "closed_seasons" if settings.closed_seasons else "season_shares"
            raise InputError("leaves no season to fish in", place=place, cure="Use the rule no_fishing for a closure.")

    def fish(
        self, drivers: Floats, state: Floats, harvest: Harvest, catchability: Callable[[], Floats], copies: int
    ) -> tuple[Year, Flags]:
        """Fish for a year, and say where F was capped. A closed season's share goes to the open ones."""
        self._check_names(harvest.closed_seasons, "closed_seasons")
        lanes = state.shape[1]
        sets_f = ~np.isnan(harvest.f)
        drivers[Driver.QUOTA_T] = np.where(sets_f, NO_QUOTA_T, harvest.catch_t)
        limits = np.full((len(self._seasons), lanes), np.inf)
        if self._settings.max_effort_h:
            limits = self._max_effort_h[:, None] * catchability()
        if not any(closed.any() for closed in harvest.closed_seasons.values()):
            return _fish(self.usual, drivers, state, harvest.f, limits, copies)

        # The kernel splits the TAC of all its lanes alike, so each set of closures is fished apart.
        year = Year(drivers, state, np.empty(limits.shape), np.empty((len(Result), lanes)), np.empty(state.shape))
        capped = np.empty(lanes, dtype=bool)
        closures, closure_of_lane = np.unique(list(harvest.closed_seasons.values()), axis=1, return_inverse=True)
        for place, is_closed in enumerate(closures.T):
            chosen = closure_of_lane.ravel() == place
            opening = self._opening(
                [name for name, shut in zip(harvest.closed_seasons, is_closed, strict=True) if shut]
            )
            part, capped[chosen] = _fish(
                opening, drivers[:, chosen], state[:, chosen], harvest.f[chosen], limits[:, chosen]
            )
            year.overwrite(chosen, part)
        return year, capped

    def _opening(self, closed: Collection[str]) -> Opening:
        is_closed = np.isin(self._seasons, [*self._settings.closed_seasons, *closed])
        catch_shares = _shares_of_open(self._catch_shares, is_closed)
        return Opening(
            f_pattern=_shares_of_open(self._f_shares, is_closed) / self._dynamics.structure.duration,
            highest_f=np.where(catch_shares > 0, self._settings.max_f, 0.0),
            dynamics=self._dynamics.with_quota_split(catch_shares, self._max_catch_t),
        )

    def _by_season(self, values: Mapping[str, float], key: str, missing: float) -> Floats:
        self._check_names(values, key)
        return np.array([values.get(season, missing) for season in self._seasons], dtype=float)

    def _check_names(self, names: Iterable[str], key: str) -> None:
        for name in names:
            if name not in self._seasons:
                raise InputError(f"the stock has no season '{name}'", place=key, cure=suggest(name, self._seasons))


def _fish(
    opening: Opening, drivers: Floats, state: Floats, wanted_f: Floats, limits: Floats, copies: int = 1
) -> tuple[Year, Flags]:
    """Take the drivers' quota, or fish at `wanted_f` where that is a number. `limits` bound each season's F."""
    highest_f = np.minimum(opening.highest_f[:, None], limits)
    sets_f = ~np.isnan(wanted_f)
    if sets_f.any():
        highest_f = np.fmin(highest_f, opening.f_pattern[:, None] * wanted_f)
    year = opening.dynamics.advance(drivers, state, highest_f, copies=copies)
    capped = year.results[Result.CAPPED] > 0
    if sets_f.any():
        falls_short = opening.dynamics.yearly_f(year.f) < wanted_f * (1 - 1e-9)
        capped = np.where(sets_f, falls_short & opening.highest_f.any(), capped)
    return year, capped


def _shares_of_open(shares: Floats, is_closed: Flags) -> Floats:
    """Spread the shares of closed seasons over the open ones. With none open, all are 0."""
    shares = np.where(is_closed, 0.0, shares)
    return shares / shares.sum() if shares.any() else shares
