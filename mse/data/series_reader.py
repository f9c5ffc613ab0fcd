"""Read any data as a fitted model's series, and say how."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from mse.contracts.fit import Fit
from mse.contracts.series import Link, Origin, SeriesMap
from mse.contracts.stock import COLUMNS, Stock
from mse.data import series_notes
from mse.data.roles import STANDARD_NEEDS, Candidate, Choice, Need, candidates_of, choose
from mse.data.series import Basis, Declarations
from mse.data.series_links import Join, joined, joins_to_fit, with_given_links

ByYear = dict[int, float]


@dataclass(frozen=True, eq=False)
class SeriesReading:
    """An index table as a model's series.

    values  for each series of the model, by year
    rows    the rows behind them, under the names and on the scales of the fitted series
    """

    values: dict[str, ByYear]
    rows: pd.DataFrame
    map: SeriesMap


class SeriesReader:
    """Holds the choices made on a fit's series, so that later data are read as the fit's own were.

    fit      None where nothing is fitted yet; the factors of links are then unknown
    fitted   the series that the fit saw, with their catchabilities
    choices  for each series of the model, what adds up to it
    """

    def __init__(self, fit: Fit | None, fitted: Sequence[Candidate], choices: Mapping[str, tuple[Choice, ...]]) -> None:
        self._fit = fit
        self._fitted = {one.name: one for one in fitted}
        self.choices = choices

    def read(
        self,
        stock: Stock | None,
        *,
        own_names: Mapping[str, str] | None = None,
        worked_out: Mapping[str, str] | None = None,
        open_needs: Mapping[str, Need] | None = None,
        read_by_name: Collection[str] = (),
    ) -> SeriesReading:
        """Read a stock's index table. Without a stock, only the choices are described.

        own_names     further series of the model, and the one fitted series that each repeats
        worked_out    series that the model can work out from another file, and the name of that file
        open_needs    needs that a declared series may meet although it was not fitted
        read_by_name  series of the model that advice takes from an index of the same name, if nothing else gives them
        """
        own_stock = self._fit.stock if self._fit else None
        declarations = declarations_of(self._fit, stock)
        index = stock.index if stock else pd.DataFrame(columns=COLUMNS["index"])
        fitted_index = own_stock.index if own_stock else None
        joins = joins_to_fit(index, self._fitted, fitted_index if self._fit else index, declarations)
        rows = joined(index, joins)
        choices = self._choices_for(rows, declarations, worked_out or {}, open_needs or {})
        repeats = {name: (Choice(self._fitted[own]),) for name, own in (own_names or {}).items()}

        values = {}
        origins = {}
        links = []
        read_rows = []
        for name, parts in (choices | repeats).items():
            tables = [self._part(choice, _reference(parts), rows, declarations) for choice in parts]
            total = pd.concat([table.set_index("year")["scaled"] for table in tables], axis=1).dropna().sum(axis=1)
            if len(total):
                values[name] = {int(year): float(value) for year, value in total.sort_index().items()}
                origins[name] = tuple(one for table in tables for one in _origins(table, joins))
                links += [note for table in tables for note in self._link_notes(table, _reference(parts), joins)]
                read_rows += [table.index for table in tables]
            elif stock is None:
                origins[name] = tuple(Origin(one.name) for choice in parts for one in (*choice.linked, choice.main))
        origins |= {name: (Origin(file),) for name, file in (worked_out or {}).items() if name not in origins}
        behind = {one.name for name, each in origins.items() if name not in repeats for one in each}
        for name, own in rows.groupby("origin"):
            if name in read_by_name and name not in origins and name not in behind:
                origins[str(name)] = (Origin(str(name), tuple(own["year"].tolist())),)
                behind.add(str(name))

        names = sorted(set(index["series"])) if stock else sorted(self._fitted)
        unused = tuple(name for name in names if name not in behind)
        ties = {name: tie for name, parts in choices.items() if (tie := _tie(name, choices)) and name in origins}
        notes = [
            *series_notes.read_as({name: each for name, each in origins.items() if name not in repeats}, choices),
            *links,
            *series_notes.assumed(sorted(behind & set(names)), declarations),
            *series_notes.unused(unused),
        ]
        warnings = [
            *ties.values(),
            *(doubt for name in names for doubt in declarations.doubts(name)),
            *self._doubts(index, unused, joins, declarations),
        ]
        account = SeriesMap(origins, ties, unused, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(warnings)))
        return SeriesReading(values, rows.loc[sorted({row for each in read_rows for row in each})], account)

    def _choices_for(
        self,
        rows: pd.DataFrame,
        declarations: Declarations,
        worked_out: Mapping[str, str],
        open_needs: Mapping[str, Need],
    ) -> dict[str, tuple[Choice, ...]]:
        """Choose the series to read. What another file gives yields only to a declared or namesake index."""
        known = [one for one in candidates_of(rows, declarations) if declarations.role(one.name).basis != Basis.RULE]
        unlinked = [one for one in known if not declarations[one.name].linked_to or one.name in self._fitted]
        choices = choose(open_needs, unlinked, declarations) | dict(self.choices)
        return {
            name: parts
            for name, parts in choices.items()
            if name not in worked_out
            or all(
                part.main.name == name or declarations.role(part.main.name).basis == Basis.DECLARED for part in parts
            )
        }

    def _part(
        self, choice: Choice, reference: Candidate, rows: pd.DataFrame, declarations: Declarations
    ) -> pd.DataFrame:
        """Pick the rows that one choice reads, with their `factor` and their value `scaled` to the reference series.

        A declared link supplies any year that is lacking. Another series supplies only those before the main one.
        """
        root = declarations.chain(choice.main.name)[-1]
        tables = []
        for member in (choice.main, *choice.linked):
            own = rows[rows["series"] == member.name]
            if declarations.chain(member.name)[-1] != root:
                own = own[own["year"] < choice.main.first_year]
            factor = member.catchability / reference.catchability
            tables.append(own.assign(factor=factor, scaled=own["value"].astype(float) / factor))
        return pd.concat(tables).drop_duplicates("year").sort_values("year")

    def _link_notes(self, table: pd.DataFrame, reference: Candidate, joins: Mapping[str, Join]) -> list[str]:
        notes = []
        for origin, own in table.groupby("origin", sort=False):
            name = str(own["series"].iloc[0])
            factor = float(own["factor"].iloc[0])
            if (join := joins.get(str(origin))) and join.link:
                notes.append(series_notes.joined(str(origin), own["year"], join))
            is_successive = table["series"].nunique() > 1 and name != reference.name
            if is_successive or factor != 1:
                years = table["year"][table["series"] == name]
                notes.append(series_notes.linked(name, years, reference.name, factor if self._fit else None))
        return notes

    def _doubts(
        self, index: pd.DataFrame, unused: Sequence[str], joins: Mapping[str, Join], declarations: Declarations
    ) -> list[str]:
        """Warn of series that seem meant to carry on a fitted one, and of those that are read on trust."""
        doubts = [series_notes.on_trust(name, join.target) for name, join in joins.items() if not join.link]
        last_years = index.groupby("series")["year"].max()
        known = {*self._fitted, *index["series"]}
        for name in map(str, last_years.index):
            if (target := declarations[name].linked_to) and target not in known and name not in joins:
                doubts.append(series_notes.no_target(name, target))
        mains = [choice.main for parts in self.choices.values() for choice in parts]
        for name in (name for name in unused if name not in self._fitted and name not in joins):
            role = declarations.role(name)
            for main in mains:
                held = [year for one, year in last_years.items() if main.name in (one, _target(joins, str(one)))]
                main_role = declarations.role(main.name)
                is_alike = role.source == main_role.source and (
                    role.basis == Basis.RULE or role.measures == main_role.measures
                )
                if is_alike and last_years[name] > max([main.last_year, *held]):
                    doubts.append(series_notes.not_linked(name, int(last_years[name]), main.name))
                    break
        if self._fit is not None:
            as_fitted = declarations_of(self._fit, None)
            for name in sorted(set(self._fitted) & set(index["series"])):
                then = as_fitted.role(name)
                now = declarations.role(name)
                if replace(then, basis=now.basis) != now:
                    doubts.append(series_notes.redeclared(name))
        return doubts


def declarations_of(fit: Fit | None, stock: Stock | None = None) -> Declarations:
    """Gather what a fit's stock.toml declares, then that of the data joined to it, then that of later data."""
    stocks = [one for one in (fit.stock if fit else None, stock) if one is not None]
    stored = fit.details.get("stock_settings", {}) if fit else {}
    file = stocks[-1].folder / "stock.toml" if stocks else None
    return Declarations(stored, *(one.settings for one in stocks), file=file)


