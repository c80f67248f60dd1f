"""From the operator's tables into the archive and the warehouse."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bolsawatch import clock
from bolsawatch.errors import InputError
from bolsawatch.formats.reference import records
from bolsawatch.formats.tables.reader import read_file
from bolsawatch.warehouse import archive
from bolsawatch.warehouse.database import Connection, append, next_id, value

# Each reference table's reader, and the table that takes its rows.
_REFERENCE_READERS: dict[str, tuple[Callable[[str, bytes], Sequence[Any]], str]] = {
    "cro1": (records.read_cro1, "cro1"),
    "control": (records.read_control, "control"),
    "resources": (records.read_resources, "plant"),
    "listing": (records.read_listing, "plant"),
    "built_in": (records.read_built_in, "plant"),
}


def load_reference(connection: Connection, home: Path, folder: Path) -> list[int]:
    """Archive and load the tables that bear on a verdict. Returns their file ids."""
    if not folder.is_dir() and folder != home / "reference":
        raise InputError(f"The reference folder {folder} does not exist. Check --reference.")
    paths = (records.find_tables(folder) if folder.is_dir() else {}) | {"built_in": records.BUILT_IN_PLANTS}
    file_ids = []
    for kind, path in paths.items():
        if kind not in _REFERENCE_READERS:
            continue
        data = read_file(path)
        sha256 = archive.put(home, data)
        file_id = value(
            connection, "SELECT file_id FROM store.file WHERE kind = ? AND sha256 = ?", [kind, sha256]
        )
        if file_id is None:
            file_id = next_id(connection, "file", "file_id")
            origin = "bolsawatch" if kind == "built_in" else str(path)
            load_reference_file(connection, file_id, kind, str(path), data)
            connection.execute(
                "INSERT INTO store.file VALUES (?, ?, NULL, '', '', ?, ?, ?, ?, ?, NULL)",
                [file_id, kind, path.name, sha256, len(data), origin, clock.now()],
            )
        file_ids.append(file_id)
    return file_ids


def load_reference_file(connection: Connection, file_id: int, kind: str, name: str, data: bytes) -> None:
    reader, table = _REFERENCE_READERS[kind]
    append(
        connection,
        f"store.{table}",
        [record._asdict() | {"file_id": file_id} for record in reader(name, data)],
    )
