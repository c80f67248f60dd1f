"""Looks up the wording in words/, which has one TOML file for each area.

A phrase is a table with `en` and `es`. Its text may hold `{fields}`; a pair of texts is singular and
plural, chosen by the field `n`.
"""

import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

WORDS = Path(__file__).parents[1] / "words"


def phrase(key: str, language: str, /, **fields: object) -> str:
    """`phrase("daily.title", "es")` is `title.es` in words/daily.toml."""
    text = entry(key)[language]
    if isinstance(text, list):
        text = text[fields["n"] != 1]
    return str(text).format_map(fields)


def entry(key: str) -> Any:
    area, *names = key.split(".")
    found = _area(area)
    for name in names:
        found = found[name]
    return found


def listed(items: Iterable[str], language: str) -> str:
    """As a sentence lists them: a, b and c."""
    *most, last = list(items) or [""]
    return phrase("common.pair", language, first=", ".join(most), last=last) if most else last


@cache
def _area(name: str) -> dict[str, Any]:
    return tomllib.loads((WORDS / f"{name}.toml").read_text(encoding="utf-8"))
