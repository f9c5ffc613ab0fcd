"""The tables beside the risk table: paired differences, added risks, limits that bind, and calibration."""

from dataclasses import replace

from mse.reporting.facts.risks import NORMAL_95, Twins, difference, is_clear, is_trivial, leading_twins, pooled
from mse.reporting.selection import ALL_YEARS, ANY_AREA, CATCH, PEAK, RISK
from mse.reporting.table import Cell, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View
from mse.results.queries import Value
from mse.study.statistics import limits_of

COMPARED = (RISK, "p_healthy", CATCH, "aav")
_COMPARED_OF_ALL_AREAS = (ANY_AREA, CATCH, "aav", "mean_revenue", "present_value")


def differences_table(view: View) -> Table | None:
    """Set every procedure against the best candidate that has paired results."""
    paired = view.run.rows("differences", view.run.overall)
    baselines = set(paired["baseline"].unique())
    statistics = set(paired["statistic"].unique())
    baseline = next((name for name in [*view.run.ranked, *view.run.references] if name in baselines), None)
    if baseline is None:
        return None
    compared = [name for name in (_COMPARED_OF_ALL_AREAS if view.areas else COMPARED) if name in statistics]

    def cell(procedure: str, statistic: str, found: Value | None) -> Cell:
        if found is None:
            return Cell()
        text, margin = (
            view.numbers.change(statistic, found.value, signed=True),
            view.numbers.change(statistic, NORMAL_95 * found.mc_se),
        )
        better = (found.value > 0) == (view.run.statistics[statistic]["better"] == "higher")
        word = view.say("table.better" if better else "table.worse")
        own = view.run.value(view.run.overall, procedure, statistic)
        if not is_clear(found):
            word = view.say("table.unclear")
        elif own is not None and is_trivial(statistic, own.value, own.value - found.value):
            word = view.say("table.trivial")
        remark = f"±\u00a0{margin} · {word}" if found.mc_se > 0 else word
        return Cell(text, found.value, remark, mc_se=found.mc_se)

    def cells(procedure: str) -> list[Cell] | None:
        found = {name: difference(view.run, procedure, baseline, name) for name in compared}
        return [cell(procedure, name, value) for name, value in found.items()] if any(found.values()) else None

    columns = [replace(statistic_column(view, name, ALL_YEARS), statistic="") for name in compared]
    title = view.say("table.differences", name=view.names.procedure(baseline))
    note = _note(view, "table.about_differences")
    return by_procedure(view, title, columns, cells, note)


def added_risk_table(view: View) -> Table | None:
    """Set each procedure against no fishing. A zone that the stock cannot be in has no column."""
    if view.areas:
        return None
    fishing = [name for name in view.run.drawn(view.run.most_rows) if not view.run.procedures[name]["unfished"]]
    statistics = [
        name
        for name, about in view.run.statistics.items()
        if about["group"] == "added" and any(view.run.value(view.run.overall, procedure, name) for procedure in fishing)
    ]
    if not statistics:
        return None

    def cells(procedure: str) -> list[Cell] | None:
        if procedure not in fishing:
            return None
        return [statistic_cell(view, name, view.run.value(view.run.overall, procedure, name)) for name in statistics]

    columns = [statistic_column(view, name, ALL_YEARS) for name in statistics]
    note = _note(view, "table.about_added_risk")
    return by_procedure(view, view.names.placed(view.say("table.added_risk")), columns, cells, note)


def limits_table(view: View) -> Table | None:
    statistics = [
        name for name, about in view.run.statistics.items() if about["group"] == "limits" and not view.run.area_of(name)
    ]
    if not statistics:
        return None

    def cells(procedure: str) -> list[Cell] | None:
        own = [
            f"p_{flag}" for part in view.run.parts for flag in limits_of(part.results.study["procedures"][procedure])
        ]
        if not own:
            return None
        found = {
            name: statistic_cell(view, name, view.run.value(view.run.overall, procedure, name)) for name in statistics
        }
        return [cell if name in own else Cell(view.say("table.no_limit")) for name, cell in found.items()]

    columns = [statistic_column(view, name, ALL_YEARS) for name in statistics]
    note = f"{view.names.subject(view.run.overall)}. {view.say('table.about_binding')}"
    return by_procedure(view, view.say("table.binding"), columns, cells, note)


def uncertainty_table(view: View) -> Table | None:
    """Set the risks of calibrated scenarios beside those of their twins as fitted."""
    twins = leading_twins(view.run)
    if twins is None:
        return None
    sides = {"calibrated": twins.calibrated, "as_fitted": twins.as_fitted}
    shown = [
        (statistic, side) for statistic in ((ANY_AREA, CATCH) if view.areas else (RISK, PEAK, CATCH)) for side in sides
    ]
    columns = []
    for statistic, side in shown:
        column = statistic_column(view, statistic, ALL_YEARS, view.say(f"uncertainty.{side}"))
        columns.append(replace(column, key=f"{statistic}_{side}"))

    def cells(procedure: str) -> list[Cell]:
        found = [(name, pooled(view.run, sides[side], twins.weights, procedure, name)) for name, side in shown]
        return [statistic_cell(view, name, value) for name, value in found]

    first = twins.calibrated[0]
    sentences = [f"{view.names.period(first, ALL_YEARS)}.", twins_sentence(view, twins)]
    if len(twins.weights) > 1:
        sentences.append(view.say("table.about_pairs"))
    sentences += [view.say("table.about_uncertainty"), view.names.basis(*twins.calibrated)]
    return by_procedure(view, view.say("table.uncertainty"), columns, cells, " ".join(sentences))


def twins_sentence(view: View, twins: Twins) -> str:
    sides = {"calibrated": twins.calibrated, "as_fitted": twins.as_fitted}
    names = {side: view.names.scenarios(scenarios, 4) for side, scenarios in sides.items()}
    return view.say("finding.calibration_detail", **names)


def _note(view: View, about: str) -> str:
    overall = view.run.overall
    return f"{view.names.subject(overall)}. {view.say(about)} {view.names.basis(overall)}"
