"""A run's results as one language tells them: its names, its values, and which of them a page has room for."""

import copy
import math
from functools import cached_property
from typing import Any

import pandas as pd

from mse.core.errors import InputError, suggest
from mse.language.wording import MISSING, Language, printable
from mse.reporting.stored import Lookup, Value, selected
from mse.results.reader import Results
from mse.study.statistics import WEIGHTED_AVERAGE, WORST_CASE

RISK, CATCH, ALL_YEARS = "p_critical", "mean_catch_t", "all"
SUMMARIES = (WEIGHTED_AVERAGE, WORST_CASE)
MOST_DRAWN, MOST_TABLED = 30, 200
_READ_AHEAD = 60
_LEADING = (RISK, CATCH, "p_rebuilt", "t_min")
_KEYS = {
    "performance": ("statistic", "period"),
    "verdicts": ("objective",),
    "differences": ("baseline", "statistic", "period"),
}
_LABELS = ("sees_truth", "illustrative")


class View:
    """`most_rows` limits the procedures in a table."""

    def __init__(self, results: Results, language: Language) -> None:
        self.results, self.say = results, language
        self.scenarios: dict[str, dict[str, Any]] = results.run["scenarios"]
        self.procedures: dict[str, dict[str, Any]] = results.run["procedures"]
        self.statistics: dict[str, dict[str, Any]] = results.run["statistics"]
        self.objectives: dict[str, dict[str, Any]] = results.study["objectives"]
        self.candidates = [name for name, procedure in self.procedures.items() if not procedure["reference"]]
        self.references = [name for name, procedure in self.procedures.items() if procedure["reference"]]
        self.reference_set = [name for name, scenario in self.scenarios.items() if scenario["set"] == "reference"]
        self.summaries = list(SUMMARIES) if results.overall == WEIGHTED_AVERAGE else []
        self._values: dict[tuple[str, str], dict[tuple[str, ...], Value]] = {}
        self.most_rows = len(self.procedures)
        self._lookups: dict[tuple[str, str], Lookup] = {}
        self._rows: dict[str, dict[str, pd.DataFrame]] = {}

    def limited(self, most_rows: int) -> "View":
        view = copy.copy(self)
        view.most_rows = min(most_rows, self.most_rows)
        return view

    def rows(self, table: str, scenario: str) -> pd.DataFrame:
        """One scenario's rows of a stored table. Those that are likely to be wanted next are read with them.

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

    def lookup(self, table: str, scenario: str) -> Lookup:
        if (table, scenario) not in self._lookups:
            self._lookups[table, scenario] = Lookup(self.rows(table, scenario), _KEYS[table])
        return self._lookups[table, scenario]

    def value(self, scenario: str, procedure: str, statistic: str, period: str = ALL_YEARS) -> Value | None:
        return self.lookup("performance", scenario).get(procedure, statistic, period)

    def number(self, scenario: str, procedure: str, statistic: str) -> float:
        """One of `grids`, or NaN."""
        return float(self.grids[statistic].at[scenario, procedure])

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
        risk, catch = (self.grids[name].loc[list(self.scenarios), judged].dropna(how="all") for name in (RISK, CATCH))
        whole = risk.columns[risk.notna().all()]
        table = pd.DataFrame({"risk": risk[whole].mean(axis=1), "catch_t": catch[whole].mean(axis=1)})
        return table.dropna().sort_values(["risk", "catch_t"], ascending=[False, True], kind="stable")

    def hardest(self, most: int) -> list[str]:
        """As many scenarios as there is room for, in the study's order. The first is kept, and the most harmful.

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

        def merit(name: str) -> tuple[int, float, float]:
            place = {"pass": 0, "too_close": 1}.get(self.standing.get(name, ""), 2)
            risk, catch = (self.number(self.overall, name, statistic) for statistic in (RISK, CATCH))
            return place, risk if place == 2 else 0, -catch

        return sorted(
            (name for name in self.with_results(self.overall) if not self.procedures[name]["reference"]), key=merit
        )

    def drawn(self, most: int = MOST_DRAWN) -> list[str]:
        """The procedures to show: all if there is room, or else the best; candidates first."""
        references = self.references[: max(most // 5, most - len(self.candidates))]
        kept = set(list(dict.fromkeys([*self.ranked, *self.candidates]))[: most - len(references)])
        return [name for name in self.candidates if name in kept] + references

    def checked(self, kind: str, name: str, valid: list[str]) -> str:
        if name not in valid:
            cure = suggest(name, valid)
            raise InputError(f"has no {kind} '{printable(name)}'", file=self.results.folder, cure=printable(cure))
        return name

    def labels(self, procedure: str) -> list[str]:
        return [self.say(f"label.{label}") for label in _LABELS if self.procedures[procedure][label]]

    def procedure_name(self, procedure: str) -> str:
        """With the labels that must go wherever the name does."""
        labels = self.labels(procedure)
        return f"{printable(procedure)} ({', '.join(labels)})" if labels else printable(procedure)

    def scenario_name(self, scenario: str) -> str:
        return self.say(f"scenario.{scenario}") if scenario in self.summaries else printable(scenario)

    def scenario_title(self, scenario: str) -> str:
        if scenario in self.summaries:
            return self.say(f"scenario_title.{scenario}", count=self.say.number(len(self.reference_set)))
        return self.say(f"scenario_title.{self.scenarios[scenario]['set']}", name=printable(scenario))

    def members(self, scenario: str) -> list[str]:
        return self.reference_set if scenario in self.summaries else [scenario]

    def period_word(self, period: str) -> str:
        return self.say.words.get(f"period.{period}", printable(period))

    def period_years(self, scenario: str, period: str) -> str:
        """Its years, or its name where the scenarios of a summary differ in them."""
        spans = {tuple(self.scenarios[name]["periods"].get(period, ())) for name in self.members(scenario)}
        return self.say.years(*spans.pop()) if len(spans) == 1 and () not in spans else self.period_word(period)

    def period_name(self, scenario: str, period: str) -> str:
        word, years = self.period_word(period), self.period_years(scenario, period)
        return word if word == years else f"{word} ({years})"

    def subject(self, scenario: str, period: str = ALL_YEARS) -> str:
        return f"{self.scenario_title(scenario)}, {self.period_years(scenario, period)}"

    def basis(self, *scenarios: str) -> str:
        """A sentence on the reference points, for under every table."""
        names = dict.fromkeys(name for scenario in scenarios for name in self.members(scenario))
        texts = list(dict.fromkeys(self._points(name) for name in names))
        if len(texts) > 2:
            bases = dict.fromkeys(self.say(f"basis.name.{self.scenarios[name]['basis']}") for name in names)
            return self.say("basis.various", bases=self.say.listed(list(bases)))
        return self.say("basis.sentence", points=self.say("basis.or").join(texts))

    def _points(self, scenario: str) -> str:
        points = self.results.study["scenarios"][scenario]["reference_points"]
        years = self.say.years(*points["period"]) if points.get("period") else self.say("basis.whole_past")
        shares = {key: self.say("format.percent", number=self.say.exact(100 * points[key])) for key in ("lrp", "usr")}
        text = self.say(f"basis.{points['basis']}", years=years, **shares)
        return text + self.say("basis.current") * (points.get("productivity") == "current")

    def statistic_name(self, statistic: str) -> str:
        own = self.statistics[statistic]["group"] == "own"
        return printable(statistic) if own else self.say.words.get(f"statistic.{statistic}", statistic)

    def is_percent(self, statistic: str) -> bool:
        return self.statistics[statistic]["unit"] in ("share", "ratio") and statistic != "t_min_multiple"

    def written(self, statistic: str, found: Value | None) -> str:
        """A value with its unit."""
        unit = self.statistics[statistic]["unit"]
        if found is None:
            return MISSING
        if math.isnan(found.value):
            return self.say("table.not_reached") if unit == "years" else MISSING
        if unit == "share":
            return self.say.probability(found.value, found.replicates)
        return self.amount(statistic, found.value, signed=self.statistics[statistic]["better"] == "zero")

    def amount(self, statistic: str, value: float, *, signed: bool = False) -> str:
        """A value, an error or a difference, never as a bound."""
        unit = self.statistics[statistic]["unit"]
        if self.is_percent(statistic):
            return self.say.percent(value, signed=signed)
        if unit == "t":
            return "+" * (signed and value > 0) + self.say.tonnes(value)
        return self.say.number(value, int(value % 1 > 0), signed=signed) if unit == "years" else self.say.figures(value)

    def change(self, statistic: str, value: float, *, signed: bool = False) -> str:
        """A difference, in percentage points where the values are percentages."""
        if self.is_percent(statistic):
            return self.say("format.points", number=self.say.number(100 * value, 1, signed=signed))
        return self.amount(statistic, value, signed=signed)

    def in_words(self, found: Value) -> str:
        return self.say.in_words(found.value, found.replicates)

    def threshold(self, objective: str) -> tuple[str, str]:
        """`at_most` or `at_least`, and the limit as its user wrote it."""
        settings = self.objectives[objective]
        side = "at_most" if settings.get("at_most") is not None else "at_least"
        if self.is_percent(settings["statistic"]):
            return side, self.say("format.percent", number=self.say.exact(100 * settings[side]))
        return side, self.say.exact(settings[side]) + "\u00a0t" * (
            self.statistics[settings["statistic"]]["unit"] == "t"
        )

    @property
    def about_rebuilding(self) -> bool:
        groups = {self.statistics[objective["statistic"]]["group"] for objective in self.objectives.values()}
        return "rebuilding" in groups or "t_min" in self.statistics
