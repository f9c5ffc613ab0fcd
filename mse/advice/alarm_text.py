"""The check for exceptional circumstances, as a section of the advice."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from mse.advice.circumstances import Circumstances
from mse.advice.page import Grid, Section
from mse.data.years import year_spans
from mse.language.wording import Language
from mse.study.labels import Labels

_EARLIER_SHOWN = 12
_EXPECTED = 0.5


def alarm_section(circumstances: Circumstances, labels: Labels, say: Language) -> Section:
    """Write the finding, a line for each check, the values behind them, and what the rates mean."""
    checked = circumstances.history.dropna(subset=["observed", "lower"])
    if checked.empty:
        return Section(say("alarm.nothing"), is_essential=True)
    remarks = [*_overruns(checked, say), *_expected(circumstances, say), *_basis(circumstances, labels, say)]
    grids = [_summary(circumstances, checked, say), _values(checked, say)]
    return Section(_finding(circumstances, checked, say), grids, remarks, is_essential=True)


def _finding(circumstances: Circumstances, checked: pd.DataFrame, say: Language) -> str:
    if circumstances.declared_year:
        return say("alarm.yes", year=circumstances.declared_year)
    # A flag of an earlier year has had its review.
    newest = checked[checked["year"] == checked.groupby("check")["year"].transform("max")]
    return say("alarm.review" if newest["rings"].any() else "alarm.no")


def _summary(circumstances: Circumstances, checked: pd.DataFrame, say: Language) -> Grid:
    periods = {"false_alarm": circumstances.interval}
    if circumstances.to_date.start < circumstances.interval.start:
        periods["false_alarm_to_date"] = circumstances.to_date
    chances = [say("alarm.chance", years=say.years(years[0], years[-1])) for years in periods.values()]
    rows = [[say("alarm.check"), say("alarm.rang"), say("alarm.effect"), *chances]]
    for name, check in circumstances.checks.iterrows():
        rates = [say.probability(check[column], circumstances.simulations // 2) for column in periods]
        if name != "declared":
            effect = say("alarm.declares" if check["declares"] else "alarm.reviews")
            rows.append([say(f"check.{name}"), _rang(checked[checked["check"] == name], say), effect, *rates])
        elif len(circumstances.protocol.declaring) > 1:
            rows.append([say("alarm.any"), "", "", *rates])
    return Grid(rows, (3, 4), has_head=True)


def _rang(rows: pd.DataFrame, say: Language) -> str:
    if rows.empty:
        return say("alarm.no_data")
    years = sorted(set(rows["year"][rows["rings"]]))
    return year_spans(years) if years else say("alarm.never")


def _values(checked: pd.DataFrame, say: Language) -> Grid:
    """Tabulate the joint alarm's earlier values that rang, and each check's newest."""
    is_newest = checked["year"] == checked.groupby("check")["year"].transform("max")
    is_joint = checked["check"] == "joint"
    earlier = checked[is_joint & checked["rings"] & ~is_newest].sort_values("year", kind="stable")
    # With several series, the yearly flag would repeat every line of the joint alarm.
    is_quiet_flag = (checked["check"] == "yearly") & ~checked["rings"] & (checked["series"][is_joint].nunique() > 1)
    rows = [[say(f"alarm.{key}") for key in ("check", "year", "series", "observed", "limits")] + [""]]
    for row in (*earlier.iloc[:_EARLIER_SHOWN].itertuples(), *checked[is_newest & ~is_quiet_flag].itertuples()):
        side = "within"
        if row.rings:
            side = "below" if row.observed < row.lower else "above"
        about = [say(f"check.{row.check}"), str(row.year), row.series]
        rows.append([*about, say.figures(row.observed), _limits(row, say), say(f"alarm.{side}")])
    if len(earlier) > _EARLIER_SHOWN:
        rows.append([say("alarm.more", count=len(earlier) - _EARLIER_SHOWN), "", "", "", "", ""])
    return Grid(rows, (3, 4), has_head=True)


def _limits(row: Any, say: Language) -> str:
    if row.check == "catch":
        return say("alarm.at_most", value=say.figures(row.upper))
    if math.isinf(row.upper):
        return say("alarm.at_least", value=say.figures(row.lower))
    return f"{say.figures(row.lower)} – {say.figures(row.upper)}"


def _overruns(checked: pd.DataFrame, say: Language) -> Iterator[str]:
    over = checked[(checked["check"] == "catch") & checked["rings"]]
    is_closed = over["median"] == 0
    if len(opened := over[~is_closed]):
        ratios = opened["observed"] / opened["median"]
        low, high = say.figures(ratios.min(), 2), say.figures(ratios.max(), 2)
        ratio = low if low == high else say("alarm.overrun_range", low=low, high=high)
        yield say("alarm.overrun", ratio=ratio, years=year_spans(list(opened["year"])))
    if is_closed.any():
        yield say("alarm.closed", years=year_spans(list(over["year"][is_closed])))


def _expected(circumstances: Circumstances, say: Language) -> Iterator[str]:
    """Say where a trigger on state rang as the tests foresaw, as it will for a stock that is being rebuilt."""
    for name, check in circumstances.checks.iterrows():
        chance = check["false_alarm_to_date"]
        if name in ("lrp", "lowest") and pd.notna(check["first_year"]) and chance >= _EXPECTED:
            rate = say.probability(chance, circumstances.simulations // 2)
            yield say("alarm.often", check=say(f"check.{name}"), rate=rate, year=circumstances.to_date[-1])


def _basis(circumstances: Circumstances, labels: Labels, say: Language) -> Iterator[str]:
    scenarios = [labels.name("scenarios", name) for name in circumstances.scenarios]
    yield say("alarm.meaning", scenarios=say.listed(scenarios))
    yield say(
        "alarm.basis",
        series=say.listed(circumstances.protocol.series),
        years=say.years(circumstances.interval[0], circumstances.interval[-1]),
        rate=say("format.percent", number=say.exact(100 * circumstances.false_alarm)),
    )
