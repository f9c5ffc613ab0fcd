"""One tab of the browser: what its user has chosen, and the simulations that those choices call for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mse.core.errors import InputError
from mse.exploring.bench import MOST_HELD, Bench, deciding_scenarios, replicate_years, size_of_a_procedure
from mse.exploring.design import Design
from mse.exploring.entries import Refusal
from mse.exploring.judging import Entrant
from mse.exploring.standards import Standards
from mse.exploring.tuner import Search
from mse.language.wording import Language
from mse.study.parts import Procedure, Study
from mse.study.statistics import WEIGHTED_AVERAGE, WORST_CASE
from mse.tuning.account import told
from mse.tuning.choosing import later_seed

MOST_PINS = 12
_SHOWN_AT_FIRST = 8
_ROOM_FOR_PINS = 6
_QUICK_SECONDS = 3.0
"""A procedure that takes longer is simulated only when asked for."""


@dataclass
class Focus:
    """What is looked at. None of it changes a result.

    scenario   a scenario or a summary; None for the one to read first
    area       the name of one, or nothing for the total
    across     a statistic; None for the leading risk
    rival      the procedure that the candidate is compared with; None for the one that it started as
    replicate  None for the telling one
    """

    scenario: str | None = None
    period: str = "all"
    area: str = ""
    across: str | None = None
    up: str = "mean_catch_t"
    rival: str | None = None
    replicate: int | None = None


@dataclass
class Tally:
    """How hard the draws have been searched.

    tried        the digests of the candidates whose results were seen, besides the study's own procedures
    fresh_seeds  by digest, the seed on which a candidate was confirmed; no two share one
    """

    tried: set[str] = field(default_factory=set)
    fresh_seeds: dict[str, int] = field(default_factory=dict)


class Tab:
    """The state of a page. Use it on the bench's engine only. `on_news` is called when a search has news.

    shown     the names of the study's procedures that stand beside the candidate
    pins      the pinned candidates as study text, by name
    problems  why a button or a box of the page did nothing, by its name
    """

    def __init__(self, bench: Bench, say: Language, on_news: Callable[[], None] = lambda: None) -> None:
        self.bench = bench
        self.say = say
        self.standards = Standards(bench)
        self.focus = Focus()
        self.tally = Tally()
        self.pins: dict[str, dict[str, Any]] = {}
        self.problems: dict[str, Refusal] = {}
        self.search: Search | None = None
        self.last_search: Search | None = None
        self.tuned_path = ""
        self._on_news = on_news
        self._pinned: dict[str, Procedure] = {}
        self._own: dict[str, Procedure] = {}
        self._entrants: dict[tuple[Any, ...], Entrant] = {}
        self._judged_by = self.study
        size = size_of_a_procedure(bench.study)
        simulated = replicate_years(bench.study)
        quick = [
            name for name in bench.tables if simulated * bench.seconds(bench.study.procedures[name]) < _QUICK_SECONDS
        ]
        self.shown = quick[: min(_SHOWN_AT_FIRST, MOST_HELD // size - _ROOM_FOR_PINS)]
        first = max(quick or bench.tables, key=lambda name: _interest(bench.study.procedures[name]))
        self.design = Design(bench, first, bench.tables[first])

    @property
    def study(self) -> Study:
        return self.standards.study

    @property
    def summaries(self) -> list[str]:
        reference = [each for each in self.study.scenarios.values() if each.set == "reference"]
        return [WEIGHTED_AVERAGE, WORST_CASE] if len(reference) > 1 else []

    @property
    def scenario(self) -> str:
        """The scenario or summary in focus."""
        if self.focus.scenario in (*self.summaries, *self.study.scenarios):
            return str(self.focus.scenario)
        reference = [name for name, each in self.study.scenarios.items() if each.set == "reference"]
        return (self.summaries or reference or list(self.study.scenarios))[0]

    @property
    def statistics(self) -> list[str]:
        """The statistics of the total, or those of the area in focus."""
        outputs = self.study.outputs.in_area(self.focus.area) if self.focus.area else self.study.outputs
        every = outputs.divisions.statistics(outputs.statistics)
        return [name for name in every if not outputs.divisions.is_of_an_area(name)]

    @property
    def rival(self) -> str | None:
        others = [*self.pins, *self.shown]
        return next((name for name in (self.focus.rival, self.design.origin, *others) if name in others), None)

    def pick(self, name: str) -> None:
        """Start the candidate again from one of the study's procedures, or from a pinned one."""
        self.stop_search()
        self.design = Design(self.bench, name, self.pins.get(name) or self.bench.tables[name])

    def show(self, names: list[str]) -> None:
        """Choose the study's procedures that stand beside the candidate."""
        if self._has_room("shown", len(names) + len(self.pins)):
            self.shown = names

    def pin(self) -> None:
        """Keep the candidate as it is, beside those to come."""
        design = self.design
        if any(each.digest == design.procedure.digest for each in self._pinned.values()):
            self.problems["pin"] = Refusal("pinned_already")
        elif len(self.pins) >= MOST_PINS:
            self.problems["pin"] = Refusal("too_many", most=MOST_PINS)
        elif self._has_room("pin", len(self.shown) + len(self.pins) + 1):
            name = self._name_for_pin()
            self.pins[name] = self.described_table()
            self._pinned[name] = self.bench.read(name, self.pins[name])

    def unpin(self, name: str) -> None:
        self.pins.pop(name, None)
        self._pinned.pop(name, None)

    def described_table(self) -> dict[str, Any]:
        """Give the candidate's study text, with a description that says how it differs from its origin."""
        design = self.design
        if not design.accepted:
            return dict(design.table)
        changes = {path: "–" if value is None else value for path, value in design.accepted.items()}
        return {"description": f"{design.origin}: {told(changes)}"} | design.table

    def confirm(self) -> None:
        """Put the candidate to draws that no choice has rested on. The next seed is the tuner's, so it is skipped."""
        seeds = self.tally.fresh_seeds
        seeds.setdefault(self.design.procedure.digest, later_seed(self.study.seed, 2 + len(seeds)))

    def start_search(self, path: str) -> None:
        self.stop_search()
        if not self.study.outputs.objectives:
            self.problems["tune"] = Refusal("no_objectives")
            return
        try:
            self.search = Search(self.bench, self.study, self.design, path, self.focus.period, self.say, self._on_news)
        except InputError as error:
            self.problems["tune"] = Refusal.of(error)

    def stop_search(self) -> None:
        """Stop any search, and forget the last one's answer: it no longer describes the page."""
        if self.search is not None:
            self.search.stop()
        self.search = self.last_search = None

    def take_answer(self) -> bool:
        """Give the candidate the value that a search has found. Returns whether a search has just ended."""
        search = self.search
        if search is None or not search.is_over:
            return False
        self.search = None
        self.last_search = search
        self.tally.tried |= search.digests()
        if search.error is not None:
            self.problems["tune"] = Refusal.of(search.error)
        account = search.account(self.say)
        if account is not None and account.answer is not None:
            self.design.change(search.path, account.answer.values[search.path])
        return True

    def entrants(self) -> tuple[list[Entrant], list[Entrant]]:
        """List what the page shows on the study's draws, and on fresh ones, each with the candidate first.

        The cells of whatever is no longer listed are let go.
        """
        earlier = self._entrants if self._judged_by is self.study else {}
        kept: dict[tuple[Any, ...], Entrant] = {}
        names = {*deciding_scenarios(self.study), self.scenario}
        scenarios = {name: each for name, each in self.study.scenarios.items() if name in names}

        def entrant(procedure: Procedure, seed: int, unfished: Entrant | None) -> Entrant:
            key = (procedure, seed, *scenarios)
            study = replace(self.study, seed=seed, scenarios=scenarios)
            kept[key] = earlier.get(key) or Entrant(self.bench, study, procedure, unfished)
            return kept[key]

        def listed(procedures: list[Procedure], seed: int) -> list[Entrant]:
            if self.unfished is None:
                return [entrant(each, seed, None) for each in procedures]
            unfished = entrant(self.unfished, seed, None)
            return [*(entrant(each, seed, unfished) for each in procedures if each is not self.unfished), unfished]

        candidate = self.design.procedure
        on_own = listed([candidate, *self._pinned.values(), *map(self._of_study, self.shown)], self.study.seed)
        fresh_seed = self.tally.fresh_seeds.get(candidate.digest)
        on_fresh = [] if fresh_seed is None else listed([candidate], fresh_seed)
        self._entrants = kept
        self._judged_by = self.study
        return on_own, on_fresh

    def work(self) -> bool:
        """Simulate one more block of whichever procedure has the fewest replicates. Returns whether there was one."""
        on_own, on_fresh = self.entrants()
        waiting = [each for each in (*on_own, *on_fresh) if not each.is_finished]
        if not waiting:
            return False
        # The others cannot be judged on more replicates than the projection without fishing has.
        unfished = [each for each in waiting if each.procedure is self.unfished]
        for each in unfished:
            while not each.is_finished:
                each.advance()
        min(waiting, key=lambda each: each.done).advance()
        candidate = self.design.procedure
        if on_own[0].done and all(each.digest != candidate.digest for each in self.study.procedures.values()):
            self.tally.tried.add(candidate.digest)
        return True

    @property
    def unfished(self) -> Procedure | None:
        """The projection without fishing, if a statistic is measured against it."""
        if not self.study.outputs.needs_no_fishing:
            return None
        return self._of_study(next(name for name, each in self.study.procedures.items() if each.never_fishes))

    def _of_study(self, name: str) -> Procedure:
        """Give one of the study's procedures apart from its sweep, so that all tables have the same columns."""
        if name not in self._own:
            self._own[name] = replace(self.study.procedures[name], sweep="", swept={})
        return self._own[name]

    def _has_room(self, control: str, others: int) -> bool:
        if (others + 2) * size_of_a_procedure(self.study) > MOST_HELD:
            self.problems[control] = Refusal("no_room")
            return False
        return True

    def _name_for_pin(self) -> str:
        origin = self.design.origin
        stem = origin.rpartition("_")[0] if origin in self.pins else origin.partition("[")[0][:190]
        taken: Mapping[str, Any] = {**self.study.procedures, **self.pins}
        return next(f"{stem}_{n}" for n in range(1, len(taken) + 2) if f"{stem}_{n}" not in taken)


def _interest(procedure: Procedure) -> tuple[bool, int]:
    """Rank a procedure as a starting point: a candidate before a reference, and then by its number of settings."""
    return not procedure.is_reference, len(procedure.rule.settings)