def map_before_fit(
    stock: Stock, needs: Mapping[str, Need] = STANDARD_NEEDS, fitted: Collection[str] | None = None
) -> SeriesMap:
    """Say which of a stock's indices would meet each need, once all of them, or those named, are fitted."""
    declarations = Declarations.of(stock)
    candidates = candidates_of(with_given_links(stock).index, declarations)
    candidates = [one for one in candidates if fitted is None or one.name in fitted]
    return SeriesReader(None, candidates, choose(needs, candidates, declarations)).read(stock).map


def unsaid(sentences: Sequence[str], fit: Fit) -> tuple[str, ...]:
    """Keep the sentences that a fit does not already hold. One made by an earlier release holds none."""
    return tuple(sentence for sentence in sentences if sentence not in (*fit.assumptions, *fit.warnings))


def _reference(parts: Sequence[Choice]) -> Candidate:
    """Find the series on whose scale a series of the model is."""
    members = [one for choice in parts for one in (choice.main, *choice.linked)]
    return next((one for one in members if one.sets_scale), members[0])


def _origins(table: pd.DataFrame, joins: Mapping[str, Join]) -> list[Origin]:
    origins = []
    for key, own in table.groupby("origin", sort=False):
        name = str(key)
        factor = float(own["factor"].iloc[0])
        link: Link = "" if factor == 1 else "fitted"
        if name in joins:
            factor = factor * joins[name].factor
            link = link or joins[name].link
        origins.append(Origin(name, tuple(own["year"].tolist()), factor, link))
    return origins


def _tie(name: str, choices: Mapping[str, tuple[Choice, ...]]) -> str | None:
    for choice in choices[name]:
        if choice.rivals:
            served = [other for other, parts in choices.items() if choice in parts]
            return series_notes.tie(served, choice)
    return None


def _target(joins: Mapping[str, Join], name: str) -> str:
    return joins[name].target if name in joins else name
