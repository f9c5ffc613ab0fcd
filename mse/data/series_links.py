"""Bring an index table under the names, and onto the scales, of the series that a model is fitted to."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mse.contracts.series import Link
from mse.contracts.stock import COLUMNS, Stock
from mse.data.series import Basis, Declarations

_SAME_WITHIN = 0.01
_FEWEST_TO_RECOGNISE = 3


@dataclass(frozen=True)
class Join:
    """A series that is read as `target`, once divided by `factor`. Without a `link`, the scale is only assumed."""

    target: str
    factor: float
    link: Link


def given_joins(names: Collection[str], declarations: Declarations) -> dict[str, Join]:
    """Find, for each series that given factors tie to another of `names`, the last such series."""
    joins = {}
    for name in names:
        factor = 1.0
        for member in declarations.chain(name):
            step = declarations[member]
            if step.factor is None or step.linked_to not in names:
                break
            factor *= step.factor
            joins[name] = Join(str(step.linked_to), factor, "given")
    return joins


def with_given_links(stock: Stock) -> Stock:
    """Give the stock as a fitter takes it: series linked by a given factor are one, under the name of the last."""
    declarations = Declarations.of(stock)
    joins = given_joins(set(stock.index["series"]), declarations)
    if not joins:
        return stock
    own_cv = {name: declarations.table(name).get("cv") for name in joins}
    stated = {name: cv for name, cv in own_cv.items() if isinstance(cv, int | float)}
    index = stock.index.assign(cv=stock.index["cv"].fillna(stock.index["series"].map(stated).astype(float)))
    return replace(stock, index=joined(index, joins)[list(COLUMNS["index"])])


def joined(index: pd.DataFrame, joins: Mapping[str, Join]) -> pd.DataFrame:
    """Apply the joins to an index table, which gains the column `origin`. A target keeps its own years."""
    rows = index.dropna(subset="value").assign(origin=lambda table: table["series"])
    if not joins:
        return rows
    origin = rows["origin"]
    rows = rows.assign(
        series=[joins[name].target if name in joins else name for name in origin],
        value=rows["value"] / [joins[name].factor if name in joins else 1.0 for name in origin],
        is_joined=origin.isin(list(joins)),
        starts=rows.groupby("origin")["year"].transform("min"),
    )
    rows = rows.sort_values(["year", "series", "is_joined", "starts"], kind="stable")
    return rows.drop_duplicates(["year", "series"], ignore_index=True).drop(columns=["is_joined", "starts"])


def joins_to_fit(
    index: pd.DataFrame, fitted: Collection[str], fitted_index: pd.DataFrame | None, declarations: Declarations
) -> dict[str, Join]:
    """Find the fitted series that each other series of a table continues, or is under another name.

    index         the data in hand, which may be later than the fit
    fitted        the names of the fitted series
    fitted_index  the fit's own data, if it holds them
    """
    in_hand = _by_series(index)
    earlier = {} if fitted_index is None else _by_series(fitted_index)
    values = {name: in_hand.get(name, own).combine_first(own) for name, own in (in_hand | earlier).items()}
    others = sorted((name for name in in_hand if name not in fitted), key=lambda name: in_hand[name].index.min())
    joins: dict[str, Join] = {}
    for name in others:
        if name not in earlier and declarations[name].factor is None:
            replaced = {target: earlier[target] for target in fitted if target in earlier}
            if join := _recognised(in_hand[name], replaced, in_hand):
                joins[name] = join
    for name in others:
        if name not in joins and (join := _declared_join(name, fitted, joins, values, declarations)):
            joins[name] = join
    for name in others:
        role = declarations.role(name)
        if name in joins or name in earlier or role.basis == Basis.RULE or declarations[name].linked_to:
            continue
        taken = {*in_hand, *(join.target for join in joins.values())}
        absent = [
            one for one in fitted if one not in taken and replace(declarations.role(one), basis=role.basis) == role
        ]
        if len(absent) == 1:
            joins[name] = Join(absent[0], 1.0, "")
    # A link may lead to a series that has only now been placed.
    for name in others:
        if name not in joins and (join := _declared_join(name, fitted, joins, values, declarations)):
            joins[name] = join
    return joins


def _declared_join(
    name: str,
    fitted: Collection[str],
    joins: Mapping[str, Join],
    values: Mapping[str, pd.Series],
    declarations: Declarations,
) -> Join | None:
    """Follow a series' links as far as a fitted one. A step without a factor needs years that both series have."""
    factor = 1.0
    link: Link = "given"
    for member in declarations.chain(name)[:-1]:
        target = str(declarations[member].linked_to)
        step = declarations[member].factor
        if step is None:
            if not {member, target} <= set(values):
                return None
            ratios = _log_ratios(values[member], values[target])
            if not len(ratios):
                return None
            step = float(np.exp(np.mean(ratios)))
            link = "overlap"
        factor *= step
        if target in fitted:
            return Join(target, factor, link)
        if target in joins:
            return Join(joins[target].target, factor * joins[target].factor, link)
    return None


def _recognised(own: pd.Series, fitted: Mapping[str, pd.Series], in_hand: Mapping[str, pd.Series]) -> Join | None:
    """Find a fitted series whose past values have moved under this name, perhaps in other units."""
    for target, values in fitted.items():
        ratios = _log_ratios(own, values.drop(in_hand[target].index, errors="ignore") if target in in_hand else values)
        if not len(ratios):
            continue
        if np.abs(ratios).max() < 1e-9:
            return Join(target, 1.0, "overlap")
        typical = float(np.median(ratios))
        agreeing = int(np.sum(np.abs(ratios - typical) < _SAME_WITHIN))
        if agreeing >= _FEWEST_TO_RECOGNISE and agreeing > 0.75 * len(ratios):
            return Join(target, float(np.exp(typical)), "overlap")
    return None


def _log_ratios(values: pd.Series, base: pd.Series) -> np.ndarray:
    """Give the log ratio of two series in the years in which both are above zero."""
    return np.log((values[values > 0] / base[base > 0]).dropna().to_numpy(float))


def _by_series(index: pd.DataFrame) -> dict[str, pd.Series]:
    known = index.dropna(subset="value")
    return {str(name): rows.groupby("year")["value"].mean() for name, rows in known.groupby("series")}
