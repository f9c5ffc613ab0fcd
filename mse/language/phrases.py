"""Small pieces that many notes are made of."""

from collections.abc import Sequence

from mse.language.notes import Note


def rounded(value: float, whole_from: float = 1000) -> Note:
    """Write a number to three significant figures, or in whole units once it reaches `whole_from`."""
    return Note("phrase.whole" if abs(value) >= whole_from else "phrase.three_figures", value=value)


def first_few(items: Sequence[object], most: int) -> Note:
    """List at most so many items, and count the rest."""
    if len(items) > most:
        return Note("phrase.and_more", items=items[:most], count=len(items) - most)
    return Note("phrase.list", items=items)


def at_place(place: str, text: str) -> str:
    """Put a text after the file, setting or series that it is about, if there is one."""
    return Note("phrase.at_place", place=place, text=text) if place else text
