"""Where the operator's tables are: which file, which sheet and which columns."""

import re
from collections import defaultdict
from pathlib import Path

from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import (
    Column,
    MissingHeaderError,
    Table,
    find_table,
    header_key,
    read_file,
    read_sheets,
)

_COLUMNS = {
    "cro1": (
        Column("month", ("month", "mes"), kind="month"),
        Column("cro1_cop_kwh", ("cro1_cop_kwh", "cro1")),
        Column("published_on", ("published_on", "fecha_publicacion", "fecha de publicación"), kind="day"),
    ),
    "control": (
        Column("controller", ("controller", "controlante"), kind="text"),
        Column("controller_type", ("controller_type", "tipo_controlante"), kind="text"),
        Column("controlled", ("controlled", "controlado"), kind="text"),
        Column("controlled_type", ("controlled_type", "tipo_controlado"), kind="text"),
        Column("declared_on", ("declared_on", "fecha_declaracion", "fecha de declaración"), kind="day"),
        Column("ended_on", ("fecha_fin", "fecha de fin"), required=False, kind="day"),
    ),
    "resources": (
        Column("unit", ("unit", "unidad"), kind="text"),
        Column("resource", ("resource", "recurso", "planta"), kind="text"),
        Column("sic_code", ("codigo_sic", "sic"), required=False, kind="text"),
        Column("valid_from", ("vigente_desde", "desde"), required=False, kind="day"),
        Column("valid_to", ("vigente_hasta", "hasta"), required=False, kind="day"),
    ),
    "recipients": (
        Column("email", ("email", "correo", "correo electrónico"), kind="text"),
        Column("role", ("role", "rol"), kind="text"),
        Column("entity", ("entidad",), required=False, kind="text"),
        Column("language", ("idioma",), required=False, kind="text"),
    ),
    "listing": (
        Column("resource", ("Nombre Recurso",), kind="text"),
        Column("sic_code", ("Código SIC", "submercado"), kind="text"),
        Column("dispatch", ("Tipo Despacho",), required=False, kind="text"),
        Column("state", ("Estado Recurso", "estado"), required=False, kind="text"),
    ),
}
TEMPLATES = {
    table: ",".join(column.name for column in columns) + "\n"
    for table, columns in _COLUMNS.items()
    if table != "listing"
}
_READABLE = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_UNREADABLE = (".xls", ".xlsb", ".xltx", ".ods", ".fods", ".numbers", ".gsheet", ".json", ".parquet", ".xml")


def find_tables(folder: Path) -> dict[str, Path]:
    """The file of each table that the folder holds, among cro1, control, resources, recipients, listing."""
    candidates = defaultdict(list)
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if path.is_file() and (table := _table_of(path)):
            candidates[table].append(path)
    found = {}
    for table, paths in candidates.items():
        readable = [path for path in paths if path.suffix.lower() in _READABLE]
        filled = readable if len(paths) == 1 else [path for path in readable if _has_rows(path, table)]
        if len(filled) > 1:
            names = " and ".join(path.name for path in filled)
            raise InputError(f"{folder}: {names} both hold the table {table}. Keep one in this folder.")
        for path in paths:
            if path not in readable:
                raise InputError(f"{path} cannot be read. Save it as xlsx or CSV, and move this file away.")
        found[table] = (filled or readable)[0]
    return found


def unread_files(folder: Path) -> list[Path]:
    """The spreadsheets in the folder whose name is that of no table."""
    return [path for path in sorted(folder.glob("*")) if _is_spreadsheet(path) and not _table_of(path)]


def _is_spreadsheet(path: Path) -> bool:
    return not path.name.startswith(("~$", ".")) and path.suffix.lower() in _READABLE + _UNREADABLE


def _table_of(path: Path) -> str | None:
    if not _is_spreadsheet(path):
        return None
    # Windows hides extensions, so people save control.csv.csv; browsers add " (1)".
    stem = re.sub(r"(\.csv|\.xlsx)?( ?\([0-9]+\))?$", "", path.stem.strip().lower())
    if header_key(stem).startswith(("LISTADORECURSOS", "LISTADODERECURSOS", "RECURSOS")):
        return "listing"
    return stem if stem in _COLUMNS else None


def _has_rows(path: Path, table: str) -> bool:
    data = read_file(path)
    return bool(data.strip() and open_table(str(path), data, table).rows)


def open_table(name: str, data: bytes, table: str) -> Table:
    """The one sheet that holds the table. Hidden sheets are old copies more often than not."""
    found, failures = [], []
    for sheet in read_sheets(name, data):
        if not sheet.is_hidden:
            try:
                found.append((sheet, find_table(sheet, _COLUMNS[table])))
            except MissingHeaderError as error:
                failures.append(str(error))
    if not found:
        raise InputError("\n".join(failures) or f"{name} has no visible sheet. Unhide the table.")
    filled = [pair for pair in found if pair[1].rows] or found[:1]
    named = [pair for pair in filled if header_key(pair[0].name) == header_key(table)] or filled
    if len(named) > 1:
        sheets = " and ".join(sheet.name for sheet, _ in named)
        raise InputError(f"{name}: the sheets {sheets} both hold the table. Name the right one {table}.")
    return named[0][1]
