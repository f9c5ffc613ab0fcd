"""Process errors that move together: the correlation of their yearly innovations, as fitted or as stated."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from mse.core.draws import Draws
from mse.core.errors import InputError, suggest
from mse.language.notes import Note
from mse.modelling.recruitment.drawing import RECRUITMENT_PROCESS
from mse.modelling.variation import Variation

_FEWEST_YEARS = 8
_LEAST_EIGENVALUE = 1e-6
_SHRINKING = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)
_NOTED = 0.3

Stated = Mapping[str, Mapping[str, float]]


class Correlations:
    """The correlations among recruitment and a model's other processes, for each member of its ensemble.

    `stated` has an entry for each process but recruitment, which holds its correlations with others by name. Any other
    pair is fitted to `past`, or else independent. `past` gives the log errors of some processes as years by members,
    all over the same years, with NaN where there is no estimate.
    """

    def __init__(self, stated: Stated, past: Mapping[str, Floats] | None = None, *, resampled: bool = False) -> None:
        # Recruitment comes first, so that its draws are the same whatever the others follow.
        self.processes = (RECRUITMENT_PROCESS, *stated)
        given = self._stated_matrix(stated, resampled)
        fitted = self._fitted_matrices(past or {})
        self.matrices = _possible(np.nan_to_num(given), np.where(np.isnan(given), fitted, 0.0))
        self._loadings = np.linalg.cholesky(self.matrices)
        self.notes = self._notes(np.where(np.isnan(given), self.matrices[0], 0.0))

    def start(self, draws: Draws, years: range, members: Integers) -> "Innovations":
        """Prepare the innovations of a block of lanes."""
        rows = members if len(self._loadings) > 1 else np.zeros(1, dtype=np.int64)
        return Innovations(self.processes, self._loadings, rows, draws, years)

    def _stated_matrix(self, stated: Stated, resampled: bool) -> Floats:
        """Lay the stated correlations out as a matrix, with NaN where a pair is not stated."""
        matrix = np.full((len(self.processes), len(self.processes)), np.nan)
        np.fill_diagonal(matrix, 1.0)
        for process, others in stated.items():
            valid = [name for name in self.processes if name != process]
            for other, correlation in others.items():
                place = f"variation.{process}.correlation.{other}"
                if other not in valid:
                    raise InputError("is not another process of this model", place=place, cure=suggest(other, valid))
                if other == RECRUITMENT_PROCESS and resampled and correlation:
                    cure = 'Use recruitment.errors = "lognormal".'
                    raise InputError("resampled recruitment cannot be correlated", place=place, cure=cure)
                if stated.get(other, {}).get(process, correlation) != correlation:
                    raise InputError(f"differs from variation.{other}.correlation.{process}", place=place)
                row, column = self.processes.index(process), self.processes.index(other)
                matrix[row, column] = matrix[column, row] = correlation
        if not _is_possible(np.nan_to_num(matrix)):
            cure = "Weaken them, or state the other pairs too: two processes that follow a third follow each other."
            raise InputError("these correlations cannot all hold at once", place="variation", cure=cure)
        return matrix

    def _fitted_matrices(self, past: Mapping[str, Floats]) -> Floats:
        """Fit the correlations, as members by processes by processes, with zeros on the diagonal."""
        members = max((errors.shape[1] for errors in past.values()), default=1)
        matrices = np.zeros((members, len(self.processes), len(self.processes)))
        innovations = {self.processes.index(process): _innovations(errors) for process, errors in past.items()}
        for row, column in itertools.combinations(innovations, 2):
            matrices[:, row, column] = matrices[:, column, row] = _correlation(innovations[row], innovations[column])
        return matrices

    def _notes(self, fitted: Floats) -> tuple[str, ...]:
        row, column = np.unravel_index(np.abs(fitted).argmax(), fitted.shape)
        if abs(fitted[row, column]) < _NOTED:
            return ()
        first, second = self.processes[row], self.processes[column]
        return (Note("modelling.correlated", first=first, second=second, correlation=fitted[row, column]),)


@dataclass(frozen=True)
class Innovations:
    """Standard normal draws, correlated among processes. `rows` picks each lane's matrix of `loadings`."""

    processes: tuple[str, ...]
    loadings: Floats
    rows: Integers
    draws: Draws
    years: range
    _independent: dict[str, Floats] = field(default_factory=dict)

    def factors(self, process: str, variation: Variation, members: Integers) -> Floats:
        """Draw years by lanes of a process's lognormal factors, whose long-run mean is 1."""
        if not variation.sd[members].any():
            return np.ones((len(self.years), len(members)))
        return variation.driven_by(self.of(process), members)

    def of(self, process: str) -> Floats:
        """Draw years by lanes of a process's innovations.

        An independent one gets the draws that it would have alone.
        """
        place = self.processes.index(process)
        loadings = self.loadings[:, place]
        innovations = loadings[self.rows, place] * self._drawn(process)
        for column, other in enumerate(self.processes[:place]):
            if loadings[:, column].any():
                innovations += loadings[self.rows, column] * self._drawn(other)
        return innovations

    def _drawn(self, process: str) -> Floats:
        if process not in self._independent:
            self._independent[process] = self.draws.normal(process, self.years)
        return self._independent[process]


def _innovations(errors: Floats) -> Floats:
    """Take the autocorrelation out of the errors, which leaves what is new in each year but the first."""
    known = errors[np.isfinite(errors[:, 0])]
    if len(known) < _FEWEST_YEARS:
        return np.full(errors[1:].shape, np.nan)
    variation = Variation.fitted(known)
    return np.where(variation.sd > 0, errors[1:] - variation.autocorrelation * errors[:-1], 0.0)


def _correlation(first: Floats, second: Floats) -> Floats | float:
    """Correlate two processes by member, over the years that both have.

    The result is 0 with too few years, or for a process that does not vary.
    """
    both = np.isfinite(first[:, 0]) & np.isfinite(second[:, 0])
    if both.sum() < _FEWEST_YEARS:
        return 0.0
    first, second = first[both] - first[both].mean(axis=0), second[both] - second[both].mean(axis=0)
    spread = np.sqrt(np.sum(first**2, axis=0) * np.sum(second**2, axis=0))
    return np.sum(first * second, axis=0) / np.maximum(spread, 1e-300)


def _possible(stated: Floats, fitted: Floats) -> Floats:
    """Make each member's matrix, with its fitted correlations weakened as far as they conflict with the rest."""
    matrices = np.broadcast_to(stated, fitted.shape).copy()
    unsettled = np.arange(len(fitted))
    for share in _SHRINKING:
        trial = stated + share * fitted[unsettled]
        holds = _is_possible(trial)
        matrices[unsettled[holds]] = trial[holds]
        unsettled = unsettled[~holds]
    return matrices


def _is_possible(matrices: Floats) -> Flags:
    return np.asarray(np.linalg.eigvalsh(matrices)[..., 0] > _LEAST_EIGENVALUE)
