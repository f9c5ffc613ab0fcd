"""hindcast.html: one file, without scripts."""

from pathlib import Path

from markupsafe import Markup

from mse import __version__
from mse.core.pages import render_page
from mse.hindcasting import figures, findings, tables
from mse.hindcasting.outcome import Outcome
from mse.language.wording import Language
from mse.reporting.drawing.svg import inline_svg
from mse.results.hindcast_summary import series_name

_MOST_PANELS = 240
"""Scenarios and series get a section of their own while the page has room for their fans."""


def page_html(outcome: Outcome, say: Language) -> str:
    others = [(name, outcome.series_of(name)[0]) for name in outcome.scenarios[1:]]
    others += [(outcome.overall, series) for series in outcome.series_of(outcome.overall) if series != outcome.series]
    room = _MOST_PANELS // outcome.attempts["origin"].nunique()
    sections = [
        {
            "title": f"{findings.scenario_name(outcome, scenario, say)}, {series_name(series, say)}",
            "table": tables.skill_by_horizon(outcome, scenario, series, say),
            "chart": figures.fans(outcome, scenario, series, say),
        }
        for scenario, series in others[:room]
    ]
    replays = [
        {
            "chart": figures.replayed(each, outcome.labels(say), say),
            "table": tables.replayed(each, outcome.labels(say), say),
            "notes": list(findings.replay_notes(each, outcome.labels(say), say)),
        }
        for each in outcome.replays
    ]
    return render_page(
        Path(__file__).with_name("page.html"),
        lang=say.code,
        title=say("hindcast.title", study=outcome.labels(say).of_study("name", outcome.study)),
        study=outcome.labels(say).of_study("name", outcome.study),
        say=say,
        subject=findings.subject(outcome, say),
        findings=list(findings.findings(outcome, say)),
        notes=list(findings.notes(outcome, say)),
        fans=figures.fans(outcome, outcome.overall, outcome.series, say),
        by_horizon=tables.skill_by_horizon(outcome, outcome.overall, outcome.series, say),
        by_scenario=tables.skill_by_scenario(outcome, outcome.series, say),
        sections=sections,
        is_cut=len(others) > room,
        weights=tables.weights(outcome, say),
        replays=[each for each in replays if each["chart"] or each["notes"]],
        remarks=tables.remarks_by_origin(outcome, say),
        footer=say("hindcast.footer", version=__version__, seed=outcome.seed, count=say.number(outcome.replicates)),
        svg=lambda drawing: Markup(inline_svg(drawing)),
    )
