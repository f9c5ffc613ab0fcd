"""The calibration plot: how often the real value fell under each stated quantile."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from benchmarks.calibration.ram import HORIZONS
from mse.core.colours import BLUE, MUTED, VERMILION
from mse.core.plotting import label, new_figure, save_figure

_STYLES = {"as_fitted": (VERMILION, "--"), "calibrated": (BLUE, "-")}


def save_plot(record: pd.DataFrame, target: Path) -> None:
    quantities = list(record["quantity"].unique())
    panels = [(quantity, horizon) for quantity in quantities for horizon in HORIZONS]
    figure, axes = new_figure(len(panels), columns=len(HORIZONS), panel_height_in=3.0)
    stated = np.linspace(0.01, 0.99, 99)
    for panel, (quantity, horizon) in zip(axes, panels, strict=True):
        panel.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, label="risks come true")
        rows = record[(record["quantity"] == quantity) & (record["horizon"] == horizon)]
        for uncertainty, forecasts in rows.groupby("uncertainty"):
            colour, dashes = _STYLES[str(uncertainty)]
            happened = np.mean(forecasts["rank"].to_numpy()[:, None] < stated, axis=0)
            panel.plot(stated, happened, dashes, color=colour, linewidth=1.8, label=uncertainty)
        label(panel, f"{quantity.capitalize()}, {horizon} years", x="Stated risk of a lower value", y="Happened")
        panel.set(xlim=(0, 1), ylim=(0, 1))
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
    axes[0].legend(frameon=False, fontsize=8.5, loc="upper left")
    save_figure(figure, target)
