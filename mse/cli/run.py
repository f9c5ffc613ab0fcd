"""`mse run`, and the verbs around it: `check`, `status`, `merge` and `slurm`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from mse.core.errors import InputError

StudyArgument = Annotated[str, typer.Argument(metavar="[STUDY]", help="A file, or a shipped study's name.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The folder of a run.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The run's folder; results/NAME by default.")]
Replicates = Annotated[int | None, typer.Option(metavar="N", help="In place of the study's.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="In place of the study's.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Delete the results that the folder holds.")]
Language = Annotated[str, typer.Option(metavar="en|fr", help="The language of the report.")]
NoPage = Annotated[bool, typer.Option("--no-page", help="Write the risk table, but not the page and its figures.")]
_INCOMPLETE, _INTERRUPTED = 1, 130


def run(
    study: StudyArgument = "sept-iles",
    out: Out = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Cores to use; by default all that help.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    shard: Annotated[str | None, typer.Option(metavar="I/N", help="Do only share I of N; then `mse merge`.")] = None,
    overwrite: Overwrite = False,
    lang: Language = "en",
    no_page: NoPage = False,
) -> None:
    """Run a study, or what is missing of it, and report."""
    with _resumable():
        from mse.execution.planning import load_for_run
        from mse.execution.running import Means, check_language, execute, parse_shard
        from mse.storage.status import failures_as_text

        check_language(lang)
        means = Means(workers, scheduler, None if shard is None else parse_shard(shard), overwrite)
        if shard is not None and (no_page or lang != "en"):
            raise InputError(
                "a shard makes no report", place="--shard", cure="Give --lang or --no-page to `mse merge`."
            )
        checked, folder = load_for_run(study, out, seed=seed, replicates=replicates, overwrite=overwrite)
        failed = execute(checked, folder, means)
        if shard is None:
            _report(folder, lang, no_page)
        else:
            print(f"Shard {shard} has ended. When all have, `mse merge` makes the tables.", flush=True)
    if failed:
        print(failures_as_text(failed), file=sys.stderr)
        raise typer.Exit(_INCOMPLETE)


def check(
    source: Annotated[
        str, typer.Argument(metavar="[STUDY_OR_DATA_DIR]", help="A study, or a stock's folder.")
    ] = "sept-iles",
    replicates: Replicates = None,
    figure: Annotated[Path | None, typer.Option(metavar="FILE", help="Plot the data's coverage by year.")] = None,
) -> None:
    """Check a study and print its size, or check a stock's data."""
    from mse.execution import checking

    print(checking.check(source, replicates=replicates, figure=figure))


def status(folder: RunFolder) -> None:
    """Show what a run has done, lacks, and failed at."""
    import mse

    print(mse.status(folder))


def merge(folder: RunFolder, lang: Language = "en", no_page: NoPage = False) -> None:
    """Make the tables and the report from the work of shards."""
    with _resumable():
        import mse
        from mse.execution.running import check_language

        check_language(lang)
        results = mse.merge(folder)
        _report(folder, lang, no_page)
    if results.partial:
        print(mse.status(folder), file=sys.stderr)
        raise typer.Exit(_INCOMPLETE)


def slurm(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A file, or a shipped study's name.")],
    shards: Annotated[int, typer.Option(metavar="N", help="Jobs in the array.")],
    out: Out = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Cores of each job.")] = 1,
    at_once: Annotated[int | None, typer.Option(metavar="N", help="The most jobs to run at one time.")] = None,
    replicates: Replicates = None,
    seed: Seed = None,
    options: Annotated[
        list[str] | None, typer.Option("--option", metavar="OPTION", help="For sbatch, as in --option=--account=NAME.")
    ] = None,
    lang: Language = "en",
    overwrite: Overwrite = False,
) -> None:
    """Write a script that submits a study to Slurm as a job array."""
    import shlex

    import mse

    settings: dict[str, Any] = {"workers": workers, "replicates": replicates, "seed": seed, "overwrite": overwrite}
    script = mse.slurm(study, out, shards=shards, at_once=at_once, options=options or (), lang=lang, **settings)
    print(f"The study is ready. Submit it with:\n  bash {shlex.quote(str(script))}")


def _report(folder: Path, lang: str, no_page: bool) -> None:
    import mse

    mse.report(folder, lang=lang, page=not no_page).show()


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("\nInterrupted. Finished work is kept: run the same command again to resume.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
