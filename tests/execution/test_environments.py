"""A run on mixed machines, and on a console that is not UTF-8."""

import io
import sys
from importlib import metadata

import pyarrow

import mse
from mse.core import environment
from mse.execution.tasks import Shard
from mse.storage import parts
from tests.execution.studies import run, write_study


def test_a_run_names_every_processor_and_set_of_libraries_that_did_its_work(tmp_path, monkeypatch):
    study, out, here = write_study(tmp_path), tmp_path / "out", environment.environment()
    there = here | {"processor": "aarch64 neoverse-v1", "versions": here["versions"] | {"numpy": "2.0.0"}}
    with monkeypatch.context() as patch:
        patch.setattr(parts, "environment", lambda: there)
        run(study, out, shard=Shard(1, 2))
    assert mse.merge(out).run["environments"] == [there]
    both = run(study, out).run["environments"]
    assert len(both) == 2 and here in both and there in both
    revised = mse.merge(out, {"periods": {"early": [2001, 2003]}})
    assert revised.run["environments"] == both
    assert run(study, out, overwrite=True).run["environments"] == [here]


def test_a_library_without_an_installers_record_has_its_version(monkeypatch):
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: version("absent-module" if name == "pyarrow" else name))
    assert environment.versions()["pyarrow"] == pyarrow.__version__


def test_a_report_is_shown_on_a_cp850_console(whole, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp850")
    monkeypatch.setattr(sys, "stdout", stream)
    mse.Report(whole, lang="fr").show()
    stream.flush()
    printed = stream.buffer.getvalue().decode("cp850")
    assert "é" in printed
    assert "?" not in printed
