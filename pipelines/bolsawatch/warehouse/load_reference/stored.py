"""How the warehouse keeps reference files."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from bolsawatch.formats.tables.style import Facts
from bolsawatch.warehouse.database import Connection, Row, append

# The table that takes the rows of each kind of file.
STORED_IN = {
    "cro1": "cro1",
    "control": "control",
    "resources": "plant",
    "listing": "plant",
    "built_in": "plant",
    "offers": "own_offer",
    "costs": "own_cost",
}
AMONG = "file_id IN (SELECT unnest($ids::INTEGER[]))"


def facts(stored: str) -> Facts:
    return frozenset(stored.split())


def append_rows(connection: Connection, files: dict[int, tuple[str, Sequence[Any]]]) -> None:
    by_kind: dict[str, list[Row]] = defaultdict(list)
    for file_id, (kind, records) in files.items():
        by_kind[kind] += (record._asdict() | {"file_id": file_id} for record in records)
    for kind, found in by_kind.items():
        if found:
            append(connection, f"store.{STORED_IN[kind]}", found)
