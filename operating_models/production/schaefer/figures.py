"""The figures of a Schaefer fit: those of any production model, and its likelihood profiles."""

from collections.abc import Iterator

from matplotlib.ticker import LogLocator, NullFormatter

from mse.contracts.fit import Fit
from mse.core.plotting import label, new_figure
from mse.fitting.plots import REFERENCE, Named
from mse.fitting.showing import glossary
from mse.language.wording import Language, language_of
from operating_models.production.figures import shared_figures
from operating_models.production.schaefer.fit import LIKELIHOOD_RISE_95

_HIGHEST_RISE = 8


def figures_of(fit: Fit, lang: str = "en") -> Iterator[Named]:
    say = language_of(lang)
    yield from shared_figures(fit, say)
    yield from _profiles(fit, say)


def _profiles(fit: Fit, say: Language) -> Iterator[Named]:
    if not fit.tables["profiles"]["converged"].any():
        return
    profiles = list(fit.tables["profiles"].query("converged").groupby("parameter"))
    figure, axes = new_figure(len(profiles), columns=2)
    for panel, (name, rows) in zip(axes, profiles, strict=True):
        is_shown = (rows["rise"] < _HIGHEST_RISE).rolling(3, center=True, min_periods=1).max() > 0
        panel.plot(rows["value"][is_shown], rows["rise"][is_shown])
        panel.axhline(LIKELIHOOD_RISE_95, color=REFERENCE, linewidth=0.9)
        panel.set(xscale="log", ylim=(0, _HIGHEST_RISE))
        low, high = panel.get_xlim()
        panel.xaxis.set_major_locator(LogLocator(subs=(1,) if high > 40 * low else (1, 2, 5)))
        panel.xaxis.set_major_formatter("{x:,.10g}")
        panel.xaxis.set_minor_formatter(NullFormatter())
        label(panel, glossary.quantity(name, fit.model, say).title, y=say("fit.column.rise"))
    yield "profiles", say("fit.caption.profiles"), figure
