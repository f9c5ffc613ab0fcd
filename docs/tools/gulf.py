"""The hindcasts of the four Gulf areas and the look back from 2007, as the manual shows them."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import mse
from docs.examples import look_back
from docs.examples.look_back import AREAS, CHECKS, UNCERTAINTIES, Area, LookBack
from docs.tools.pages import FIGURES, Tables, store, stored, write_tables

ORIGINS, HORIZON = range(2007, 2022, 2), 6
_DRAWN_ORIGINS, _DRAWN_HORIZON = range(2007, 2022, 4), 4
_SPANS = {"1 year": (1, 1), "2-3 years": (2, 3), "4-6 years": (4, 6)}
_DOTS_PER_INCH = 100


def remake(data: Path, work: Path) -> None:
    """Fit and forecast each area in the folder `work`, keep the values, and rewrite the tables and figures."""
    areas = look_back.fitted_areas(data, work)
    publish(areas, looks_of(areas, work), forecasts_of(areas, work))


def publish(areas: list[Area], looks: list[LookBack], forecasts: pd.DataFrame) -> None:
    store("gulf/skill", skill(forecasts))
    store("gulf/forecasts_from_2007", look_back.forecast_table(looks))
    store("gulf/alarms", look_back.alarm_table(looks))
    _figure(areas, forecasts).savefig(FIGURES / "gulf-hindcasts.png", dpi=_DOTS_PER_INCH)
    look_back.figure_of(looks).savefig(FIGURES / "look-back.png", dpi=_DOTS_PER_INCH)
    write_tables(tables())


def looks_of(areas: list[Area], work: Path) -> list[LookBack]:
    return [look_back.look_back(area, uncertainty, work) for area in areas for uncertainty in UNCERTAINTIES]


def forecasts_of(areas: list[Area], work: Path) -> pd.DataFrame:
    """Forecast the survey of females, for each area and uncertainty."""
    made = []
    for area in areas:
        for uncertainty in UNCERTAINTIES:
            study = area.study(uncertainty)
            hindcast = mse.hindcast(study, work / study["name"], origins=ORIGINS, horizon=HORIZON, data=area.data)
            forecasts = hindcast.forecasts.query("series == 'survey_ssb'")
            made.append(forecasts.assign(area=area.name, uncertainty=uncertainty))
    return pd.concat(made, ignore_index=True)


def skill(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Score the forecasts by area, by years ahead, and all together."""
    groups = {name: forecasts[forecasts["area"] == name] for name in AREAS.values()}
    groups |= {name: forecasts[forecasts["horizon"].between(*span)] for name, span in _SPANS.items()}
    groups["all"] = forecasts
    rows = []
    for group, of_group in groups.items():
        for uncertainty, cases in of_group.groupby("uncertainty"):
            rank = cases["rank"]
            rows.append(
                {
                    "group": group,
                    "uncertainty": uncertainty,
                    "refits": len(cases[["area", "origin"]].drop_duplicates()),
                    "forecasts": len(cases),
                    "cover_90": rank.between(0.05, 0.95).mean(),
                    "cover_50": rank.between(0.25, 0.75).mean(),
                    "under_05": (rank < 0.05).mean(),
                    "mase": cases["log_error"].abs().mean() / cases["no_change_log_error"].abs().mean(),
                    "crps": cases["crps"].mean(),
                    "no_change_crps": cases["no_change_crps"].mean(),
                }
            )
    return pd.DataFrame(rows)


def tables() -> Tables:
    """Write out the kept values."""
    return {
        "docs/validation/gulf-hindcasts.md": {"skill": _skill_table()},
        "docs/validation/look-back.md": {"forecasts": _forecast_table(), "alarms": _alarm_table()},
    }


def _skill_table() -> pd.DataFrame:
    values = stored("gulf/skill")
    shares = {"cover_90": "90% held", "cover_50": "50% held", "under_05": "under 5%"}
    scores = {"mase": "MASE", "crps": "CRPS", "no_change_crps": "CRPS of no change"}
    table = pd.DataFrame(
        {"cases": values["group"], "uncertainty": _code(values["uncertainty"]), "forecasts": values["forecasts"]}
    )
    for column, heading in shares.items():
        table[heading] = values[column].map("{:.0%}".format)
    for column, heading in scores.items():
        table[heading] = values[column].map("{:.2f}".format)
    return table


def _forecast_table() -> pd.DataFrame:
    values = stored("gulf/forecasts_from_2007")
    return pd.DataFrame(
        {
            "area": values["area"],
            "uncertainty": _code(values["uncertainty"]),
            "surveys under the 90% interval": values["under"],
            "within it": values["within"],
            "over it": values["over"],
            "replicates too small for a real catch": values["p_uncaught"].map("{:.0%}".format),
        }
    )


def _alarm_table() -> pd.DataFrame:
    values = stored("gulf/alarms").query("procedure == 'zones'")
    rows = []
    for (area, uncertainty), alarms in values.groupby(["area", "uncertainty"], sort=False):
        row = {"area": area, "uncertainty": f"`{uncertainty}`"}
        for alarm in alarms.set_index("check").loc[list(CHECKS)].itertuples():
            year = "never" if pd.isna(alarm.first_year) else f"{alarm.first_year:.0f}"
            row[f"`{alarm.Index}`"] = f"{year} ({alarm.false_alarm:.0%})"
        rows.append(row)
    return pd.DataFrame(rows)


def _code(names: pd.Series) -> pd.Series:
    return names.map("`{}`".format)


def _figure(areas: list[Area], forecasts: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(9.5, 8.5), layout="constrained")
    grid = figure.subplots(len(areas), 2)
    drawn = forecasts[forecasts["origin"].isin(_DRAWN_ORIGINS) & (forecasts["horizon"] <= _DRAWN_HORIZON)]
    for area, row in zip(areas, grid, strict=True):
        for uncertainty, axes in zip(UNCERTAINTIES, row, strict=True):
            look_back.draw_survey(axes, area, uncertainty)
            axes.set_xlim(left=1999)
            own = drawn[(drawn["area"] == area.name) & (drawn["uncertainty"] == uncertainty)]
            for _, forecast in own.groupby("origin"):
                look_back.draw_fan(axes, forecast)
    look_back.draw_legend(figure, grid[0, 0])
    return figure
