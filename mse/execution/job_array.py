"""`mse.slurm`: a script that submits a study as a Slurm job array, and a merge that waits for it."""

import math
import os
import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

from mse.core.errors import InputError
from mse.core.files import write_text
from mse.execution.costs import as_duration, size_of, timed_seconds
from mse.execution.planning import claimed, load_for_run
from mse.execution.progress import say
from mse.execution.running import MAX_SHARDS, MAX_WORKERS, check_language
from mse.storage.folder import writing_in
from mse.study.load import locate_study

_MEGABYTES_A_CORE = 1000
_MERGE_MEGABYTES = 4000
_MERGE_SECONDS = 2e-7
"""Of each replicate-year."""
_USUAL_JOB_LIMIT = 1000
_WANTED_JOB_SECONDS = 3600
_FEW_JOBS = 20
_MEMORY_OPTIONS = ("--mem", "--mem-per-cpu", "--mem-per-gpu")
_SCRIPT = """\
#!/bin/bash
# Submits {shards} shards of a study, and a merge that waits for them. Run it with bash.
# Run it again after jobs are killed: only the missing work is done.
set -eo pipefail

python={python}
study={study}
out={out}
shard_options=({shard_options})
merge_options=({merge_options})

case "${{1:-submit}}" in
submit)
    if ! "$python" -P -c 'import pyarrow.parquet' >/dev/null; then
        echo "Nothing was submitted, since jobs would lack PyArrow. If it is a module here, load that first." >&2
        exit 2
    fi
    mkdir -p "$out/logs"
    # Slurm writes there too when it kills a job for memory or time. It reads %% in the path as a plain %.
    logs=${{out//%/%%}}/logs
    common=(--parsable --nodes=1 --ntasks=1 --open-mode=append)
    array=$(sbatch "${{common[@]}}" --job-name={name} --array={array} --requeue \\
        --output="$logs/shard-%a.log" "${{shard_options[@]}}" -- "$0" shard)
    array=${{array%%;*}}
    # afterany: if a shard fails or is killed, the merge still makes a report, marked as partial.
    if ! merge=$(sbatch "${{common[@]}}" --job-name={name}-merge --dependency="afterany:$array" \\
        --output="$logs/merge.log" "${{merge_options[@]}}" -- "$0" merge); then
        echo "The array $array was submitted and will run, but the merge was refused. Do not submit again." >&2
        printf 'When the array has ended, merge with: bash %q merge\\n' "$0" >&2
        exit 1
    fi
    echo "Submitted the array $array and the merge ${{merge%%;*}}. Logs are in $out/logs."
    ;;
shard)
    exec "$python" -P -m mse run "$study" --out "$out" --shard "$SLURM_ARRAY_TASK_ID/{shards}" {run_options}
    ;;
merge)
    exec "$python" -P -m mse merge "$out" --lang {lang}
    ;;
*)
    echo "Run this script with no argument." >&2
    exit 2
    ;;
esac
"""


def slurm(
    study: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    shards: int,
    workers: int = 1,
    replicates: int | None = None,
    seed: int | None = None,
    options: Sequence[str] = (),
    lang: Literal["en", "fr"] = "en",
    overwrite: bool = False,
    at_once: int | None = None,
) -> Path:
    """Check a study, take the folder `out` for it, and write `submit.sh` there. Nothing is submitted.

    study       a file, or a shipped study's name
    out         the run's folder, which every node must see
    shards      jobs in the array
    workers     cores of each job
    replicates  in place of the study's
    seed        in place of the study's
    options     for `sbatch`, as in `["--account=def-shrimp"]`; a time or memory replaces the script's own
    lang        the report's language, "en" or "fr"
    overwrite   delete the results that the folder holds
    at_once     the most shards to run at one time

    Returns the script's path.
    """
    _check_arguments(study, shards, workers, at_once, options)
    workers = _cores_asked(options, workers)
    check_language(lang)
    if os.sep == "/" and "\\" in str(Path(out or "").absolute()):
        raise InputError("Slurm cannot write logs to a path with a backslash", place="--out")
    checked, folder = load_for_run(study, out, seed=seed, replicates=replicates, overwrite=overwrite)
    folder = folder.absolute()
    with writing_in(folder), claimed(checked, folder, "shard", overwrite=overwrite):
        size = size_of(checked, timed_seconds(checked))
        shard_seconds = size.seconds / (shards * workers)
        given = {"--workers": workers, "--replicates": replicates, "--seed": seed}
        script = _SCRIPT.format(
            python=shlex.quote(sys.executable),
            study=shlex.quote(str(locate_study(study).absolute())),
            out=shlex.quote(str(folder)),
            shard_options=_job_options(workers, _MEGABYTES_A_CORE, shard_seconds, options),
            merge_options=_job_options(1, _MERGE_MEGABYTES, size.replicate_years * _MERGE_SECONDS, options),
            name="mse-" + re.sub(r"[^A-Za-z0-9_-]+", "-", checked.name).strip("-")[:40],
            shards=shards,
            array=f"1-{shards}" if at_once is None else f"1-{shards}%{at_once}",
            run_options=" ".join(f"{flag} {value}" for flag, value in given.items() if value is not None),
            lang=lang,
        )
        write_text(folder / "submit.sh", script)
    (folder / "submit.sh").chmod((folder / "submit.sh").stat().st_mode | 0o100)
    for remark in _remarks(shards, shard_seconds):
        say(remark, True)
    return folder / "submit.sh"


