"""The report in brief, for a terminal. Everything is passed to Rich as Text, so that no name is read as markup."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mse.language.wording import MISSING, printable
from mse.reporting import opening, trust
from mse.reporting.doubts import doubts
from mse.reporting.facts.now import FirstTac, first_tacs
from mse.reporting.facts.risks import peaks_at_start, worst_collapse, worst_peak
from mse.reporting.findings import findings
from mse.reporting.selection import CATCH, PEAK, RISK
from mse.reporting.sentences import Finding
from mse.reporting.table import Table as ReportTable
from mse.reporting.tables import areas, fleets
from mse.reporting.view import View

_MOST_ROWS = 40
_MOST_DOUBTS = 6
_WIDEST = 120
_HEADING_WIDTH = 13
_LEAST_NEEDED = ("p_healthy", "p_closure", "aav", "worst_case", "risk", "first_tac")
"""The columns that a narrow terminal goes without, in the order in which they go."""
_STYLES = {"pass": "blue", "fail": "red", "too_close": "yellow"}


def show(view: View, written: Sequence[Path], compared: Sequence[Finding] = ()) -> None:
    """Print the report in brief. `written` are its files, the first of which is pointed to."""
    console = Console(highlight=False, force_jupyter=False, soft_wrap=True)
    # In a log, each sentence and each name stays on one line.
    console.width = min(console.width, _WIDEST) if console.is_terminal else 2000

    def tell(lead: str, style: str = "", rest: str = "") -> None:
        # Rich would break a line at a no-break space, inside a French number.
        text = Text(textwrap.fill(f"{lead} {rest}", console.width, break_long_words=False, break_on_hyphens=False))
        text.stylize(style, 0, len(lead))
        console.print(text)

    tell(view.names.study, "bold", f"· {trust.size(view)}")
    console.print()
    if now := areas.now_table(view):
        tell(opening.areas_sentence(view), "bold")
        _print_table(now, console)
    else:
        for status in opening.statuses(view):
            tell(status.lead, "bold", f"{status.chances} {status.detail}")
    for sentence in filter(None, [opening.first_tacs_sentence(view), *opening.lrp_sentences(view)]):
        tell(sentence)
    for sentence in opening.rate_sentences(view):
        tell(sentence, "dim")
    console.print()
    tell(view.names.subject(view.run.overall), "bold")
    console.print(_fitting_table(view, console), soft_wrap=False)
    if len(view.run.procedures) > _MOST_ROWS:
        tell(
            view.say("terminal.some_procedures", shown=_MOST_ROWS, total=view.say.number(len(view.run.procedures))),
            "dim",
        )
    tell(view.say("terminal.about_worst" if view.run.overall in view.run.summaries else "terminal.about"), "dim")
    tell(view.names.basis(view.run.overall), "dim")
    for table in _further_tables(view):
        console.print()
        tell(table.title, "bold")
        _print_table(table, console)
        if table.note:
            tell(table.note, "dim")
    console.print()
    for finding in (*findings(view), *compared):
        tell(finding.lead, "bold", finding.detail)
    if found := doubts(view):
        console.print()
        tell(view.say("doubt.title"), "bold yellow")
        for doubt in found[:_MOST_DOUBTS]:
            tell(f"- {doubt}")
        if len(found) > _MOST_DOUBTS:
            tell(view.say("doubt.more", count=len(found) - _MOST_DOUBTS), "dim")
    for warning in trust.warnings(view):
        console.print()
        tell(view.say("terminal.warning") + warning.lead, "bold red", warning.detail)
    for failure in trust.failures(view):
        tell(view.say("format.named", name=failure.heading, text=failure.last_line))
    if written:
        console.print()
        console.print(Text(view.say("terminal.written", path=printable(written[0]))))


def _further_tables(view: View) -> list[ReportTable]:
    """List the tables of areas and fleets, and the catch options if the study names its own."""
    view = View(view.run.limited(_MOST_ROWS), view.language)
    tables = [areas.overview_table(view)]
    if view.areas and (tacs := areas.first_tacs_table(view)):
        tables.append(replace(tacs, note=view.say("area.medians") if tacs.note else ""))
    tables.append(fleets.fleets_table(view))
    if view.run.results.study["output"].get("catch_options_t"):
        for own in view.areas.values() or [view]:
            tables += opening.catch_options_tables(own)
    return list(filter(None, tables))


def _print_table(source: ReportTable, console: Console) -> None:
    """Print a table without its remarks, in as many pieces as the terminal's width calls for."""
    unlimited = console.options.update_width(10_000)
    repeated = [place for place, column in enumerate(source.columns) if column.key == "fleet"]
    remaining = [place for place in range(len(source.columns)) if place not in repeated]
    while remaining:
        for count in range(len(remaining), 0, -1):
            table = _plain_table(source, repeated + remaining[:count])
            if console.measure(table, options=unlimited).maximum <= console.width:
                break
        console.print(table, soft_wrap=False)
        remaining = remaining[count:]


