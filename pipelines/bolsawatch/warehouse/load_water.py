"""From the reference folder's reservoir tables into the archive and the warehouse.

No verdict rests on them, so they are loaded apart from the other tables, and a fault is only a warning.
"""

from pathlib import Path

from bolsawatch import clock
from bolsawatch.errors import InputError
from bolsawatch.formats.reference.files import check_format, files_of
from bolsawatch.formats.reference.reservoirs import BUILT_IN_RESERVOIRS, read_levels, read_links
from bolsawatch.formats.tables.reader import read_file
from bolsawatch.names import name_key
from bolsawatch.warehouse import archive
from bolsawatch.warehouse.database import Connection, append, next_id, value

_BUILT_IN = "built_in_reservoirs"


def load_water(connection: Connection, home: Path, folder: Path) -> list[str]:
    """Returns the warnings for the operator."""
    warnings = []
    for kind in (_BUILT_IN, "plant_reservoirs", "reservoirs"):
        paths = [BUILT_IN_RESERVOIRS] if kind == _BUILT_IN else files_of(folder, kind)
        file_ids, problems = set(), []
        for path in paths:
            try:
                file_ids.add(_load(connection, home, kind, path))
            except InputError as error:
                problems.append(
                    f"{error}\nThe water analysis goes on without {path.name}. No verdict uses it."
                )
        if not (problems and kind == "plant_reservoirs"):  # A typing slip leaves the last good table in use.
            _note_present(connection, kind, file_ids)
        warnings += problems
    return warnings + _unmatched(connection)


def _load(connection: Connection, home: Path, kind: str, path: Path) -> int:
    """Each content is read once, and a refused one keeps its message."""
    check_format(path)
    data = read_file(path)
    sha256 = archive.put(home, data)
    query = "SELECT (file_id, problem) FROM store.file WHERE kind = ? AND sha256 = ? AND day IS NULL"
    file_id, problem = value(connection, query, [kind, sha256]) or (None, None)
    if file_id is None:
        file_id = next_id(connection, "file", "file_id")
        table, read = (kind, read_levels) if kind == "reservoirs" else ("plant_reservoirs", read_links)
        try:
            records = read(str(path), data) if data.strip() else []
            append(connection, f"store.{table}", [row._asdict() | {"file_id": file_id} for row in records])
        except InputError as error:
            problem = str(error)
        file = {
            "file_id": file_id,
            "kind": kind,
            "version": "",
            "agent": "",
            "name": path.name,
            "sha256": sha256,
            "size_bytes": len(data),
            "origin": "bolsawatch" if kind == _BUILT_IN else str(path),
            "first_seen_at": clock.now(),
            "problem": problem,
        }
        append(connection, "store.file", [file])
    if problem:
        raise InputError(problem)
    return int(file_id)


def _note_present(connection: Connection, kind: str, file_ids: set[int]) -> None:
    before = value(
        connection, "SELECT list(file_id) FROM meta.water_file WHERE kind = ? AND is_present", [kind]
    )
    for file_id in sorted(file_ids.symmetric_difference(before or ())):
        change_id = next_id(connection, "water_file", "change_id")
        connection.execute(
            "INSERT INTO store.water_file VALUES (?, ?, ?)", [change_id, file_id, file_id in file_ids]
        )


def _unmatched(connection: Connection) -> list[str]:
    """A misspelt name in the operator's table would otherwise just leave a plant without flags."""
    links = connection.execute(
        "SELECT resource_key, reservoir FROM meta.plant_reservoir WHERE is_own"
    ).fetchall()
    if not links:
        return []
    names = value(connection, "SELECT list(DISTINCT name) FROM store.ofei WHERE type = 'P'")
    if names:  # Until an OFEI has prices, it names units and not plants.
        names += value(connection, "SELECT list(DISTINCT resource) FROM store.plant") or []
    codes = value(connection, "SELECT list(DISTINCT reservoir) FROM store.reservoirs") or ()
    checks = [
        ({key for key, _ in links}, set(map(name_key, names or ())), "no plant is named"),
        ({code for _, code in links}, set(codes), "the reservoir data has no code"),
    ]
    return [
        f"plant_reservoirs: {lack} {' or '.join(sorted(typed - known))}. Check the spelling."
        for typed, known, lack in checks
        if known and typed - known
    ]