def _job_options(cores: int, megabytes: int, seconds: float, options: Sequence[str]) -> str:
    """Write a job's resources, and then the user's options. Slurm refuses two ways of asking for memory."""
    own = [f"--cpus-per-task={cores}", f"--time={_minutes(seconds)}"]
    if not any(_name_of(option) in _MEMORY_OPTIONS for option in options):
        own.append(f"--mem-per-cpu={megabytes}M")
    return shlex.join([*own, *(option for option in options if _name_of(option) != "--cpus-per-task")])


def _cores_asked(options: Sequence[str], workers: int) -> int:
    """Take sbatch's `--cpus-per-task` as another way of giving `--workers`."""
    for option in options:
        if _name_of(option) == "--cpus-per-task":
            cores = option.partition("=")[2]
            if not cores.isdecimal() or not 1 <= int(cores) <= MAX_WORKERS:
                raise InputError(f"'{option}' should give from 1 to {MAX_WORKERS:,} cores", place="--option")
            if workers not in (1, int(cores)):
                raise InputError(f"'{option}' differs from --workers {workers}", place="--option", cure="Give one.")
            return int(cores)
    return workers


def _remarks(shards: int, shard_seconds: float) -> Iterator[str]:
    """Say where the array goes against the usual rules of a shared cluster."""
    if shards + 1 > _USUAL_JOB_LIMIT:
        yield (
            f"With the merge, these are {shards + 1:,} jobs. Many clusters, Canada's national ones among them, allow "
            f"{_USUAL_JOB_LIMIT:,} to a user: ask for fewer shards and more --workers."
        )
    enough = max(1, int(shards * shard_seconds / _WANTED_JOB_SECONDS))
    if shards > _FEW_JOBS and enough < shards:
        yield (
            f"Each shard will work for about {as_duration(shard_seconds)}. Shared clusters prefer jobs of an hour or "
            f"more: --shards {enough} would do."
        )


def _name_of(option: str) -> str:
    return option.partition("=")[0]


def _minutes(seconds: float) -> int:
    """Allow three times the estimate, and time to start and to compile."""
    return 10 + math.ceil(3 * seconds / 60)


def _check_arguments(study: object, shards: int, workers: int, at_once: int | None, options: Sequence[str]) -> None:
    if not isinstance(study, str | PathLike):
        raise InputError("a job array needs the study as a file, which each job reads")
    counts = [("--shards", shards, MAX_SHARDS), ("--workers", workers, MAX_WORKERS)]
    if at_once is not None:
        counts.append(("--at-once", at_once, MAX_SHARDS))
    for flag, value, most in counts:
        if type(value) is not int or not 1 <= value <= most:
            raise InputError(f"should be from 1 to {most:,} (found {value!r})", place=flag)
    for option in [options] if isinstance(options, str) else options:
        if isinstance(options, str) or not re.match(r"--[a-z]", option):
            cure = "Write each as sbatch's long form, such as --option=--account=def-shrimp."
            raise InputError(f"'{option}' is not in a list of sbatch options", place="--option", cure=cure)
        if _name_of(option) in ("--array", "--dependency", "--wrap"):
            cure = "To limit the jobs that run together, give --at-once." if _name_of(option) == "--array" else ""
            raise InputError(f"'{option}' would undo the script's own", place="--option", cure=cure)
