"""The prequalified projects and retailers."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

from bolsawatch.auction.book.parameters import Blocks
from bolsawatch.auction.book.values import amount, block_name, noting, unique_key
from bolsawatch.auction.model import KWH_PER_MWH, Project, Retailer
from bolsawatch.formats.tables.header import is_nothing
from bolsawatch.formats.tables.reader import Row, Table, header_key

_Party = TypeVar("_Party")
_TOTAL = re.compile("(GRAN|GRAND|SUB)?(TOTAL|TOTALES|SUMA)(GENERAL|TOTAL|PROYECTOS|COMERCIALIZADORES)?")


def read_projects(table: Table | None, blocks: Blocks, problems: list[str]) -> dict[str, Project]:
    return _read_parties(table, lambda row: _project(row, blocks), problems)


def read_retailers(table: Table | None, problems: list[str]) -> dict[str, Retailer]:
    return _read_parties(table, _retailer, problems)


def _read_parties(
    table: Table | None, read: Callable[[Row], _Party], problems: list[str]
) -> dict[str, _Party]:
    parties: dict[str, _Party] = {}
    lines: dict[str, int] = {}
    for row in table.rows if table else ():
        with noting(problems):
            if _TOTAL.fullmatch(header_key(row.text("name"))):  # It would halve everyone's share.
                raise row.error("name", "looks like a row of totals. Delete it.")
            parties[unique_key(row, "name", lines)] = read(row)
    return parties


def _energy(row: Row, quantity: str) -> Fraction | None:
    """A quantity that may come in a column of MWh or in one of kWh."""
    in_mwh, in_kwh = amount(row, f"{quantity}_mwh", KWH_PER_MWH), amount(row, f"{quantity}_kwh")
    if None not in (in_mwh, in_kwh) and in_mwh != in_kwh:
        raise row.error(f"{quantity}_kwh", "disagrees with the column in MWh. Keep one.")
    return in_kwh if in_mwh is None else in_mwh


def _project(row: Row, blocks: Blocks) -> Project:
    installed_kw = amount(row, "capacity_mw", KWH_PER_MWH)
    transport_kw = amount(row, "transport_mw", KWH_PER_MWH)
    mean_kwh, factor = _energy(row, "mean"), amount(row, "plant_factor")
    if factor is not None and factor > 1:
        raise row.error("plant_factor", "is above 1. Write it as a fraction, such as 0.57, or as 57%.")
    if mean_kwh is None and installed_kw is not None and factor is not None:
        mean_kwh = installed_kw * factor * 24
    words = re.findall(r"[^\W_]+", row.text("blocks").upper())
    allowed = [block_name(word) for word in words if word not in ("Y", "BLOQUE", "BLOQUES", "TODOS")]
    if not set(allowed) <= set(blocks):
        raise row.error("blocks", f"names an unknown block. List some of {' '.join(blocks)}.")
    return Project(
        name=row.text("name"),
        company=_owner(row, "company"),
        controller=_owner(row, "controller"),
        capacity_kw=installed_kw if transport_kw is None else transport_kw,
        mean_daily_kwh=mean_kwh,
        blocks=tuple(allowed),
    )


def _owner(row: Row, column: str) -> str:
    """A dash for "none" must not merge every seller that has one."""
    return "" if is_nothing(row.text(column)) else row.text(column)


def _retailer(row: Row) -> Retailer:
    return Retailer(
        name=row.text("name"),
        limit_kwh=_energy(row, "limit"),
        mean_demand_kwh=_energy(row, "demand"),
        contracted_kwh=_energy(row, "contracted") or Fraction(0),
    )
