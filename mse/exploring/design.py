"""The candidate on the page: a procedure of the study, or a pinned one, with some of its settings changed."""

from collections.abc import Mapping
from typing import Any

from mse.core.errors import InputError
from mse.exploring.bench import Bench
from mse.exploring.controls import controls_of
from mse.exploring.entries import Refusal
from mse.language.wording import Language
from mse.tuning.candidates import with_settings


class Design:
    """A candidate and its controls.

    origin     the name of the procedure that it started as
    entered    the changed values by path, whether or not the procedure takes them together
    accepted   the last such values that it took, which `table` and `procedure` hold
    problems   for each path whose entry is not in use, why
    """

    def __init__(self, bench: Bench, origin: str, table: Mapping[str, Any]) -> None:
        self.origin = origin
        self.table = dict(table)
        self.procedure = bench.read(bench.candidate_name, table)
        self.controls = controls_of(self.procedure, table, bench.study.areas)
        self.entered: dict[str, Any] = {}
        self.accepted: dict[str, Any] = {}
        self._bench = bench
        self._original = table
        self._unread: dict[str, Refusal] = {}
        self._refused: dict[str, Refusal] = {}

    @property
    def problems(self) -> dict[str, Refusal]:
        return self._refused | self._unread

    def value(self, path: str) -> Any:
        return self.entered.get(path, self.controls[path].value)

    def enter(self, path: str, entry: Any, say: Language) -> None:
        """Take an entry from the page. One for a setting that is not declared is ignored."""
        if path not in self.controls:
            return
        try:
            value = self.controls[path].read(entry, say)
        except Refusal as refusal:
            self._unread[path] = refusal
        else:
            self.change(path, value)

    def change(self, path: str, value: Any) -> None:
        """Set a value. If the procedure refuses it, it is kept in hand, since the next change may make it valid."""
        self._unread.pop(path, None)
        self.entered[path] = value
        if _plain(value) == _plain(self.controls[path].value):
            del self.entered[path]
        table = self.table_with(self.entered)
        try:
            procedure = self._bench.read(self._bench.candidate_name, table)
            self._bench.tried(procedure)
        except InputError as error:
            self._refused = {path: Refusal.of(error)}
            return
        self._refused = {}
        self.table = table
        self.procedure = procedure
        self.accepted = dict(self.entered)

    def forget_unread(self) -> None:
        """Drop the entries that were no values, when the controls are about to be drawn again without them."""
        self._unread = {}

    def table_with(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Make the study text of the original procedure with these values in it."""
        table = dict(self._original)
        if values:
            # It may name a value that has changed.
            table.pop("description", None)
        if any(path.startswith("assessment.") for path in values):
            table.setdefault("assessment", self.procedure.assessment.plugin.name)
        return _without_empty(with_settings(table, values))


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _without_empty(table: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the keys that hold None, as study text must."""
    kept = {key: value for key, value in table.items() if value is not None}
    return {key: _without_empty(value) if isinstance(value, Mapping) else value for key, value in kept.items()}
