"""A run's results as a report reads them: its values, their order, and which of them a page has room for."""

import copy
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import pandas as pd

from mse.core.errors import InputError, suggest
from mse.language.wording import printable
from mse.reporting import arrays
from mse.reporting.arrays import Columns
from mse.results.areas import AreaResults
from mse.results.hindcast_summary import HindcastSummary, find_hindcast
from mse.results.queries import Lookup, Value, selected, some_years
from mse.results.reader import Results
from mse.study.divisions import Divisions, split
from mse.study.plan_formats import RULES_OF_JUDGING
from mse.study.statistics import WEIGHTED_AVERAGE, WORST_CASE

RISK, PEAK, CATCH = "p_critical", "max_p_critical", "mean_catch_t"
ANY_AREA = "p_any_critical"
ALL_YEARS = "all"
SUMMARIES = (WEIGHTED_AVERAGE, WORST_CASE)
MOST_DRAWN, MOST_TABLED = 30, 200
_READ_AHEAD = 60
_LEADING = (RISK, ANY_AREA, PEAK, CATCH, "p_rebuilt", "t_min")
_KEYS = {
    "performance": ("statistic", "period"),
    "verdicts": ("objective",),
    "on_time": ("objective",),
    "differences": ("baseline", "statistic", "period"),
}
_OPENING_COLUMNS = (
    *("replicates", "p_critical", "p_cautious", "p_healthy", "lrp_t_q50", "usr_t_q50", "estimated_lrp_t_q50"),
    *("ssb_t_q05", "ssb_t_q50", "ssb_t_q95", "tac_t_q05", "tac_t_q50", "tac_t_q95"),
)


