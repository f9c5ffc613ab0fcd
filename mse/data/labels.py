"""The text of a row: its season, source, stage and series. A refusal here is ValueError(cause, cure)."""

from mse.core.errors import suggest
from mse.data.numbers import same
from mse.data.stages import known_stages
from mse.data.stock_settings import season_in_words, season_name
from mse.data.words import SOURCES, WHOLE_YEAR, label, plain
from mse.language.notes import Note


def label_of(text: str, column: str, seasons: tuple[str, ...], notes: list[str]) -> str:
    """Give the table's own spelling of a season, source, stage or series. What is assumed is added to `notes`."""
    if column == "series":
        if not label(text).isprintable() or len(text) > 100:
            raise ValueError("is too long, or holds signs that cannot be printed", "Give the series a plain name.")
        return label(text)
    if column == "season":
        return _season(text, seasons, notes)
    words = known_stages().named if column == "stage" else SOURCES
    if plain(text) not in words:
        raise ValueError(f"is not a known {column}", _cure(column, text, tuple(dict.fromkeys(words.values()))))
    return words[plain(text)]


def _season(text: str, seasons: tuple[str, ...], notes: list[str]) -> str:
    for season in seasons:
        if plain(season_name(text)) == plain(season):
            return season
    if plain(text) in WHOLE_YEAR:
        return ""
    for position, season in enumerate(seasons, 1):
        if same(text, float(position)):
            order = [
                Note("file.numbered_season", number=number, season=season_in_words(name))
                for number, name in enumerate(seasons, 1)
            ]
            notes.append(Note("file.seasons", order=order))
            return season
    raise ValueError("is not a season of this stock", _cure("season", text, seasons))


def _cure(column: str, text: str, valid: tuple[str, ...]) -> str:
    code = plain(text)[:20] or "..."
    translation = f'codes.{column} = {{ "{code}" = "{valid[0]}" }}'
    return f"{suggest(text, valid)} Or translate it under [[files.TABLE]] in stock.toml: {translation}."
