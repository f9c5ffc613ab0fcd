"""Self-contained HTML pages: one file that works offline, on a phone and on paper."""

import base64
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import jinja2
from jinja2 import Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined
from jinja2.bccache import Bucket

from mse.core.files import cache_folder


class _KeptTemplates(FileSystemBytecodeCache):
    """Compiled templates in the user's cache. Where that cannot be used, they are compiled each time."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, ValueError, UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)


def render_page(template: Path, /, **content: Any) -> str:
    """Fill a Jinja template, escaping every value.

    The template extends `base.html`, which wants `title`, and has the blocks `style`, `body` and `script`.
    """
    return templates_in(template.parent).get_template(template.name).render({"lang": "en"} | content)


@cache
def templates_in(*folders: Path) -> Environment:
    """Load the templates of some folders, and the base's. Each is compiled once."""
    environment = Environment(
        loader=FileSystemLoader([*folders, Path(__file__).parent]),
        bytecode_cache=_KeptTemplates(str(cache_folder() / f"templates-{jinja2.__version__}")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["embedded"] = embedded
    return environment


def embedded(image: bytes) -> str:
    """Write a PNG or SVG image as the `src` of an `img`."""
    kind = "png" if image.startswith(b"\x89PNG") else "svg+xml"
    return f"data:image/{kind};base64,{base64.b64encode(image).decode('ascii')}"
