"""From the archive into the warehouse's input tables."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bolsawatch.progress import Progress, silent
from bolsawatch.warehouse import archive, inbox
from bolsawatch.warehouse.database import Connection, Row, append, append_columns, free_memory, next_id
from bolsawatch.warehouse.inbox import Fetch

# These bound memory in a replay of years.
_BYTES_READ_AT_ONCE = 9 * 2**20
_LEAST_BYTES_A_FILE = 8 * 2**10  # Opening one takes as long as reading this much.
_GROUPS_IN_MEMORY = 20

_Content = tuple[tuple[object, ...], str, str | None]  # A slot, a hash and why it was refused.


def load_inbox(connection: Connection, home: Path, progress: Progress = silent, kind: str = "*") -> list[str]:
    """Take in the waiting fetches. Returns their batches, to be cleared once this is published."""
    waiting = inbox.waiting(home, kind)
    batches = {name: inbox.read(home, name) for name in inbox.unloaded(connection, waiting)}
    if fetches := [fetch for batch in batches.values() for fetch in batch]:
        file_ids = _load_files(connection, home, fetches, progress)
        first_id = next_id(connection, "file_fetch", "fetch_id")
        columns = {
            "fetch_id": [*range(first_id, first_id + len(fetches))],
            "file_id": file_ids,
            "batch": [name for name, batch in batches.items() for _ in batch],
            "source": [fetch.source for fetch in fetches],
            "stamp": [fetch.stamp for fetch in fetches],
            "fetched_at": [fetch.fetched_at for fetch in fetches],
        }
        append_columns(connection, "store.file_fetch", columns)
    return waiting


def _load_files(connection: Connection, home: Path, fetches: list[Fetch], progress: Progress) -> list[int]:
    """Returns each fetch's file id. A content that was refused is read again, in case it is accepted now."""
    days = [fetch.slot.day for fetch in fetches]
    known = connection.execute(
        """SELECT file_id, kind, day, version, agent, sha256, problem FROM store.file
           WHERE day BETWEEN ? AND ?""",
        [min(days), max(days)],
    )
    file_ids: dict[_Content, int] = {(row[1:5], row[5], row[6]): row[0] for row in known.fetchall()}
    contents = [(fetch.slot, fetch.sha256, fetch.problem) for fetch in fetches]
    unseen: dict[_Content, Row] = {}
    first_id = next_id(connection, "file", "file_id")
    for content, fetch in zip(contents, fetches, strict=True):
        if content not in file_ids and content not in unseen:
            unseen[content] = _file_row(first_id + len(unseen), fetch)
    problems = load_xm_files(connection, home, [f for f in unseen.values() if not f["problem"]], progress)
    new_files = []
    for (slot, sha256, problem), file in unseen.items():
        file["problem"] = problem or problems.get(file["file_id"])
        file_id = file_ids.setdefault((slot, sha256, file["problem"]), file["file_id"])
        file_ids[slot, sha256, problem] = file_id
        if file_id == file["file_id"]:
            new_files.append(file)
    append(connection, "store.file", new_files)
    return [file_ids[content] for content in contents]


def _file_row(file_id: int, fetch: Fetch) -> Row:
    kind, day, version, agent = fetch.slot
    return {
        "file_id": file_id,
        "kind": kind,
        "day": day,
        "version": version,
        "agent": agent,
        "name": fetch.name,
        "sha256": fetch.sha256,
        "size_bytes": fetch.size_bytes,
        "origin": fetch.origin,
        "first_seen_at": fetch.fetched_at,
        "problem": fetch.problem,
    }


def load_xm_files(
    connection: Connection, home: Path, files: Sequence[Row], progress: Progress = silent
) -> dict[int, str]:
    """Read these rows of store.file from the archive into their tables. Returns each refusal by file id."""
    # Imported here, so that a replay starts to fetch before Polars is loaded.
    from bolsawatch.formats.xm.lines import Parsed, RawFile
    from bolsawatch.formats.xm.readers import READERS

    def parse(group: list[Row]) -> Parsed:
        raw = [RawFile(file["file_id"], file["day"], archive.get(home, file["sha256"])) for file in group]
        return READERS[group[0]["kind"]](raw)

    problems: dict[int, str] = {}
    groups = _groups(files)
    with ThreadPoolExecutor(1) as pool:  # It reads the next group while this one is inserted.
        ahead = [pool.submit(parse, group) for group in groups[:1]]
        for number, group in enumerate(groups):
            parsed = ahead.pop().result()
            ahead += [pool.submit(parse, later) for later in groups[number + 1 : number + 2]]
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
