"""The auction's parameters and its blocks of hours."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import accumulate

from bolsawatch.auction.book import layout
from bolsawatch.auction.book.files import BookTables
from bolsawatch.auction.book.values import block_name, noting, number, text, whole_number
from bolsawatch.auction.model import DEFAULT_BLOCKS, KWH_PER_MWH
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.cells import as_text
from bolsawatch.formats.tables.header import ABOVE_THE_HEADER
from bolsawatch.formats.tables.reader import Table, header_key
from bolsawatch.formats.tables.sheets import is_comment

Blocks = Mapping[str, tuple[int, ...]]

_NAMES = {header_key(s): name for name, spellings in layout.PARAMETERS.items() for s in spellings}


def read_parameters(book: BookTables, problems: list[str]) -> dict[str, Fraction]:
    """From the parameters' table and from UPME's control sheet. An empty value counts as not given."""
    values: dict[str, Fraction] = {}
    places: dict[str, str] = {}
    listed = _listed(book.tables["parameters"], problems) if "parameters" in book.tables else ()
    for name, value, where in (*listed, *_in_upme_cells(book, problems)):
        label = layout.PARAMETERS[name][0]
        if demand := _unmet_demand(name, value):
            problems.append(f"{where}: {label} must be {demand}, or empty.")
        elif values.setdefault(name, value) != value:
            problems.append(f"{where}: {label} has another value at {places[name]}. Keep one.")
        places.setdefault(name, where)
    return values


def _listed(table: Table, problems: list[str]) -> Iterator[tuple[str, Fraction, str]]:
    for line, cells in table.titles.items():
        if not is_comment(cells) and any(header_key(as_text(cell)) in _NAMES for cell in cells):
            problems.append(f"{table.where}, line {line}: {ABOVE_THE_HEADER}")
    for row in table.rows:
        with noting(problems):
            name = _NAMES.get(header_key(text(row, "name")))
            if name is None:
                known = ", ".join(spellings[0] for spellings in layout.PARAMETERS.values())
                raise row.error("name", f"is not a parameter. Use one of {known}, or delete the row.")
            if row.number("value") is None:
                continue
            if name == "target_kwh":
                yield "target_mwh", number(row, "value") / KWH_PER_MWH, row.where
            else:
                yield name, number(row, "value"), row.where


def _in_upme_cells(book: BookTables, problems: list[str]) -> Iterator[tuple[str, Fraction, str]]:
    for name, cell in layout.UPME_CELLS.items():
        with noting(problems):
            if book.upme and (value := book.upme.number(cell, book.marks)) is not None:
                yield name, Fraction(value), f"{book.upme.where}, cell {cell}"


def _unmet_demand(name: str, value: Fraction) -> str | None:
    if name in DEFAULT_BLOCKS:
        return None if value.denominator == 1 and 1 <= value <= 22 else "a whole number of hours"
    if name == "target_mwh":
        return None if 0 <= value <= layout.MAX_NUMBER else "zero or more MWh a day"
    if name == "packet_mwh":
        is_size = 0 < value <= 10_000 and (value * 10**6).denominator == 1
        return None if is_size else "above zero and at most 10,000 MWh, with at most six decimals"
    is_price = 0 < value <= layout.MAX_PRICE and (value * 100).denominator == 1
    return None if is_price else "a price above zero, with at most two decimals"


def read_blocks(tables: Mapping[str, Table], parameters: Mapping[str, Fraction]) -> Blocks:
    """Each block's hours, from its table, else from the parameters, else 7, 10 and 7."""
    stated = {block: int(parameters[block]) for block in DEFAULT_BLOCKS if block in parameters}
    if "blocks" in tables and (blocks := _tabled_blocks(tables["blocks"])):
        if any(len(blocks.get(block, ())) != hours for block, hours in stated.items()):
            raise InputError(
                f"{tables['blocks'].where} and {tables['parameters'].where} give the blocks "
                "different hours. Keep one."
            )
        return blocks
    lengths = [stated.get(block, len(hours)) for block, hours in DEFAULT_BLOCKS.items()]
    if sum(lengths) != 24:
        raise InputError(
            f"{tables['parameters'].where}: horasB1, horasB2 and horasB3 come to {sum(lengths)} hours. "
            "Give all three, so that they come to 24."
        )
    spans = zip(DEFAULT_BLOCKS, lengths, accumulate(lengths), strict=True)
    return {block: tuple(range(last - length + 1, last + 1)) for block, length, last in spans}


def _tabled_blocks(table: Table) -> Blocks:
    rows = table.rows
    blocks = {
        block_name(text(row, "block")): tuple(
            range(whole_number(row, "first_hour", 24), whole_number(row, "last_hour", 24) + 1)
        )
        for row in rows
    }
    covered = sorted(hour for hours in blocks.values() for hour in hours)
    if rows and (covered != list(range(1, 25)) or len(blocks) < len(rows) or not all(blocks.values())):
        raise InputError(
            f"{table.where}: the blocks must cover hours 1 to 24 once each. "
            "Give each block one row, with its first hour in pi and its last in pf."
        )
    return dict(sorted(blocks.items(), key=lambda block: block[1]))