class Selection:
    """What a report shows of a run. It knows no language.

    most_rows  limits the procedures in a table
    areas      a selection of each area, in a study that has areas
    area       the area that this selection is of, if it is of one
    risk       the statistic by which risk is ranked: with areas, the share of years in which any is critical
    """

    def __init__(self, results: Results, whole: "Selection | None" = None) -> None:
        self.results = results
        self.area = results.area if isinstance(results, AreaResults) else ""
        self._whole = whole
        divisions = Divisions.of_record(results.run)
        self.fleets = divisions.fleets
        self.has_money = divisions.has_money
        self.risk = ANY_AREA if divisions.areas else RISK
        self.scenarios: dict[str, dict[str, Any]] = results.run["scenarios"]
        self.procedures: dict[str, dict[str, Any]] = results.run["procedures"]
        self.statistics: dict[str, dict[str, Any]] = results.run["statistics"]
        self.objectives: dict[str, dict[str, Any]] = results.study["objectives"]
        self.candidates = [name for name, procedure in self.procedures.items() if not procedure["reference"]]
        self.references = [name for name, procedure in self.procedures.items() if procedure["reference"]]
        self.reference_set = [name for name, scenario in self.scenarios.items() if scenario["set"] == "reference"]
        self.summaries = list(SUMMARIES) if results.overall == WEIGHTED_AVERAGE else []
        self.most_rows = len(self.procedures)
        self._lookups: dict[tuple[str, str], Lookup] = {}
        self._rows: dict[str, dict[str, pd.DataFrame]] = {}
        self._series: dict[tuple[str, str], dict[str, Columns]] = {}
        self._verdicts: dict[str, dict[tuple[str, str], str]] = {}
        self.areas = {area: Selection(AreaResults(results, area), self) for area in divisions.areas}

    @property
    def parts(self) -> "list[Selection]":
        """The selection of each area, or else this one."""
        return list(self.areas.values()) or [self]

    def worlds(self, scenario: str) -> list[dict[str, Any]]:
        """Give a scenario's settings in each area, or else its own."""
        return [part.results.study["scenarios"][scenario] for part in self.parts]

    def fits(self, scenario: str) -> list[dict[str, Any]]:
        return [fit for part in self.parts if (fit := part.scenarios[scenario]["fit"])]

    def area_of(self, name: str) -> str:
        """Give the area that a statistic or an objective is of, or nothing if it is of all."""
        _, divisions = split(name)
        return next((division for division in divisions if division in self.areas), "")

    @property
    def has_drift(self) -> bool:
        """Whether larvae settle outside their own area in a scenario that is read first."""
        settings = [self.results.study["scenarios"][name] for name in self.members(self.overall)]
        matrices = [
            matrix for each in settings for matrix in (each.get("drift", {}), *each.get("drift_from", {}).values())
        ]
        return any(
            share and to != source for matrix in matrices for source, row in matrix.items() for to, share in row.items()
        )

    def checked(self, kind: str, name: str, valid: list[str]) -> str:
        """Give back a name that a user asked for, or refuse it if it is not among the valid ones."""
        if name not in valid:
            cure = suggest(name, valid)
            raise InputError(f"has no {kind} '{printable(name)}'", file=self.results.folder, cure=printable(cure))
        return name

    def limited(self, most_rows: int) -> Self:
        """Make a selection whose tables have fewer rows. It shares what this one has read."""
        limited = copy.copy(self)
        limited.most_rows = min(most_rows, self.most_rows)
        limited.areas = {area: own.limited(most_rows) for area, own in self.areas.items()}
        return limited

    def rows(self, table: str, scenario: str) -> pd.DataFrame:
        """Read one scenario's rows of a stored table. Those that are likely to be wanted next are read with them.

        The tables behind figures are read only for the procedures that are drawn.
        """
        held = self._rows.setdefault(table, {})
        if scenario not in held:
            likely = {"performance": [*self.summaries, *self.hardest(_READ_AHEAD)], "differences": []}
            likely["verdicts"] = likely["performance"]
            described = [name for name, record in self.scenarios.items() if record["described"]]
            names = {scenario, *likely.get(table, described)} - set(held)
            drawn = {"procedure": self.drawn()} if table in ("yearly", "examples", "convergence") else {}
            rows = selected(self.results, table, {"scenario": names, **drawn}, compact=True)
            places = rows.groupby("scenario", observed=True).indices if len(rows) else {}
            held |= {name: rows.iloc[places.get(name, [])] for name in names}
        return held[scenario]

    def series(self, table: str, scenario: str) -> dict[str, Columns]:
        """Give a scenario's `yearly` or `examples` as arrays in order of year, for each procedure that is drawn."""
        if (table, scenario) not in self._series:
            order = ["replicate", "year"] if table == "examples" else ["year"]
            self._series[table, scenario] = arrays.split(self.rows(table, scenario), self.drawn(), order)
        return self._series[table, scenario]

    def lookup(self, table: str, scenario: str) -> Lookup:
        """Index a stored table. `on_time` is the share rebuilt by each deadline, from `verdicts`."""
        if (table, scenario) not in self._lookups:
            if table == "on_time":
                rows = self.rows("verdicts", scenario)
                rows = rows.assign(value=rows["rebuilt_share"], mc_se=rows["rebuilt_share_se"])
            else:
                rows = self.rows(table, scenario)
            self._lookups[table, scenario] = Lookup(rows, _KEYS[table])
        return self._lookups[table, scenario]

    def verdicts_in(self, scenario: str) -> dict[tuple[str, str], str]:
        """Give a scenario's verdicts, by objective and procedure."""
        if scenario not in self._verdicts:
            rows = self.rows("verdicts", scenario)
            keys = zip(rows["objective"].tolist(), rows["procedure"].tolist(), strict=True)
            self._verdicts[scenario] = dict(zip(keys, rows["verdict"].tolist(), strict=True))
        return self._verdicts[scenario]

    def value(self, scenario: str, procedure: str, statistic: str, period: str = ALL_YEARS) -> Value | None:
        return self.lookup("performance", scenario).get(procedure, statistic, period)

    def number(self, scenario: str, procedure: str, statistic: str, period: str = ALL_YEARS) -> float:
        """Give a value without its error, or NaN."""
        if statistic in self.grids and period == ALL_YEARS:
            return float(self.grids[statistic].at[scenario, procedure])
        found = self.value(scenario, procedure, statistic, period)
        return math.nan if found is None else found.value

    @cached_property
    def grids(self) -> dict[str, pd.DataFrame]:
        """The leading statistics over all years, by scenario and procedure. A time never reached is infinite."""
        rows = selected(self.results, "performance", {"statistic": _LEADING, "period": [ALL_YEARS]})
        rows["value"] = rows["value"].fillna(math.inf)
        return {
            statistic: rows[rows["statistic"] == statistic]
            .pivot(index="scenario", columns="procedure", values="value")
            .reindex(index=[*self.summaries, *self.scenarios], columns=list(self.procedures))
            .astype(float)
            for statistic in _LEADING
        }

    @cached_property
    def finished(self) -> set[str]:
        """The scenarios and summaries that have any result."""
        return set(self.grids[RISK].dropna(how="all").index)

    @cached_property
    def overall(self) -> str:
        """The scenario to read first. In a partial run that has no average yet, the first with results stands in."""
        order = [self.results.overall, *self.reference_set, *self.scenarios]
        return next((name for name in order if name in self.finished), order[0])

    def with_results(self, scenario: str) -> list[str]:
        return list(self.grids[RISK].loc[scenario].dropna().index)

    @cached_property
    def harm(self) -> pd.DataFrame:
        """By scenario, the candidates' mean `risk` and `catch_t`, the most harmful first.

        Only candidates with a result in every scenario count, so that a failure cannot make a scenario look kind.
        """
        judged = self.candidates or self.references
        risk, catch = (
            self.grids[name].loc[list(self.scenarios), judged].dropna(how="all") for name in (self.risk, CATCH)
        )
        whole = risk.columns[risk.notna().all()]
        table = pd.DataFrame({"risk": risk[whole].mean(axis=1), "catch_t": catch[whole].mean(axis=1)})
        return table.dropna().sort_values(["risk", "catch_t"], ascending=[False, True], kind="stable")

    def hardest(self, most: int) -> list[str]:
        """Choose as many scenarios as there is room for, in the study's order: the first, and the most harmful.

        After those two, the scenarios that the study writes out in full come before the members of sweeps.
        """
        by_harm = list(dict.fromkeys([*self.harm.index, *self.scenarios]))
        unswept = [name for name in by_harm if not self.scenarios[name]["sweep"]]
        kept = set(list(dict.fromkeys([self.first_scenario, by_harm[0], *unswept, *by_harm]))[:most])
        return [name for name in self.scenarios if name in kept]

    @property
    def first_scenario(self) -> str:
        return next(iter(self.reference_set or self.scenarios))

    @cached_property
    def periods(self) -> list[str]:
        named = dict.fromkeys(name for scenario in self.scenarios.values() for name in scenario["periods"])
        return list(dict.fromkeys([ALL_YEARS, *named]))

    @cached_property
    def standing(self) -> dict[str, str]:
        """Each procedure's verdict on all objectives together. One that lacks results has none, unless it fails."""
        if self._whole:
            return self._whole.standing
        if not self.objectives:
            return {}
        verdicts = self.results.verdicts
        judged = verdicts[verdicts["decisive"]]["procedure"].value_counts()
        return {
            name: verdict
            for name, verdict in self.results.standing["verdict"].items()
            if verdict == "fail" or judged.get(name) == len(self.objectives)
        }

    @cached_property
    def ranked(self) -> list[str]:
        """Candidates with results: those that pass by catch, then the close calls, then the rest by risk."""
        if self._whole:
            return self._whole.ranked

        def merit(name: str) -> tuple[int, float, float]:
            place = {"pass": 0, "too_close": 1}.get(self.standing.get(name, ""), 2)
            risk, catch = (self.number(self.overall, name, statistic) for statistic in (self.risk, CATCH))
            return place, risk if place == 2 else 0, -catch

        return sorted(
            (name for name in self.with_results(self.overall) if not self.procedures[name]["reference"]), key=merit
        )

    def drawn(self, most: int = MOST_DRAWN) -> list[str]:
        """Choose the procedures to show: all if there is room, or else the best; candidates first."""
        references = self.references[: max(most // 5, most - len(self.candidates))]
        kept = set(list(dict.fromkeys([*self.ranked, *self.candidates]))[: most - len(references)])
        return [name for name in self.candidates if name in kept] + references

    def members(self, scenario: str) -> list[str]:
        return self.reference_set if scenario in self.summaries else [scenario]

    @cached_property
    def leading_scenarios(self) -> list[str]:
        """The scenarios behind `overall` that have results."""
        return [name for name in self.members(self.overall) if name in self.finished]

    @property
    def worst(self) -> str:
        """The scenario that holds the worst values of the leading scenarios."""
        return WORST_CASE if self.overall in self.summaries else self.overall

    def stocks(self, scenarios: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(self.scenarios[name]["stock"] for name in scenarios))

    def deciding_year(self, scenario: str) -> int:
        """Give the first year whose TAC is not already decided."""
        decided = max(len(world["fishery"]["decided_tac_t"]) for world in self.worlds(scenario))
        return int(self.scenarios[scenario]["first_year"]) + decided

    @cached_property
    def opening_years(self) -> pd.DataFrame:
        """The rows of `yearly` for each first year and deciding year."""
        years = {each["first_year"] for each in self.scenarios.values()} | set(map(self.deciding_year, self.scenarios))
        return some_years(self.results, _OPENING_COLUMNS, [("year", "in", sorted(years))])

    @cached_property
    def median_first_tacs_t(self) -> dict[tuple[str, str], float]:
        """By scenario and procedure, the median TAC of the deciding year."""
        years = {name: self.deciding_year(name) for name in self.scenarios}
        rows = self.opening_years[["scenario", "procedure", "year", "tac_t_q50"]].itertuples(index=False)
        return {(scenario, name): tac_t for scenario, name, year, tac_t in rows if year == years[scenario]}

    def yearly_risk(self, procedure: str) -> pd.DataFrame:
        """Read a procedure's chance of the critical zone, by leading scenario and year."""
        cells = [("scenario", "in", self.leading_scenarios), ("procedure", "==", procedure)]
        return some_years(self.results, (RISK, "replicates"), cells)

    @cached_property
    def collapses(self) -> dict[str, Value]:
        """By procedure, the share of replicates that ever collapse in its worst leading scenario."""
        flags = self.results.flags
        rows = flags[(flags["flag"] == "collapsed") & flags["scenario"].isin(self.leading_scenarios)]
        rows = rows.merge(self.opening_years, on=["scenario", "procedure"], suffixes=("_flagged", ""))
        rows["chance"] = rows["replicates_flagged"] / rows["replicates"]
        worst = rows.sort_values("chance").drop_duplicates("procedure", keep="last")
        complete = set(self.with_results(self.overall))
        return {
            name: Value(chance, math.sqrt(chance * (1 - chance) / replicates), replicates)
            for name, chance, replicates in worst[["procedure", "chance", "replicates"]].itertuples(index=False)
            if name in complete
        }

    @cached_property
    def hindcast(self) -> HindcastSummary | None:
        hashes = self.results.run["hashes"]["scenarios"]
        scenarios = self.reference_set or [self.first_scenario]
        return find_hindcast(self.results.folder, {name: hashes[name] for name in scenarios})

    @property
    def has_old_verdicts(self) -> bool:
        return bool(self.results.run["rules_of_judging"] < RULES_OF_JUDGING)

    @property
    def knows_scenarios(self) -> bool:
        """Whether the study tells its managers which scenario they are in."""
        return len(self.scenarios) > 1 and self.results.study.get("knowledge", {}).get("by_scenario", False)

    @property
    def about_rebuilding(self) -> bool:
        groups = {self.statistics[objective["statistic"]]["group"] for objective in self.objectives.values()}
        return "rebuilding" in groups or "t_min" in self.statistics
