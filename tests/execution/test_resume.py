"""However the work is split, resumed or extended, the results are those of one run, to the last bit."""

import shutil
from collections import Counter

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.core.text import toml_text
from mse.execution import tasks
from mse.execution.tasks import Shard
from mse.statistics import summary
from tests.execution.studies import BASE, assert_identical, rows, run, use_small_tasks, watch_work, write_study

OWN = {"mean_f": {"type": "parts.py:mean_f", "better": "lower"}}


@pytest.fixture
def out(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "out")


def test_blocks_of_any_size_give_one_result(tmp_path, monkeypatch):
    monkeypatch.setattr(summary, "BATCH", 4)
    study = write_study(tmp_path, replicates=9, statistics=OWN)
    run(study, tmp_path / "one")
    use_small_tasks(monkeypatch)
    monkeypatch.setattr(tasks, "BLOCK_ROWS", 1)
    run(study, tmp_path / "lone replicates")
    assert len(list((tmp_path / "lone replicates/trajectories").iterdir())) == 36
    assert_identical(tmp_path / "one", tmp_path / "lone replicates")


def test_running_again_simulates_nothing(whole, out, tmp_path, monkeypatch):
    seen = watch_work(monkeypatch)
    run(write_study(tmp_path), out)
    assert not seen
    assert_identical(whole, out)


def test_only_what_is_new_is_simulated(whole, tmp_path, monkeypatch):
    study, out = write_study(tmp_path), tmp_path / "out"
    fewer = {"scenarios": {"base": BASE["scenarios"]["base"]}, "procedures": {"heavy": BASE["procedures"]["heavy"]}}
    study.write_text(toml_text(BASE | fewer), encoding="utf-8")
    seen = watch_work(monkeypatch)
    run(study, out, replicates=25)
    assert len(seen) == 25
    run(write_study(tmp_path), out)
    assert len(seen) == len(set(seen)) == 4 * 60
    assert_identical(whole, out)


def test_fewer_replicates_lose_nothing(whole, out, tmp_path, monkeypatch):
    study, seen = write_study(tmp_path), watch_work(monkeypatch)
    run(study, out, replicates=7)
    pd.testing.assert_frame_equal(rows(out), rows(whole).query("replicate < 7").reset_index(drop=True))
    run(study, out)
    assert not seen
    assert_identical(whole, out)


