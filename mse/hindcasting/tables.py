"""A hindcast's tables, as the page and the terminal show them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from mse.hindcasting.findings import scenario_name
from mse.hindcasting.outcome import Outcome
from mse.hindcasting.replay import Replays
from mse.language.translation import translated
from mse.language.wording import MISSING, Language, as_sentence, printable
from mse.study.labels import Labels

_SHARES = ("cover_90", "cover_50", "under_05", "over_95")
_SCORES = ("mase", "crps", "no_change_crps")


@dataclass(frozen=True)
class TextTable:
    """The first cell of each row names it."""

    headings: list[str]
    rows: list[list[str]]


def skill_by_scenario(outcome: Outcome, series: str, say: Language) -> TextTable:
    pooled = outcome.skill[(outcome.skill["series"] == series) & outcome.skill["horizon"].isna()].set_index("scenario")
    names = [name for name in outcome.scenarios if name in pooled.index]
    rows = [[scenario_name(outcome, name, say), *_skill_cells(pooled.loc[name], say)] for name in names]
    return TextTable(_headings(("scenario", "forecasts", *_SHARES, *_SCORES), say), rows)


def skill_by_horizon(outcome: Outcome, scenario: str, series: str, say: Language) -> TextTable:
    skill = outcome.skill[(outcome.skill["scenario"] == scenario) & (outcome.skill["series"] == series)]
    rows = []
    for _, row in skill.iterrows():
        horizon = say("hindcast.column.all") if pd.isna(row["horizon"]) else str(row["horizon"])
        rows.append([horizon, *_skill_cells(row, say)])
    return TextTable(_headings(("horizon", "forecasts", *_SHARES, *_SCORES), say), rows)


def weights(outcome: Outcome, say: Language) -> TextTable:
    rows = []
    for row in outcome.weights.itertuples():
        interval = MISSING
        if not math.isnan(row.lower):
            interval = say("hindcast.range", lower=say.percent(row.lower, 0), upper=say.percent(row.upper, 0))
        rows.append(
            [
                scenario_name(outcome, row.scenario, say),
                say.percent(row.weight, 0),
                say.percent(row.suggested, 0),
                interval,
            ]
        )
    return TextTable(_headings(("scenario", "weight", "suggested", "interval"), say), rows)


def replayed(replays: Replays, labels: Labels, say: Language) -> TextTable:
    """Over the years that have both a TAC and a real catch."""
    rows = []
    for name, years in replays.table.dropna().groupby("procedure", sort=False):
        tac_t, catch_t = years["tac_t"].mean(), years["catch_t"].mean()
        over = say("hindcast.of", count=int((years["catch_t"] > years["tac_t"]).sum()), total=len(years))
        ratio = say.number(catch_t / tac_t, 2) if tac_t else MISSING
        closed = str(int((years["tac_t"] == 0).sum()))
        rows.append(
            [labels.name("procedures", name), say.figures(tac_t, 2), say.figures(catch_t, 2), ratio, over, closed]
        )
    return TextTable(_headings(("procedure", "tac_t", "catch_t", "ratio", "over", "closed"), say), rows)


def remarks_by_origin(outcome: Outcome, say: Language) -> dict[int, list[str]]:
    """Why each origin was skipped, and the warnings of its fits. Scenarios are named where they differ."""
    remarks = {}
    for origin, attempts in outcome.attempts.groupby("origin"):
        named: dict[str, list[str]] = {}
        for attempt in attempts.itertuples():
            texts = [translated(warning, say) for warning in attempt.warnings]
            if not attempt.used:
                texts.insert(0, say("hindcast.origins.skipped", reason=as_sentence(translated(attempt.reason, say))))
            for text in texts:
                named.setdefault(printable(text), []).append(scenario_name(outcome, attempt.scenario, say))
        if named:
            remarks[int(origin)] = [
                text if len(names) == len(attempts) else f"{text} ({say.listed(names)})"
                for text, names in named.items()
            ]
    return remarks


def _headings(keys: Iterable[str], say: Language) -> list[str]:
    return [say(f"hindcast.column.{key}") for key in keys]


def _skill_cells(row: pd.Series, say: Language) -> list[str]:
    shares = [say.percent(row[name], 0) for name in _SHARES]
    return [say.number(row["forecasts"]), *shares, *(say.number(row[name], 2) for name in _SCORES)]
