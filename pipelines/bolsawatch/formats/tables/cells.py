"""What one cell holds."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal


@dataclass(frozen=True)
class Damaged:
    """A cell whose value is lost. It is an error only if someone reads it."""

    shown: str
    advice: str

    def __str__(self) -> str:
        return self.shown


Cell = str | Decimal | date | Damaged | None


class CellError(ValueError):
    """The end of a sentence that starts with the cell's value: what is wrong, and the fix."""


_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff\x00-\x08\x0e-\x1b\x7f]")
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|[¡¿]?[A-Z/0]+[!?]|#+)")
# What Ñ and accented letters become after UTF-8 is read as cp1252, or in the DOS and Mac code pages.
_GARBLED = re.compile("\ufffd|Ã[\x80-\xbf‘“‰š]|[A-Za-z][¥¤„¢‚£‡œƒ?][A-Za-z]")
DAMAGED_FORMULA = "is a spreadsheet error. Repair the formula or type the value."


def text_cell(raw: str) -> Cell:
    """Typed text without stray spaces and invisible characters."""
    text = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", raw)).split())
    if text.startswith('="') and text.endswith('"'):  # How exports keep Excel from rewriting a value.
        text = text[2:-1].strip()
    if _SPREADSHEET_ERROR.fullmatch(text):
        return Damaged(text, DAMAGED_FORMULA)
    if _GARBLED.search(text):
        return Damaged(text, "has a damaged letter. Retype it, and save the file as CSV UTF-8 or xlsx.")
    return text or None


def as_text(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    return "" if cell is None else str(cell)


def whole_ids(cells: Iterable[Cell]) -> dict[Cell, str]:
    """1 for each 1.0 in a column of names, where pandas or a cell's format has added the zeros.

    Beside 1.1 it is left alone, since someone numbers things that way.
    """
    parts = [match for cell in cells if (match := re.fullmatch("([0-9]+)[.,]([0-9]{1,2})", as_text(cell)))]
    return {} if any(int(match[2]) for match in parts) else {match[0]: match[1] for match in parts}
