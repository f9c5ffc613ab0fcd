"""Each series' observations against their simulated ranges."""

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mse.advice.circumstances import Circumstances
from mse.core.colours import BLUE, INK, VERMILION
from mse.core.plotting import label, new_figure
from mse.language.wording import Language


def ranges(circumstances: Circumstances, say: Language) -> Figure:
    """On a log scale where it can be, since an alarm is most often a value below a lower bound that is small."""
    by_series = circumstances.table.groupby("series", sort=False)
    figure, panels = new_figure(len(by_series), columns=min(len(by_series), 2), panel_height_in=3.2)
    for axes, (name, rows) in zip(panels, by_series, strict=True):
        known = rows.dropna(subset="lower")
        axes.fill_between(
            known["year"], known["lower"], known["upper"], color=BLUE, alpha=0.2, lw=0, label=say("alarm.range")
        )
        axes.plot(known["year"], known["median"], color=BLUE, lw=1.2, label=say("alarm.median"))
        inside, outside = rows[~rows["outside"]], rows[rows["outside"]]
        axes.plot(inside["year"], inside["observed"], "o", color=INK, ms=4, label=say("alarm.observed"))
        axes.plot(outside["year"], outside["observed"], "X", color=VERMILION, ms=7, label=say("alarm.outside"))
        central = rows[["observed", "median"]].stack()
        if central.min() > 0 and rows["upper"].max() > 10 * rows["lower"].min():
            axes.set_yscale("log")
            axes.minorticks_off()
            axes.set_ylim(
                max(central.min() / 30, min(rows["lower"].min(), central.min()) / 1.5),
                1.5 * max(rows["upper"].max(), central.max()),
            )
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda value, _: say.exact(value) if abs(value) < 1e7 else f"{value:.3g}")
        )
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))
        label(axes, str(name)[:45])
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="lower center",
        ncols=4,
        fontsize=8.5,
        frameon=False,
        borderaxespad=0.1,
    )
    return figure
