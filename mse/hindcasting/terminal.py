"""A hindcast as plain text."""

import textwrap

from mse.hindcasting import tables
from mse.hindcasting.findings import findings, notes, scenario_name, subject
from mse.hindcasting.outcome import Outcome
from mse.language.wording import Language

_WIDTH = 110
_MOST_ROWS = 20


def as_text(outcome: Outcome, say: Language) -> str:
    paragraphs = [
        say("hindcast.title", study=outcome.labels(say).of_study("name", outcome.study))
        + "\n"
        + _wrapped(subject(outcome, say))
    ]
    paragraphs.append("\n".join(_wrapped(f"{each.headline} {each.detail}", "- ") for each in findings(outcome, say)))
    paragraphs.append(_aligned(tables.skill_by_horizon(outcome, outcome.overall, outcome.series, say), say))
    if len(outcome.scenarios) > 1:
        paragraphs.append(_aligned(tables.skill_by_scenario(outcome, outcome.series, say), say))
    if len(outcome.weights):
        paragraphs.append(say("hindcast.weights.title") + "\n" + _aligned(tables.weights(outcome, say), say))
    for replays in outcome.replays:
        if (table := tables.replayed(replays, outcome.labels(say), say)).rows:
            title = say(
                "hindcast.replay.subject", origin=replays.origin, scenario=scenario_name(outcome, replays.scenario, say)
            )
            paragraphs.append(f"{title}\n{_aligned(table, say)}")
    paragraphs.append("\n".join(_wrapped(note, "- ") for note in notes(outcome, say)))
    return "\n\n".join(filter(None, paragraphs))


def _wrapped(text: str, bullet: str = "") -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=bullet, subsequent_indent=" " * len(bullet))


def _aligned(table: tables.TextTable, say: Language) -> str:
    rows = [table.headings, *table.rows[:_MOST_ROWS]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for name, *cells in rows:
        numbers = [cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True)]
        lines.append("  ".join([name.ljust(widths[0]), *numbers]))
    if len(table.rows) > _MOST_ROWS:
        lines.append(say("format.others", count=say.number(len(table.rows) - _MOST_ROWS)))
    return "\n".join(lines)
