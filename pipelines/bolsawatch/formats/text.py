"""The one place where bytes become text."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]")  # Á to ÿ. As cp1252 it would be Ã and a symbol.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode(data: bytes) -> str:
    """Read UTF-8, UTF-16 or cp1252, without the byte-order mark and with `\\n` for every line end."""
    return characters(data).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def characters(data: bytes) -> str:
    """The same, with the line ends left as they are."""
    return _with_mark(data).lstrip("\ufeff")


def _with_mark(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if not _UTF8_LETTER.search(data):
            return _cp1252(data.removeprefix(codecs.BOM_UTF8))
    # UTF-8 that was cut inside a letter or edited as cp1252: one byte must not garble every other name.
    text = data.decode("utf-8", errors="surrogateescape")
    return _STRAY_BYTE.sub(lambda stray: _cp1252(stray[0].encode(errors="surrogateescape")), text)


def _cp1252(data: bytes) -> str:
    return data.decode("cp1252", errors="replace")
