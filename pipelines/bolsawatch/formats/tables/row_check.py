"""Reading a table's rows as records, without stopping at the first problem."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import Row, Table, raise_problems
from bolsawatch.names import name_key

_Value = TypeVar("_Value")
_Record = TypeVar("_Record", bound=tuple[Any, ...])  # Its last field is its line.
Conflict = tuple[int, int, str]  # Two lines, and why they cannot both stand.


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


def read_records(
    table: Table,
    record: Callable[[RowCheck], _Record],
    conflicts: Callable[[Sequence[_Record]], Iterable[Conflict]],
) -> list[_Record]:
    """Each row's record, or one error that lists every problem. A mere repeat of a row is dropped."""
    records: dict[Hashable, _Record] = {}
    problems = []
    for row in table.rows:
        cells = RowCheck(row)
        parsed = record(cells)
        problems += cells.problems
        if not cells.problems:
            records.setdefault(tuple(name_key(v) if isinstance(v, str) else v for v in parsed[:-1]), parsed)
    rows = list(records.values())
    problems += [f"{table.where}, lines {min(a, b)} and {max(a, b)}: {why}" for a, b, why in conflicts(rows)]
    raise_problems(problems)
    return rows


def groups(rows: Iterable[_Record], key: Callable[[_Record], Hashable]) -> Iterable[list[_Record]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[key(row)].append(row)
    return grouped.values()


def pairs(rows: Iterable[_Record], key: Callable[[_Record], Hashable]) -> Iterator[tuple[_Record, _Record]]:
    """Each row that repeats a key, with the first row of that key."""
    return ((group[0], other) for group in groups(rows, key) for other in group[1:])
