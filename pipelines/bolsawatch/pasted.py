"""Text pasted from mail or a web page, whose spaces and quotes only look like the plain ones."""

import unicodedata

_QUOTES = str.maketrans("“”„‟«»″＂‘’‚‛′", '""""""""' + "'''''")


def plain(text: str) -> str:
    """With plain spaces and quotes, and without invisible characters."""
    return spaced(text).translate(_QUOTES)


def spaced(text: str) -> str:
    """With plain spaces, and without invisible characters."""
    kinds = ((character, unicodedata.category(character)) for character in text)
    return "".join(" " if kind == "Zs" else character for character, kind in kinds if kind != "Cf")


def unquoted(text: str) -> str:
    """Without the curly quotes around it, which a shell leaves in a value."""
    text = text.strip()
    ends = text[:1] + text[-1:]
    return (
        text[1:-1].strip() if len(text) > 1 and not ends.isascii() and plain(ends) in ('""', "''") else text
    )


def has_double_quote(text: str) -> bool:
    return '"' in plain(text.replace('"', ""))


def oddity(text: str) -> str:
    """A sentence that names the first sign that is not on a keyboard, or nothing."""
    for character in text:
        if not (character.isascii() or character.isalpha()):
            name = unicodedata.name(character, "unnamed").lower()
            return f" It holds the character U+{ord(character):04X} ({name}): delete it and type it again."
    return ""
