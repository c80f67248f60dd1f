"""Every link from one part of the manual to another, or to a file of the project, leads somewhere."""

import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "sql" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@cache
def blocks(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them: lower case, hyphens for spaces, no punctuation, and a number for a repeat."""
    found = []
    for opening, content in zip(blocks(page), blocks(page)[1:], strict=False):
        if opening.type == "heading_open":
            heading = "".join(part.content for part in content.children)
            found.append(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-"))
    return {*found, *(f"{name}-{n}" for name in found for n in range(1, found.count(name)))}


def broken_links(page):
    parts = (part for block in blocks(page) for part in block.children or ())
    broken = []
    for link in filter(None, (part.attrGet("href") or part.attrGet("src") for part in parts)):
        url = urlsplit(unquote(link))
        target = page.parent / url.path if url.path else page
        if not url.scheme and (not target.exists() or (url.fragment and url.fragment not in anchors(target))):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_relative_link_and_anchor_resolves(page):
    assert broken_links(page) == []


def test_a_missing_page_image_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# XM's `guía`\n\n[ok](#xms-guía) [ok](https://example.org/a#b) [a](gone.md) ![b](gone.png)\n\n"
        "| Cell |\n|---|\n| [c](page.md#comment) |\n\n```sh\n# comment\n[no link](gone.md)\n```\n",
        encoding="utf-8",
    )
    assert broken_links(page) == ["gone.md", "gone.png", "page.md#comment"]
