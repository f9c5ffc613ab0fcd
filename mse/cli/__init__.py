"""The command line, a file per verb. Each imports its machinery only when called, so that help is quick."""

import atexit
import gc
import os
import sys
from typing import NoReturn

import typer

from mse import __version__
from mse.cli import advise, explore, export, fit, hindcast, importing, report, run, start, tune
from mse.core.console import forgiving_streams, restart_in_utf8
from mse.core.errors import InputError

_COLLECTIONS_BETWEEN_FULL_ONES = 150

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("init")(start.init)
app.command("list")(start.list_parts)
app.command("run")(run.run)
app.command("check")(run.check)
app.command("fit")(fit.fit)
app.command("import")(importing.import_fit)
app.command("report")(report.report)
app.command("export")(export.export)
app.command("tune")(tune.tune)
app.command("worth")(tune.worth)
app.command("explore")(explore.explore)
app.command("advise")(advise.advise)
app.command("hindcast")(hindcast.hindcast)
app.command("status")(run.status)
app.command("merge")(run.merge)
app.command("slurm")(run.slurm)


@app.callback(invoke_without_command=True)
def options(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    """Test harvest control rules against a simulated stock."""
    if version:
        print(f"pandalus-mse {__version__}")


def main() -> None:
    restart_in_utf8()
    _spare_the_collector()
    if sys.platform == "linux":
        # Arrow's own allocator keeps pages that NumPy cannot use: 70 MiB of them in the default study.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with forgiving_streams():
        try:
            app(prog_name="mse")
        except InputError as error:
            _refuse(str(error))
        except OSError as error:
            _refuse(f"{error.filename or 'a file'}: {error.strerror or error}")
        except UnicodeEncodeError as error:
            text = error.object[max(error.start - 40, 0) : error.end + 40]
            _refuse(f"{text!a} is not valid {error.encoding}. Use a plainer name, or set the variable PYTHONUTF8=1.")


def _spare_the_collector() -> None:
    """Make full collections of garbage rare. They would take a seventh of a short run, going over the libraries."""
    young, middle, _ = gc.get_threshold()
    gc.set_threshold(young, middle, _COLLECTIONS_BETWEEN_FULL_ONES)
    atexit.register(gc.freeze)


def _refuse(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)
