"""The shipped studies' tables and figures, as the manual shows them."""

import shutil
from pathlib import Path

import pandas as pd

import mse
from docs.tools.pages import FIGURES, Tables, store, stored, write_tables

_COMMON = ["p_critical", "mean_ssb_t", "mean_catch_t", "aav"]
_BY_AREA = {
    "p_critical[estuary]": "Estuary",
    "p_critical[sept_iles]": "Sept-Îles",
    "p_critical[anticosti]": "Anticosti",
    "p_critical[esquiman]": "Esquiman",
}
# The period that the manual reports of each study, and its statistics beside the common ones.
SHOWN = {
    "sept-iles": ("all", ["max_p_critical", "added_p_critical"]),
    "sept-iles-rebuilding": ("all", ["t_min", "years_to_rebuild", "p_rebuilt"]),
    "gulf-rules": ("all", []),
    "gulf-intervals": ("all", []),
    "gulf": ("all", [*_BY_AREA, "p_any_critical"]),
    "skagerrak": ("all", []),
    "sfa6": ("all", []),
    "structural": ("all", []),
    "regime-shift": ("after_shift", ["delay"]),
}
_VERDICTS = {"pass": "passes", "fail": "fails", "too_close": "on the line"}
_SEPT_ILES_RULES = {
    "no_fishing": "no fishing",
    "constant_catch": "15,000 t a year",
    "constant_rate": "20% of the stock",
    "zones": "20%, falling to none when critical",
    "zones_steady": "the same, within 15% a year",
    "zones_bold": "35%, falling to none",
}
_AS_FITTED_WEIGHTS = {"base_as_fitted": 0.5, "fragile_as_fitted": 0.25, "poor_as_fitted": 0.25}


def remake(work: Path) -> None:
    """Run each study into the folder `work`, keep its values, and rewrite its tables."""
    for name in SHOWN:
        store(f"studies/{name}", measured(mse.run(name, work / name, page=name == "sept-iles"), name))
    shutil.copyfile(work / "sept-iles" / "figures" / "trade-off.png", FIGURES / "trade-off.png")
    write_tables(tables())


def measured(results: mse.Results, name: str) -> pd.DataFrame:
    """Take from a run what the manual shows, with a row for each scenario and procedure."""
    period, statistics = SHOWN[name]
    rows = results.performance[results.performance["period"] == period].astype({"scenario": str, "procedure": str})
    cells = pd.MultiIndex.from_frame(rows[["scenario", "procedure"]].drop_duplicates())
    wide = rows.pivot(index=["scenario", "procedure"], columns="statistic", values="value")
    wide = wide.loc[cells, _COMMON + statistics].rename_axis(columns=None).reset_index()
    if len(results.verdicts):
        standing = results.standing["verdict"].astype(str)
        wide["verdict"] = wide["procedure"].map(standing).where(wide["scenario"] == results.overall)
    return wide


def tables() -> Tables:
    """Write out the kept values."""
    return {
        "README.md": {"sept-iles": _sept_iles()},
        "docs/start/shipped-studies.md": {
            "sept-iles": _both_kinds_of_risk(),
            "sept-iles-rebuilding": _rebuilding(),
            "gulf": _gulf(),
            "skagerrak": _risk_by_scenario("skagerrak"),
            "sfa6": _risk_by_scenario("sfa6"),
            "regime-shift": _regime_shift(),
        },
        "docs/validation/verification.md": {name: _averages(name) for name in ("gulf-rules", "gulf-intervals")},
    }


def _sept_iles() -> pd.DataFrame:
    values = _values("sept-iles")
    average = values.loc["weighted_average"]
    columns = {
        "rule": average.index.map(_SEPT_ILES_RULES),
        "verdict": average["verdict"].map(_VERDICTS),
        "years critical": average["p_critical"].map(_fine_share),
        "worst year": values.loc["worst_case", "max_p_critical"].map(_fine_share),
        "mean catch (t)": average["mean_catch_t"].map(_tonnes),
    }
    return _labelled(columns, "procedure")


