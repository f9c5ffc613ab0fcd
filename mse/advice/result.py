"""One year's advice: as numbers, and as a page of text."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mse.advice.alarm_text import alarm_lines
from mse.advice.circumstances import Circumstances
from mse.advice.replay import Replay
from mse.contracts.procedure import ZONE_NAMES, Estimate
from mse.core.columns import aligned
from mse.core.errors import InputError
from mse.language.wording import MISSING, Language, language_of, printable
from mse.study.parts import Procedure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STATUS = ("ssb_t", "lrp_t", "usr_t", "fishable_t", "indicator")


@dataclass(frozen=True, eq=False)
class Advice:
    """Print it for the whole account.

    tac_t          None if the rule sets a fishing mortality, which is then `f`
    zone           critical, cautious or healthy; None if the assessment gave no estimate
    estimate       ssb_t, lrp_t, usr_t, fishable_t, and the indicator if there is one
    steps          the TAC after the rule and after each limit; empty in a year without a decision
    circumstances  None without a run
    """

    year: int
    tac_t: float | None
    f: float | None
    zone: str | None
    estimate: dict[str, float]
    steps: dict[str, float]
    circumstances: Circumstances | None
    notes: tuple[str, ...]
    _text: str
    _lang: str

    def __str__(self) -> str:
        return self._text

    def figure(self) -> "Figure":
        """The observations against their simulated ranges."""
        from mse.advice.figure import ranges

        if self.circumstances is None:
            raise InputError("a figure needs the run", cure="Give its folder with --run (run in Python).")
        return ranges(self.circumstances, language_of(self._lang))


def advice_of(
    stock: str,
    procedure: Procedure,
    year: int,
    replay: Replay,
    latest: dict[str, int | None],
    circumstances: Circumstances | None,
    notes: list[str],
    say: Language,
) -> Advice:
    """`latest` is the last year of each series that the procedure read."""
    decision, estimate = replay.decision, _numbers(replay.estimate)
    f = None if math.isnan(decision.f[0]) else float(decision.f[0])
    tac_t = float(decision.tac_t[0]) if f is None else None
    is_usable = all(math.isfinite(estimate[name]) for name in _STATUS[:4])
    zone = ZONE_NAMES[replay.estimate.zone[0]] if is_usable else None
    steps = {name: float(values[0]) for name, values in decision.steps.items()}
    read = [say("advice.series_to", series=name, year=last or MISSING) for name, last in latest.items()]
    headline = (
        say("advice.f", year=year, f=say.figures(f))
        if f is not None
        else say("advice.tac", year=year, tac=say.tonnes(tac_t or 0.0))
    )
    sections = [
        [say("advice.title", stock=stock, year=year, procedure=procedure.name), headline],
        _status(replay, zone, procedure, say) + [f"  {say('advice.data', series=say.listed(read))}"] * bool(read),
        [say("advice.steps"), *aligned(_steps(replay, steps, procedure, year, say), right=(1,))] if f is None else [],
        alarm_lines(circumstances, say) if circumstances else [],
        [say("advice.notes"), *(f"  - {note}" for note in notes)] if notes else [],
    ]
    text = "\n\n".join("\n".join(map(printable, section)) for section in sections if section)
    return Advice(year, tac_t, f, zone, estimate, steps, circumstances, tuple(notes), text, say.code)


def _numbers(estimate: Estimate) -> dict[str, float]:
    values = {name: getattr(estimate, name) for name in _STATUS}
    return {name: float(np.ravel(value)[0]) for name, value in values.items() if value is not None}


def _status(replay: Replay, zone: str | None, procedure: Procedure, say: Language) -> list[str]:
    if zone is None:
        return [say("advice.no_status")]
    columns, rows = [_numbers(replay.estimate)], []
    if (percentile := procedure.limits.percentile) is not None:
        columns.append(_numbers(replay.acted_on))
        rows.append(["", say("advice.estimate"), say("advice.acted_on", percentile=say.exact(percentile))])
    for name in columns[0]:
        written = say.figures if name == "indicator" else say.tonnes
        rows.append([say(f"advice.{name}"), *(written(column[name]) for column in columns)])
    key = "advice.status" if replay.decision.estimate else "advice.status_only"
    return [say(key, zone=say(f"zone.{zone}").lower()), *aligned(rows, right=(1, 2))]


def _steps(replay: Replay, steps: dict[str, float], procedure: Procedure, year: int, say: Language) -> list[list[str]]:
    limits, previous_t, tac_t = procedure.limits, replay.previous_tac_t, float(replay.decision.tac_t[0])
    rows = [] if previous_t is None else [[say("step.previous", year=year - 1), say.tonnes(previous_t), ""]]
    if not steps:
        return [*rows, [say("step.decided" if replay.is_decided else "step.standing"), say.tonnes(tac_t), ""]]
    is_waived = previous_t == 0 or ZONE_NAMES[replay.acted_on.zone[0]] in limits.waive_in
    before_t = math.nan
    for name, value_t in steps.items():
        own = getattr(limits, name, None) if name != "fallback" else None
        limit = (limits.max_change or 0.0) if own is None else own
        shown = say.tonnes(limit) if name.endswith("_t") else say("format.percent", number=say.exact(100 * limit))
        remark = say("advice.unchanged") if value_t == before_t else ""
        remark = say("step.waived") if is_waived and name in ("max_rise", "max_cut") else remark
        rows.append([say(f"step.{name}", rule=procedure.rule.plugin.name, limit=shown), say.tonnes(value_t), remark])
        before_t = value_t
    return rows
