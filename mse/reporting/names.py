"""The words for a run's parts. A study's labels in the report's language stand in for its own names."""

from collections.abc import Iterable
from typing import cast

from mse.language.notes import Note
from mse.language.translation import translated
from mse.language.wording import Language, printable
from mse.reporting.numbers import as_given
from mse.reporting.selection import ALL_YEARS, Selection
from mse.study.divisions import split
from mse.study.labels import Kind, Labels
from mse.study.settings import ReferencePoints

MARKS = ("sees_truth", "sets_f", "illustrative")
"""What must be said of a procedure wherever it is named."""
_USUAL_SPR = ReferencePoints(basis="spr").spr_share or 0.0


class Names:
    """Names the study, and its scenarios, procedures, objectives, periods, statistics and reference points."""

    def __init__(self, run: Selection, language: Language) -> None:
        self._run = run
        self._say = language
        self._labels = Labels(run.results.study.get("labels", {}), language.code)

    @property
    def study(self) -> str:
        return self._labels.of_study("name", self._run.results.name)

    @property
    def study_description(self) -> str:
        return self._labels.of_study("description", self._run.results.study["description"])

    def description(self, kind: Kind, name: str) -> str:
        """Give the description of a scenario, a procedure, an objective or a statistic."""
        return self._labels.description(kind, name, getattr(self._run, kind)[name]["description"])

    def note(self, note: str) -> str:
        """Say a stored note or warning. One that is of an area names it by its label."""
        if isinstance(note, Note) and note.key == "areas.in_area":
            return self._say(
                "format.named", name=self.area(str(note.values["area"])), text=self.note(cast(str, note.values["note"]))
            )
        return printable(translated(note, self._say))

    def marks(self, procedure: str) -> list[str]:
        return [self._say(f"label.{mark}") for mark in MARKS if self._run.procedures[procedure][mark]]

    def bare_procedure(self, procedure: str) -> str:
        """Name a procedure, for a caller that shows its marks apart."""
        return self._labels.name("procedures", procedure)

    def procedure(self, procedure: str) -> str:
        """Name a procedure, with its marks."""
        name = self.bare_procedure(procedure)
        if marks := self.marks(procedure):
            return f"{name} ({', '.join(marks)})"
        return name

    def procedures(self, procedures: Iterable[str], most: int = 8) -> str:
        return self._say.listed([self.procedure(name) for name in procedures], most)

    def scenario(self, scenario: str) -> str:
        if scenario in self._run.summaries:
            return self._say(f"scenario.{scenario}")
        return self._labels.name("scenarios", scenario)

    def scenarios(self, scenarios: Iterable[str], most: int = 8) -> str:
        return self._say.listed([self.scenario(name) for name in scenarios], most)

    def scenario_title(self, scenario: str) -> str:
        """Name a scenario with its set, or a summary with the number of its scenarios."""
        if scenario in self._run.summaries:
            title = self._say(f"scenario_title.{scenario}", count=self._say.number(len(self._run.reference_set)))
        else:
            title = self._say(f"scenario_title.{self._run.scenarios[scenario]['set']}", name=self.scenario(scenario))
        return self.placed(title)

    def area(self, area: str) -> str:
        """Name an area, or with no name all of them."""
        return self._labels.name("areas", area) if area else self._say("area.all")

    def fleet(self, fleet: str) -> str:
        """Name a fleet, or with no name all of them."""
        return self._labels.name("fleets", fleet) if fleet else self._say("money.all_fleets")

    def placed(self, title: str) -> str:
        """Put before a title the area that it is of, or that it is of all, in a study that has areas."""
        return f"{self.area(self._run.area)} · {title}" if self._run.area or self._run.areas else title

    def objective(self, objective: str) -> str:
        """Name an objective. One of those for each area adds its area, unless only that area is in view."""
        stem, divisions = split(objective)
        if self._run.area and divisions == (self._run.area,):
            return self._labels.name("objectives", stem)
        if area := self._run.area_of(objective):
            return f"{self._labels.name('objectives', stem)}, {self.area(area)}"
        return self._labels.name("objectives", objective)

    def statistic(self, statistic: str) -> str:
        """Name a statistic, with the area and the fleet that it is of."""
        plain, divisions = split(statistic)
        if not divisions or not set(divisions) <= {*self._run.areas, *self._run.fleets}:
            return self._plain_statistic(statistic)
        words = [self.fleet(name) if name in self._run.fleets else self.area(name) for name in divisions]
        return ", ".join([self._plain_statistic(plain), *words])

    def _plain_statistic(self, statistic: str) -> str:
        if self._run.statistics[statistic]["group"] == "own":
            return self._labels.name("statistics", statistic)
        return self._say.words.get(f"statistic.{statistic}", statistic)

    def period_word(self, period: str) -> str:
        label = self._labels.name("periods", period)
        if label != period:
            return label
        return self._say.words.get(f"period.{period}", label)

    def years(self, scenario: str, period: str = ALL_YEARS) -> str:
        """Give a period's years, or its name where the scenarios of a summary differ in them."""
        spans = {tuple(self._run.scenarios[name]["periods"].get(period, ())) for name in self._run.members(scenario)}
        if len(spans) == 1 and () not in spans:
            return self._say.years(*spans.pop())
        return self.period_word(period)

    def period(self, scenario: str, period: str) -> str:
        """Name a period, with its years."""
        word = self.period_word(period)
        years = self.years(scenario, period)
        return word if word == years else f"{word} ({years})"

    def subject(self, scenario: str, period: str = ALL_YEARS) -> str:
        return f"{self.scenario_title(scenario)}, {self.years(scenario, period)}"

    def basis(self, *scenarios: str) -> str:
        """Write the sentence on reference points that goes under every table."""
        say = self._say
        names = dict.fromkeys(name for scenario in scenarios for name in self._run.members(scenario))
        texts = list(dict.fromkeys(self._points(part, name) for part in self._run.parts for name in names))
        if len(texts) > 2 or (self._run.areas and len(texts) > 1):
            return say("basis.various", bases=self.bases(*names))
        return say("basis.sentence", points=say("basis.or").join(texts))

    def bases(self, *scenarios: str) -> str:
        """List the bases of some scenarios' reference points."""
        bases = dict.fromkeys(part.scenarios[name]["basis"] for part in self._run.parts for name in scenarios)
        return self._say.listed([self._say(f"basis.name.{basis}") for basis in bases])

    def _points(self, part: Selection, scenario: str) -> str:
        say = self._say
        points = part.results.study["scenarios"][scenario]["reference_points"]
        basis = part.scenarios[scenario]["basis"]
        if basis == "tonnes":
            return say("basis.tonnes", lrp=say.tonnes(points["lrp_t"]), usr=say.tonnes(points["usr_t"]))
        if basis == "index":
            index = printable(points["index"] or "survey_ssb")
            return say(
                "basis.index", lrp=say.exact(points["lrp_index"]), usr=say.exact(points["usr_index"]), index=index
            )
        text = say(
            f"basis.{basis}",
            years=say.years(*points["period"]) if points.get("period") else say("basis.whole_past"),
            lrp=as_given(say, points["lrp"]),
            usr=as_given(say, points["usr"]),
            spr=as_given(say, points.get("spr") or _USUAL_SPR),
        )
        if points.get("productivity") == "current":
            text += say("basis.current")
        return text
