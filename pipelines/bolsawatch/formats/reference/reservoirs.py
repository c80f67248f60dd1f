"""Reservoirs' daily levels, from SIMEM's dataset B0E933, and the table that ties them to plants."""

import csv
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from bolsawatch.formats.reference.files import open_table
from bolsawatch.formats.tables.reader import Column, raise_problems
from bolsawatch.formats.tables.row_check import RowCheck
from bolsawatch.formats.tables.sheets import unzipped
from bolsawatch.formats.text import decode
from bolsawatch.names import name_key

if TYPE_CHECKING:
    from bolsawatch.formats.xm.lines import Parsed, RawFile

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
_ENERGIES = ("volume_kwh", "capacity_kwh", "spill_kwh")
_RENAMED = {"AGREGADO": "AGREGADO_BOGOTA"}  # By SIMEM, on 2025-01-08. Either name stands for both.
_CODE = re.compile(r"\w+", re.ASCII)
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
    with suppress(ValueError):  # Years of an untouched export read many times quicker this way.
        return _plain_levels(unzipped(name, data), is_strict=True)

    def energy(cells: RowCheck, column: str) -> Decimal | None:
        kwh = cells.optional(column, cells.row.number)
        if not _is_in_range(column, kwh):
            cells.complain(column, "is out of range. Write the energy in kWh, or leave the cell empty.")
        return kwh

    def level(cells: RowCheck) -> Level:
        day, code = cells.required("day", cells.row.day), cells.required("reservoir", cells.row.text)
        return Level(day, _code(code or ""), *(energy(cells, column) for column in _ENERGIES))

    return _read(name, data, _LEVEL_COLUMNS, level)


def read_links(name: str, data: bytes) -> list[Link]:
    def link(cells: RowCheck) -> Link:
        resource = cells.required("resource", cells.row.text)
        code = cells.optional("reservoir", cells.row.text)
        if code and any(separator in code for separator in ",;|+"):
            cells.complain("reservoir", "names several reservoirs. Give each a row of its own.")
        return Link(name_key(resource or ""), _code(code) if code else None)

    return _read(name, data, _LINK_COLUMNS, link)


def read_fetched(files: Sequence["RawFile"]) -> "Parsed":
    """The months that the SIMEM source wrote. Nobody here can mend them, so an absurd figure is unknown."""
    import polars as pl

    from bolsawatch.formats.xm.lines import Parsed

    rows: list[tuple[object, ...]] = []
    problems = {}
    for file in files:
        try:
            rows += [(file.file_id, *level) for level in _plain_levels(file.data, is_strict=False)]
        except ValueError as error:
            problems[file.file_id] = str(error)
    schema = pl.Schema({"file_id": pl.Int32, "day": pl.Date, "reservoir": pl.String})
    schema.update(dict.fromkeys(_ENERGIES, pl.Decimal(18, 6)))
    return Parsed(pl.DataFrame(rows, schema=schema, orient="row"), problems)


def _plain_levels(data: bytes, *, is_strict: bool) -> list[Level]:
    """SIMEM's own style: its headers, commas, ISO days and decimal points. Anything else is a ValueError."""
    headers = [column.spellings[0] for column in _LEVEL_COLUMNS]
    lines, levels = csv.reader(decode(data).splitlines()), []
    try:
        header = next(lines, [])
        places = [header.index(name) for name in headers]
        for cells in filter(None, lines):
            day, code, *figures = (cells[place].strip() for place in places)
            given = [Decimal(figure) if figure else None for figure in figures]
            sound = [
                kwh if _is_in_range(name, kwh) else None for name, kwh in zip(_ENERGIES, given, strict=True)
            ]
            if len(cells) != len(header) or (is_strict and (sound != given or not _CODE.fullmatch(code))):
                raise ValueError
            energies = (None if kwh is None else round(kwh, 6) for kwh in sound)
            levels.append(Level(datetime.fromisoformat(day).date(), _code(code), *energies))
    except (ArithmeticError, IndexError, ValueError, csv.Error):
        raise ValueError(
            f"line {lines.line_num} does not hold a day, a reservoir and three energies in kWh, "
            f"as {', '.join(headers)}"
        ) from None
    return levels


def _read(
    name: str, data: bytes, columns: Sequence[Column], record: Callable[[RowCheck], _Record]
) -> list[_Record]:
    checks = [RowCheck(row) for row in open_table(name, data, columns).rows]
    records = [record(cells) for cells in checks]
    raise_problems(problem for cells in checks for problem in cells.problems)
    return list(dict.fromkeys(records))


@lru_cache
def _code(typed: str) -> str:
    return _RENAMED.get(name_key(typed), name_key(typed))


def _is_in_range(column: str, kwh: Decimal | None) -> bool:
    """A reservoir can be drawn below its useful volume."""
    return kwh is None or (-_MAX_KWH if column == "volume_kwh" else 0) <= kwh < _MAX_KWH
