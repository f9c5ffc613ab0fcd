"""Hooks of MkDocs, so that the same pages work on the site and as plain files."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files
from mkdocs.utils import get_relative_url
from pymdownx.slugs import slugify

_DOCS = Path(__file__).resolve().parents[1]
_CODE = re.compile(r"`[^`\n]+`")
_LINK = re.compile(r"\]\((\.\./[^)#]+)\)")
_LISTED_PAGE = re.compile(r"^- \[(.+?)\]\((.+?\.md)\)", re.MULTILINE)


def on_config(config: Any) -> None:
    """Make the menu from the first page's lists, and name headings as GitHub does."""
    config.nav = [{"Home": "index.md"}]
    for section in (_DOCS / "index.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        heading, _, text = section.partition("\n")
        if pages := _LISTED_PAGE.findall(text):
            config.nav.append({heading: [{title: path} for title, path in pages]})
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")


def on_files(files: Files, config: Any) -> Files:
    """Add a copy of each file outside docs/ that a page links to."""
    for page in files.documentation_pages():
        for link in _LINK.findall(page.content_string):
            target = _outside_file(page, link)
            if target and _address_of(target) not in files.src_uris:
                files.append(File.generated(config, _address_of(target), abs_src_path=str(target)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Point each such link at the copy. Also drop the escape that GitHub, unlike MkDocs, needs for `|` in code."""

    def redirected(found: re.Match[str]) -> str:
        target = _outside_file(page.file, found[1])
        return f"]({get_relative_url(_address_of(target), page.file.src_uri)})" if target else found[0]

    markdown = _CODE.sub(lambda code: code[0].replace(r"\|", "|"), markdown)
    return _LINK.sub(redirected, markdown)


def _outside_file(page: File, link: str) -> Path | None:
    target = ((_DOCS / page.src_uri).parent / link).resolve()
    return target if target.is_file() and not target.is_relative_to(_DOCS) else None


def _address_of(target: Path) -> str:
    """Name the copy as text, which a browser shows and does not download."""
    return f"repository/{target.relative_to(_DOCS.parent).as_posix()}.txt"
