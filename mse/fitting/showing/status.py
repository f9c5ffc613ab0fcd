"""The state of the stock in a few sentences, from whichever of the standard estimates a fit has."""

from typing import Any

import pandas as pd

from mse.contracts.fit import Fit
from mse.fitting.showing.numbers import amount, chance, interval
from mse.language.wording import NO_BREAK, Language

_TREND_YEARS = 5
_LEVEL = 0.05
"""A smaller change is no trend."""


def status_paragraphs(fit: Fit, say: Language) -> list[str]:
    """Write a paragraph each on the stock's size, on its biomass against B_MSY, and on fishing mortality."""
    paragraphs = (_size(fit, say), _against_b_msy(fit, say), _fishing(fit, say))
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def _size(fit: Fit, say: Language) -> list[str]:
    name = next((name for name in ("ssb_t", "biomass_t") if len(_yearly(fit, name))), None)
    if name is None:
        return []
    rows = _yearly(fit, name)
    last = _last(rows, say)
    in_tonnes = {key: f"{last[key]}{NO_BREAK}t" for key in ("value", "interval")}
    sentences = [say(_key(fit, name, rows, say), year=last["year"], **in_tonnes)]
    sizes_t = rows["value"]
    if len(sizes_t) > 1 and (sizes_t > 0).all():
        sentences += _against_its_past(sizes_t, say) + _trend(sizes_t, say)
    return sentences


def _key(fit: Fit, name: str, rows: pd.DataFrame, say: Language) -> str:
    """Choose a quantity's sentence. A model may have its own, and another for an estimate without an interval."""
    own = f"fit.status_of.{fit.model}.{name}"
    if pd.isna(rows["lower"].iloc[-1]):
        own += "_alone"
    return own if own in say.words else f"fit.status.{name}"


def _against_its_past(sizes_t: "pd.Series[float]", say: Language) -> list[str]:
    last_t = sizes_t.iloc[-1]
    last_year = sizes_t.index[-1]
    past = {"years": say.years(sizes_t.index[0], last_year), "of_mean": say.percent(last_t / sizes_t.mean(), 0)}
    if sizes_t.idxmax() == last_year:
        return [say("fit.status.highest", **past)]
    of_peak = say.percent(last_t / sizes_t.max(), 0)
    sentences = [say("fit.status.history", of_peak=of_peak, peak_year=sizes_t.idxmax(), **past)]
    if sizes_t.idxmin() == last_year:
        sentences.append(say("fit.status.lowest"))
    return sentences


def _trend(sizes_t: "pd.Series[float]", say: Language) -> list[str]:
    year = sizes_t.index[-1] - _TREND_YEARS
    if year not in sizes_t.index:
        return []
    change = sizes_t.iloc[-1] / sizes_t.loc[year] - 1
    if abs(change) < _LEVEL:
        return [say("fit.status.level", year=year)]
    return [say("fit.status.rose" if change > 0 else "fit.status.fell", change=say.percent(abs(change), 0), year=year)]


def _against_b_msy(fit: Fit, say: Language) -> list[str]:
    rows = _yearly(fit, "b_over_b_msy")
    if rows.empty:
        return []
    sentences = [say("fit.status.b_over_b_msy", **_last(rows, say))]
    if chances := _chances(fit, f"start_of_{rows.index[-1]}", say, b_msy="p_below_b_msy", b_lim="p_below_b_lim"):
        sentences.append(say("fit.status.p_biomass", **chances))
    return sentences


def _fishing(fit: Fit, say: Language) -> list[str]:
    rows = _yearly(fit, "f")
    ratios = _yearly(fit, "f_over_f_msy")
    if rows.empty:
        return []
    sentences = [say(_key(fit, "f", rows, say), **_last(rows, say))]
    if len(ratios) and ratios.index[-1] == rows.index[-1]:
        sentences.append(say("fit.status.f_over_f_msy", **_last(ratios, say)))
    if chances := _chances(fit, f"in_{rows.index[-1]}", say, f_msy="p_above_f_msy", f_lim="p_above_f_lim"):
        sentences.append(say("fit.status.p_f", **chances))
    return sentences


def _yearly(fit: Fit, name: str) -> pd.DataFrame:
    rows = fit.estimates[fit.estimates["quantity"] == name].dropna(subset=["year", "value"])
    rows = rows.astype({"year": int}).drop_duplicates("year", keep="last").set_index("year").sort_index()
    return rows.reindex(columns=["value", "lower", "upper"]).astype(float)


def _last(rows: pd.DataFrame, say: Language) -> dict[str, Any]:
    value, lower, upper = rows.iloc[-1]
    return {"year": rows.index[-1], "value": amount(value, say), "interval": interval(lower, upper, say)}


def _chances(fit: Fit, group: str, say: Language, **keys: str) -> dict[str, str]:
    stored = fit.diagnostics.get(group)
    if not isinstance(stored, dict) or any(stored.get(key) is None for key in keys.values()):
        return {}
    return {field: chance(stored[key], say) for field, key in keys.items()}
