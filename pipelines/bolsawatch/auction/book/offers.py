"""The offers' tables. What cannot be read stops the book; what breaks a rule is left for validation."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from bolsawatch.auction.book import layout
from bolsawatch.auction.book.parameters import Blocks
from bolsawatch.auction.book.values import (
    block_name,
    is_nothing,
    limit_rows,
    noting,
    number,
    text,
    unique_key,
    whole_number,
)
from bolsawatch.auction.model import KWH_PER_MWH, BuyOffer, Link, LinkKind, Notice, Offer, SellOffer
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import Column, Row, Sheet, Table, find_table
from bolsawatch.names import name_key

_MAX_ARRIVAL = 10**7


def read_buys(sheet: Sheet, problems: list[str]) -> tuple[BuyOffer, ...]:
    offers = []
    with noting(problems):
        table = find_table(sheet, layout.BUY_COLUMNS)
        limit_rows(table, layout.MAX_BUY_OFFERS)
        unit = _unit(table, layout.BUY_COLUMNS)
        unit_kwh = Fraction(KWH_PER_MWH if unit == "mwh" else 1)
        for row, common in _offer_rows(table, problems):
            with noting(problems):
                max_kwh = number(row, f"max_{unit}") * unit_kwh
                offers.append(BuyOffer(**common, max_kwh=max_kwh, unit_kwh=unit_kwh))
    return tuple(offers)


def read_sells(
    sheet: Sheet, blocks: Blocks, packet_mwh: Fraction | None, problems: list[str]
) -> tuple[SellOffer, ...]:
    offers = []
    with noting(problems):
        table = find_table(sheet, layout.SELL_COLUMNS)
        limit_rows(table, layout.MAX_SELL_OFFERS)
        unit = _unit(table, layout.SELL_COLUMNS)
        hourly_mwh = packet_mwh if unit == "packets" else Fraction(1)
        if hourly_mwh is None:
            raise InputError(
                f"{table.where} counts packets, and the book does not give their size. "
                "Add tamanoPaquete_MWh to parametros, or fill cell I10 of EJECUTAR."
            )
        rows = _offer_rows(table, problems)
        typed_ids = {name_key(row.text("id")) for row in table.rows}
        ids = {name_key(common["id"]): common["id"] for _, common in rows}
        for row, common in rows:
            with noting(problems):
                block = block_name(text(row, "block"))
                hours = len(blocks[block]) if block in blocks else 1  # Validation voids an unknown block.
                unit_kwh = Fraction(1) if unit == "kwh" else hourly_mwh * KWH_PER_MWH * hours
                least = number(row, f"min_{unit}") if row.text(f"min_{unit}") else 0
                offers.append(
                    SellOffer(
                        **common,
                        block=block,
                        max_kwh=number(row, f"max_{unit}") * unit_kwh,
                        min_kwh=least * unit_kwh,
                        unit_kwh=unit_kwh,
                        links=_links(row, ids),
                    )
                )
        # A row that could not be read has its own error. A link to it is not a second one.
        unread = typed_ids - {name_key(offer.id) for offer in offers}
        offers = [
            replace(o, links=tuple(link for link in o.links if name_key(link.target) not in unread))
            for o in offers
        ]
    return tuple(offers)


def shared_arrivals(offers: Sequence[Offer]) -> list[Notice]:
    """The tie-break cannot tell apart two offers with the same place."""
    counts = Counter(offer.arrival for offer in offers)
    tied = sorted(offer.id for offer in offers if counts[offer.arrival] > 1)
    return [Notice("shared_arrival", {"others": tied})] if tied else []


def _unit(table: Table, columns: Sequence[Column]) -> str:
    """The one unit that the table's quantity columns state."""
    found = [name for name in table.columns if name.startswith(("max_", "min_"))]
    units = {name[4:] for name in found}
    if len(units) > 1:
        headers = ", ".join(table.columns[name] for name in found)
        raise InputError(f"{table.where}: the columns {headers} are in different units. Keep one unit.")
    if not any(name.startswith("max_") for name in found):
        headers = " or ".join(column.spellings[0] for column in columns if column.name.startswith("max_"))
        raise InputError(f"{table.where} has no column for the maximum quantity. Add {headers}.")
    return units.pop()


def _offer_rows(table: Table, problems: list[str]) -> list[tuple[Row, dict[str, Any]]]:
    """Each readable row, with the fields that both sides have."""
    has_arrivals = any(row.text("arrival") for row in table.rows)
    lines: dict[str, int] = {}
    found = []
    for place, row in enumerate(table.rows, 1):
        with noting(problems):
            unique_key(row, "id", lines)
            fields = {
                "id": text(row, "id"),
                "name": text(row, "name"),
                "price": number(row, "price", layout.MAX_PRICE),
                "arrival": whole_number(row, "arrival", _MAX_ARRIVAL) if has_arrivals else place,
                "where": row.where,
            }
            found.append((row, fields))
    return found


def _links(row: Row, ids: Mapping[str, str]) -> tuple[Link, ...]:
    typed = {kind: row.text(kind.value) for kind in LinkKind}
    return tuple(
        Link(kind, ids.get(name_key(target), target))
        for kind, target in typed.items()
        if name_key(target) in ids or not is_nothing(target)
    )
