"""“Best that passes”: the tuner at work beside the page, taking turns on the engine with every tab."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from typing import Any

from mse.core.errors import InputError
from mse.exploring.bench import Bench
from mse.exploring.design import Design
from mse.language.wording import Language
from mse.study.parts import Study
from mse.tuning.account import Account, account_of
from mse.tuning.candidates import Candidates
from mse.tuning.choosing import Found, search_and_confirm
from mse.tuning.trials import Trials, simulate_block

GOAL = "mean_catch_t"


class Search:
    """A search for the value of one setting, over its slider, that gives the most catch while the objectives hold.

    progress  the tuner's latest line
    error     why the search ended without a result, if it did
    `on_news` is called from the search's own thread whenever there is something new to show.
    """

    def __init__(
        self,
        bench: Bench,
        study: Study,
        design: Design,
        path: str,
        period: str,
        say: Language,
        on_news: Callable[[], None],
    ) -> None:
        self.path = path
        self.progress = ""
        self.error: InputError | None = None
        self.is_over = False
        self._bench = bench
        self._on_news = on_news
        self._is_stopped = False
        self._found: Found | None = None
        name = design.procedure.name
        unfished = {key: each for key, each in study.procedures.items() if each.never_fishes}
        written = {**study.written, "procedures": {name: design.table}}
        study = replace(study, written=written, procedures=unfished | {name: design.procedure})
        slider = design.controls[path].slider(bench.usual_catch_t)
        self._candidates = Candidates(study, name, {path: (self._lowest(design, slider.low, slider.step), slider.high)})
        self._trials = Trials(study, self._candidates, GOAL, period, 1, self._simulate)
        threading.Thread(target=partial(self._search, say), name="tuner", daemon=True).start()

    def stop(self) -> None:
        self._is_stopped = True

    def account(self, say: Language) -> Account | None:
        """Word what the search found, once it has ended well."""
        if self._found is None:
            return None
        return account_of(self._candidates, self._trials, self._found, say)

    def digests(self) -> set[str]:
        """Identify the candidates that the search tried."""
        tried = self._found.tried if self._found else []
        return {self._candidates.procedure(trial.values).digest for trial in tried}

    def _lowest(self, design: Design, low: float, step: float) -> float:
        """Start a step up where the slider's low end is refused, as a percentile of zero is."""
        value = int(low) if low.is_integer() else low
        try:
            self._bench.read(design.procedure.name, design.table_with({**design.accepted, self.path: value}))
        except InputError:
            return low + step
        return low

    def _search(self, say: Language) -> None:
        try:
            self._found = search_and_confirm(self._candidates, self._trials, self._report, say)
        except InputError as error:
            self.error = error
        except CancelledError:
            pass
        finally:
            self.is_over = True
            self._on_news()

    def _report(self, line: str) -> None:
        self.progress = line
        self._on_news()

    def _simulate(self, *block: Any) -> Any:
        if self._is_stopped:
            raise CancelledError
        return self._bench.in_turn(simulate_block, *block)


def tunable(design: Design) -> list[str]:
    """List the paths of the settings that the tuner can search."""
    return [path for path, control in design.controls.items() if control.has_slider]
