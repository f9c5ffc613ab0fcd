"""Reading text and TOML files however they were saved, and writing TOML."""

import codecs
import json
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse.core.errors import InputError

MAX_TEXT_BYTES = 10_000_000

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BARE_KEY = r"[A-Za-z0-9_-]+"
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x1f]")
_ANOTHER_ALPHABET = re.compile(r"\ufffd|[^\x00-\x7f\xa0«»–—…’“”]{4}")
_SAVE_AS_TEXT = "Save it as plain text, in UTF-8."

# Each slip is looked for in the line that the parser refused, with its strings and comment blanked out.
_SLIPS = (
    (r"[“”‘’«»]", 'Use straight quotes ("); a word processor curls them.'),
    (r"=\s*[-+]?\d{1,3}(,\d{3})+\s*($|}|,\s*[A-Za-z_])", "Write 1500 for 1,500 in thousands, or 1.5 for a decimal."),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point (0.2, not 0,2), and a list in brackets."),
    (r"[=\[,]\s*[-+]?\d{1,3}( \d{3})+", "Write thousands without a space: 22000 or 22_000."),
    (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "A decimal point needs a digit on each side: 0.2, not .2."),
    (r"\d\s*%", "Write a share, such as 0.15 for 15%."),
    (r"=\s*(TRUE|FALSE|True|False|T|F|VRAI|FAUX|vrai|faux|[Yy]es|[Nn]o)\b", "Write true or false, in lower case."),
    (r"=\s*(NA|NULL|None|null)\b|=\s*$", "Give a value, or leave the key out to take its default."),
    (r"=\s*c\(|=\s*\(|=\s*\d+\s*[:-]\s*\d+\s*$", "Write a list in brackets, such as [1996, 2002]."),
    (r"\[[^\]]*;", "Separate the items of a list with commas."),
    (r"^[^=]*(<-|:)", "Write key = value."),
    (r"^```", "Remove this line, which only marks code on a page."),
    (r"^\s*(//|;|%)", "A comment starts with #."),
    (r",\s*}", "Remove the comma before the closing brace."),
    (r"{[^}]*$", "A table in braces must stay on one line."),
    (r"^\s*\[[^\]]*(\w \w|[^\x00-\x7f])", 'Put a name with spaces or accents in quotes: [procedures."Règle A"].'),
    (r"^[^=\[]*(\w \w|[^\x00-\x7f])[^=]*=", "Put a key with spaces or accents in quotes."),
    (r"=\s*(?!true\b|false\b)[^\W\d]", 'Put text in quotes: name = "text".'),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file. One past `limit` bytes is refused without being read."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("is not a file", file=path)
        if (size := path.stat().st_size) > limit:
            cause = f"is too large: {size / 1e6:,.0f} MB, where the limit is {limit / 1e6:,.0f} MB"
            raise InputError(cause, file=path, cure="Check that it is the right file.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError("no such file", file=path) from None
    except OSError as error:
        cure = "Close any program that holds it open, and check its permissions."
        raise InputError(f"cannot be read ({error.strerror})", file=path, cure=cure) from None


def decode(content: bytes, file: Path, declared: str | None = None) -> tuple[str, str]:
    """Give text with "\\n" line ends, and its encoding: as marked or `declared`, else UTF-8, else Windows-1252."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked_utf16(content)
    encoding = marked or declared or "utf-8"
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"'{encoding}' is not a known encoding", file=file, cure=_SAVE_AS_TEXT) from None
    except UnicodeError:
        if encoding != "utf-8":
            raise InputError(f"is not whole text in {encoding}", file=file, cure=_SAVE_AS_TEXT) from None
        text, encoding = _legacy_text(content, file)
    # Joined files hold marks in their middle, and old DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if found := _NOT_TEXT.search(text):
        cause = f"is not plain text (it holds the control code {ord(found[0])})"
        raise InputError(cause, file=file, place=_line_of(found), cure=_SAVE_AS_TEXT)
    return text, encoding


def _legacy_text(content: bytes, file: Path) -> tuple[str, str]:
    # Excel for Mac saves the é of `année` as 0x8E, which in Windows-1252 is a capital Ž.
    encoding = "mac-roman" if re.search(rb"[a-z]\x8e|\x8e[a-z]\x8e", content) else "windows-1252"
    # A file edited in two programs may hold its accents in both encodings.
    pieces = re.split(rb"([\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf])", content.removeprefix(codecs.BOM_UTF8))
    text = "".join(piece.decode("utf-8" if at % 2 else encoding, "replace") for at, piece in enumerate(pieces))
    if found := _ANOTHER_ALPHABET.search(text):
        cause = "is not text in UTF-8, UTF-16 or Windows-1252"
        raise InputError(cause, file=file, place=_line_of(found), cure=_SAVE_AS_TEXT)
    return text, encoding


def _line_of(found: re.Match[str]) -> str:
    return f"line {len(found.string[: found.end()].splitlines())}"


def read_text(path: Path) -> str:
    content = read_bytes(path, MAX_TEXT_BYTES)
    declared = path.suffix == ".py" and re.match(rb"(?:[^\n]*\n)??[ \t]*#[^\n]*?coding[:=][ \t]*([-\w.]+)", content)
    return decode(content, path, declared[1].decode() if declared else None)[0]


def read_toml(path: Path) -> dict[str, Any]:
    # macOS may save an accent as a sign of its own, and text pasted from a page brings no-break spaces.
    text = unicodedata.normalize("NFC", read_text(path))
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            text = re.sub("[\u00a0\u202f]", " ", text).replace("\u200b", "")
            return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), text, path) from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: a value is too long or nested too deeply", file=path) from None


def toml_text(content: Mapping[str, Any], under: tuple[str, ...] = ()) -> str:
    """Write `content` as TOML, in the table named by `under`. TOML has no null, so a key set to None is left out."""
    tables = {key: value for key, value in content.items() if _is_section(value, len(under))}
    lines = _pairs({key: value for key, value in content.items() if key not in tables})
    if under and (lines or not tables):
        lines.insert(0, f"[{'.'.join(map(_toml_key, under))}]")
    own = ["".join(f"{line}\n" for line in lines)] if lines else []
    return "\n".join(own + [toml_text(table, (*under, key)) for key, table in tables.items()])


def _is_section(value: Any, depth: int) -> bool:
    """Tell whether a table gets a heading: those at the top and tables of tables do, and the rest go inline."""
    if not isinstance(value, Mapping) or ("type" in value and depth):
        return False
    return depth == 0 or (depth == 1 and any(isinstance(inner, Mapping) for inner in value.values()))


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_toml_key(key)} = {_toml_value(value)}" for key, value in table.items() if value is not None]


def _toml_key(key: Any) -> str:
    return str(key) if re.fullmatch(_BARE_KEY, str(key)) else _toml_value(str(key))


def _toml_value(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    if isinstance(value, bool | int | float):
        return repr(value).lower()
    return json.dumps(getattr(value, "__name__", str(value)), ensure_ascii=False).replace("\x7f", "\\u007f")


def _unmarked_utf16(content: bytes) -> str | None:
    """Recognise UTF-16 without a mark, in which Latin text has a zero in every other byte."""
    even, odd = content[:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 and not odd.count(0) else None


def _explained(message: str, text: str, path: Path) -> InputError:
    cause, _, where = message.partition(" (at ")
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", where)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    code = re.sub(r"\"[^\"]*\"|'[^']*'", '""', line).partition("#")[0]
    if "twice" in cause or "overwrite" in cause or "Duplicate" in cause:
        cause = "this key or table is already given"
        cure = "Keep one of the two."
    elif "\\" in line and re.search(r"hex|escape|Unicode", cause):
        cure = "Write a path with forward slashes (C:/data/stock), or put it in single quotes."
    elif code.count('"') % 2:
        cure = "Close the quotation marks."
    elif "Unclosed array" in cause and not re.search(r";|\d \d{3}", code):
        cure = "A list that starts on this line or above it lacks a comma or its closing bracket."
    else:
        cure = next((cure for slip, cure in _SLIPS if re.search(slip, code[:1000])), "")
    shown = "".join(letter if letter.isprintable() else " " for letter in line[:100])
    cause = f"not valid TOML ({cause[:1].lower()}{cause[1:]}) in `{shown}`"
    return InputError(cause, file=path, place=f"line {number}", cure=cure)
