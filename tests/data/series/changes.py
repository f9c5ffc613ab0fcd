"""Changes to a stock's indices that should mean nothing, and the advice that a fit then gives."""

from dataclasses import replace

import numpy as np
import pandas as pd

import mse
from mse.fitting.storage import save_fit

# Among them are names that would mislead, were they not overruled by a declaration.
NAMES = ("aaa", "zzz", "survey", "survey_ssb", "survey_biomass", "cpue", "lpue", "relevé d'été", "catch", "f")


def declared(stock, **tables):
    return replace(stock, settings=stock.settings | {"series": stock.settings.get("series", {}) | tables})


def renamed(stock, random):
    """Every series under another name, and rows and declarations in another order."""
    old = list(random.permutation(list(stock.settings["series"])))
    names = dict(zip(old, map(str, random.choice(NAMES, len(old), replace=False)), strict=True))
    index = stock.index.assign(series=stock.index["series"].map(names))
    index = index.iloc[random.permutation(len(index))].sort_values("year", kind="stable", ignore_index=True)
    tables = {names[name]: stock.settings["series"][name] for name in old}
    return replace(stock, index=index, settings=stock.settings | {"series": tables})


def rescaled(stock, name, factor):
    index = stock.index
    return replace(
        stock, index=index.assign(value=index["value"].mask(index["series"] == name, index["value"] * factor))
    )


def split(stock, name, year, factor, *, new="new vessel"):
    """From `year` on, a series goes under a new name and reads `factor` times as much. Nothing is declared."""
    index = stock.index
    is_new = (index["series"] == name) & (index["year"] >= year)
    values = index["value"].mask(is_new, index["value"] * factor)
    return replace(stock, index=index.assign(series=index["series"].mask(is_new, new), value=values))


def split_and_linked(stock, random):
    """By a power of two, which loses no digit: a sampler turns the least rounding into other draws."""
    name = str(random.choice(sorted(stock.settings["series"])))
    year = random.choice(stock.index["year"][stock.index["series"] == name].to_numpy()[1:])
    factor = 2.0 ** int(random.choice([-10, -2, -1, 1, 3, 10]))
    return declared(split(stock, name, year, factor), **{"new vessel": {"linked_to": name, "factor": factor}})


def a_year_on(stock, share=0.8):
    """The last year's catch and indices once more, a little lower."""
    tables = {}
    for name, column in (("catch", "catch_t"), ("index", "value")):
        table = getattr(stock, name)
        last = table[table["year"] == table["year"].max()]
        tables[name] = pd.concat([table, last.assign(year=last["year"] + 1, **{column: share * last[column]})])
    return replace(stock, **{name: table.reset_index(drop=True) for name, table in tables.items()})


def study_of(fit, folder, **procedure):
    save_fit(fit, folder)
    procedure = procedure or {"rule": {"type": "constant_rate", "rate": 0.2}}
    if fit.model == "length":  # its data hold no survey of spawners
        procedure["assessment"] = {"type": "survey_index", "ssb_series": "survey_biomass"}
    model = {"type": fit.model, "fit": str(folder)}
    return {"format": 1, "replicates": 3, "years": 3, "operating_model": model, "procedures": {"p": procedure}}


def verdict(study, stock, **options):
    """The stock's status, and the TAC."""
    advice = mse.advise(study, "p", stock, **options)
    return np.array([advice.estimate["ssb_t"] / advice.estimate["lrp_t"], advice.tac_t])
