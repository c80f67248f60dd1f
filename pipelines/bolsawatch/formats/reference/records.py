"""The operator's tables, validated. Each reader lists every problem of its table at once."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from bolsawatch.formats.reference.files import find_tables, open_table
from bolsawatch.formats.reference.layout import TEMPLATES
from bolsawatch.formats.tables.reader import Table, header_key
from bolsawatch.formats.tables.row_check import Conflict, RowCheck, groups, pairs, read_records
from bolsawatch.names import name_key

__all__ = ["TEMPLATES", "find_tables"]

BUILT_IN_PLANTS = Path(__file__).with_name("plants.csv")


class Cro1(NamedTuple):
    month: date
    cro1_cop_kwh: Decimal
    published_on: date
    line: int


class Control(NamedTuple):
    controller: str
    controller_type: str
    controlled: str
    controlled_type: str
    declared_on: date
    ended_on: date | None
    line: int


class Unit(NamedTuple):
    """Both ends of the validity are included; None leaves an end open."""

    unit: str
    resource: str
    sic_code: str | None
    valid_from: date | None
    valid_to: date | None
    line: int


class Recipient(NamedTuple):
    email: str
    role: str
    entity: str | None
    language: str | None
    line: int


class Listed(NamedTuple):
    resource: str
    sic_code: str
    line: int


_CONTROLLERS = {"agent": ("agente",), "parent": ("matriz", "casa matriz", "empresa matriz")}
_CONTROLLED = {**_CONTROLLERS, "resource": ("recurso", "planta")}
_ROLES = {"compliance": ("cumplimiento",), "regulator": ("regulador", "SSPD"), "agent": ("agente",)}
_LANGUAGES = {"en": ("English", "inglés"), "es": ("Spanish", "español")}
_ADDRESS = re.compile(r"[\w%+'&-]+(\.[\w%+'&-]+)*@[a-z0-9-]+(\.[a-z0-9-]+)*", re.ASCII | re.IGNORECASE)
_MAX_CRO1 = 10**7


def cro1_in(table: Table) -> list[Cro1]:
    """A month may have several rows, published on different days."""

    def record(cells: RowCheck) -> Cro1:
        month = cells.required("month", cells.row.month)
        value = cells.required("cro1_cop_kwh", cells.row.number)
        if value is not None and not 0 < value < _MAX_CRO1:
            cells.complain("cro1_cop_kwh", "is out of range. Write the positive cost in COP/kWh.")
        published_on = cells.required("published_on", lambda column: cells.row.day(column, month))
        return Cro1(month, value, published_on, cells.row.line)

    def conflicts(rows: Sequence[Cro1]) -> Iterator[Conflict]:
        for a, b in pairs(rows, lambda row: (row.month, row.published_on)):
            yield a.line, b.line, f"two values for {a.month:%Y-%m}, published on one day. Keep one."

    return read_records(table, record, conflicts)


def control_in(table: Table) -> list[Control]:
    def record(cells: RowCheck) -> Control:
        control = Control(
            cells.required("controller", cells.row.text),
            cells.required("controller_type", cells.word_among(_CONTROLLERS)),
            cells.required("controlled", cells.row.text),
            cells.required("controlled_type", cells.word_among(_CONTROLLED)),
            cells.required("declared_on", cells.row.day),
            cells.optional("ended_on", cells.row.day),
            cells.row.line,
        )
        if control.declared_on and control.ended_on and control.ended_on < control.declared_on:
            cells.complain("ended_on", f"is before the declaration, {control.declared_on}. Correct one.")
        return control

    def link(row: Control) -> Hashable:
        return name_key(row.controller), row.controller_type, name_key(row.controlled), row.controlled_type

    def conflicts(rows: Sequence[Control]) -> Iterator[Conflict]:
        for a, b in pairs(rows, lambda row: (link(row), row.declared_on)):
            if a.ended_on != b.ended_on:
                yield a.line, b.line, f"{a.controller}'s control of {a.controlled} has two ends. Keep one."

    return read_records(table, record, conflicts)


def resources_in(table: Table) -> list[Unit]:
    return read_records(table, _unit, lambda rows: [*_two_plants(rows), *_two_codes(rows)])


def built_in_plants_in(table: Table) -> list[Unit]:
    """As `resources_in`, but a unit has a row for each name that OFEI may give its plant on one day."""
    return read_records(table, _unit, _two_codes)


def read_recipients(name: str, data: bytes) -> list[Recipient]:
    def record(cells: RowCheck) -> Recipient:
        email = cells.required("email", cells.row.text)
        if email and (len(email) > 254 or not _ADDRESS.fullmatch(email)):
            cells.complain("email", "is not one mail address. Write one a row, like name@example.org.")
        role = cells.required("role", cells.word_among(_ROLES))
        entity = (cells.required if role == "agent" else cells.optional)("entity", cells.row.text)
        language = cells.optional("language", cells.word_among(_LANGUAGES))
        return Recipient(email, role, entity, language, cells.row.line)

    def conflicts(rows: Sequence[Recipient]) -> Iterator[Conflict]:
        for a, b in pairs(rows, lambda row: (row.email.lower(), row.role, name_key(row.entity or ""))):
            yield a.line, b.line, f"{a.email} is listed twice for the same mail. Keep one."

    return read_records(open_table(name, data, "recipients"), record, conflicts)


def listing_in(table: Table) -> list[Listed]:
    """XM's resource listing. A name with two codes keeps the one in central dispatch today, or none."""
    candidates: dict[str, list[tuple[bool, Listed]]] = defaultdict(list)
    for row in table.rows:
        cells = RowCheck(row)  # The listing is XM's to correct, so a damaged row is only left out.
        resource, code = cells.optional("resource", row.text), cells.optional("sic_code", row.text)
        state, dispatch = (header_key(cells.optional(c, row.text) or "") for c in ("state", "dispatch"))
        if resource and code:
            is_current = state in ("OPERACION", "PRUEBAS") and dispatch in ("DC", "DESPACHADOCENTRALMENTE")
            listed = Listed(resource.replace(" ", ""), code.upper(), row.line)
            candidates[name_key(resource)].append((is_current, listed))
    listing = []
    for rows in candidates.values():
        current = [listed for is_current, listed in rows if is_current] or [listed for _, listed in rows]
        if len({listed.sic_code for listed in current}) == 1:
            listing.append(current[0])
    return listing


