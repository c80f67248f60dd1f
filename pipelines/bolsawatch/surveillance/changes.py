"""Which inputs changed between two revisions of a day."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from bolsawatch import sqlfiles
from bolsawatch.warehouse.database import Connection


class Change(NamedTuple):
    kind: str  # A kind of XM's files, one of the operator's tables, `settings` or `release`.
    file_name: str  # Empty for `settings` and `release`.
    rows: tuple[str, ...]  # In no language: "+ ALFA → BETA", "2024-03: 1500 → 1600". Empty for XM's files.


def input_changes(connection: Connection, pairs: Sequence[tuple[date, int, int]]) -> dict[date, list[Change]]:
    """For each (day, earlier revision, later revision), the inputs that the day used and that changed."""
    days, earlier, later = ([pair[column] for pair in pairs] for column in range(3))
    (query,) = sqlfiles.read_all("input_changes.sql")
    found = connection.execute(query, {"days": days, "earlier": earlier, "later": later}).fetchall()
    changes = defaultdict(list)
    for day, kind, file_name, texts in found:
        changes[day].append(Change(kind, file_name, tuple(texts)))
    return {day: changes[day] for day, _, _ in pairs}
