"""Stand in 2007 in each of the four Gulf areas: forecast the later surveys, and see when each alarm rings.

python docs/examples/look_back.py DATA_DIR [--figure FILE.png]
"""

import argparse
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import mse

AREAS = {"estuary": "Estuary", "sept-iles": "Sept-Îles", "anticosti": "Anticosti", "esquiman": "Esquiman"}
UNCERTAINTIES = ("as_fitted", "calibrated")
CHECKS = ("joint", "yearly", "lrp", "lowest", "catch")
ORIGIN, LAST = 2007, 2023
BLUE, VERMILION, INK, MUTED = "#0072b2", "#d55e00", "#1c2733", "#5b6875"


@dataclass(frozen=True)
class Area:
    """An area's data of 1990-2023, and the folder of its fit to the years up to 2007."""

    name: str
    data: Path
    fit: Path

    def study(self, uncertainty: str) -> dict[str, Any]:
        """The fit as it stands, with the rule `zones` of the shipped study, and the real catches as another."""
        catch_t = mse.read_stock(self.data).catch.groupby("year")["catch_t"].sum()
        return {
            "format": 2,
            "name": f"{self.name} {uncertainty}",
            "operating_model": {"type": "spam", "fit": str(self.fit), "uncertainty": uncertainty},
            "reference_points": {"period": [1996, 2002]},
            "procedures": {
                "zones": {"rule": {"type": "dfo_zones", "rate": 0.2}},
                "landed": {"rule": {"type": "catch_series", "tac_t": catch_t.loc[ORIGIN + 1 :].tolist()}},
            },
        }

    def survey_t(self) -> pd.Series:
        index = mse.read_stock(self.data).index
        return index[index["series"] == "survey_female"].set_index("year")["value"]


@dataclass(frozen=True)
class LookBack:
    """`forecast` is that of the survey of females under the real catches. `alarms` are by procedure."""

    area: Area
    uncertainty: str
    forecast: pd.DataFrame
    alarms: dict[str, Any]


def fitted_areas(data: Path, work: Path) -> list[Area]:
    """Fit each area to a copy of its data that ends in 2007."""
    areas = []
    for key, name in AREAS.items():
        whole, early = data / f"{key}-1990-2023", work / f"{key}-data"
        early.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(whole / "stock.toml", early / "stock.toml")
        for file in whole.glob("*.csv"):
            table = pd.read_csv(file)
            table[table["year"] <= ORIGIN].to_csv(early / file.name, index=False)
        mse.fit("spam", early, work / f"{key}-fit", workers=1)
        areas.append(Area(name, whole, work / f"{key}-fit"))
    return areas


def alarms_of(area: Area, study: dict[str, Any], work: Path) -> dict[str, Any]:
    """Check the later data against each procedure. The check simulates for itself, so a small run will do."""
    run = mse.run(study, work / study["name"], replicates=10, page=False, progress=False)
    return {
        name: mse.advise(study, name, area.data, year=LAST + 1, run=run, previous_tac_t=0).circumstances
        for name in study["procedures"]
    }


def look_back(area: Area, uncertainty: str, work: Path) -> LookBack:
    study = area.study(uncertainty)
    hindcast = mse.hindcast(
        study, work / study["name"], origins=[ORIGIN], horizon=LAST - ORIGIN, data=area.data, progress=False
    )
    forecast = hindcast.forecasts.query("series == 'survey_ssb'")
    return LookBack(area, uncertainty, forecast, alarms_of(area, study, work))


def forecast_table(looks: list[LookBack]) -> pd.DataFrame:
    """Count the later surveys that lay under, within and over each forecast's 90% interval."""
    rows = []
    for look in looks:
        rank = look.forecast["rank"]
        rows.append(
            {
                "area": look.area.name,
                "uncertainty": look.uncertainty,
                "under": (rank < 0.05).sum(),
                "within": rank.between(0.05, 0.95).sum(),
                "over": (rank > 0.95).sum(),
                "p_uncaught": look.forecast["p_uncaught"].iloc[-1],
            }
        )
    return pd.DataFrame(rows)


