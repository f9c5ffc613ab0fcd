import pickle
import re
import subprocess
import sys
from dataclasses import replace

import pytest

import mse
from mse import InputError
from mse.core.plugins import installed, shipped
from mse.loop.trial import trial
from mse.loop.world import World
from mse.study import listing
from mse.study.load import load_study

RULE = '[procedures.a]\nrule = { type = "dfo_zones" }\n'


def command(*arguments, folder):
    return subprocess.run([sys.executable, "-m", "mse", *arguments], cwd=folder, capture_output=True, encoding="utf-8")


def written(folder, text, **files):
    for name, source in files.items():
        (folder / f"{name}.py").write_text(source, encoding="utf-8")
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicats = 5\n" + RULE, "replicats: unknown key. Did you mean 'replicates'?"),
        ("replicates = 0\n" + RULE, "replicates: should be greater than or equal to 1 (found 0)"),
        ("years = true\n" + RULE, "years: should be a valid integer (found true)"),
        ("format = 3\n" + RULE, "format: 3 is newer than 2. Upgrade"),
        ("seed = 1", "there is no procedure to test"),
        (RULE + "max_chnage = 0.1", "procedures.a.max_chnage: unknown key. Did you mean 'max_change'?"),
        (RULE + "max_change = 15", "procedures.a.max_change: should be a share, at most 4: 15% is 0.15 (found 15)"),
        (RULE + "percentile = 0.25", "procedures.a.percentile: should be from 1 to 99"),
        (RULE + "[reference_points]\nlrp = 5000\nusr = 20000", "reference_points.lrp: should be a share"),
        (RULE + "[fishery]\nbias = 110", "fishery.bias: should be less than or equal to 10"),
        (RULE + "[operating_model]\nrecruitment.multiplier = 1e300", "multiplier: should be a factor of at most"),
        (RULE + "[scenarios.b]\nweight = 1e308", "scenarios.b.weight: should be less than or equal to"),
        (RULE + "[observation]\nsurvey.bias = 1e300", "observation.survey.bias: should be less than or equal to"),
        (RULE + "floor_t = 2\nceiling_t = 1", "procedures.a: floor_t should not be above ceiling_t"),
        (RULE.replace('"dfo_zones"', '"dfo_zone"'), "procedures.a.rule.type: 'dfo_zone' is not among the rules. Did"),
        (RULE.replace(" }", ", rat = 1 }"), "procedures.a.rule.rat: unknown key. Did you mean 'rate'?"),
        (RULE.replace(" }", ", rate = 20 }"), "procedures.a.rule.rate: should be less than or equal to 2 (found 20)"),
        (RULE.replace(" }", ", rate = nan }"), "procedures.a.rule.rate: should be a finite number"),
        (RULE.replace("dfo_zones", "constant_catch"), "procedures.a.rule.tac_t: is required but missing"),
        (RULE.replace("dfo_zones", "absent.py:rule"), "absent.py: no such file"),
        ("[procedures.a]\nmax_change = 0.1", "procedures.a: has no rule"),
        ("procedures = 3", "procedures: should be a table"),
        (RULE + '[operating_model]\nfit = "sept-ile"', "operating_model.fit: 'sept-ile' is neither a folder"),
        (RULE + '[operating_model]\nfit = "sfa6"', 'cannot start the spam model. Set type = "production"'),
        (RULE + "[scenarios.b]\noperating_model.max_ff = 1", "scenarios.b.operating_model.max_ff: unknown key"),
        (RULE + "[fishery]\ncv = -1\n[scenarios.b]\nfishery.bias = 1", "study.toml: fishery.cv: should be greater"),
        (RULE + "[reference_points]\nlrp = 0.9", "lrp (0.9) should be below usr (0.8)"),
        (RULE + "[reference_points]\nperiod = [1980, 1995]", "reference_points.period: 1980-1995 lies outside"),
        (RULE + "[scenarios.b]\noperating_model.recruitment.steepnes = 1", "Did you mean 'steepness'?"),
        (RULE + '[scenarios.b]\noperating_model.closed_seasons = ["x"]', "scenarios.b.operating_model.closed_seasons"),
    ],
)
def test_a_mistake_names_file_place_and_cause(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        trial(load_study(written(tmp_path, text)))
    assert message in str(caught.value)
    assert str(caught.value).startswith(str(tmp_path / "study.toml"))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def rule(situation):\n  return (", "mine.py: line 2: not valid Python"),
        ("import absent_package", "ModuleNotFoundError"),
        ("import sys\nsys.exit(1)", "failed to load"),
        ("def rules(situation): ...", "defines no 'rule'. Did you mean 'rules'?"),
        ("rule = 3", "is not a function"),
        ("def rule(): ...", "first argument"),
        ("def rule(situation):\n    return situation.estimate.sbb_t", r"line 2, in rule"),
    ],
)
def test_a_broken_rule_file_is_explained(tmp_path, source, message):
    with pytest.raises(InputError) as caught:
        trial(load_study(written(tmp_path, RULE.replace("dfo_zones", "mine.py:rule"), mine=source)))
    assert message in str(caught.value)


