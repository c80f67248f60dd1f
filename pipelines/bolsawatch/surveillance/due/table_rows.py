"""The days on which each row of the operator's tables can bear, and so on which two copies differ.

The built-in table of plants is left out: it changes only with a release, and an upgrade makes no day due.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from bolsawatch.warehouse.database import Connection, Row, rows
from bolsawatch.warehouse.load_reference.stored import STORED_IN

_TO_TAKE_EFFECT = timedelta(days=30)  # Longer than the business days that a declaration needs.


class Span(NamedTuple):
    """What a row says, and the first and last operating days that can use it."""

    says: Hashable
    first: date
    last: date


Spans = Mapping[str, Collection[Span]]  # By table.


def of_file(table: str, found: Sequence[Row]) -> Spans:
    return {table: list(_TABLES[table](found))} if table in _TABLES else {}


def stored(connection: Connection, file_ids: Collection[int]) -> dict[int, Spans]:
    """Those of the files that have rows."""
    spans: dict[int, Spans] = {}
    for table in _TABLES if file_ids else ():
        by_file = defaultdict(list)
        query = f"""FROM store.{STORED_IN[table]} SEMI JOIN (FROM store.file WHERE kind = ?) USING (file_id)
                    WHERE file_id IN (SELECT unnest(?::INTEGER[]))"""
        for row in rows(connection, query, [table, str(sorted(file_ids))]):
            by_file[row["file_id"]].append(row)
        spans |= {file_id: of_file(table, found) for file_id, found in by_file.items()}
    return spans


def differences(
    before: Iterable[Spans], after: Iterable[Spans], days: Sequence[date]
) -> Iterator[tuple[date, str]]:
    """Each of these sorted days that can use a row on one side only, with the row's table."""
    then, now = (_within(files, days) for files in (before, after))
    covered: dict[tuple[str, Hashable], tuple[set[date], set[date]]] = defaultdict(lambda: (set(), set()))
    for side, spans in enumerate((then - now, now - then)):
        for table, (says, first, last) in spans:
            covered[table, says][side].update(days[bisect_left(days, first) : bisect_right(days, last)])
    for (table, _), (old, new) in covered.items():
        yield from ((day, table) for day in old ^ new)


def _within(files: Iterable[Spans], days: Sequence[date]) -> set[tuple[str, Span]]:
    return {
        (table, span)
        for file in files
        for table, spans in file.items()
        for span in spans
        if span.first <= days[-1] and days[0] <= span.last
    }


def _cro1(found: Sequence[Row]) -> Iterator[Span]:
    """A month's figure stands in for later months, until one of theirs is published by d+1."""
    for row in found:
        replaced = [
            max(later["month"], later["published_on"] - timedelta(days=1)) - timedelta(days=1)
            for later in found
            if later["month"] > row["month"]
        ]
        says = _cells(row, "month", "cro1_cop_kwh", "published_on")
        yield Span(says, row["month"], min(replaced, default=date.max))


def _control(found: Sequence[Row]) -> Iterator[Span]:
    for row in found:
        says = _cells(row, "controller", "controller_type", "controlled", "controlled_type", "declared_on")
        ended_on = row["ended_on"]
        yield Span(says, row["declared_on"], ended_on or date.max)
        if ended_on:
            yield Span(
                (says, ended_on), ended_on, min(ended_on, date.max - _TO_TAKE_EFFECT) + _TO_TAKE_EFFECT
            )


def _plants(found: Sequence[Row]) -> Iterator[Span]:
    for row in found:
        says = row.get("unit"), row["resource"], row["sic_code"]
        yield Span(says, row.get("valid_from") or date.min, row.get("valid_to") or date.max)


def _offers(found: Sequence[Row]) -> Iterator[Span]:
    for row in found:
        says = _cells(row, "resource", "configuration", "offer_cop_kwh")
        yield Span(says, row["operating_day"], row["operating_day"])


def _costs(found: Sequence[Row]) -> Iterator[Span]:
    """The row that replaces one may be in another file, so each is taken to last for ever."""
    for row in found:
        figures = _cells(row, "csc_cop_kwh", "ctc_cop_kwh", "com_cop_kwh", "ocv_cop_kwh")
        yield Span((row["cost_day"], row["resource"], figures), row["cost_day"] + timedelta(days=1), date.max)


def _cells(row: Row, *columns: str) -> Hashable:
    return tuple(row[column] for column in columns)


_TABLES: dict[str, Callable[[Sequence[Row]], Iterable[Span]]] = {
    "cro1": _cro1,
    "control": _control,
    "resources": _plants,
    "listing": _plants,
    "offers": _offers,
    "costs": _costs,
}
