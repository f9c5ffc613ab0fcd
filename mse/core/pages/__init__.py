"""Self-contained HTML pages: one file that works offline, on a phone and on paper."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined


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