def test_a_rule_travels_with_the_files_that_it_imports(tmp_path):
    source = "from sizes import TAC\ndef rule(situation, *, extra=0, **more):\n    return TAC + extra + more['x']"
    study = written(tmp_path, RULE.replace('"dfo_zones"', '"mine.py:rule", x = 1'), mine=source, sizes="TAC = 5")
    procedure = load_study(study).procedures["a"]
    (tmp_path / "sizes.py").write_text("TAC = 6")
    assert load_study(study).procedures["a"].digest != procedure.digest
    script = "import pickle, sys; p = pickle.load(sys.stdin.buffer).rule; print(p.plugin.load()(None, **p.settings))"
    elsewhere = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(procedure), capture_output=True)
    assert elsewhere.stdout.strip() == b"6"


def test_the_command_line_exits_with_2_and_no_traceback(tmp_path):
    written(tmp_path, "replicats = 5\n" + RULE)
    done = command("run", "study.toml", folder=tmp_path)
    assert (done.returncode, done.stderr) == (
        2,
        "error: study.toml: replicats: unknown key. Did you mean 'replicates'?\n",
    )
    assert not (tmp_path / "results").exists()


def test_init_writes_a_study_that_runs_and_overwrites_nothing(tmp_path):
    study = mse.init(tmp_path / "new")
    results = mse.run(study, tmp_path / "out", replicates=5, workers=1, page=False, progress=False)
    assert not results.partial
    assert "mine" in set(results.performance["procedure"])
    with pytest.raises(InputError, match="already exists"):
        mse.init(tmp_path / "new")


def test_the_starter_study_takes_a_fit_of_other_years(tmp_path):
    study = mse.init(tmp_path)
    text = study.read_text(encoding="utf-8").replace('fit = "sept-iles"', 'fit = "esquiman-2023"')
    study.write_text(text, encoding="utf-8")
    assert mse.check(study).cells == 9


def test_keywords_are_read_in_any_case_and_with_stray_spaces(tmp_path):
    text = """
        operating_model = { type = "<spam>", fit = "<sept-iles>", max_f = 2 }
        reference_points.basis = "<unfished>"
        [scenarios.a]
        set = "<robustness>"
        operating_model.type = "spam"
        operating_model.recruitment.curve = "<ricker>"
        operating_model.growth_k_multiplier = [{ type = "<step>", year = 2010, value = 2 }]
        [procedures.a]
        assessment = "<smoothed_index>"
        rule = { type = "<nafo>", edge = "<upper>" }
        waive_in = ["<critical>", "<cautious>"]
        max_change = 0.1
    """

    def read(spelt):
        study = load_study(written(tmp_path, re.sub("<(.*?)>", lambda word: spelt(word[1]), text)))
        scenario = study.scenarios["a"]
        settings = scenario.model_settings.model_dump(exclude={"fit"}), scenario.reference_points, scenario.set
        return scenario.model.name, scenario.fit.digest, settings, study.procedures["a"].digest

    assert read(lambda word: f" {word.title()} ") == read(str.upper) == read(str)


def test_the_catalogue_describes_every_part_and_setting():
    entries = mse.catalogue()
    assert {entry.name for entry in entries if entry.shelf == "rules"} == set(installed("rules"))
    assert {entry.name for entry in entries if entry.shelf == "studies"} == set(shipped("studies"))
    assert [entry.name for entry in entries if not entry.summary] == []
    assert [(entry.name, key) for entry in entries for key, _, meaning in entry.settings if not meaning] == []
    assert mse.catalogue("dfo_zones")[0].settings[0][:2] == ("rate", "0.2")
    assert "illustrative" in mse.catalogue("northern_shrimp")[0].summary


