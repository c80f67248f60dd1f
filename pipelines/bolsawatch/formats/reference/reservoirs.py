"""Reservoirs' daily levels, from SIMEM's dataset B0E933, and the table that ties them to plants."""

import csv
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple, TypeVar

import polars as pl

from bolsawatch.formats.reference.files import open_table
from bolsawatch.formats.tables.reader import Column, raise_problems
from bolsawatch.formats.tables.row_check import RowCheck
from bolsawatch.formats.text import decode
from bolsawatch.formats.xm.lines import Parsed, RawFile
from bolsawatch.names import name_key

BUILT_IN_RESERVOIRS = Path(__file__).with_name("reservoirs.csv")

_LEVEL_COLUMNS = (
    Column("day", ("Fecha", "date", "operating_day"), kind="day"),
    Column("reservoir", ("CodigoEmbalse", "embalse"), kind="text"),
    Column("volume_kwh", ("VolumenUtilDiarioEnergia",)),
    Column("capacity_kwh", ("CapacidadUtilEnergia",)),
    Column("spill_kwh", ("VertimientosEnergia",)),
)
_LINK_COLUMNS = (
    Column("resource", ("resource", "recurso", "planta", "plant"), kind="text"),
    Column("reservoir", ("reservoir", "embalse", "CodigoEmbalse"), kind="text"),
)
_RENAMED = {"AGREGADO": "AGREGADO_BOGOTA"}  # By SIMEM, on 2025-01-08. Either name stands for both.
_MAX_KWH = 10**11  # The whole country stores under a fifth of this.
_Record = TypeVar("_Record")


class Level(NamedTuple):
    """A blank figure is unknown, not zero. The volume can exceed the capacity."""

    day: date
    reservoir: str
    volume_kwh: Decimal | None
    capacity_kwh: Decimal | None
    spill_kwh: Decimal | None


class Link(NamedTuple):
    resource_key: str
    reservoir: str | None  # None leaves the plant out.


def read_levels(name: str, data: bytes) -> list[Level]:
    """An export, as SIMEM wrote it or as a spreadsheet saved it again."""

    def energy(cells: RowCheck, column: str) -> Decimal | None:
        kwh = cells.optional(column, cells.row.number)
        if not _is_in_range(column, kwh):
            cells.complain(column, "is out of range. Write the energy in kWh, or leave the cell empty.")
        return kwh

    def level(cells: RowCheck) -> Level:
        day, code = cells.required("day", cells.row.day), cells.required("reservoir", cells.row.text)
        return Level(day, _code(code or ""), *(energy(cells, column) for column in Level._fields[2:]))

    return _read(name, data, _LEVEL_COLUMNS, level)


def read_links(name: str, data: bytes) -> list[Link]:
    def link(cells: RowCheck) -> Link:
        resource = cells.required("resource", cells.row.text)
        code = cells.optional("reservoir", cells.row.text)
        if code and any(separator in code for separator in ",;|+"):
            cells.complain("reservoir", "names several reservoirs. Give each a row of its own.")
        return Link(name_key(resource or ""), _code(code) if code else None)

    return _read(name, data, _LINK_COLUMNS, link)


def read_fetched(files: Sequence[RawFile]) -> Parsed:
    """The months that the SIMEM source wrote. Their style is known, so nothing has to be inferred."""
    rows: list[tuple[object, ...]] = []
    problems = {}
    for file in files:
        try:
            rows += [(file.file_id, *level) for level in _fetched_levels(file.data)]
        except ValueError as error:
            problems[file.file_id] = str(error)
    types = (pl.Int32, pl.Date, pl.String, *[pl.Decimal(18, 6)] * 3)
    schema = list(zip(("file_id", *Level._fields), types, strict=True))
    return Parsed(pl.DataFrame(rows, schema=schema, orient="row"), problems)


def _fetched_levels(data: bytes) -> Iterator[Level]:
    headers = [column.spellings[0] for column in _LEVEL_COLUMNS]
    records = csv.DictReader(decode(data).splitlines())
    try:
        for record in records:
            day, code, *figures = (record[header].strip() for header in headers)
            energies = [round(Decimal(figure), 6) if figure else None for figure in figures]
            if not all(map(_is_in_range, Level._fields[2:], energies)):
                raise ValueError
            yield Level(date.fromisoformat(day[:10]), _code(code), *energies)
    except (ArithmeticError, AttributeError, KeyError, ValueError, csv.Error):
        raise ValueError(
            f"line {records.line_num} does not hold a day, a reservoir and three energies in kWh, "
            f"as {', '.join(headers)}"
        ) from None


def _read(
    name: str, data: bytes, columns: Sequence[Column], record: Callable[[RowCheck], _Record]
) -> list[_Record]:
    checks = [RowCheck(row) for row in open_table(name, data, columns).rows]
    records = [record(cells) for cells in checks]
    raise_problems(problem for cells in checks for problem in cells.problems)
    return list(dict.fromkeys(records))


def _code(typed: str) -> str:
    return _RENAMED.get(name_key(typed), name_key(typed))


def _is_in_range(column: str, kwh: Decimal | None) -> bool:
    """A reservoir can be drawn below its useful volume."""
    return kwh is None or (-_MAX_KWH if column == "volume_kwh" else 0) <= kwh < _MAX_KWH
