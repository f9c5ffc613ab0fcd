"""The catch table from its files: fleets, or landings and discards, added up, and catch joined to effort."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mse.core.errors import InputError
from mse.data import limits
from mse.data.gaps import is_usual
from mse.data.repeats import refuse_repeats, without_totals, without_yearly_totals
from mse.data.stock_settings import AMOUNTS
from mse.data.words import quoted
from mse.data.years import year_spans
from mse.language.notes import Note

_PERIOD = ["year", "season"]
_ORIGIN = ["part", "file", "sheet"]


def catch_table(rows: pd.DataFrame, absent_is_zero: bool, notes: list[str]) -> pd.DataFrame:
    """Give one row of catch and effort for each year and season.

    Args:
        rows: The rows of all the readings of the catch.
        absent_is_zero: Whether stock.toml says that a season or a fleet without a value caught nothing.
        notes: Where what is added up or assumed is noted.
    """
    # Catch and effort may come from different files, and one may be yearly where the other is seasonal.
    catch_t, effort_h = (_Adder(amount, absent_is_zero, notes).totals(rows) for amount in AMOUNTS["catch"])
    table = catch_t.merge(effort_h, how="outer", on=_PERIOD)
    return _with_zeros(table) if absent_is_zero else table


def _with_zeros(table: pd.DataFrame) -> pd.DataFrame:
    """Write 0 for each season that has no row in a year given by season."""
    seasonal = table[table["season"] != ""]
    given = seasonal.groupby("year")[list(AMOUNTS["catch"])].count() > 0
    present = set(zip(seasonal["year"], seasonal["season"], strict=True))
    zeros = [
        {"year": year, "season": season} | {amount: 0.0 for amount in given if given.at[year, amount]}
        for year in given.index
        for season in seasonal["season"].unique()
        if (year, season) not in present
    ]
    return pd.concat([table, pd.DataFrame(zeros)], ignore_index=True) if zeros else table


class _Absence(NamedTuple):
    """A fleet, column or part without a value in a year and season, though it has one elsewhere."""

    name: str
    year: int
    season: str
    is_gap: bool


class _Adder:
    """Adds up one amount: over a file's columns, then over its rows, then over the parts that stock.toml names."""

    def __init__(self, amount: str, absent_is_zero: bool, notes: list[str]) -> None:
        self.amount = amount
        self.absent_is_zero = absent_is_zero
        self.notes = notes
        self.unknown: set[tuple[int, str]] = set()

    def totals(self, rows: pd.DataFrame) -> pd.DataFrame:
        amount = self.amount
        notes = self.notes
        header = f"{amount}_header"
        fleet = [*_ORIGIN, "fleet"]
        other = next(name for name in AMOUNTS["catch"] if name != amount)
        unmeasured = rows[rows[amount].isna() & rows[other].notna()].assign(fished=lambda rows: rows[other] > 0)
        rows = rows.dropna(subset=amount)
        refuse_repeats(rows, [*_PERIOD, *fleet, header], amount)

        rows = self._added(rows, header, fleet, unmeasured.iloc[:0])
        rows = without_yearly_totals(rows, ["year", *fleet], amount, notes)

        is_total = rows["fleet"] == ""
        rows = without_totals(rows, [*_PERIOD, *_ORIGIN], is_total, ~is_total, amount, "fleets", notes)
        rows = self._added(rows, "fleet", _ORIGIN, unmeasured)
        refuse_repeats(rows, [*_PERIOD, "part"], amount)
        rows = without_yearly_totals(rows, ["year", "part"], amount, notes)

        self._require_names(rows)
        rows = self._added(rows, "part", [], unmeasured)
        years = {year for year, season in self.unknown if season == ""}
        known = [
            year not in years and (year, season) not in self.unknown
            for year, season in zip(rows["year"], rows["season"], strict=True)
        ]
        return rows.loc[known, [*_PERIOD, amount]]

    def _require_names(self, rows: pd.DataFrame) -> None:
        """Refuse a file without a `part` in a year that others give by parts: it may be their total, or one more."""
        named = rows["part"] != ""
        unnamed = rows[~named & rows["year"].isin(rows["year"][named])]
        if len(unnamed):
            row = unnamed.iloc[0]
            cause = f"gives {self.amount} for {row['year']}, as does a file that has a `part` in stock.toml"
            cure = 'If this is another part, name it too under its [[files.catch]]: part = "...". Else remove the row.'
            raise InputError(cause, file=row["file"], place=row["place"], cure=cure)

    def _added(self, rows: pd.DataFrame, over: str, within: list[str], unmeasured: pd.DataFrame) -> pd.DataFrame:
        """Add up the rows that differ in `over`, apart for each value of the columns `within`."""
        if rows[over].nunique() < 2:
            return rows
        limits.refuse_past(limits.SERIES, rows[over].nunique(), "fleets", Path(rows["file"].iloc[0]))
        groups = [group for _, group in rows.groupby(within, sort=False)] if within else [rows]
        return pd.concat([self._sum(group, over, unmeasured) for group in groups], ignore_index=True)

    def _sum(self, rows: pd.DataFrame, over: str, unmeasured: pd.DataFrame) -> pd.DataFrame:
        are_columns = over.endswith("_header")
        parts = rows if are_columns else rows[rows[over] != ""]
        # Columns that never meet are pieces of one series, such as an old and a new one, or a total and its seasons.
        are_pieces = are_columns and not rows["is_listed"].any() and not rows.duplicated(_PERIOD).any()
        if parts[over].nunique() < 2 or are_pieces:
            return rows
        names = [quoted(name) for name in parts[over].unique()]
        if len(names) > 12:
            names[12:] = ["..."]
        self.notes.append(Note("stock.sum", amount=self.amount, parts=names))
        if not self.absent_is_zero:
            self._judge(list(_absences(parts, over, self.amount, unmeasured)), parts, over)
        if not are_columns:
            rows = self._yearly_where_mixed(rows, parts)
        how = dict.fromkeys(rows.columns.difference(_PERIOD), "first") | {self.amount: "sum"}
        return rows.sort_values(over, kind="stable").groupby(_PERIOD, as_index=False).agg(how)

    def _yearly_where_mixed(self, rows: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
        """Drop the seasons of a year in which some part is known only for the whole year."""
        yearly = parts["season"] == ""
        mixed = set(parts["year"][yearly]) & set(parts["year"][~yearly])
        if not mixed:
            return rows
        totals = rows.drop(parts.index)
        if len(clash := totals[totals["year"].isin(mixed)]):
            cause = f"gives a total of {self.amount} in a year in which only some fleets are given by season"
            raise InputError(cause, file=clash["file"].iloc[0], place=clash["place"].iloc[0], cure="Remove the total.")
        self.notes.append(Note("stock.kept_by_year", amount=self.amount, years=year_spans(mixed)))
        self.unknown |= {(year, "") for year, _ in self.unknown if year in mixed}
        return rows.assign(season=rows["season"].mask(rows["year"].isin(mixed), ""))

    def _judge(self, absences: list[_Absence], parts: pd.DataFrame, over: str) -> None:
        """Refuse a gap in the catch, leave the effort unknown where it has one, and note what is counted as 0."""
        for name in dict.fromkeys(absence.name for absence in absences):
            gaps = [absence for absence in absences if absence.name == name and absence.is_gap]
            nil = [absence.year for absence in absences if absence.name == name and not absence.is_gap]
            years = year_spans([gap.year for gap in gaps])
            if gaps and self.amount == "catch_t":
                seasons = ", ".join(sorted({gap.season for gap in gaps} - {""}))
                when = f"{years} ({seasons})" if seasons else years
                cure = (
                    "Give it, or write 0 if there was none. If no value always means no catch, "
                    "set absent_is_zero = true under [[files.catch]] in stock.toml."
                )
                file = parts["file"][parts[over] == name].iloc[0]
                raise InputError(
                    f"{quoted(name)} has no catch for {when}, so the total is unknown", file=file, cure=cure
                )
            if gaps:
                self.unknown |= {(gap.year, gap.season) for gap in gaps}
                self.notes.append(Note("stock.effort_unknown", part=quoted(name), years=years))
            if nil:
                self.notes.append(
                    Note("stock.part_as_zero", part=quoted(name), amount=self.amount, years=year_spans(nil))
                )


def _absences(parts: pd.DataFrame, over: str, amount: str, unmeasured: pd.DataFrame) -> Iterator[_Absence]:
    """Find where one of the things to add up has no value while others have one.

    Args:
        parts: The rows to add up.
        over: The column that names each thing.
        amount: The column that adds up.
        unmeasured: Rows that have only the other amount, which shows whether they were `fished`.
    """
    years = sorted(set(parts["year"]))
    periods = set(zip(parts["year"], parts["season"], strict=True))
    for name, own in parts.groupby(over, sort=False):
        given = set(zip(own["year"], own["season"], strict=True))
        given_years = set(own["year"])
        shown = unmeasured[(unmeasured[over] == name) & unmeasured["file"].isin(own["file"])]
        was_fished = dict(zip(zip(shown["year"], shown["season"], strict=True), shown["fished"], strict=True))
        for season, rows in own[own[amount] > 0].groupby("season", sort=False):
            fished = set(rows["year"])
            for year in years:
                if (year, season) in given or (year, "") in given or (season == "" and year in given_years):
                    continue
                # A season that all of them lack is an incomplete year, which the yearly totals see to.
                if season != "" and (year, season) not in periods and (year, "") not in periods:
                    continue
                if (year, season) not in was_fished:
                    yield _Absence(str(name), year, str(season), is_usual(year, fished, years))
                elif was_fished[year, season]:
                    yield _Absence(str(name), year, str(season), is_gap=True)
