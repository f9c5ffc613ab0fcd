"""The shipped studies at full size, against Fu et al. (2001) and against what the manual says of them."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import mse

DOCS = Path(__file__).parents[4] / "docs"
H, K, B = "no_sex_change", "kachemak_bay", "barents_sea"
TABLE_2_F = {H: [1.0], K: [0.21, 0.30, 0.46], B: [0.20, 0.27, 0.39]}
TABLE_3_F = np.repeat([0.40, 0.52, 0.46, 0.58], 3)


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


def documented(heading):
    """Our side of each `paper / ours` cell in the table under a heading."""
    section = (
        (DOCS / "validation/verification.md").read_text(encoding="utf-8").split(f"### {heading}")[1].split("\n#")[0]
    )
    rows = [[cell for cell in line.split("|") if " / " in cell] for line in section.splitlines()]
    return np.array([[float(cell.split("/")[1].replace(",", "")) for cell in row] for row in rows if row])


def test_sex_change_makes_a_stock_more_sensitive(study):
    run = study("threshold")
    for f in (0.6, 0.9, 1.2, 1.5):
        assert run.risk("sex_change", f) > 4 * run.risk(H, f)
    assert run.risk("sex_change", 0.3) < 0.01
    ends = [run.depletion("sex_change", f)[2040] for f in (0.3, 0.6, 0.9, 1.2)]
    assert ends == pytest.approx([0.54, 0.25, 0.09, 0.02], abs=0.01)
    assert run.depletion(H, 1.5)[2040] > 0.2
    assert (run.risk(H, 1.5), run.risk(H, 1.5, "threshold")) == pytest.approx((0.2, 0.1), abs=0.01)


def test_the_threshold_saves_a_stock_that_changes_sex(study):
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


def test_slower_growth_needs_a_larger_mesh(study):
    run = study("mesh")
    assert run.risk(f"{B}[fishery_l50_mm=16.72]", 0.3) > 0.3
    assert run.risk(f"{K}[fishery_l50_mm=16.72]", 0.3) < run.risk(f"{B}[fishery_l50_mm=19.12]", 0.3) < 0.05
    assert run.depletion(f"{K}[fishery_l50_mm=19.12]", 0.6)[2040] > 0.4


def test_only_the_threshold_prevents_collapse_at_high_f(study):
    run = study("females")
    assert max(run.depletion(name, 1.5)[2040] for name in ("larger_mesh", "half_protected")) < 0.05
    assert run.depletion("standard", 1.5, "threshold").loc[2031:].mean() > 0.15
    for f in (0.6, 0.9, 1.2, 1.5):
        mesh, threshold = run.risk("larger_mesh", f), run.risk("standard", f, "threshold")
        assert max(mesh, threshold) < run.risk("half_protected", f) < run.risk("standard", f)
        assert (threshold < mesh) == (f >= 1.2)


def test_the_better_season_depends_on_f_and_on_when_shrimp_die(study):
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


def test_table_2(study):
    table = study("optimal-f").optimal()
    ours = {name: table[table.index.str.startswith(name)] for name in TABLE_2_F}
    for name, published in TABLE_2_F.items():
        assert np.all(np.abs(np.log(ours[name]["f"] / published)) < np.log(1.6))
        assert np.all(np.diff(ours[name]["f"]) > 0)
        assert np.all(np.diff(ours[name]["max_yield_t"]) > 0), "the paper's yields fall; the docs say that ours rise"
    assert ours[H]["f"].iloc[0] > ours[K]["f"].iloc[1] > ours[B]["f"].iloc[0]
    assert ours[K]["f"].iloc[2] > ours[B]["f"].iloc[1]


def test_table_3(study):
    table = study("optimal-season").optimal()
    assert np.all(np.abs(np.log(table["f"] / TABLE_3_F)) < np.log(1.6))
    # Each is by summer growth (0.8, 0.5), season (after extrusion, after hatching) and summer M.
    f, risk, yield_t = (table[name].to_numpy().reshape(2, 2, 3) for name in ("f", "risk", "max_yield_t"))
    assert np.all(f[:, 0] < f[:, 1])
    assert np.ptp(f, axis=2).max() == 0
    assert np.ptp(risk, axis=2).max() < 1e-4
    assert (yield_t[:, 0] > yield_t[:, 1]).tolist() == [[True, False, False], [False, False, False]]
    assert np.all(risk[:, 0] > risk[:, 1]), "the paper finds the reverse, as the docs say"


@pytest.mark.parametrize(("name", "heading"), [("optimal-f", "Table 2"), ("optimal-season", "Table 3")])
def test_the_docs_hold_what_the_study_gives(study, name, heading):
    table = study(name).optimal()
    assert not table.pop("on_edge").any()
    assert documented(heading) == pytest.approx(table.to_numpy(), rel=2e-3, abs=6e-4)
