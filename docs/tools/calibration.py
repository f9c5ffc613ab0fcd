"""The calibration record, as the manual shows it."""

from pathlib import Path

import pandas as pd

from benchmarks.calibration.learning import shipped_drift
from benchmarks.calibration.plot import save_plot
from benchmarks.calibration.record import scored, summary
from docs.tools.pages import FIGURES, Tables, store, stored, write_tables


def remake(ram: Path) -> None:
    """Forecast the stocks of a folder under the shipped figures, and rewrite the tables and the plot."""
    publish(scored(ram, shipped_drift, workers=-1))


def publish(record: pd.DataFrame) -> None:
    store("calibration", measured(record))
    save_plot(record.sort_values("quantity", ascending=False), FIGURES / "calibration.png")
    write_tables(tables())


def measured(record: pd.DataFrame) -> pd.DataFrame:
    """Summarise a record, for all stocks and for invertebrates apart."""
    groups = {"all": summary(record), "invertebrates": summary(record[record["invertebrate"]])}
    return pd.concat(groups, names=["group"]).reset_index()


def tables() -> Tables:
    """Write out the kept values."""
    return {"docs/validation/calibration.md": {name: _table(name) for name in ("all", "invertebrates")}}


def _table(group: str) -> pd.DataFrame:
    """Give each score as fitted, and then calibrated."""
    values = stored("calibration").set_index(["group", "uncertainty", "quantity", "horizon"]).sort_index()
    plain, calibrated = values.loc[group, "as_fitted"], values.loc[group, "calibrated"]
    table = pd.DataFrame({"cases": plain["cases"], "stocks": plain["stocks"]})
    forms = {
        "held_90": ("90% held", "{:.0%}"),
        "held_50": ("50% held", "{:.0%}"),
        "under_5": ("under the 5% line", "{:.1%}"),
        "crps": ("CRPS", "{:.3f}"),
    }
    for column, (heading, form) in forms.items():
        table[heading] = plain[column].map(form.format) + " → **" + calibrated[column].map(form.format) + "**"
    return table.loc[["recruitment", "biomass"]].rename_axis(["forecast", "years"]).reset_index()
