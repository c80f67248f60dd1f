"""From the archive into the warehouse's input tables."""

from collections import defaultdict, deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from operator import itemgetter
from pathlib import Path

from bolsawatch.progress import Progress, silent
from bolsawatch.warehouse import archive, inbox
from bolsawatch.warehouse.database import Connection, Row, append, free_memory, next_id, rows

# These bound memory in a replay of years.
_BYTES_READ_AT_ONCE = 9 * 2**20
_LEAST_BYTES_A_FILE = 8 * 2**10  # Opening one takes as long as reading this much.
_READERS_AT_ONCE = 2
_GROUPS_IN_MEMORY = 20
_IDENTITY = ("kind", "day", "version", "agent", "sha256")
_identity = itemgetter(*_IDENTITY)


def load_inbox(connection: Connection, home: Path, progress: Progress = silent) -> list[str]:
    """Take in the waiting fetches. Returns their batches, to be cleared once this is published."""
    waiting = inbox.waiting(home)
    fetches = [
        fetch._asdict() | fetch.slot._asdict() | {"batch": batch}
        for batch in inbox.unloaded(connection, waiting)
        for fetch in inbox.read(home, batch)
    ]
    if fetches:
        _record(connection, home, fetches, progress)
    return waiting


def _record(connection: Connection, home: Path, fetches: list[Row], progress: Progress) -> None:
    known = rows(
        connection,
        f"SELECT file_id, problem, {', '.join(_IDENTITY)} FROM store.file WHERE day BETWEEN ? AND ?",
        [min(fetch["day"] for fetch in fetches), max(fetch["day"] for fetch in fetches)],
    )
    file_ids = {(*_identity(file), file["problem"]): file["file_id"] for file in known}

    # A content that was refused is read again, in case this release accepts it.
    unseen: dict[tuple[object, ...], Row] = {}
    first_id = next_id(connection, "file", "file_id")
    for fetch in fetches:
        key = (*_identity(fetch), fetch["problem"])
        if key not in file_ids and key not in unseen:
            unseen[key] = {
                "file_id": first_id + len(unseen),
                "first_seen_at": fetch["fetched_at"],
                **{
                    column: fetch[column]
                    for column in (*_IDENTITY, "name", "size_bytes", "origin", "problem")
                },
            }
    problems = load_xm_files(connection, home, [f for f in unseen.values() if not f["problem"]], progress)
    new_files = []
    for key, file in unseen.items():
        file["problem"] = file["problem"] or problems.get(file["file_id"])
        file_ids[key] = file_ids.setdefault((*_identity(file), file["problem"]), file["file_id"])
        if file_ids[key] == file["file_id"]:
            new_files.append(file)
    append(connection, "store.file", new_files)

    first_id = next_id(connection, "file_fetch", "fetch_id")
    append(
        connection,
        "store.file_fetch",
        [
            {"fetch_id": first_id + n, "file_id": file_ids[*_identity(fetch), fetch["problem"]]}
            | {column: fetch[column] for column in ("batch", "source", "stamp", "fetched_at")}
            for n, fetch in enumerate(fetches)
        ],
    )


def load_xm_files(
    connection: Connection, home: Path, files: Sequence[Row], progress: Progress = silent
) -> dict[int, str]:
    """Read these rows of store.file from the archive into their tables. Returns each refusal by file id."""
    from bolsawatch.formats.xm.lines import Parsed, RawFile  # A replay starts to fetch before Polars is loaded.
    from bolsawatch.formats.xm.readers import READERS

    def parse(group: list[Row]) -> Parsed:
        raw = [RawFile(file["file_id"], file["day"], archive.get(home, file["sha256"])) for file in group]
        return READERS[group[0]["kind"]](raw)

    problems: dict[int, str] = {}
    groups = _groups(files)
    with ThreadPoolExecutor(_READERS_AT_ONCE) as pool:
        ahead = deque(pool.submit(parse, group) for group in groups[:_READERS_AT_ONCE])
        for number, group in enumerate(groups):
            parsed = ahead.popleft().result()
            if number + _READERS_AT_ONCE < len(groups):
                ahead.append(pool.submit(parse, groups[number + _READERS_AT_ONCE]))
            append(connection, f"store.{group[0]['kind']}", parsed.rows)
            problems |= parsed.problems
            if (number + 1) % _GROUPS_IN_MEMORY == 0:
                free_memory(connection)
            progress("Loading", number + 1, len(groups))
    return problems


def _groups(files: Sequence[Row]) -> list[list[Row]]:
    groups: dict[tuple[str, int], list[Row]] = defaultdict(list)
    size: dict[str, int] = defaultdict(int)
    for file in files:
        size[file["kind"]] += max(file["size_bytes"], _LEAST_BYTES_A_FILE)
        groups[file["kind"], size[file["kind"]] // _BYTES_READ_AT_ONCE].append(file)
    return list(groups.values())
