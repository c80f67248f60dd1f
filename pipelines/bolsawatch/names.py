"""How typed names are matched. The `name_key` macro in sql/ does the same inside DuckDB."""

import unicodedata


def name_key(name: str) -> str:
    """The name without case, accents or spacing."""
    letters = unicodedata.normalize("NFD", name)
    return "".join(c for c in letters if not c.isspace() and not unicodedata.combining(c)).upper()
