"""How names are matched and shown. The `name_key` macro in sql/ does the same inside DuckDB."""

import difflib
import unicodedata
from collections.abc import Iterable

from bolsawatch.errors import InputError


def name_key(name: str) -> str:
    """The name without case, accents or spacing."""
    letters = unicodedata.normalize("NFD", name)
    return "".join(c for c in letters if not c.isspace() and not unicodedata.combining(c)).upper()


def exact_name(typed: str, known: Iterable[str], what: str) -> str:
    """The known spelling of a name typed with any case, accents and spacing."""
    names = set(known)
    by_key = {name_key(name): name for name in sorted(names)}
    if typed in names:
        return typed
    if name_key(typed) in by_key:
        return by_key[name_key(typed)]
    nearest = difflib.get_close_matches(name_key(typed), by_key, n=3, cutoff=0.4)
    hint = f" Did you mean {' or '.join(by_key[key] for key in nearest)}?" if nearest else ""
    raise InputError(f"There is no {what} named {typed!r}.{hint}")


def printable(text: str) -> str:
    """Names come from other people's files, and must not be able to steer the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)


def legible(name: str) -> str:
    """Old zip files and shared drives give names that are not UTF-8, which could not be stored."""
    return name.encode(errors="surrogateescape").decode(errors="replace")
