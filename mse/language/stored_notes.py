"""Notes in a JSON file: English sentences where they stand, and beside them a table of their keys and values."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from mse.language.first_release import EarlierNote
from mse.language.notes import Note, Value

TABLE = "note_keys"
_PLACES_OF_EARLIER_NOTES = ("warnings", "assumptions", "notes", "source")


def with_note_keys(record: Mapping[str, Any], *others: Any) -> dict[str, Any]:
    """Add to a record that is about to be written the table of the notes in it, and in `others`."""
    table = {str(note): _as_json(note) for note in _notes_in([record, others])}
    return {**record, TABLE: table}


def with_notes(record: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the sentences of a record that was just read back into notes, and drop its table."""
    if TABLE not in record:
        return _with_earlier_notes(record, is_note=False)
    content = {name: part for name, part in record.items() if name != TABLE}
    return _replaced(content, stored_notes(record))


def stored_notes(record: Mapping[str, Any]) -> dict[str, Note]:
    """Read a record's table: each note by its English sentence."""
    return {english: _note(english, entry) for english, entry in record.get(TABLE, {}).items()}


def _notes_in(content: Any) -> Iterator[Note]:
    if isinstance(content, Note):
        yield content
    elif isinstance(content, Mapping):
        for part in content.values():
            yield from _notes_in(part)
    elif isinstance(content, list | tuple):
        for part in content:
            yield from _notes_in(part)


def _replaced(content: Any, notes: Mapping[str, Note]) -> Any:
    if isinstance(content, str):
        return notes.get(content, content)
    if isinstance(content, dict):
        return {name: _replaced(part, notes) for name, part in content.items()}
    if isinstance(content, list):
        return [_replaced(part, notes) for part in content]
    return content


def _with_earlier_notes(content: Any, *, is_note: bool) -> Any:
    if isinstance(content, str) and is_note:
        return EarlierNote(content)
    if isinstance(content, Mapping):
        places = _PLACES_OF_EARLIER_NOTES
        return {name: _with_earlier_notes(part, is_note=name in places) for name, part in content.items()}
    if isinstance(content, list):
        return [_with_earlier_notes(part, is_note=is_note) for part in content]
    return content


def _as_json(note: Note) -> dict[str, Any]:
    return {"key": note.key, "values": {name: _value_as_json(value) for name, value in note.values.items()}}


def _value_as_json(value: Value) -> Any:
    if isinstance(value, Note):
        return {"english": str(value), **_as_json(value)}
    if isinstance(value, tuple):
        return [_value_as_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"number": str(value)}
    return value


def _note(english: str, entry: Mapping[str, Any]) -> Note:
    if entry["key"] == EarlierNote.KEY:
        return EarlierNote(english)
    return Note.restored(english, entry["key"], {name: _value(value) for name, value in entry["values"].items()})


def _value(stored: Any) -> Value:
    if isinstance(stored, list):
        return tuple(_value(item) for item in stored)
    if isinstance(stored, Mapping):
        return float(stored["number"]) if "number" in stored else _note(stored["english"], stored)
    return stored
