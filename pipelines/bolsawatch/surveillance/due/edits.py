"""What the operator has changed since the last run, found without loading it."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

from bolsawatch.errors import InputError
from bolsawatch.formats.reference.files import survey
from bolsawatch.formats.reference.folder import TableFile, read_folder, table_files
from bolsawatch.settings import Settings
from bolsawatch.surveillance import rules
from bolsawatch.surveillance.due import changed, ledger, table_rows
from bolsawatch.surveillance.due.table_rows import Span
from bolsawatch.warehouse.database import Connection, rows


class Edits(NamedTuple):
    days: dict[date, list[str]]  # The tables and settings for which each day is due.
    problems: list[str]  # Files that the next run will refuse.


def pending(connection: Connection, settings: Settings) -> Edits:
    loaded = rows(connection, "FROM store.file WHERE day IS NULL AND problem IS NULL ORDER BY file_id")
    file_ids = {(file["kind"], file["sha256"]): file["file_id"] for file in loaded}
    origins = [Path(file["origin"]).parent for file in loaded if file["kind"] == "cro1"]
    try:
        folder = _folder(settings, origins[-1] if origins else None)
        files = table_files(folder, survey(folder))
        if any((file.table, file.sha256) not in file_ids for file in files):
            files = read_folder(folder)  # Whole, since one file may show how another writes its numbers.
    except InputError as error:
        return Edits({}, [str(error)])
    known, unloaded = [], dict[str, list[Span]]()
    for file in files:
        if file_id := file_ids.get((file.table, file.sha256)):
            known.append(file_id)
        else:
            found = [row._asdict() for row in file.rows]
            unloaded.setdefault(file.table, []).extend(table_rows.of_file(file.table, found)[file.table])
    checkpoint, parameters = ledger.checkpoint(settings.home), rules.parameters_of(settings)
    causes = changed.by_operator(connection, checkpoint, known, unloaded, parameters)
    # Without a table that cannot be read, every day would seem to have lost its rows.
    unreadable = {file.table for file in files if file.problem and not file.is_one_of_many}
    days = {day: [name for name in causes[day] if name not in unreadable] for day in sorted(causes)}
    return Edits(
        {day: names for day, names in days.items() if names}, [file.problem for file in files if file.problem]
    )


def _folder(settings: Settings, last_used: Path | None) -> Path:
    """Runs may be given --reference while the home's own folder has only the empty tables of `init`."""
    folder = settings.reference
    if last_used in (None, folder) or folder != settings.home / "reference":
        return folder
    return folder if any(map(_is_filled, read_folder(folder))) else last_used or folder


def _is_filled(file: TableFile) -> bool:
    return bool(file.rows or file.problem)
