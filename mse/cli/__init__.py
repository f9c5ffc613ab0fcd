"""The command line, a file per verb. Each imports its machinery only when called, so that help is quick."""

import atexit
import gc
import io
import sys

import typer

from mse import __version__
from mse.cli import advise, explore, export, fit, hindcast, report, run, start, tune
from mse.core.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("init")(start.init)
app.command("list")(start.list_parts)
app.command("run")(run.run)
app.command("check")(run.check)
app.command("fit")(fit.fit)
app.command("report")(report.report)
app.command("export")(export.export)
app.command("tune")(tune.tune)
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
    atexit.register(gc.freeze)  # Python would spend a tenth of a second tidying memory that it is about to give up
    for stream in (sys.stdout, sys.stderr):
        # A legacy Windows console cannot print every name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="mse")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"error: {error.filename or 'a file'}: {error.strerror or error}", file=sys.stderr)
        sys.exit(2)