def test_the_catalogue_gives_a_parameter_its_own_meaning_and_default_prior():
    (fitter,) = [entry for entry in mse.catalogue("length") if entry.shelf == "fitters"]
    assert ("f_autocorrelation", "{ lower = 0.1, upper = 0.9 }", "Of log F.") in fitter.settings
    assert "sampler.draws" in [key for key, _, _ in fitter.settings]


def test_the_stored_overview_is_used_only_while_nothing_has_changed(tmp_path, monkeypatch):
    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path))
    fresh = listing.listing(None, 80)
    assert all(f"  {entry.name}" in fresh for entry in mse.catalogue())
    with (tmp_path / "list.txt").open("a", encoding="utf-8") as stored:
        stored.write("!")
    assert listing.listing(None, 80) == fresh + "!"
    monkeypatch.setattr(listing, "package_digest", lambda package: "edited")
    assert listing.listing(None, 80) == fresh


def test_help_and_list_import_nothing_heavy(tmp_path):
    heavy = {"numba", "pandas", "scipy", "pyarrow", "matplotlib"}
    script = f"import sys, mse.cli, mse; mse.catalogue(); print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).stdout.strip() == b"set()"


def test_a_scenario_can_fit_the_model_again(tmp_path, monkeypatch):
    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path))
    refit = {"biology": {"natural_mortality": 0.8}, "spam": {"starts": 1, "draws": 20}}
    study = {"operating_model": {"data": "simulated", "refit": refit}, "procedures": {"a": {"rule": "no_fishing"}}}
    first, again = (load_study(study).scenarios["base"] for _ in range(2))
    assert first.fit.ensemble["natural_mortality"][0].mean() == pytest.approx(0.8, rel=0.1)
    assert first.digest == again.digest
    assert len(list((tmp_path / "refits").iterdir())) == 1


def test_a_users_function_may_have_an_infinite_setting(tmp_path):
    source = (
        "import math\n"
        "def rule(situation, *, ceiling_t=math.inf, spare=0):\n    return min(ceiling_t, 500)\n"
        "def peak(trajectories, *, above_t=-math.inf):\n    return (trajectories.catch_t > above_t).mean(axis=0)"
    )
    text = RULE.replace('"dfo_zones"', '"mine.py:rule", spare = nan')
    text += '[statistics.peak]\ntype = "mine.py:peak"\nbetter = "higher"'
    results = mse.run(written(tmp_path, text, mine=source), tmp_path / "out", replicates=2, page=False, progress=False)
    assert set(results.trajectories()["tac_t"]) == {500}
    assert results.study["procedures"]["a"]["rule"]["ceiling_t"] == "Infinity"


def test_the_data_of_another_stock_are_refused():
    study = {
        "operating_model": {"type": "production", "fit": "sfa6", "data": "simulated"},
        "procedures": {"a": {"rule": "dfo_zones"}},
    }
    with pytest.raises(InputError, match=r"operating_model\.data: its series 'catch' averages 0\.\d+ times the fit"):
        trial(load_study(study))


def test_a_series_that_the_data_lack_is_noted():
    stock = mse.read_stock("simulated")
    scenario = load_study({"procedures": {"a": {"rule": "dfo_zones"}}}).scenarios["base"]

    def notes(stock):
        return " ".join(World(replace(scenario, fit=replace(scenario.fit, stock=stock)), 1).notes)

    assert "The data give no" not in notes(stock)
    assert "The data give no cpue." in notes(replace(stock, catch=stock.catch.assign(effort_h=float("nan"))))


@pytest.mark.parametrize(
    ("refit", "message"),
    [
        ({"biology": {"natural_mortality": 0.7}}, "refit.biology: is not read by the production model"),
        ({"spam": {"starts": 1}}, "refit.spam: is a setting of another model"),
    ],
)
def test_a_refit_that_the_model_would_ignore_is_refused(refit, message):
    world = {"type": "production", "fit": "sfa6", "data": "simulated", "refit": refit}
    with pytest.raises(InputError, match=message):
        load_study({"operating_model": world, "procedures": {"a": {"rule": "no_fishing"}}})
