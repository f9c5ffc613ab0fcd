"""What procedures are judged by, as changed on the page: the scenarios' weights, the objectives and a period."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mse.core.errors import InputError
from mse.exploring.bench import MOST_FOR_A_PROCEDURE, Bench, size_of_a_procedure
from mse.exploring.entries import Refusal, number_in, whole_in
from mse.language.wording import Language
from mse.study.divisions import EACH_AREA
from mse.study.load import load_study
from mse.study.statistics import ADDED_RISKS, WEIGHTED_AVERAGE, WORST_CASE

SIDES = ("at_most", "at_least")
CHOSEN_PERIOD = "chosen_years"
Written = dict[str, Any]


class Standards:
    """The study with its standards changed. Each change is made to its text, which is then read as a run reads it.

    written   the text as entered, which may not be a valid study
    study     the last valid one
    problems  for each control whose entry is not in use, why
    """

    def __init__(self, bench: Bench) -> None:
        self.study = bench.study
        self.written: Written = _copied(bench.study.written)
        self._bench = bench
        self._unread: dict[str, Refusal] = {}
        self._refused: dict[str, Refusal] = {}

    @property
    def problems(self) -> dict[str, Refusal]:
        return self._refused | self._unread

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each table of scenarios, which the members of a sweep share; 0 outside the reference set."""
        return {
            name: table.get("weight", 1) if str(table.get("set", "reference")).strip().lower() == "reference" else 0
            for name, table in self.written.get("scenarios", {}).items()
        }

    @property
    def objectives(self) -> dict[str, dict[str, Any]]:
        defaults = {"period": "all", "area": "", "over": WEIGHTED_AVERAGE}
        return {name: defaults | table for name, table in self.written.get("objectives", {}).items()}

    @property
    def projected_years(self) -> range:
        """The years that every scenario projects."""
        scenarios = self._bench.record["scenarios"].values()
        return range(max(each["first_year"] for each in scenarios), min(each["last_year"] for each in scenarios) + 1)

    @property
    def chosen_years(self) -> list[int] | None:
        period = self.written.get("periods", {}).get(CHOSEN_PERIOD)
        return period if isinstance(period, list) else None

    def options(self, field: str) -> list[str]:
        """List what a field of an objective may be, apart from its threshold."""
        outputs = self.study.outputs
        statistics = outputs.divisions.statistics(outputs.statistics | ADDED_RISKS)
        in_use = [objective["statistic"] for objective in self.objectives.values()]
        return {
            "statistic": [name for name in statistics if name in in_use or not outputs.divisions.is_of_an_area(name)],
            "area": ["", EACH_AREA, *self.study.areas] if self.study.areas else [""],
            "side": list(SIDES),
            "period": ["all", *(name for name in outputs.periods if name != "all")],
            "over": [WEIGHTED_AVERAGE, WORST_CASE, *self.study.scenarios],
        }[field]

    def enter_weight(self, scenario: str, entry: Any, say: Language) -> None:
        """Weigh a scenario. A weight of zero takes it out of the reference set, and any other brings it in."""

        def edit() -> None:
            weight = number_in(entry, say)
            if weight < 0:
                raise Refusal("at_least", bound=0)
            table = self.written["scenarios"][scenario]
            table.pop("weight", None)
            table.pop("set", None)
            table |= {"weight": weight} if weight else {"set": "robustness"}
            self._keep_managers()

        if scenario in self.weights:
            self._change(f"weight/{scenario}", edit)

    def enter_objective(self, name: str, field: str, entry: Any, say: Language) -> None:
        """Change one field of an objective: statistic, side, threshold, period, area or over."""

        def edit() -> None:
            table = self.written["objectives"][name]
            side = next(side for side in SIDES if table.get(side) is not None)
            if field == "threshold":
                table[side] = number_in(entry, say)
            elif entry not in self.options(field):
                raise Refusal("not_offered")
            elif field == "side":
                table[entry] = table.pop(side)
            else:
                table[field] = entry
            self._drop_descriptions(name)

        if name in self.objectives and field in ("statistic", "side", "threshold", "period", "area", "over"):
            self._change(f"objective/{name}", edit)

    def add_objective(self) -> None:
        def edit() -> None:
            objectives = self.written.setdefault("objectives", {})
            name = next(f"objective_{n}" for n in range(1, len(objectives) + 2) if f"objective_{n}" not in objectives)
            objectives[name] = {"statistic": "p_critical", "at_most": 0.1}

        self._change("objectives", edit)

    def remove_objective(self, name: str) -> None:
        if name in self.objectives:
            self._change("objectives", lambda: self.written["objectives"].pop(name))

    def enter_years(self, entry: Any, say: Language) -> None:
        """Define the period `CHOSEN_PERIOD` from text such as `2010-2015`."""

        def edit() -> None:
            projected = self.projected_years
            ends = str(entry).replace("–", "-").split("-")
            try:
                first, last = whole_in(ends[0], say), whole_in(ends[-1], say)
            except Refusal:
                first = last = projected.stop
            if len(ends) > 2 or first not in projected or last not in projected or first > last:
                raise Refusal("years", first=str(projected.start), last=str(projected.stop - 1))
            self.written.setdefault("periods", {})[CHOSEN_PERIOD] = [first, last]

        if str(entry).strip():
            self._change("years", edit)
        else:
            self._unread.pop("years", None)

    def forget_unread(self) -> None:
        """Drop the entries that were no values, when the controls are about to be drawn again without them."""
        self._unread = {}

    def _change(self, control: str, edit: Callable[[], object]) -> None:
        self._unread.pop(control, None)
        try:
            edit()
        except Refusal as refusal:
            self._unread[control] = refusal
            return
        try:
            self._read()
            self._refused = {}
        except Refusal as refusal:
            self._refused = {control: refusal}
        except InputError as error:
            self._refused = {control: Refusal.of(error)}

    def _read(self) -> None:
        if self.weights and not any(self.weights.values()):
            raise Refusal("no_weight")
        opened = self._bench.study
        study = load_study(replace(opened, written=_copied(self.written)), seed=opened.seed)
        if size_of_a_procedure(study) > MOST_FOR_A_PROCEDURE:
            raise Refusal("too_large")
        self.study = study

    def _keep_managers(self) -> None:
        """Name the managers' scenarios. By default they follow the reference set, but a weight must change no TAC."""
        opened = self._bench.study
        managers = [name for name, each in opened.scenarios.items() if each.knowledge_of is None]
        if not opened.knowledge.by_scenario:
            self.written["knowledge"] = {"scenario": managers}

    def _drop_descriptions(self, objective: str) -> None:
        """Drop an objective's descriptions in every language, since they may state what it no longer asks."""
        self.written["objectives"][objective].pop("description", None)
        for labels in self.written.get("labels", {}).values():
            label = labels.get("objectives", {}).get(objective)
            if isinstance(label, dict):
                label.pop("description", None)


def _copied(table: Mapping[str, Any]) -> Written:
    """Copy tables and lists, but not the functions that a study given from Python may hold."""
    return {
        key: _copied(value) if isinstance(value, Mapping) else copy.copy(value) if isinstance(value, list) else value
        for key, value in table.items()
    }
