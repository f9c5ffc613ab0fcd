"""The advice in words, section by section."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mse.advice.page import Grid, Section
from mse.advice.records import RealRecords
from mse.advice.replay import Replay, numbers_of
from mse.language.translation import translated
from mse.language.wording import MISSING, Language
from mse.loop.limits import is_free
from mse.study.parts import Procedure


def bulleted(title: str, items: Sequence[str], *, is_essential: bool = False) -> Section | None:
    return Section(title, bullets=list(items), is_essential=is_essential) if items else None


def decision(replay: Replay, year: int, say: Language) -> str:
    """Write the TAC, or the F of a rule that sets none."""
    if replay.tac_t is None:
        return say("advice.f", year=year, f=say.figures(replay.f or 0.0))
    return say("advice.tac", year=year, tac=say.tonnes(replay.tac_t))


def status(replay: Replay, procedure: Procedure, say: Language) -> Section:
    """Write the zone, and the estimate that puts the stock there."""
    if replay.zone is None:
        return Section(say("advice.no_status"), is_essential=True)
    columns = [numbers_of(replay.estimate)]
    rows = []
    if (percentile := procedure.limits.percentile) is not None:
        columns.append(numbers_of(replay.acted_on))
        rows.append(["", say("advice.estimate"), say("advice.acted_on", percentile=say.exact(percentile))])
    labels = {name: say(f"advice.{name}") for name in columns[0]}
    if all(column["ssb_t"] == column["fishable_t"] for column in columns):
        # A model of one biomass knows nothing of spawners.
        labels["ssb_t"] = say("advice.biomass_t")
        del labels["fishable_t"]
    for name, label in labels.items():
        written = say.figures if name == "indicator" else say.tonnes
        rows.append([label, *(written(column[name]) for column in columns)])
    key = "advice.status" if replay.decision.estimate else "advice.status_only"
    heading = say(key, zone=say(f"zone.{replay.zone}").lower())
    return Section(heading, [Grid(rows, (1, 2), has_head=percentile is not None)], is_essential=True)


def workings(replay: Replay, say: Language) -> Section | None:
    """Write the numbers that the rule shows, each under the name that the rule's package gives it."""
    rows = []
    for name, value in replay.workings.items():
        written = say.tonnes(value) if name.endswith("_t") else say.figures(value, 4)
        rows.append([say.words.get(f"workings.{name}", name), written])
    return Section(say("advice.workings"), [Grid(rows, (1,))]) if rows else None


def steps(replay: Replay, procedure: Procedure, records: RealRecords, year: int, say: Language) -> Section | None:
    """Write each step from the rule to the TAC, and what the rule's TAC is a share of."""
    if replay.tac_t is None:
        return None
    rows = []
    if replay.previous_tac_t is not None:
        rows.append([say("step.previous", year=year - 1), say.tonnes(replay.previous_tac_t), ""])
    if not replay.steps:
        rows.append([say("step.decided" if replay.is_decided else "step.standing"), say.tonnes(replay.tac_t), ""])
    rows += _step_rows(replay, procedure, say)
    shares = list(_shares(replay, records, year, say))
    return Section(say("advice.steps"), [Grid(rows, (1,))], shares, is_essential=True)


def data(replay: Replay, records: RealRecords, year: int, say: Language) -> Section | None:
    """Write the series that were read, each with its newest value and catchability, and which series is which."""
    rows = [[say("alarm.series"), say("advice.latest"), say("advice.value"), say("advice.catchability")]]
    for name in records.read:
        latest = records.latest(name, year)
        value = say.figures(records.series[name][latest]) if latest else MISSING
        catchability = say.figures(replay.catchability[name]) if name in replay.catchability else ""
        rows.append([records.label(name), str(latest or MISSING), value, catchability])
    if not replay.catchability:
        rows = [row[:-1] for row in rows]
    grids = [Grid(rows, (2, 3), has_head=True)] if records.read else []
    remarks = []
    series_map = records.series_map
    if series_map.unused or any(series_map.names(name) != (name,) for name in series_map.origins):
        remarks = [translated(note, say) for note in series_map.notes]
    return Section(say("advice.data"), grids, remarks) if grids or remarks else None


def _step_rows(replay: Replay, procedure: Procedure, say: Language) -> Iterator[list[str]]:
    limits = procedure.limits
    is_waived = (
        replay.previous_tac_t is not None and is_free(limits, np.array([replay.previous_tac_t]), replay.acted_on)[0]
    )
    before_t = math.nan
    for name, value_t in replay.steps.items():
        remark = ""
        if is_waived and name in ("max_rise", "max_cut"):
            remark = say("step.waived")
        elif value_t == before_t:
            remark = say("advice.unchanged")
        step = say(f"step.{name}", rule=procedure.rule.plugin.name, limit=_limit(procedure, name, say))
        yield [step, say.tonnes(value_t), remark]
        before_t = value_t


def _limit(procedure: Procedure, step: str, say: Language) -> str:
    if step in ("rule", "fallback"):
        return ""
    limit = getattr(procedure.limits, step)
    if limit is None:
        limit = procedure.limits.max_change
    return say.tonnes(limit) if step.endswith("_t") else say("format.percent", number=say.exact(100 * limit))


def _shares(replay: Replay, records: RealRecords, year: int, say: Language) -> Iterator[str]:
    advised_t, fishable_t = replay.steps.get("rule", math.nan), numbers_of(replay.acted_on)["fishable_t"]
    if not (replay.reads_estimate and advised_t > 0 and fishable_t > 0):
        return
    rate = say.percent(advised_t / fishable_t)
    if replay.estimate.fishable_from is None:
        yield say("advice.share_of_estimate", rate=rate)
    else:
        name, catchability = replay.estimate.fishable_from
        yield say("advice.share_of_survey", rate=rate, series=name, catchability=say.figures(catchability))
        latest = records.latest(name, year)
        if latest and records.is_in_tonnes(name) and (surveyed_t := records.series[name][latest]) > 0:
            yield say("advice.share_as_measured", rate=say.percent(advised_t / surveyed_t), series=name, year=latest)
