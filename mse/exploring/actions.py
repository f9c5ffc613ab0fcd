"""What each control of the page does to a tab. A message that names nothing declared is ignored."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mse.exploring.entries import Refusal, whole_in
from mse.exploring.standards import CHOSEN_PERIOD
from mse.exploring.tab import Tab
from mse.exploring.tuner import tunable
from mse.language.wording import LANGUAGES, language_of


class Action(NamedTuple):
    """One use of a control. `key` tells controls of one name apart, and `serial` counts the page's messages."""

    name: str
    key: str = ""
    value: Any = ""
    serial: int = 0


def action_of(message: Any) -> Action | None:
    """Check a message from the page."""
    if not isinstance(message, dict):
        return None
    name, key, value, serial = (message.get(field) for field in Action._fields)
    is_value = isinstance(value, str | bool) or (
        isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)
    )
    if isinstance(name, str) and name in _HANDLERS and isinstance(key, str) and is_value and type(serial) is int:
        return Action(name, key, value, serial)
    return None


def latest(actions: Sequence[Action]) -> list[Action]:
    """Of a burst of moves of one setting, keep the last."""
    following = [*actions[1:], None]
    return [
        action
        for action, after in zip(actions, following, strict=False)
        if not (action.name == "setting" and after is not None and (after.name, after.key) == ("setting", action.key))
    ]


def perform(tab: Tab, action: Action) -> bool:
    """Carry out an action. Returns whether the controls must be drawn again."""
    tab.problems.clear()
    if action.name in _OUTDATE_A_SEARCH:
        tab.stop_search()
    try:
        _HANDLERS[action.name](tab, action.key, action.value)
    except Refusal as refusal:
        tab.problems[action.name] = refusal
    return action.name in _REDRAW and action.name not in tab.standards.problems


def _offered(value: Any, options: Sequence[str]) -> str:
    if value not in options:
        raise Refusal("not_offered")
    return str(value)


def _language(tab: Tab, key: str, value: Any) -> None:
    tab.say = language_of(_offered(key, LANGUAGES))


def _procedure(tab: Tab, key: str, value: Any) -> None:
    tab.pick(_offered(key or value, [*tab.bench.tables, *tab.pins]))


def _shown(tab: Tab, key: str, value: Any) -> None:
    ticked = value if isinstance(value, list | tuple) else ()
    tab.show([name for name in tab.bench.tables if name in ticked])


def _objective(tab: Tab, key: str, value: Any) -> None:
    field, _, name = key.partition("/")
    tab.standards.enter_objective(name, field, value, tab.say)


def _years(tab: Tab, key: str, value: Any) -> None:
    tab.standards.enter_years(value, tab.say)
    if str(value).strip() and "years" not in tab.standards.problems:
        tab.focus.period = CHOSEN_PERIOD


def _focus(tab: Tab, key: str, value: Any) -> None:
    options = {
        "scenario": [*tab.summaries, *tab.study.scenarios],
        "period": list(tab.study.outputs.periods),
        "area": ["", *tab.study.areas],
        "across": tab.statistics,
        "up": tab.statistics,
        "rival": [*tab.pins, *tab.shown],
    }
    if key in options:
        setattr(tab.focus, key, _offered(value, options[key]))


def _replicate(tab: Tab, key: str, value: Any) -> None:
    if not str(value).strip():
        tab.focus.replicate = None
        return
    number = whole_in(value, tab.say)
    if not 0 <= number < tab.study.replicates:
        raise Refusal("replicate", last=tab.study.replicates - 1)
    tab.focus.replicate = number


def _tuned(tab: Tab, key: str, value: Any) -> None:
    tab.tuned_path = _offered(value, tunable(tab.design))


def _tune(tab: Tab, key: str, value: Any) -> None:
    paths = tunable(tab.design)
    tab.start_search(tab.tuned_path if tab.tuned_path in paths else paths[0])


_HANDLERS: dict[str, Callable[[Tab, str, Any], None]] = {
    "language": _language,
    "procedure": _procedure,
    "setting": lambda tab, key, value: tab.design.enter(key, value, tab.say),
    "shown": _shown,
    "pin": lambda tab, key, value: tab.pin(),
    "unpin": lambda tab, key, value: tab.unpin(key),
    "weight": lambda tab, key, value: tab.standards.enter_weight(key, value, tab.say),
    "objective": _objective,
    "add_objective": lambda tab, key, value: tab.standards.add_objective(),
    "remove_objective": lambda tab, key, value: tab.standards.remove_objective(key),
    "years": _years,
    "focus": _focus,
    "replicate": _replicate,
    "tuned": _tuned,
    "tune": _tune,
    "stop": lambda tab, key, value: tab.stop_search(),
    "confirm": lambda tab, key, value: tab.confirm(),
}
_OUTDATE_A_SEARCH = ("setting", "weight", "objective", "add_objective", "remove_objective", "years")
_REDRAW = ("language", "procedure", "pin", "unpin", "add_objective", "remove_objective", "years")
