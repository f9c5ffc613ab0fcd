"""The reference pages that are made from the code: settings, commands and Python names."""

import inspect
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import typer.main

import mse
from docs.tools.pages import DOCS, markdown_table
from mse.cli import app
from mse.core.files import write_text
from mse.study.catalogue import Entry

_NOTICE = "<!-- Made from the code by `python -m docs.tools reference`. Edit the code, not this page. -->"
_SHELVES = {
    "keys": ("Tables of a study", "[The study file](../guides/study.md) shows how they fit together."),
    "models": ("Operating models", "These are keys of `[operating_model]`, whose `type` is the model's name."),
    "importers": ("Imports", "These are given to `mse import FORMAT` with `--set`."),
    "fitters": ("Fits", "These are keys of `stock.toml`, in the table that bears the model's name."),
    "assessments": ("Assessments", "These stand beside `type` in a procedure's `assessment`."),
    "rules": ("Rules", "These stand beside `type` in a procedure's `rule`."),
}
_SUFFIXES = {"models": " model", "fitters": " fit", "importers": " import", "assessments": " assessment"}
_HEADER = ("key", "default", "meaning")
_ALIGNED = re.compile(r"([\w*]+) {2,}(\S.*)")
_SECTIONS = ("Args:", "Attributes:", "Returns:", "Raises:")

Setting = tuple[str, str, str]


def remake() -> None:
    """Write the three pages."""
    for name, text in pages().items():
        write_text(DOCS / "reference" / name, text)


def pages() -> dict[str, str]:
    """Make the text of each page, by its file's name."""
    makers = {"settings.md": _settings_page, "commands.md": _commands_page, "api.md": _api_page}
    return {
        name: "\n\n".join(block.strip() for block in (_NOTICE, *make()) if block) + "\n"
        for name, make in makers.items()
    }


def _settings_page() -> Iterator[str]:
    yield "# Settings"
    yield "`mse list NAME` prints the same, with any plug-ins that you have installed."
    for shelf, (title, introduction) in _SHELVES.items():
        entries = mse.catalogue(shelf)
        yield f"## {title}"
        yield introduction
        shared = _shared_settings(entries) if shelf == "models" else {}
        if shared:
            yield "### Keys of several models"
            rows = [(*_setting_row(setting), ", ".join(names)) for setting, names in sorted(shared.items())]
            yield markdown_table((*_HEADER, "models"), rows)
        for entry in entries:
            yield f"### `{entry.name}`{_SUFFIXES.get(shelf, '')}"
            yield _prose(entry.summary)
            if own := [setting for setting in entry.settings if setting not in shared]:
                yield markdown_table(_HEADER, map(_setting_row, own))


def _shared_settings(entries: Sequence[Entry]) -> dict[Setting, list[str]]:
    """Find the settings that several entries have alike, with the names of those entries."""
    owners: dict[Setting, list[str]] = {}
    for entry in entries:
        for setting in entry.settings:
            owners.setdefault(setting, []).append(entry.name)
    return {setting: names for setting, names in owners.items() if len(names) > 1}


def _setting_row(setting: Setting) -> Setting:
    key, default, meaning = setting
    return f"`{key}`", default if default in ("", "required") else f"`{default}`", _prose(meaning)


def _commands_page() -> Iterator[str]:
    yield "# Commands"
    yield "`mse VERB --help` prints the same. A mistake in what you give ends a command with status 2."
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        yield f"## `mse {name}`"
        yield _prose(inspect.cleandoc(command.help))
        shown = [each for each in command.params if not getattr(each, "hidden", False)]
        yield markdown_table(("give", "default", "meaning"), map(_parameter_row, shown))


def _parameter_row(parameter: Any) -> tuple[str, str, str]:
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        usage = value
    elif parameter.is_flag:
        usage = " / ".join([*parameter.opts, *parameter.secondary_opts])
    else:
        usage = f"{parameter.opts[0]} {value}"
    if parameter.required:
        default = "required"
    elif parameter.default is None or isinstance(parameter.default, bool):
        default = ""
    else:
        default = f"`{parameter.default}`"
    return f"`{usage}`", default, _prose(parameter.help or "")


def _api_page() -> Iterator[str]:
    yield "# Python names"
    yield "`help(mse.NAME)` prints the same. [The public surface](python.md) says what later releases keep."
    named = {name: getattr(mse, name) for name in mse.__all__}
    yield "## Functions"
    for name, function in named.items():
        if not inspect.isclass(function):
            yield f"### `mse.{name}`"
            call = textwrap.fill(name + _signature(function), 90, subsequent_indent="    ", break_on_hyphens=False)
            yield f"```text\n{call}\n```"
            yield from _docstring(function)
    yield "## Classes"
    for name, kind in named.items():
        if inspect.isclass(kind):
            yield f"### `mse.{name}`"
            yield from _docstring(kind)


def _signature(function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(signature.replace(parameters=parameters, return_annotation=signature.empty))


def _docstring(documented: Any) -> Iterator[str]:
    """Yield a docstring's paragraphs, with each list of parameters as a table."""
    for paragraph in (inspect.getdoc(documented) or "").split("\n\n"):
        first, *rest = paragraph.splitlines()
        if first in _SECTIONS[:2]:
            yield _names_table(inspect.cleandoc(paragraph).splitlines()[1:], re.compile(r"([\w*]+): (.*)"))
        elif first in _SECTIONS:
            yield _prose(" ".join([first, *map(str.strip, rest)]))
        elif any(map(_ALIGNED.fullmatch, [first, *rest])):
            yield _names_table([first, *rest], re.compile(r"([\w*]+(?:, \w+)*) +(\S.*)"))
        else:
            yield _prose(paragraph)


def _names_table(lines: Sequence[str], row: re.Pattern[str]) -> str:
    """Make a table of lines that start with a name. An indented line goes on from the one before."""
    meanings: dict[str, str] = {}
    for line in lines:
        if found := row.fullmatch(line):
            meanings[found[1]] = found[2]
        else:
            meanings[next(reversed(meanings))] += f" {line.strip()}"
    return markdown_table(("name", "meaning"), [(f"`{name}`", _prose(text)) for name, text in meanings.items()])


def _prose(text: str) -> str:
    """Keep the signs that Markdown would act on, outside spans of code."""
    spans = text.split("`")
    spans[::2] = [span.replace("*", r"\*").replace("<", "&lt;") for span in spans[::2]]
    return "`".join(spans)