def _both_kinds_of_risk() -> pd.DataFrame:
    values = _values("sept-iles")
    calibrated = values.loc["weighted_average"]
    as_fitted = sum(weight * values.loc[name, _COMMON] for name, weight in _AS_FITTED_WEIGHTS.items())
    columns = {
        "years critical, as fitted": as_fitted["p_critical"].map(_fine_share),
        "calibrated": calibrated["p_critical"].map(_fine_share),
        "mean catch (t), as fitted": as_fitted["mean_catch_t"].map(_tonnes),
        "calibrated (t)": calibrated["mean_catch_t"].map(_tonnes),
    }
    return _labelled(columns, "procedure")


def _rebuilding() -> pd.DataFrame:
    values = _values("sept-iles-rebuilding").drop(["weighted_average", "worst_case"], level="scenario").swaplevel()
    unfished, zones = values.loc["no_fishing"], values.loc["zones"]
    columns = {
        "T_min": zones["t_min"].map(_years),
        "unfished, at the target in 2048": unfished["p_rebuilt"].map(_share),
        "years under `zones`": zones["years_to_rebuild"].map(_years),
        "its mean catch (t)": zones["mean_catch_t"].map(_tonnes),
        "years under `constant_rate`": values.loc["constant_rate", "years_to_rebuild"].map(_years),
    }
    return _labelled(columns, "scenario")


def _gulf() -> pd.DataFrame:
    average = _values("gulf").loc["weighted_average"]
    headings = _BY_AREA | {"p_any_critical": "any area", "p_critical": "the total"}
    columns = {heading: average[statistic].map(_share) for statistic, heading in headings.items()}
    columns |= {"mean catch (t)": average["mean_catch_t"].map(_tonnes), "verdict": average["verdict"].map(_VERDICTS)}
    return _labelled(columns, "procedure")


def _risk_by_scenario(name: str) -> pd.DataFrame:
    values = _values(name)
    scenarios = values.index.unique("scenario").drop(["weighted_average", "worst_case"])
    average = values.loc["weighted_average"]
    columns = {f"`{scenario}`": values.loc[scenario, "p_critical"].map(_share) for scenario in scenarios}
    columns |= {"mean catch (t)": average["mean_catch_t"].map(_tonnes), "change in catch": average["aav"].map(_share)}
    return _labelled(columns, "procedure")


def _regime_shift() -> pd.DataFrame:
    values = _values("regime-shift")
    columns = {}
    for shift in ("recruitment", "predation"):
        rows = values.loc[f"{shift}_shift"]
        columns[f"{shift}: delay"] = rows["delay"].map("{:.1f}".format)
        columns[f"{shift}: years critical"] = rows["p_critical"].map(_share)
        columns[f"{shift}: catch (t)"] = rows["mean_catch_t"].map(_tonnes)
    return _labelled(columns, "assessment")


def _averages(name: str) -> pd.DataFrame:
    average = _values(name).loc["weighted_average"]
    columns = {
        "mean SSB (t)": average["mean_ssb_t"].map(_tonnes),
        "years critical": average["p_critical"].map(_share),
        "mean catch (t)": average["mean_catch_t"].map(_tonnes),
        "change in catch": average["aav"].map(_share),
    }
    return _labelled(columns, "procedure")


def _values(name: str) -> pd.DataFrame:
    return stored(f"studies/{name}").set_index(["scenario", "procedure"])


def _labelled(columns: dict[str, pd.Series], heading: str) -> pd.DataFrame:
    """Join columns, with the names of their rows as the first."""
    table = pd.DataFrame(columns)
    table.insert(0, heading, [f"`{name}`" for name in table.index])
    return table


def _share(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def _fine_share(share: float) -> str:
    return f"{share:.1%}"


def _tonnes(tonnes: float) -> str:
    """Round to three figures, and to no less than ten tonnes."""
    return f"{round(tonnes, -2 if tonnes >= 10_000 else -1):,.0f}"


def _years(years: float) -> str:
    return "not reached" if pd.isna(years) else f"{years:.0f}"
