"""How a table writes its numbers and dates: what it proves, and what it must learn from other tables."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from math import inf

from bolsawatch.formats.tables.cells import Cell
from bolsawatch.formats.tables.dates import DateStyle, date_style, has_two_orders
from bolsawatch.formats.tables.header import Column
from bolsawatch.formats.tables.numbers import NumberStyle, column_marks, decimal_marks, is_ambiguous

# What a table can prove about the way it was saved. The warehouse stores these words.
Facts = frozenset[str]
_MARKS: Facts = frozenset(".,")
_POINT_WITH_SEMICOLONS, _DAY_FIRST, _MONTH_FIRST = "point_with_semicolons", "day_first", "month_first"
NUMBER_FACTS: Facts = _MARKS | {_POINT_WITH_SEMICOLONS}
_DATE_FACTS: Facts = frozenset((_DAY_FIRST, _MONTH_FIRST))


def marks_among(facts: Facts) -> Facts:
    return facts & _MARKS


class Evidence:
    """What a table's own cells show. It always comes before what other tables prove."""

    def __init__(
        self, columns: Sequence[Column], cells: Mapping[str, Collection[Cell]], separator: str
    ) -> None:
        self._columns, self._cells, self._separator = columns, cells, separator
        self._numbers = [(column, cells[column.name]) for column in columns if column.kind == "any"]

    @cached_property
    def proves(self) -> Facts:
        marks = decimal_marks(self._of_kind("any")) or frozenset().union(
            *(decimal_marks(cells, column.possible) for column, cells in self._numbers if column.possible)
        )
        others = {
            _POINT_WITH_SEMICOLONS: "." in marks and self._separator == ";",
            _DAY_FIRST: self._dates.proves_day_first,
            _MONTH_FIRST: self._dates.proves_month_first,
        }
        return marks | {fact for fact, is_proven in others.items() if is_proven}

    @cached_property
    def doubts(self) -> Facts:
        """The facts that would change how the table reads."""
        doubts: Facts = frozenset()
        if not self.proves & _MARKS and any(map(is_ambiguous, self._of_kind("any"))):
            doubts |= NUMBER_FACTS
        if not self.proves & _DATE_FACTS and any(map(has_two_orders, self._of_kind("day", "month"))):
            doubts |= _DATE_FACTS
        return doubts

    def number_styles(self, borrowed: Facts) -> dict[str, NumberStyle]:
        marks = self.proves & _MARKS
        # Spreadsheets use semicolons where the comma is decimal, so a file with commas is from another hand.
        if not marks and (self._separator != ";" or borrowed & NUMBER_FACTS != {"."}):
            return {
                c.name: NumberStyle(column_marks(cells, borrowed & _MARKS), c.usual)
                for c, cells in self._numbers
            }
        return {
            c.name: NumberStyle(column_marks(cells, marks), (c.usual[0], inf) if c.usual else None)
            for c, cells in self._numbers
        }

    def date_style(self, borrowed: Facts) -> DateStyle:
        facts = self.proves & _DATE_FACTS or borrowed
        return DateStyle(_DAY_FIRST in facts, _MONTH_FIRST in facts, self._dates.looks_colombian)

    @cached_property
    def _dates(self) -> DateStyle:
        return date_style(self._of_kind("day"), self._of_kind("month"), self._separator)

    def _of_kind(self, *kinds: str) -> list[Cell]:
        return [cell for column in self._columns if column.kind in kinds for cell in self._cells[column.name]]
