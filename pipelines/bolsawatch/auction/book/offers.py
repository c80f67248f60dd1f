"""The offers' tables. What cannot be read stops the book; what breaks a rule is left for validation."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from bolsawatch.auction.book import layout
from bolsawatch.auction.book.parameters import Blocks
from bolsawatch.auction.book.values import (
    block_name,
    noting,
    number,
    text,
    unique_key,
    whole_number,
)
from bolsawatch.auction.model import KWH_PER_MWH, BuyOffer, Link, LinkKind, Notice, Offer, SellOffer
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.header import is_nothing
from bolsawatch.formats.tables.numbers import values_of
from bolsawatch.formats.tables.reader import Column, Row, Table
from bolsawatch.names import name_key

_MAX_ARRIVAL = 10**7


def read_buys(table: Table, problems: list[str]) -> tuple[BuyOffer, ...]:
    offers = []
    with noting(problems):
        unit = _unit(table, layout.BUY_COLUMNS)
        unit_kwh = Fraction(KWH_PER_MWH if unit == "mwh" else 1)
        for row, common in _offer_rows(table, problems):
            with noting(problems):
                max_kwh = number(row, f"max_{unit}") * unit_kwh
                offers.append(BuyOffer(**common, max_kwh=max_kwh, unit_kwh=unit_kwh))
    return tuple(offers)


def read_sells(
    table: Table, blocks: Blocks, packet_mwh: Fraction | None, problems: list[str]
) -> tuple[SellOffer, ...]:
    offers = []
    with noting(problems):
        unit = _unit(table, layout.SELL_COLUMNS)
        hourly_mwh = packet_mwh if unit == "packets" else Fraction(1)
        if hourly_mwh is None:
            raise InputError(
                f"{table.where} counts packets, and the book does not give their size. "
                "Add tamanoPaquete_MWh to parametros, or fill cell I10 of EJECUTAR."
            )
        rows = _offer_rows(table, problems)
        ids = _Ids(row.text("id") for row in table.rows)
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
        if unread := ids.typed - {offer.id for offer in offers}:
            offers = [replace(o, links=tuple(k for k in o.links if k.target not in unread)) for o in offers]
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


class _Ids:
    """The ids of a table's offers, and which of them a link means."""

    def __init__(self, typed: Iterable[str]) -> None:
        ids = [id_ for id_ in typed if id_]
        self.typed = set(ids)
        self._by_key = {name_key(id_): id_ for id_ in reversed(ids)}
        self._alike: dict[Hashable, set[str]] = defaultdict(set)
        for id_ in self._by_key.values():
            for form in self._forms(id_):
                self._alike[form].add(id_)

    def meant_by(self, link: str) -> list[str]:
        """The id that is spelled so, or else those that a spreadsheet could have rewritten into it."""
        if name_key(link) in self._by_key:
            return [self._by_key[name_key(link)]]
        return sorted({id_ for form in self._forms(link) for id_ in self._alike.get(form, ())})

    @staticmethod
    def _forms(text: str) -> Iterable[Hashable]:
        """007 and 7, 1.10 and 1,1, 1.001 and 1001; and V-1 with any sort of dash."""
        return values_of(text) or [re.sub("[\u2010-\u2015\u2212]", "-", name_key(text))]


def _links(row: Row, ids: _Ids) -> tuple[Link, ...]:
    links = []
    for kind in LinkKind:
        if typed := row.text(kind.value):
            targets = ids.meant_by(typed)
            if len(targets) > 1:
                raise row.error(kind.value, f"can mean {' or '.join(targets)}. Write it as its ID_oferta is.")
            if targets or not is_nothing(typed):
                links.append(Link(kind, targets[0] if targets else typed))
    return tuple(links)
