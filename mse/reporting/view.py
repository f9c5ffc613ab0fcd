"""A run's results as one language tells them."""

import math
from functools import cached_property

from mse.core.errors import InputError, suggest
from mse.language.wording import MISSING, Language, printable
from mse.reporting.facts.now import FirstTac, first_tacs
from mse.reporting.selection import ALL_YEARS, Selection
from mse.reporting.stored import Value
from mse.results.reader import Results
from mse.study.settings import ReferencePoints

LABELS = ("sees_truth", "sets_f", "illustrative")
_USUAL_SPR = ReferencePoints(basis="spr").spr_share


class View(Selection):
    """Gives the names and values of a selection their words."""

    def __init__(self, results: Results, language: Language) -> None:
        super().__init__(results)
        self.say = language

    @cached_property
    def first_tacs(self) -> dict[str, FirstTac]:
        return first_tacs(self)

    def checked(self, kind: str, name: str, valid: list[str]) -> str:
        if name not in valid:
            cure = suggest(name, valid)
            raise InputError(f"has no {kind} '{printable(name)}'", file=self.results.folder, cure=printable(cure))
        return name

    def labels(self, procedure: str) -> list[str]:
        return [self.say(f"label.{label}") for label in LABELS if self.procedures[procedure][label]]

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
        basis = self.scenarios[scenario]["basis"]
        if basis == "tonnes":
            return self.say("basis.tonnes", lrp=self.say.tonnes(points["lrp_t"]), usr=self.say.tonnes(points["usr_t"]))
        if basis == "index":
            lrp, usr = self.say.exact(points["lrp_index"]), self.say.exact(points["usr_index"])
            return self.say("basis.index", lrp=lrp, usr=usr, index=printable(points["index"] or "survey_ssb"))
        shares = {"lrp": points["lrp"], "usr": points["usr"], "spr": points.get("spr") or _USUAL_SPR}
        text = self.say(f"basis.{basis}", years=years, **{key: self.setting(share) for key, share in shares.items()})
        if points.get("productivity") == "current":
            text += self.say("basis.current")
        return text

    def setting(self, share: float) -> str:
        """Write a share of the study as a percentage, with the digits that its user gave."""
        return self.say("format.percent", number=self.say.exact(100 * share))

    def statistic_name(self, statistic: str) -> str:
        own = self.statistics[statistic]["group"] == "own"
        return printable(statistic) if own else self.say.words.get(f"statistic.{statistic}", statistic)

    def is_percent(self, statistic: str) -> bool:
        return self.statistics[statistic]["unit"] in ("share", "points", "ratio") and statistic != "t_min_multiple"

    def written(self, statistic: str, found: Value | None) -> str:
        """A value with its unit."""
        unit = self.statistics[statistic]["unit"]
        if found is None:
            return MISSING
        if math.isnan(found.value):
            if not found.replicates:
                return self.say("table.does_not_apply")
            return self.say("table.not_reached") if self.statistics[statistic]["group"] == "rebuilding" else MISSING
        if unit == "share":
            return self.say.probability(found.value, found.replicates)
        signed = unit == "points" or self.statistics[statistic]["better"] == "zero"
        return self.amount(statistic, found.value, signed=signed)

    def amount(self, statistic: str, value: float, *, signed: bool = False) -> str:
        """A value, an error or a difference, never as a bound."""
        unit = self.statistics[statistic]["unit"]
        if unit == "points":
            return self.change(statistic, value, signed=signed)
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
        unit, limit = self.statistics[settings["statistic"]]["unit"], settings[side]
        if unit == "points":
            return side, self.say("format.points", number=self.say.exact(100 * limit))
        if self.is_percent(settings["statistic"]):
            return side, self.setting(limit)
        return side, f"{self.say.exact(limit)}\u00a0t" if unit == "t" else self.say.exact(limit)
