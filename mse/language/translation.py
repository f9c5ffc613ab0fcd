"""Saying a note in a reader's language."""

from mse.language.notes import Note
from mse.language.wording import Language


def translated(note: str, say: Language) -> str:
    """Say a note in a language. A plain string, such as a user's own note, stays as it is."""
    return note.said(say) if isinstance(note, Note) else note
