"""Reading a row without stopping at its first problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import Row
from bolsawatch.names import name_key

_Value = TypeVar("_Value")


class RowCheck:
    """Reads a row's cells and collects their problems. A cell with a problem reads as None."""

    def __init__(self, row: Row) -> None:
        self.row = row
        self.problems: list[str] = []

    def complain(self, column: str, complaint: str) -> None:
        self.problems.append(str(self.row.error(column, complaint)))

    def optional(self, column: str, read: Callable[[str], _Value | None]) -> _Value | None:
        try:
            value = read(column)
        except InputError as error:
            self.problems.append(str(error))
            return None
        return None if value == "" else value

    def required(self, column: str, read: Callable[[str], object]) -> Any:
        known = len(self.problems)
        value = self.optional(column, read)
        if value is None and len(self.problems) == known:
            self.complain(column, "is empty. Fill it in, or delete the row.")
        return value

    def word_among(self, words: Mapping[str, Sequence[str]]) -> Callable[[str], str | None]:
        def read(column: str) -> str | None:
            typed = name_key(self.row.text(column))
            for word, synonyms in words.items():
                if typed in map(name_key, (word, *synonyms)):
                    return word
            if typed:
                raise self.row.error(column, f"is not known. Write one of: {', '.join(words)}.")
            return None

        return read
