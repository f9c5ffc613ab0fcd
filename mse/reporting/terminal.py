"""The report in brief, for a terminal. Everything is passed to Rich as Text, so that no name is read as markup."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mse.language.wording import MISSING, printable
from mse.reporting import trust
from mse.reporting.findings import findings
from mse.reporting.view import CATCH, RISK, View
from mse.study.statistics import WORST_CASE

_MOST_ROWS = 40
_WIDEST = 120
_STYLES = {"pass": "blue", "fail": "red", "too_close": "yellow"}


def show(view: View, written: Sequence[Path]) -> None:
    console = Console(highlight=False, force_jupyter=False, soft_wrap=True)
    # In a log, each sentence and each name stays on one line.
    console.width = min(console.width, _WIDEST) if console.is_terminal else 2000

    def tell(lead: str, style: str = "", rest: str = "") -> None:
        # Rich would break a line at a no-break space, inside a French number.
        text = Text(textwrap.fill(f"{lead} {rest}", console.width, break_long_words=False, break_on_hyphens=False))
        text.stylize(style, 0, len(lead))
        console.print(text)

    tell(printable(view.results.name), "bold", f"· {trust.size(view)}")
    console.print()
    tell(view.subject(view.overall), "bold")
    console.print(_fitting_table(view, console), soft_wrap=False)
    if len(view.procedures) > _MOST_ROWS:
        tell(view.say("terminal.some_procedures", shown=_MOST_ROWS, total=view.say.number(len(view.procedures))), "dim")
    tell(view.basis(view.overall), "dim")
    console.print()
    for finding in findings(view):
        tell(finding.lead, "bold", finding.detail)
    for warning in trust.warnings(view):
        console.print()
        tell(view.say("terminal.warning") + warning.lead, "bold red", warning.detail)
    for failure in trust.failures(view):
        tell(view.say("format.named", name=failure.heading, text=failure.traceback.rpartition("\n")[2]))
    if written:
        console.print()
        console.print(Text(view.say("terminal.written", path=printable(written[0]))))


def _fitting_table(view: View, console: Console) -> Table:
    """With as many of the lesser statistics as the terminal has room for."""
    unlimited = console.options.update_width(1000)
    for lesser in (("p_healthy", "p_closure", "aav"), ("p_closure", "aav"), ("aav",), ()):
        table = _table(view, lesser)
        if console.measure(table, options=unlimited).maximum <= console.width:
            break
    return table


def _table(view: View, lesser: tuple[str, ...]) -> Table:
    columns = [(view.overall, RISK), *[(WORST_CASE, RISK)] * (view.overall in view.summaries)]
    columns += [(view.overall, name) for name in ("p_healthy", "p_closure", CATCH, "aav") if name in (CATCH, *lesser)]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column(Text(view.say("table.procedure")), overflow="fold")
    if view.objectives:
        table.add_column(Text(view.say("table.verdict")), overflow="fold")
    for place, (scenario, statistic) in enumerate(columns):
        table.add_column(
            Text(view.say(f"terminal.{WORST_CASE if scenario == WORST_CASE else statistic}")),
            justify="right",
            no_wrap=True,
        )
        if place == 0:
            table.add_column(Text(view.say("terminal.risk")), overflow="fold")
    shown = view.drawn(_MOST_ROWS)
    for name in shown:
        if view.candidates and name in view.references[:1]:
            table.add_row()
            table.add_row(Text(view.say("terminal.references"), "dim italic"))
        cells = [
            Text(view.written(statistic, view.value(scenario, name, statistic))) for scenario, statistic in columns
        ]
        risk = view.value(view.overall, name, RISK)
        cells.insert(1, Text(view.in_words(risk) if risk else MISSING))
        if view.objectives:
            verdict = view.standing.get(name, "none")
            cells.insert(0, Text(view.say(f"terminal.{verdict}"), _STYLES.get(verdict, "")))
        table.add_row(Text(view.procedure_name(name)), *cells)
    return table
