"""hindcast.json: the few figures of a hindcast that a run's report cites."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from mse.language.wording import Language, printable

FORMAT = 1
"""Raised only when a key changes its meaning. A reader ignores the keys that it does not know."""
SUMMARY = "hindcast.json"
PAGE = "hindcast.html"
FOLDER_SUFFIX = "-hindcast"
_LEAST_COVER_90 = 0.75
_MOST_UNDER_05 = 0.15
_FEWEST_MISSES = 3  # among a few forecasts, one or two are often luck


@dataclass(frozen=True)
class HindcastSummary:
    """The skill of the reference set on its main series, over all origins and horizons.

    `page` is a link from the run's folder. `is_current` says that the hindcast was of the run's own reference set.
    """

    page: str
    is_current: bool
    origins: tuple[int, ...]
    skipped: int
    horizon: int
    series: str
    forecasts: int
    cover_90: float
    cover_50: float
    under_05: float
    mase: float
    crps_skill: float

    @classmethod
    def of(cls, record: Mapping[str, Any], page: str = PAGE, *, is_current: bool = True) -> "HindcastSummary":
        skill = record["skill"]
        shares = {name: float(skill[name]) for name in ("cover_90", "cover_50", "under_05", "crps_skill")}
        return cls(
            page=page,
            is_current=is_current,
            origins=tuple(sorted(map(int, record["origins"]))),
            skipped=int(record["skipped"]),
            horizon=int(record["horizon"]),
            series=str(record["series"]),
            forecasts=int(skill["forecasts"]),
            mase=float("nan" if skill["mase"] is None else skill["mase"]),
            **shares,
        )

    @property
    def is_doubtful(self) -> bool:
        """Whether the intervals held so seldom, or the stock fell under them so often, that a reader must be told."""
        if round(self.forecasts * (1 - self.cover_90)) < _FEWEST_MISSES:
            return False
        return self.cover_90 < _LEAST_COVER_90 or self.under_05 > _MOST_UNDER_05


def find_hindcast(run_folder: Path, scenario_hashes: Mapping[str, str]) -> HindcastSummary | None:
    """Find the hindcast that lies beside a run's folder or in it. One that is current comes first.

    `scenario_hashes` are those of the run's reference set, by name. A file that is damaged, or of a newer format, is
    passed over.
    """
    run_folder = run_folder.resolve()
    found = []
    for folder in (Path(f"{run_folder}{FOLDER_SUFFIX}"), run_folder / "hindcast", run_folder):
        try:
            record = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
            if record["format"] <= FORMAT and record["origins"]:
                page = quote(Path(os.path.relpath(folder / PAGE, run_folder)).as_posix())
                found.append(HindcastSummary.of(record, page, is_current=record["scenarios"] == dict(scenario_hashes)))
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return max(found, key=lambda summary: summary.is_current, default=None)


def hindcast_sentence(summary: HindcastSummary | None, say: Language) -> str:
    """Say what a hindcast found, or that it is out of date, or that there is none."""
    if summary is None:
        return say("hindcast.cited.none")
    if not summary.is_current:
        return say("hindcast.cited.stale")
    sentences = [
        say.counted(
            "hindcast.cited.found",
            summary.forecasts,
            origins=say.years(summary.origins[0], summary.origins[-1]),
            series=series_name(summary.series, say),
            cover=say.percent(summary.cover_90, 0),
            under=say.percent(summary.under_05, 0),
        )
    ]
    if summary.is_doubtful:
        sentences.append(say("hindcast.cited.doubtful"))
    if summary.skipped:
        sentences.append(say.counted("hindcast.skipped", summary.skipped))
    return " ".join(sentences)


def series_name(series: str, say: Language) -> str:
    """Name one of a model's standard series. Any other keeps the user's name."""
    return say.words.get(f"hindcast.series.{series}", printable(series))
