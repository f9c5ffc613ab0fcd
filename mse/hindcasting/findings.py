"""What a hindcast found, in sentences."""

from collections.abc import Iterator
from dataclasses import dataclass

from mse.contracts.dated import Dated
from mse.hindcasting.outcome import Outcome
from mse.hindcasting.replay import Replays
from mse.hindcasting.restart import marks_in
from mse.hindcasting.skill import independent_windows, skill_of
from mse.language.translation import translated
from mse.language.wording import Language, as_sentence
from mse.results.hindcast_summary import HindcastSummary, series_name
from mse.study.labels import Labels
from mse.study.statistics import WEIGHTED_AVERAGE

_NOTED_UNCAUGHT = 0.05
_CLEAR_SKILL = 0.05


@dataclass(frozen=True)
class Finding:
    headline: str
    detail: str
    is_warning: bool = False


def scenario_name(outcome: Outcome, name: str, say: Language) -> str:
    return say("hindcast.reference_set") if name == WEIGHTED_AVERAGE else outcome.labels(say).name("scenarios", name)


def subject(outcome: Outcome, say: Language) -> str:
    """Say which forecasts the findings are about."""
    rows = outcome.headline
    return say.counted(
        "hindcast.subject",
        int(rows["horizon"].max()),
        series=series_name(outcome.series, say),
        scenario=scenario_name(outcome, outcome.overall, say),
        origins=say.years(int(rows["origin"].min()), int(rows["origin"].max())),
    )


def findings(outcome: Outcome, say: Language) -> Iterator[Finding]:
    rows, skill = outcome.headline, skill_of(outcome.headline)
    is_doubtful = HindcastSummary.of(outcome.record()).is_doubtful
    under, over = int((rows["rank"] < 0.05).sum()), int((rows["rank"] > 0.95).sum())
    cover = say("hindcast.cover.detail", under=under, over=over, half=say.percent(skill["cover_50"], 0))
    if is_doubtful:
        cover += " " + say("hindcast.cited.doubtful")
    held = {"held": len(rows) - under - over, "total": len(rows), "share": say.percent(skill["cover_90"], 0)}
    yield Finding(say("hindcast.cover.headline", **held), cover, is_doubtful)

    gain = skill["crps_skill"]
    verdict = "alike" if abs(gain) < _CLEAR_SKILL else "better" if gain > 0 else "worse"
    scores = {name: say.number(skill[name], 2) for name in ("crps", "no_change_crps", "mase")}
    yield Finding(say(f"hindcast.skill.{verdict}"), say("hindcast.skill.detail", **scores))

    windows = max(round(independent_windows(rows)), 1)
    yield Finding(say.counted("hindcast.windows.headline", windows), say("hindcast.windows.detail"))

    if skipped := outcome.skipped_origins:
        detail = say("hindcast.skipped_detail", years=say.listed([str(year) for year in skipped], most=20))
        yield Finding(say.counted("hindcast.skipped", len(skipped)), detail, is_warning=True)


def notes(outcome: Outcome, say: Language) -> Iterator[str]:
    """Say what was left out, what was changed in the scenarios, and what else bears on the scores."""
    worst = outcome.headline.loc[outcome.headline["p_uncaught"].idxmax()]
    if worst["p_uncaught"] >= _NOTED_UNCAUGHT:
        yield say("hindcast.note.uncaught", share=say.percent(worst["p_uncaught"], 0), origin=worst["origin"])
    if warned := {row.origin for row in outcome.attempts.itertuples() if row.warnings}:
        yield say.counted("hindcast.note.warned", len(warned))
    if unfitted := [
        scenario_name(outcome, name, say) for name, scenario in outcome.reference_set.items() if scenario.fit is None
    ]:
        yield say("hindcast.note.unfitted", scenarios=say.listed(unfitted))
    if outcome.attempts["scenario"].nunique() > 1 and outcome.overall != WEIGHTED_AVERAGE:
        yield say("hindcast.note.unmixed", scenario=scenario_name(outcome, outcome.overall, say))
    marks = {name: marks_in(each.model_settings) for name, each in outcome.reference_set.items() if each.fit}
    for mark in Dated:
        if marked := [scenario_name(outcome, name, say) for name in marks if mark in marks[name]]:
            yield say(f"hindcast.note.{mark.value}", scenarios=say.listed(marked))


def replay_notes(replays: Replays, labels: Labels, say: Language) -> Iterator[str]:
    if replays.period is not None:
        yield say("hindcast.replay.period", years=say.years(*replays.period))
    by_reason: dict[str, list[str]] = {}
    for name, reason in replays.left_out.items():
        by_reason.setdefault(reason, []).append(labels.name("procedures", name))
    for reason, names in by_reason.items():
        key = reason if reason in ("truth", "sets_f") else "failed"
        yield say(f"hindcast.replay.{key}", procedures=say.listed(names), reason=as_sentence(translated(reason, say)))