def _plain_table(source: ReportTable, places: list[int]) -> Table:
    table = _blank_table()
    for column in (source.first, *(source.columns[place] for place in places)):
        lines = [
            line
            for text in (column.title, column.remark)
            for line in textwrap.wrap(text, _HEADING_WIDTH, break_long_words=False, break_on_hyphens=False)
        ]
        table.add_column(Text("\n".join(lines)), justify="left" if column.unit == "text" else "right", overflow="fold")
    for row in (*source.rows, *source.apart):
        table.add_row(Text(row.full_name), *(Text(row.cells[place].marked_text) for place in places))
    return table


def _blank_table() -> Table:
    return Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)


def _fitting_table(view: View, console: Console) -> Table:
    """Make the table with as many of the lesser columns as the terminal has room for."""
    unlimited = console.options.update_width(1000)
    tacs = first_tacs(view.run)
    rows = {name: _cells(view, name, tacs.get(name)) for name in view.run.drawn(_MOST_ROWS)}
    for count in range(len(_LEAST_NEEDED) + 1):
        table = _table(view, rows, _LEAST_NEEDED[:count])
        if console.measure(table, options=unlimited).maximum <= console.width:
            break
    return table


def _cells(view: View, procedure: str, first_tac: FirstTac | None) -> dict[str, Text]:
    """Write a procedure's row, by the keys of its headings."""

    def written(scenario: str, statistic: str) -> str:
        return view.numbers.of(scenario, procedure, statistic)

    peak = worst_peak(view.run, procedure)
    texts = {"first_tac": opening.first_tac_cell(view, first_tac).text}
    texts[RISK] = written(view.run.overall, view.run.risk)
    if view.run.overall in view.run.summaries:
        texts["worst_case"] = written(view.run.worst, view.run.risk)
    texts[PEAK] = view.numbers.written(PEAK, peak)
    texts["risk"] = view.numbers.in_words(peak) if peak else MISSING
    if peak and peaks_at_start(view.run, procedure):
        texts["risk"] = view.say("terminal.at_start", risk=texts["risk"])
    texts["collapse"] = view.numbers.written(RISK, worst_collapse(view.run, procedure))
    others = (CATCH, "aav") if view.areas else ("p_healthy", "p_closure", CATCH, "aav")
    texts |= {name: written(view.run.overall, name) for name in others}
    cells = {key: Text(text) for key, text in texts.items()}
    if not view.run.objectives:
        return cells
    verdict = view.run.standing.get(procedure, "none")
    return {"verdict": Text(view.say(f"terminal.{verdict}"), _STYLES.get(verdict, ""))} | cells


def _table(view: View, rows: dict[str, dict[str, Text]], left_out: tuple[str, ...]) -> Table:
    keys = [key for key in next(iter(rows.values())) if key not in left_out]
    table = _blank_table()
    table.add_column(Text(view.say("table.procedure")), overflow="fold")
    for key in keys:
        if key in ("verdict", "risk"):
            table.add_column(Text(view.say(f"terminal.{key}")), overflow="fold")
        else:
            table.add_column(Text(view.say(f"terminal.{key}")), justify="right", no_wrap=True)
    for name, cells in rows.items():
        if view.run.candidates and name in view.run.references[:1]:
            table.add_row()
            table.add_row(Text(view.say("terminal.references"), "dim italic"))
        table.add_row(Text(view.names.procedure(name)), *(cells[key] for key in keys))
    return table