def test_editing_a_rule_redoes_only_its_cells_and_leaves_no_stale_row(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("def rule(situation):\n    return 20.0\n", encoding="utf-8")
    study = write_study(tmp_path, procedures={"mine": {"rule": "mine.py:rule"}})
    run(study, tmp_path / "out")
    (tmp_path / "mine.py").write_text("def rule(situation):\n    return 30.0\n", encoding="utf-8")
    seen = watch_work(monkeypatch)
    run(study, tmp_path / "out")
    assert Counter(procedure for _, procedure, _ in seen) == {"mine": 120}
    assert set(rows(tmp_path / "out").query("procedure == 'mine'").tac_t) == {30}
    assert_identical(run(study, tmp_path / "fresh").folder, tmp_path / "out")


def test_another_version_redoes_all_and_deletes_the_old_parts(out, tmp_path, monkeypatch):
    before, seen = set((out / "parts").glob("*.scores")), watch_work(monkeypatch)
    monkeypatch.setattr("mse.study.plan.__version__", "9.9")
    run(write_study(tmp_path), out)
    assert len(seen) == 240
    assert len(rows(out)) == 2400
    assert not before & {*(out / "parts").glob("*.scores")}
    assert not list((out / "parts").glob("*.rows"))


def test_a_renamed_or_repeated_cell_is_not_simulated_again(out, tmp_path, monkeypatch):
    study = write_study(tmp_path, procedures={"twin": BASE["procedures"]["heavy"]})
    study.write_text(study.read_text(encoding="utf-8").replace("slow", "sluggish"), encoding="utf-8")
    seen = watch_work(monkeypatch)
    run(study, out)
    assert not seen
    assert len(rows(out)) == 3600
    assert_identical(run(study, tmp_path / "fresh").folder, out)


def test_shards_in_any_order_and_one_run_twice(whole, tmp_path, monkeypatch):
    study, out, seen = write_study(tmp_path), tmp_path / "out", watch_work(monkeypatch)
    for number in (7, 2, 2, 5, 1, 6, 3):
        mse.run_shard(study, (number, 7), out, progress=False)
    status = mse.status(out)
    assert not status.complete
    assert status.cells.missing.sum() == 240 - len(seen)
    partial = mse.open_results(out)
    assert partial.partial
    assert partial.done == len(seen) / 240
    assert len(partial.trajectories()) == 10 * len(seen)
    mse.run_shard(study, "4/7", out, progress=False)
    assert len(seen) == len(set(seen)) == 240
    assert "mse merge" in str(mse.status(out))
    assert not mse.merge(out).partial
    assert_identical(whole, out)


def test_overlapping_parts_count_once(whole, tmp_path):
    study = write_study(tmp_path)
    for name, shards in (("a", ["1/3", "3/3"]), ("b", ["1/2", "2/2"])):
        for shard in shards:
            mse.run_shard(study, shard, tmp_path / name, progress=False)
    shutil.copytree(tmp_path / "b/parts", tmp_path / "a/parts", dirs_exist_ok=True)
    assert_identical(whole, mse.merge(tmp_path / "a").folder)


@given(
    st.integers(1, 4), st.lists(st.integers(1, 500), min_size=1, max_size=4), st.integers(1, 2500), st.integers(1, 9)
)
def test_shards_share_out_every_replicate_once_and_evenly(scenarios, costs, replicates, shards):
    shares = [
        list(tasks._share(list(range(scenarios)), dict(enumerate(costs)), replicates, Shard(number, shards)))
        for number in range(1, shards + 1)
    ]
    owned = [(need.scenario, need.procedure, one) for share in shares for need in share for one in need.replicates]
    assert len(owned) == len(set(owned)) == scenarios * len(costs) * replicates
    loads = [sum(len(need.replicates) * costs[need.procedure] for need in share) for share in shares]
    assert max(loads) - min(loads) <= 16 * max(costs)


@pytest.mark.parametrize("pattern", ["parts/*.scores", "trajectories/*"])
@pytest.mark.parametrize("damage", ["truncated", "deleted", "garbled"])
def test_a_damaged_part_is_made_again(whole, out, tmp_path, pattern, damage):
    file = next(out.glob(pattern))
    content = file.read_bytes()
    middle = len(content) // 4
    file.write_bytes(
        content[:middle] if damage == "truncated" else content[:200] + bytes(middle) + content[200 + middle :]
    )
    if damage == "deleted":
        file.unlink()
    if damage != "garbled":
        assert not mse.status(out).complete
    run(write_study(tmp_path), out)
    assert_identical(whole, out)


def test_a_stray_file_is_moved_out_of_the_trajectories(whole, out):
    shutil.copy(next(out.glob("trajectories/*")), out / "trajectories/copy.parquet")
    assert_identical(whole, mse.merge(out).folder)
    assert (out / "parts/stray-copy.parquet").exists()


@pytest.mark.parametrize("kept", [0, 3, 120])
def test_statistics_are_the_same_whatever_is_kept(tmp_path, kept):
    everything = run(write_study(tmp_path, replicates=130), tmp_path / "all")
    less = run(write_study(tmp_path, replicates=130, output={"trajectories": kept}), tmp_path / "less")
    for name in ("performance", "verdicts", "differences", "flags", "convergence", "examples"):
        pd.testing.assert_frame_equal(getattr(everything, name), getattr(less, name), check_exact=True)
    expected = rows(everything.folder).query("replicate < @kept").reset_index(drop=True)
    pd.testing.assert_frame_equal(rows(less.folder), expected)
    assert len(less.trajectories(scenario="base")) == 20 * kept


def test_keeping_more_later_simulates_only_the_missing_rows(tmp_path, monkeypatch):
    run(write_study(tmp_path, replicates=130, output={"trajectories": 0}), tmp_path / "out")
    study, seen = write_study(tmp_path, replicates=130, output={"trajectories": 110}), watch_work(monkeypatch)
    run(study, tmp_path / "out")
    assert {replicate for *_, replicate in seen} == set(range(100, 110))
    assert_identical(run(study, tmp_path / "fresh").folder, tmp_path / "out")


def test_new_periods_and_statistics_need_no_simulation(out, tmp_path, monkeypatch):
    changes = {"periods": {"middle": [2003, 2006]}, "statistics": OWN, "objectives": {"safe": {"period": "middle"}}}
    study, seen = write_study(tmp_path, **changes), watch_work(monkeypatch)
    merged = mse.merge(shutil.copytree(out, tmp_path / "merged"), study)
    run(study, out)
    assert not seen
    assert_identical(run(study, tmp_path / "fresh").folder, out)
    assert_identical(merged.folder, out)


def test_a_merge_takes_new_objectives_alone_and_refuses_what_it_cannot_do(tmp_path):
    study = write_study(tmp_path, replicates=101, output={"trajectories": 0}, statistics=OWN)
    out = run(study, tmp_path / "out").folder
    (tmp_path / "parts.py").rename(tmp_path / "away.py")
    results = mse.merge(out, {"objectives": {"gentle": {"statistic": "mean_f", "period": "long", "at_most": 0.2}}})
    assert results.standing.verdict.to_dict() == {"light": "pass", "heavy": "fail"}
    (tmp_path / "away.py").rename(tmp_path / "parts.py")
    kept = {"replicates": 101, "output": {"trajectories": 0}}
    for source, message in [
        ({"periods": {"middle": [2003, 2006]}}, "statistic 'mean_f' computed again"),
        (write_study(tmp_path, "a.toml", periods={"middle": [2003, 2006]}, **kept), "did not keep all"),
        (write_study(tmp_path, "b.toml", procedures={"light": {"max_change": 0.1}}, **kept), "procedures: is not as"),
        ({"statistics": {"rebuilding": {}}, "objectives": {}}, "without fishing"),
        ({"years": 3}, "unknown key"),
    ]:
        with pytest.raises(mse.InputError, match=message):
            mse.merge(out, source)
    assert mse.open_results(out).run == results.run


def test_many_small_cells_share_a_file(tmp_path):
    scenarios = {"base": {"sweep": {"operating_model.growth": {"from": 0.2, "to": 0.6, "steps": 9}}}}
    procedures = {"heavy": {"sweep": {"rule.tac_t": list(range(10, 40))}}}
    results = run(
        write_study(tmp_path, replicates=3, years=3, scenarios=scenarios, procedures=procedures), tmp_path / "o"
    )
    assert len(rows(results.folder)) == 10 * 31 * 3 * 3
    assert len(list(results.folder.glob("trajectories/*"))) == len(list(results.folder.glob("parts/*.scores"))) == 1
    assert set(results.differences.baseline) == {"light"}
