"""A user's mistake, told so that it can be mended."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike


class InputError(Exception):
    """Bad input. Reads `file: place: cause. Cure`; the command line prints it and exits with status 2."""

    def __init__(self, cause: str, *, file: str | PathLike[str] | None = None, place: str = "", cure: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.place = place
        self.cure = cure

    def __str__(self) -> str:
        message = ": ".join(str(part) for part in (self.file, self.place, self.cause) if part)
        return f"{message}. {self.cure}" if self.cure else message

    def within(self, file: str | PathLike[str] | None, place: str = "") -> "InputError":
        """Give the same error, located by a caller who knows more. One that names a file of its own keeps it."""
        if not file and not place:
            return self
        if self.file and str(self.file) != str(file):
            cause = ": ".join(str(part) for part in (self.file, self.place, self.cause) if part)
            return InputError(cause, file=file, place=place, cure=self.cure)
        return InputError(self.cause, file=file, place=".".join(filter(None, (place, self.place))), cure=self.cure)


@contextmanager
def located(*, file: str | PathLike[str] | None = None, place: str = "") -> Iterator[None]:
    """Add the file, or the enclosing table, to any InputError raised in the block."""
    try:
        yield
    except InputError as error:
        raise error.within(file, place) from None


def suggest(name: str, valid: Iterable[str]) -> str:
    """Write a cure for a misspelt name: the nearest valid one, or else all of them."""
    names = sorted(valid)
    nearest = difflib.get_close_matches(name.lower(), names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "Remove it."
