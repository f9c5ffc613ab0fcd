"""The shipped studies at full size, against the conclusions of Fu et al. (2001).

The paper lacks values that the model needs, so its figures can be matched only in kind. A snapshot holds ours.
"""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse

DOCS = Path(__file__).parents[4] / "docs"
H, K, B = "no_sex_change", "kachemak_bay", "barents_sea"
EXPECTED = Path(__file__).parents[2] / "expected" / "fu"
MEASURES = ["f", "objective", "max_yield_t", "risk"]
STUDY_OF_TABLE = {2: "optimal-f", 3: "optimal-season"}


class Run:
    def __init__(self, results):
        self.folder = results.folder
        self._values = results.performance.query("period == 'all'").set_index(["statistic", "scenario", "procedure"])
        self._values = self._values["value"].sort_index()
        self._yearly = results.yearly.set_index(["scenario", "procedure", "year"]).sort_index()

    def risk(self, scenario, f, rule="constant"):
        return self._values["p_critical", scenario, f"{rule}[f={f}]"]

    def catch_t(self, scenario, f, rule="constant"):
        return self._values["mean_catch_t", scenario, f"{rule}[f={f}]"]

    def depletion(self, scenario, f, rule="constant"):
        """Median SSB over unfished, by year."""
        return 0.2 * self._yearly.loc[(scenario, f"{rule}[f={f}]"), "ssb_over_lrp_q50"]

    def optimal(self):
        return runpy.run_path(str(DOCS / "examples" / "fu_tables.py"))["optimal_f"](self.folder)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    @cache
    def run(name):
        return Run(mse.run(f"fu-{name}", tmp_path_factory.mktemp(name) / "run", workers=1, page=False, progress=False))

    return run


def expected(table):
    return pd.read_csv(EXPECTED / f"table_{table}.csv", comment="#")


def test_sex_change_makes_a_stock_more_sensitive(study):
    run = study("threshold")
    for f in (0.6, 0.9, 1.2, 1.5):
        assert run.risk("sex_change", f) > run.risk(H, f)
    assert run.depletion(H, 1.5)[2040] > 0.2


def test_snapshot_of_the_sensitivity(study):
    run = study("threshold")
    assert run.risk("sex_change", 0.3) < 0.01
    ends = [run.depletion("sex_change", f)[2040] for f in (0.3, 0.6, 0.9, 1.2)]
    assert ends == pytest.approx([0.54, 0.25, 0.09, 0.02], abs=0.01)
    assert (run.risk(H, 1.5), run.risk(H, 1.5, "threshold")) == pytest.approx((0.2, 0.1), abs=0.01)


def test_snapshot_the_threshold_saves_a_stock_that_changes_sex(study):
    run = study("threshold")
    assert (
        run.depletion("sex_change", 1.5, "threshold").loc[2031:].min() > 0.05 > run.depletion("sex_change", 1.5)[2031]
    )
    assert run.risk("sex_change", 1.5, "threshold") < 0.55 * run.risk("sex_change", 1.5)
    assert run.catch_t("sex_change", 1.5, "threshold") > 2 * run.catch_t("sex_change", 1.5)


@pytest.mark.parametrize("pulse", ["one_year", "four_years"])
def test_predation_is_felt_later_and_deeper_with_sex_change(study, pulse):
    run = study("predation")
    changing, fixed = (run.depletion(f"{name}_{pulse}", 0.3) / run.depletion(name, 0.3) for name in ("sex_change", H))
    assert changing[2012] == 1 > fixed[2012]
    assert changing.idxmin() > fixed.idxmin()
    assert changing.min() < fixed.min()
    assert changing.loc[2020:2025].mean() < fixed.loc[2020:2025].mean()


def test_snapshot_slower_growth_needs_a_larger_mesh(study):
    run = study("mesh")
    assert run.risk(f"{B}[fishery_l50_mm=16.72]", 0.3) > 0.3
    assert run.risk(f"{K}[fishery_l50_mm=16.72]", 0.3) < run.risk(f"{B}[fishery_l50_mm=19.12]", 0.3) < 0.05
    assert run.depletion(f"{K}[fishery_l50_mm=19.12]", 0.6)[2040] > 0.4


