"""The tutorial's printed output and its picture of the report, from its own commands."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from docs.tools.pages import DOCS, with_output
from mse.core.files import write_text

PAGE = DOCS / "start" / "tutorial.md"
# What the page shows of each command: from the first line that starts one way, to the last before the other.
_EXCERPTS = {
    "check": ("Ranges", "Roles of the indices"),
    "fit": ("spam fitted", "Estimates"),
    "run": ("Weighted average", "Worst year:"),
    "advise": ("Simulated", "Data read"),
}


def remake(work: Path) -> None:
    """Follow the tutorial in the folder `work`, and put what it prints in the page."""
    text = PAGE.read_text(encoding="utf-8")
    work.mkdir(parents=True, exist_ok=True)
    (study,) = re.findall(r"^```toml\n(# study\.toml\n.*?)^```", text, re.MULTILINE | re.DOTALL)
    write_text(work / "study.toml", study)
    for line in re.findall(r"^\$ mse (.*)", text, re.MULTILINE):
        words = shlex.split(line)
        if words[0] in _EXCERPTS:
            text = with_output(text, words[0], _excerpt(_printed(words, work), *_EXCERPTS[words[0]]))
    write_text(PAGE, text)


def _printed(words: list[str], work: Path) -> list[str]:
    environment = os.environ | {"COLUMNS": "120", "PYTHONUTF8": "1"}
    command = [sys.executable, "-m", "mse", *words]
    done = subprocess.run(command, cwd=work, env=environment, stdout=subprocess.PIPE, encoding="utf-8", check=True)
    return [line.rstrip() for line in done.stdout.splitlines()]


def _excerpt(lines: list[str], first: str, after: str) -> str:
    start = next(place for place, line in enumerate(lines) if line.startswith(first))
    stop = next(place for place, line in enumerate(lines) if place > start and line.startswith(after))
    return "\n".join(lines[start:stop]).strip("\n")
