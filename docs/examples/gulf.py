"""Hindcast the four Gulf areas, and remake the tables and figures of the pages on hindcasts and the look back.

python -m docs.examples.gulf ../shared/data
"""

import argparse
import re
import tempfile
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import mse
from docs.examples import look_back
from docs.examples.look_back import AREAS, UNCERTAINTIES, Area

DOCS = Path(__file__).parents[1]
ORIGINS, HORIZON = range(2007, 2022, 2), 6
DRAWN_ORIGINS, DRAWN_HORIZON = range(2007, 2022, 4), 4


def forecasts_of(areas: list[Area], work: Path) -> pd.DataFrame:
    """The forecasts of the survey of females, for each area and uncertainty."""
    tables = []
    for area in areas:
        for uncertainty in UNCERTAINTIES:
            study = area.study(uncertainty)
            hindcast = mse.hindcast(study, work / study["name"], origins=ORIGINS, horizon=HORIZON, data=area.data)
            forecasts = hindcast.forecasts.query("series == 'survey_ssb'")
            tables.append(forecasts.assign(area=area.name, uncertainty=uncertainty))
    return pd.concat(tables, ignore_index=True)


def skill_table(forecasts: pd.DataFrame, by: str) -> pd.DataFrame:
    rows = []
    for (group, uncertainty), cases in forecasts.groupby([by, "uncertainty"], observed=True):
        rank = cases["rank"]
        rows.append(
            {
                by: group,
                "uncertainty": f"`{uncertainty}`",
                "refits": len(cases[["area", "origin"]].drop_duplicates()),
                "forecasts": len(cases),
                "90% held": f"{rank.between(0.05, 0.95).mean():.0%}",
                "50% held": f"{rank.between(0.25, 0.75).mean():.0%}",
                "under 5%": f"{(rank < 0.05).mean():.0%}",
                "MASE": f"{cases['log_error'].abs().mean() / cases['no_change_log_error'].abs().mean():.2f}",
                "CRPS": f"{cases['crps'].mean():.2f}",
                "CRPS of no change": f"{cases['no_change_crps'].mean():.2f}",
            }
        )
    return pd.DataFrame(rows)


def tables_of(forecasts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    with_total = pd.concat([forecasts, forecasts])
    groups = [*forecasts["area"], *["all four"] * len(forecasts)]
    with_total["group"] = pd.Categorical(groups, [*AREAS.values(), "all four"])
    spans = pd.cut(forecasts["horizon"], [0, 1, 3, 6], labels=["1", "2-3", "4-6"])
    return {
        "areas": skill_table(with_total, "group").rename(columns={"group": "area"}),
        "horizons": skill_table(forecasts.assign(**{"years ahead": spans}), "years ahead").drop(columns="refits"),
    }


def figure_of(areas: list[Area], forecasts: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(9.5, 8.5), layout="constrained")
    grid = figure.subplots(len(areas), 2)
    drawn = forecasts[forecasts["origin"].isin(DRAWN_ORIGINS) & (forecasts["horizon"] <= DRAWN_HORIZON)]
    for area, row in zip(areas, grid, strict=True):
        for uncertainty, axes in zip(UNCERTAINTIES, row, strict=True):
            look_back.draw_survey(axes, area, uncertainty)
            axes.set_xlim(left=1999)
            own = drawn[(drawn["area"] == area.name) & (drawn["uncertainty"] == uncertainty)]
            for _, forecast in own.groupby("origin"):
                look_back.draw_fan(axes, forecast)
    look_back.draw_legend(figure, grid[0, 0])
    return figure


def with_tables(page: str, tables: dict[str, pd.DataFrame]) -> str:
    """Replace the table under each comment `<!-- table: NAME -->` of a page."""
    for name, table in tables.items():
        rows = [list(table.columns), ["---"] * table.shape[1], *table.astype(str).to_numpy().tolist()]
        text = "".join(f"| {' | '.join(row)} |\n" for row in rows)
        page, count = re.subn(rf"(<!-- table: {name} -->\n)(?:\|.*\n)*", rf"\g<1>{text}", page)
        if count != 1:
            raise ValueError(f"the page has {count} places for the table '{name}'")
    return page


def remade(data: Path) -> tuple[dict[Path, str], dict[Path, Figure]]:
    """The text of each page, and each figure."""
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        areas = look_back.fitted_areas(data, work)
        forecasts = forecasts_of(areas, work)
        looks = [look_back.look_back(area, uncertainty, work) for area in areas for uncertainty in UNCERTAINTIES]
        tables = {
            DOCS / "guides/hindcast.md": tables_of(forecasts),
            DOCS / "validation/look-back.md": look_back.tables_of(looks, work),
        }
    figures = {"gulf-hindcasts.png": figure_of(areas, forecasts), "look-back.png": look_back.figure_of(looks)}
    pages = {page: with_tables(page.read_text(encoding="utf-8"), tables[page]) for page in tables}
    return pages, {DOCS / "figures" / name: figure for name, figure in figures.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the four areas' stocks")
    pages, figures = remade(parser.parse_args().data)
    for page, text in pages.items():
        page.write_text(text, encoding="utf-8", newline="\n")
    for file, figure in figures.items():
        figure.savefig(file, dpi=110)


if __name__ == "__main__":
    main()