def _unit(cells: RowCheck) -> Unit:
    code = cells.optional("sic_code", cells.row.text)
    if code and not re.fullmatch("[A-Za-z0-9]{1,8}", code):  # Excel turns the code 3E21 into a number.
        cells.complain("sic_code", "is not a SIC code. Format the cell as text and type the code again.")
    unit = Unit(
        cells.required("unit", cells.row.text),
        cells.required("resource", cells.row.text),
        code.upper() if code else None,
        cells.optional("valid_from", cells.row.day),
        cells.optional("valid_to", cells.row.day),
        cells.row.line,
    )
    if unit.valid_from and unit.valid_to and unit.valid_to < unit.valid_from:
        cells.complain("valid_to", f"is before the start, {unit.valid_from}. Correct one.")
    return unit


def _overlaps(rows: Iterable[Unit]) -> Iterator[tuple[Unit, Unit]]:
    """Each row that starts while an earlier one is valid, with the earlier one that lasts longest."""
    longest = None
    for row in sorted(rows, key=lambda row: row.valid_from or date.min):
        if longest and (row.valid_from or date.min) <= (longest.valid_to or date.max):
            yield longest, row
        if not longest or (row.valid_to or date.max) > (longest.valid_to or date.max):
            longest = row


def _two_plants(rows: Sequence[Unit]) -> Iterator[Conflict]:
    for group in groups(rows, lambda row: name_key(row.unit)):
        for a, b in _overlaps(group):
            yield a.line, b.line, f"{a.unit} has two rows at once. End one with valid_to, or delete it."


def _two_codes(rows: Sequence[Unit]) -> Iterator[Conflict]:
    for group in groups((row for row in rows if row.sic_code), lambda row: name_key(row.resource)):
        for a, b in _overlaps(group):
            if a.sic_code != b.sic_code:
                yield a.line, b.line, f"{a.resource} is both {a.sic_code} and {b.sic_code}. Keep one code."
