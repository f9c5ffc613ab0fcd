"""What the lengths in the catch say about fishing pressure."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from mse.contracts.model import Lengths
from mse.core.arrays import Floats
from mse.core.errors import InputError, suggest

POOLED_YEARS = 5


@dataclass(frozen=True)
class AtLength:
    """A catch by length class. `number` is classes by replicates, and the classes rise."""

    length_mm: Floats
    number: Floats

    def first_capture_mm(self) -> Floats:
        """Find Lc: the smallest class that holds at least half as many as the fullest. NaN without a catch."""
        fullest = self.number.max(axis=0)
        smallest = np.argmax(self.number >= fullest / 2, axis=0)
        return np.where(fullest > 0, self.length_mm[smallest], np.nan)

    def mean_mm(self, from_mm: Floats) -> Floats:
        """Find the mean length over the classes at or above `from_mm`. NaN if they are empty."""
        count = np.zeros(self.number.shape[1])
        total_mm = np.zeros(self.number.shape[1])
        for length_mm, number in zip(self.length_mm, self.number, strict=True):
            counted = np.where(length_mm >= from_mm, number, 0.0)
            count += counted
            total_mm += counted * length_mm
        return np.divide(total_mm, count, out=np.full_like(count, np.nan), where=count > 0)


def pooled(samples: Iterable[Lengths], stages: tuple[str, ...] | None) -> AtLength:
    """Add up samples over their seasons and over `stages`, which by default are all."""
    by_length: dict[float, Floats] = {}
    for sample in samples:
        whole_year = sum(np.nan_to_num(sample.number[1:]), np.nan_to_num(sample.number[0]))
        for place in _categories(sample, stages):
            length_mm = float(sample.length_mm[place])
            by_length[length_mm] = by_length.get(length_mm, 0.0) + whole_year[place]
    classes = sorted(by_length)
    return AtLength(np.array(classes), np.array([by_length[length_mm] for length_mm in classes]))


def first_capture_mm(samples: Mapping[int, Lengths], stages: tuple[str, ...] | None) -> Floats:
    """Find Lc in the latest five samples, pooled."""
    latest_years = sorted(samples)[-POOLED_YEARS:]
    return pooled([samples[year] for year in latest_years], stages).first_capture_mm()


def _categories(sample: Lengths, stages: tuple[str, ...] | None) -> list[int]:
    for stage in stages or ():
        if stage not in sample.stages:
            raise InputError(f"the catch has no stage '{stage}'", place="stages", cure=suggest(stage, {*sample.stages}))
    places = [place for place, stage in enumerate(sample.stages) if stages is None or stage in stages]
    unmeasured = {sample.stages[place] for place in places if np.isnan(sample.length_mm[place])}
    if unmeasured:
        measured = sorted({*sample.stages} - unmeasured)
        cause = f"needs the length of all that is caught, but {' and '.join(sorted(unmeasured))} are only counted"
        raise InputError(cause, cure=f"To go by the measured stages alone, set stages = {measured}.")
    return places