def alarm_table(looks: list[LookBack]) -> pd.DataFrame:
    """Give the first year of each alarm, and its chance of ringing by 2023 on a stock like the model's."""
    rows = []
    for look in looks:
        for procedure, alarms in look.alarms.items():
            labels = {"area": look.area.name, "uncertainty": look.uncertainty, "procedure": procedure}
            for check in CHECKS:
                found = alarms.checks.loc[check]
                first_year = float("nan") if pd.isna(found["first_year"]) else float(found["first_year"])
                rows.append(
                    {**labels, "check": check, "first_year": first_year, "false_alarm": found["false_alarm_to_date"]}
                )
    return pd.DataFrame(rows)


def draw_fan(axes: Axes, forecast: pd.DataFrame) -> None:
    years = forecast["year"]
    axes.fill_between(years, forecast["q05"], forecast["q95"], color=BLUE, alpha=0.18, lw=0, label="90% interval")
    axes.fill_between(years, forecast["q25"], forecast["q75"], color=BLUE, alpha=0.3, lw=0, label="50% interval")
    axes.plot(years, forecast["q50"], color=BLUE, lw=1.6, label="median")
    outside = forecast[~forecast["rank"].between(0.05, 0.95)]
    axes.plot(outside["year"], outside["observed"], "D", color=VERMILION, ms=4.5, zorder=4, label="outside the 90%")


def draw_survey(axes: Axes, area: Area, uncertainty: str) -> None:
    survey_t = area.survey_t()
    axes.plot(survey_t, "o", color=INK, ms=3, zorder=3, label="survey of females (t)")
    axes.set(yscale="log", ylim=(survey_t.min() / 10, survey_t.max() * 10), xlim=(1989, LAST + 1))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    axes.tick_params(colors=MUTED, labelsize=8.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(f"{area.name}, {uncertainty}", loc="left", fontsize=10, fontweight="bold", color=INK)


def draw_legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    keys = dict(zip(labels, handles, strict=True))
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=len(keys), fontsize=8.5, frameon=False)


def figure_of(looks: list[LookBack]) -> Figure:
    """For each area and uncertainty, the fan, and under it the years in which each alarm rings under `zones`."""
    figure = Figure(figsize=(9.5, 11.5), layout="constrained")
    grid = figure.subplots(2 * len(AREAS), 2, sharex=True, height_ratios=[2.4, 1] * len(AREAS))
    for look, fan, strip in zip(looks, grid[0::2].flat, grid[1::2].flat, strict=True):
        draw_survey(fan, look.area, look.uncertainty)
        draw_fan(fan, look.forecast)
        history = look.alarms["zones"].history
        for row, check in enumerate(CHECKS):
            years = history.loc[(history["check"] == check) & history["rings"], "year"].unique()
            strip.plot([ORIGIN + 1, LAST], [row, row], color=MUTED, lw=0.4)
            strip.plot(years, [row] * len(years), "s", color=VERMILION, ms=4.5)
            first = years.min() if len(years) else "never"
            strip.text(ORIGIN, row, f"{check} alarm: {first}", ha="right", va="center", fontsize=8, color=INK)
        strip.set(ylim=(len(CHECKS) - 0.3, -0.6), yticks=[])
        strip.tick_params(colors=MUTED, labelsize=8.5, labelbottom=True)
        strip.spines[["top", "right", "left"]].set_visible(False)
    draw_legend(figure, grid[0, 0])
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the four areas' stocks")
    parser.add_argument("--figure", type=Path, help="where to draw the fans and the alarms")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        areas = fitted_areas(arguments.data, work)
        looks = [look_back(area, uncertainty, work) for area in areas for uncertainty in UNCERTAINTIES]
    for table in (forecast_table(looks), alarm_table(looks)):
        print(table.round(2).to_string(index=False), end="\n\n")
    if arguments.figure:
        figure_of(looks).savefig(arguments.figure, dpi=110)


if __name__ == "__main__":
    main()
