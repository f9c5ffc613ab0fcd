"""Opening results never writes."""

import gc
from pathlib import Path

import pandas as pd
import pytest

import mse
from tests.execution.studies import write_study

TABLES = ("performance", "verdicts", "differences", "flags", "yearly", "examples", "history", "rule_shapes")


def contents(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}


def refuse(*arguments):
    raise PermissionError


@pytest.mark.parametrize("links", [(), ("hardlink_to",), ("hardlink_to", "symlink_to")])
def test_unmerged_work_opens_as_if_merged_and_its_folder_is_untouched(tmp_path, monkeypatch, links):
    study, out = write_study(tmp_path), tmp_path / "out"
    mse.run_shard(study, (1, 3), out, workers=1, progress=False)
    mse.merge(out)
    mse.run_shard(study, (3, 3), out, workers=1, progress=False)
    for kind in links:
        monkeypatch.setattr(Path, kind, refuse)
    before = contents(out)

    opened = mse.open_results(out)
    tables = {name: getattr(opened, name) for name in TABLES} | {"rows": opened.trajectories()}
    findings = mse.Report(opened).findings
    assert opened.folder == out
    assert contents(out) == before

    merged = mse.merge(out)
    assert opened.run == merged.run
    assert findings == mse.Report(merged).findings
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, merged.trajectories() if name == "rows" else getattr(merged, name))


def test_a_read_only_folder_opens_and_nothing_is_left_behind(tmp_path, monkeypatch):
    study, out, temporary = write_study(tmp_path), tmp_path / "out", tmp_path / "temporary"
    mse.run_shard(study, (1, 1), out, workers=1, progress=False)
    temporary.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    folders = [out, *(path for path in out.rglob("*") if path.is_dir())]
    for folder in folders:
        folder.chmod(0o555)
    try:
        results = mse.open_results(out)
        assert not results.partial
        assert len(results.trajectories()) == 2400
    finally:
        for folder in folders:
            folder.chmod(0o755)
    del results
    gc.collect()
    assert list(temporary.iterdir()) == []
