"""Who takes the catch and what it is worth, with the assumptions that the money rests on."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from mse.language.wording import printable
from mse.reporting.numbers import as_given, span
from mse.reporting.selection import ALL_YEARS
from mse.reporting.sentences import joined
from mse.reporting.table import Cell, Column, Row, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View
from mse.study.divisions import of
from mse.study.statistics import FLEET_STATISTICS


def fleets_table(view: View) -> Table | None:
    """Tabulate catch and money: a row for each procedure's total, and one for each of its fleets."""
    run, say = view.run, view.say
    if not (run.fleets or run.has_money):
        return None
    statistics = FLEET_STATISTICS if run.has_money else FLEET_STATISTICS[:1]

    def cells(procedure: str, fleet: str = "") -> list[Cell]:
        return [statistic_cell(view, name, run.value(run.overall, procedure, of(name, fleet))) for name in statistics]

    note = joined(f"{view.names.subject(run.overall)}.", *_assumptions(view))
    if not run.has_money:
        title = say("money.fleets")
    elif run.fleets:
        title = say("money.fleets_and_money")
    else:
        title = say("money.money")
    columns = [statistic_column(view, name, ALL_YEARS) for name in statistics]
    totals = by_procedure(view, title, columns, cells, note, run.ranked)
    if not run.fleets:
        return totals
    procedures = {printable(name): name for name in run.procedures}

    def with_fleets(rows: list[Row]) -> list[Row]:
        return [
            replace(row, cells=[Cell(view.names.fleet(fleet)), *cells(procedures[str(row.key)], fleet)])
            for row in rows
            for fleet in ("", *run.fleets)
            if not (fleet and run.procedures[procedures[str(row.key)]]["unfished"])
        ]

    columns = [Column("fleet", say("money.fleet")), *columns]
    return replace(totals, columns=columns, rows=with_fleets(totals.rows), apart=with_fleets(totals.apart))


def _assumptions(view: View) -> list[str]:
    """State the prices, costs and discount rates of the leading scenarios."""
    run, say = view.run, view.say
    if not run.has_money:
        return []
    worlds = [world for name in run.members(run.overall) for world in run.worlds(name) if "economics" in world]
    settings = [world["economics"] for world in worlds]
    sentences = [
        say(
            "money.assumptions",
            prices=_range(view, (price for each in settings for price in _prices(each))),
            costs=_range(view, (cost for world in worlds for cost in _by_fleet(world, "cost_per_effort"))),
            rates=say.listed([as_given(say, rate) for rate in sorted({each["discount_rate"] for each in settings})], 4),
        )
    ]
    if any(any(_by_fleet(world, "stops_at_loss")) for world in worlds):
        sentences.append(say("money.stops"))
    return sentences


def _prices(economics: Mapping[str, Any]) -> list[float]:
    prices = [*economics["price_per_t_from_g"].values(), *economics["price_per_t_from_mm"].values()]
    return prices if economics["price_per_t"] is None else [economics["price_per_t"], *prices]


def _by_fleet(world: Mapping[str, Any], key: str) -> list[Any]:
    """List a setting for each fleet: its own, or else that of `[economics]`."""
    own = [fleet[key] for fleet in world.get("fleets", {}).values()] or [None]
    return [world["economics"][key] if value is None else value for value in own]


def _range(view: View, amounts: Iterable[float]) -> str:
    ordered = sorted(amounts)
    return span(view.say, view.numbers.money(ordered[0], exact=True), view.numbers.money(ordered[-1], exact=True))
