"""Real processes: workers, kills, Ctrl-C, a full disk and races. Each ends in the identical result or a refusal."""

import errno
import itertools
import os
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pyarrow.parquet as pq
import pytest

import mse
from mse.execution import local
from mse.execution.planning import claimed
from mse.execution.tasks import Shard
from mse.study.load import load_study
from tests.execution.studies import assert_identical, run, start, use_small_tasks, watch_work, write_study

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
SLOWLY = os.environ | {"TOY_PAUSE": "0.02"}


def stored(out):
    return len(list(out.glob("parts/*.scores")))


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@posix
def test_ctrl_c_is_quiet_and_keeps_the_finished_work(whole, tmp_path, monkeypatch):
    study, out = write_study(tmp_path), tmp_path / "out"
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    process = start("run", study, "--out", out, "--workers", 2, before=listen, env=SLOWLY, start_new_session=True)
    wait_until(lambda: stored(out) >= 2 or process.poll() is not None)
    os.killpg(process.pid, signal.SIGINT)
    errors = process.communicate()[1]
    assert process.returncode == 130
    assert "run the same command again" in errors
    assert "Traceback" not in errors
    assert 0 < mse.open_results(out).done < 1
    seen = watch_work(monkeypatch)
    assert_identical(whole, run(study, out).folder)
    assert 0 < len(seen) < 240


@posix
def test_a_disk_that_really_refuses_a_write(whole, tmp_path):
    study, out = write_study(tmp_path), tmp_path / "out"
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (19_000, 19_000))"
    process = start("run", study, "--out", out, before=limit)
    errors = process.communicate()[1]
    assert process.returncode == 2
    assert "the disk is full" in errors
    assert "Traceback" not in errors
    assert_identical(whole, run(study, out).folder)


@pytest.mark.parametrize("writes", [4, 5, 11, 28, 33])
def test_a_disk_that_fills_at_any_stage(whole, tmp_path, monkeypatch, writes):
    study, out, write = write_study(tmp_path), tmp_path / "out", pq.ParquetWriter.write_table
    room = iter(range(writes))

    def write_while_there_is_room(*arguments, **options):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(*arguments, **options)

    use_small_tasks(monkeypatch)
    with monkeypatch.context() as patch:
        patch.setattr(pq.ParquetWriter, "write_table", write_while_there_is_room)
        with pytest.raises(mse.InputError, match="the disk is full"):
            run(study, out)
    assert not (out / "run.json").exists()
    assert not list(out.rglob(".*"))
    assert_identical(whole, run(study, out).folder)


def test_a_run_that_cannot_fit_is_refused_before_it_starts(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda folder: SimpleNamespace(free=1000))
    with pytest.raises(mse.InputError, match="needs about"):
        run(write_study(tmp_path), tmp_path / "out")


def test_only_shards_of_one_study_share_a_folder(tmp_path):
    study, out = write_study(tmp_path), tmp_path / "out"
    with claimed(load_study(study), out, "shard", overwrite=False):
        run(study, out, shard=Shard(1, 2))
        assert mse.status(out).working == 1
        for options in ({}, {"overwrite": True}, {"shard": Shard(2, 2), "replicates": 61}):
            with pytest.raises(mse.InputError, match="another run is at work"):
                run(study, out, **options)
        assert mse.merge(out).done == 0.5
    assert not run(study, out).partial


def test_workers_are_started_late_for_a_slow_model(monkeypatch):
    clock, handed_over = itertools.count(0, 3), []
    monkeypatch.setattr(local, "time", SimpleNamespace(perf_counter=lambda: next(clock)))
    monkeypatch.setattr(local, "granted_cores", lambda: 4)
    monkeypatch.setattr(local, "work", lambda task, folder: "here")
    monkeypatch.setattr(
        local, "on_workers", lambda function, calls, count: handed_over.append((len(calls), count)) or []
    )
    assert list(local.run_locally([SimpleNamespace(seconds=0.3)] * 12, Path(), None)) == ["here", "here"]
    assert handed_over == [(10, 4)]


def test_workers_are_started_only_when_they_pay_and_are_granted(monkeypatch):
    def tasks(count, seconds):
        return [SimpleNamespace(seconds=seconds)] * count

    monkeypatch.setattr("joblib.cpu_count", lambda: 16)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS"):
        monkeypatch.delenv(name, raising=False)
    assert local.workers_for(tasks(12, 0.3), None) == 1
    assert local.workers_for(tasks(12, 0.3), 4) == 4
    assert local.workers_for(tasks(3, 30), None) == 3
    assert local.workers_for(tasks(100, 30), None) == 16
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "5")
    assert local.workers_for(tasks(100, 30), None) == 5
