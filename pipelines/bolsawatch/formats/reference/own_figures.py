"""The operator's own offers and costs, which stand in until XM publishes them."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bolsawatch.errors import InputError
from bolsawatch.formats.reference.layout import LEAST_OFFER_COP_KWH, MOST_COP_KWH
from bolsawatch.formats.tables.header import is_nothing
from bolsawatch.formats.tables.reader import Table
from bolsawatch.formats.tables.row_check import Conflict, RowCheck, pairs, read_records
from bolsawatch.names import name_key

_PRICE_COLUMNS = {"offer_cop_kwh": 1, "offer_cop_mwh": 1000}  # With the kWh in each one's unit.
_OFFER_PLACES, _COST_PLACES = Decimal("1E-9"), Decimal("1E-18")  # As XM's are kept.


class Offer(NamedTuple):
    operating_day: date
    resource: str
    configuration: int | None
    offer_cop_kwh: Decimal
    line: int

    @property
    def key(self) -> Hashable:
        return self.operating_day, name_key(self.resource), self.configuration


class Cost(NamedTuple):
    cost_day: date
    resource: str
    csc_cop_kwh: Decimal
    ctc_cop_kwh: Decimal
    com_cop_kwh: Decimal | None
    ocv_cop_kwh: Decimal | None
    line: int

    @property
    def key(self) -> Hashable:
        return self.cost_day, name_key(self.resource)


def offers_in(table: Table) -> list[Offer]:
    if not table.columns.keys() & _PRICE_COLUMNS:
        raise InputError(
            f"{table.where} has no column for the price. "
            "Name it offer_cop_kwh or offer_cop_mwh, so that it says its unit."
        )

    def record(cells: RowCheck) -> Offer:
        return Offer(
            cells.required("operating_day", cells.row.day),
            cells.required("resource", cells.row.text),
            _configuration(cells),
            _price(cells, [column for column in _PRICE_COLUMNS if column in table.columns]),
            cells.row.line,
        )

    def conflicts(rows: Sequence[Offer]) -> Iterator[Conflict]:
        for a, b in pairs(rows, lambda row: row.key):
            advice = "Keep one" if a.configuration else "Keep one, or give each its configuration"
            yield a.line, b.line, f"{a.resource} has two offers for {a.operating_day}. {advice}."

    return read_records(table, record, conflicts)


def costs_in(table: Table) -> list[Cost]:
    def record(cells: RowCheck) -> Cost:
        def cost(column: str) -> Decimal | None:
            value = cells.row.number(column)
            if value is not None and not 0 <= value <= MOST_COP_KWH:
                raise cells.row.error(column, f"is not from 0 to {MOST_COP_KWH:,}. Write it in COP/kWh.")
            return None if value is None else value.quantize(_COST_PLACES)

        return Cost(
            cells.required("cost_day", cells.row.day),
            cells.required("resource", cells.row.text),
            cells.required("csc_cop_kwh", cost),
            cells.required("ctc_cop_kwh", cost),
            cells.optional("com_cop_kwh", cost),
            cells.optional("ocv_cop_kwh", cost),
            cells.row.line,
        )

    def conflicts(rows: Sequence[Cost]) -> Iterator[Conflict]:
        for a, b in pairs(rows, lambda row: row.key):
            yield a.line, b.line, f"{a.resource} has two costs for {a.cost_day}. Keep one."

    return read_records(table, record, conflicts)


def disagreements(rows: Iterable[tuple[str, Offer | Cost]]) -> list[str]:
    """Given rows with their files, a message for each that contradicts an earlier one."""
    firsts: dict[Hashable, tuple[str, Offer | Cost]] = {}
    messages = []
    for file, row in rows:
        first_file, first = firsts.setdefault(row.key, (file, row))
        if first[2:-1] != row[2:-1]:
            what = "offers" if isinstance(row, Offer) else "costs"
            messages.append(
                f"{first_file}, line {first.line}, and {file}, line {row.line}, give {row.resource} "
                f"different {what} for {row[0]}, so neither is used. Keep one."
            )
    return messages


def _configuration(cells: RowCheck) -> int | None:
    """2 for 2, 2.0 or P2, as OFEI calls its price. Exports write "none" as 0 or a dash."""
    typed = name_key(cells.optional("configuration", cells.row.text) or "")
    if number := re.fullmatch("(?:P|C|CONF)?([0-9]{1,2})(?:[.,]0+)?", typed):
        return int(number[1]) or None
    if not is_nothing(typed):
        cells.complain(
            "configuration", "is not a configuration's number. Write it like 2, or leave it empty."
        )
    return None


def _price(cells: RowCheck, columns: Sequence[str]) -> Decimal:
    def in_cop_kwh(column: str) -> Decimal | None:
        value, kwh = cells.row.number(column), _PRICE_COLUMNS[column]
        if value is None:
            return None
        if not LEAST_OFFER_COP_KWH * kwh <= value <= MOST_COP_KWH * kwh:
            unit, other = ("kWh", "MWh") if kwh == 1 else ("MWh", "kWh")
            raise cells.row.error(
                column,
                f"is not from {LEAST_OFFER_COP_KWH * kwh:,} to {MOST_COP_KWH * kwh:,} COP/{unit}. "
                f"Correct it, or name the column offer_cop_{other.lower()} if it is in COP/{other}.",
            )
        return (value / kwh).quantize(_OFFER_PLACES)

    first, *others = [column for column in columns if cells.row.has(column)] or columns[:1]
    price: Decimal = cells.required(first, in_cop_kwh)
    for column in others:
        if (other := cells.optional(column, in_cop_kwh)) and price and other != price:
            cells.complain(column, "disagrees with the price in COP/kWh. Keep one.")
    return price
