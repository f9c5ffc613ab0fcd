"""A fit as the terminal shows it."""

import textwrap
from collections.abc import Collection

from mse.contracts.fit import Fit
from mse.fitting.showing import tables
from mse.fitting.showing.status import status_paragraphs
from mse.language.translation import translated
from mse.language.wording import NO_BREAK, Language, printable

_WIDTH = 100


def as_text(fit: Fit, say: Language) -> str:
    """Write a fit's status, estimates, catch options, diagnostics and assumptions."""
    verdict = say("fit.converged" if fit.converged else "fit.not_converged")
    sections = {
        say("fit.section.status"): [
            line for text in status_paragraphs(fit, say) for line in textwrap.wrap(text, _WIDTH)
        ],
        say("fit.section.estimates"): _estimates(fit, say),
        say("fit.table.catch_options"): _catch_options(fit, say),
        say("fit.section.diagnostics"): _diagnostics(fit, say),
        say("fit.section.assumed"): [f"- {translated(note, say)}" for note in fit.assumptions],
    }
    lines = [say("fit.heading", model=fit.model, name=fit.name, verdict=verdict)]
    for title, body in sections.items():
        if body:
            lines += ["", title, *(f"  {line}" for line in body)]
    return _joined(lines)


def warnings_as_text(fit: Fit, say: Language) -> str:
    """Write a fit's warnings, and an alarm if it did not converge."""
    lines = [say("fit.warning_line", text=translated(warning, say)) for warning in fit.warnings]
    if not fit.converged:
        lines += ["!" * 72, say("fit.loud_alarm"), "!" * 72]
    return _joined(lines)


def _estimates(fit: Fit, say: Language) -> list[str]:
    header = [say(f"fit.column.{key}") for key in ("quantity", "year", "estimate", "interval", "unit")]
    rows = [
        [row.words.label, row.year, row.value, row.interval, row.words.unit, row.name]
        for row in tables.headline_estimates(fit, say)
    ]
    return _aligned([[*header, ""], *rows], to_the_right=(1, 2, 3))


def _catch_options(fit: Fit, say: Language) -> list[str]:
    if "catch_options" not in fit.tables:
        return []
    table = tables.stored_table(fit, "catch_options", say)
    return _aligned([table.columns, *table.rows], to_the_right=range(len(table.columns)))


def _diagnostics(fit: Fit, say: Language) -> list[str]:
    rows = [[f"  {row.label}" if row.depth else row.label, row.value] for row in tables.diagnostics(fit, say)]
    return _aligned(rows, to_the_right=())


def _aligned(rows: list[list[str]], to_the_right: Collection[int]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [
            cell.rjust(width) if place in to_the_right else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        lines.append("  ".join(cells).rstrip())
    return lines


def _joined(lines: list[str]) -> str:
    """Join lines, without control characters that could steer the terminal, or signs that old terminals lack."""
    text = "\n".join(map(printable, lines))
    return text.replace("−", "-").replace(NO_BREAK, " ")