def test_snapshot_only_the_threshold_prevents_collapse_at_high_f(study):
    run = study("females")
    assert max(run.depletion(name, 1.5)[2040] for name in ("larger_mesh", "half_protected")) < 0.05
    assert run.depletion("standard", 1.5, "threshold").loc[2031:].mean() > 0.15
    for f in (0.6, 0.9, 1.2, 1.5):
        mesh, threshold = run.risk("larger_mesh", f), run.risk("standard", f, "threshold")
        assert max(mesh, threshold) < run.risk("half_protected", f) < run.risk("standard", f)
        assert (threshold < mesh) == (f >= 1.2)


def test_snapshot_the_better_season_depends_on_f_and_on_when_shrimp_die(study):
    run = study("season")

    def extrusion_over_hatching(statistic, reading, summer_m, f):
        names = [
            f"{reading}[fishing=after_{event}, summer_mortality={summer_m}]" for event in ("extrusion", "hatching")
        ]
        return statistic(names[0], f, "threshold") / statistic(names[1], f, "threshold")

    cases = [("pulse", 0.3), ("pulse", 1.2), ("spread", 0.3)]
    ratios = [extrusion_over_hatching(run.catch_t, reading, m, f) for reading, f in cases for m in (0.333, 0.667)]
    assert ratios == pytest.approx([1.13, 0.99, 1.0, 0.88, 1.06, 1.05], abs=0.01)
    assert all(extrusion_over_hatching(run.risk, reading, 0.333, f) > 1.5 for reading, f in cases)


def test_optimal_f_is_in_the_order_of_table_2(study):
    table = study("optimal-f").optimal()
    ours = {name: table.loc[table.index.str.startswith(name), "f"] for name in (H, K, B)}
    assert all(np.all(np.diff(f) > 0) for f in ours.values())
    assert ours[H].iloc[0] > ours[K].iloc[1] > ours[B].iloc[0]
    assert ours[K].iloc[2] > ours[B].iloc[1]


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="ours rises with the mesh; the manual says so")
def test_the_greatest_yield_falls_with_the_mesh_as_in_table_2(study):
    table = study("optimal-f").optimal()
    assert np.all(np.diff(table.loc[table.index.str.startswith(K), "max_yield_t"]) < 0)


def by_season(study, measure):
    """By summer growth (0.8, 0.5), season (after extrusion, after hatching) and summer M."""
    return study("optimal-season").optimal()[measure].to_numpy().reshape(2, 2, 3)


def test_optimal_f_follows_the_season_and_not_summer_mortality_as_in_table_3(study):
    f = by_season(study, "f")
    assert np.all(f[:, 0] < f[:, 1])
    assert np.ptp(f, axis=2).max() == 0


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="we find the reverse; the manual says so")
def test_fishing_after_extrusion_is_the_safer_as_in_table_3(study):
    risk = by_season(study, "risk")
    assert np.all(risk[:, 0] < risk[:, 1])


@pytest.mark.parametrize("table", STUDY_OF_TABLE)
def test_snapshot_of_the_tables(study, table):
    ours = study(STUDY_OF_TABLE[table]).optimal()
    assert not ours["on_edge"].any()
    assert expected(table)[MEASURES].to_numpy() == pytest.approx(ours[MEASURES].to_numpy(), rel=2e-3, abs=6e-4)


@pytest.mark.parametrize("table", STUDY_OF_TABLE)
def test_the_manual_shows_the_expected_tables(table):
    manual = "".join(page.read_text(encoding="utf-8") for page in DOCS.rglob("*.md"))
    for row in expected(table).itertuples():
        cells = [
            f"{row.paper_f:.2f} / {row.f:.2f}",
            f"{row.paper_objective:.4f} / {row.objective:.3f}",
            f"{row.paper_max_yield_t:,} / {row.max_yield_t:,}",
            f"{row.paper_risk:.3f} / {row.risk:.3f}",
        ]
        assert " | ".join(cells) in manual
