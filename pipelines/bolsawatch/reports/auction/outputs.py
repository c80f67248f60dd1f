"""The auction's CSV files, for scripts, and its workbook, for people."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, BinaryIO, NamedTuple

import xlsxwriter

from bolsawatch.auction import records
from bolsawatch.auction.contract_tables import HOUR_COLUMNS, LongTable, offer_contracts, party_contracts
from bolsawatch.auction.outcome import Outcome
from bolsawatch.reports.auction.text import competition_text, location_text, sentence, summary_lines
from bolsawatch.reports.kit.csv_text import csv_field
from bolsawatch.reports.kit.phrases import phrase

AWARD_TABLES = ("awards", "offers", "contracts", "contracts_by_hour", "stages", "dpnd")
_MOST_SHEET_ROWS = 50_000
_HEADER_POINTS = 48  # Three lines. LibreOffice does not always fit a wrapped header by itself.
_CODED_COLUMNS = ("stage", "side", "result", "proof")
_SCRIPTS_ONLY = ("reason", "rule")
_WIDTHS = {"explanation": 90, "proof": 70, "projects": 60, "location": 34}
_NAME_COLUMNS = ("party", "buyer", "seller", "seller_group", "retailer")


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @property
    def length(self) -> int:
        return len(self.rows)


def tables(
    outcome: Outcome, offers: Sequence[records.OfferRow], language: str
) -> dict[str, Table | LongTable]:
    """By file name. With no award there is no table of awards: an empty one would read as no trade."""
    found: dict[str, Table | LongTable] = {
        "awards": Table(
            ("stage", "side", "offer_id", "energy_kwh"),
            [(row.stage, row.side, row.offer_id, row.energy_kwh) for row in offers],
        ),
        "stages": Table(records.StageRow._fields, list(records.stage_rows(outcome))),
        "offers": _explained(records.OfferRow._fields, offers, language),
        "contracts": offer_contracts(outcome.stages),
        "contracts_by_hour": party_contracts(outcome.stages),
        "dpnd": Table(records.DpndRow._fields, list(records.dpnd_rows(outcome))),
        "breaches": _explained(records.BreachRow._fields, records.breach_rows(outcome), language),
        "competition": Table(records.ShareRow._fields, list(records.share_rows(outcome))),
    }
    return {name: table for name, table in found.items() if outcome.stages or name not in AWARD_TABLES}


def write_table(stream: BinaryIO, table: Table | LongTable) -> Iterator[int]:
    """Writes CSV as it is iterated, and yields each batch's number of rows.

    It is plain UTF-8: a byte order mark would spoil the first column's name for a script.
    """
    stream.write(_lines([table.columns]))
    if isinstance(table, Table):
        stream.write(_lines(table.rows))
        yield table.length
        return
    for batch in table.batches(csv_field):
        batch.write_csv(stream, include_header=False, quote_style="never")
        yield len(batch)


def _lines(rows: Iterable[Sequence[Any]]) -> bytes:
    fields = ([str(cell) if type(cell) is Decimal else csv_field(cell) for cell in row] for row in rows)
    return "".join(",".join(row) + "\n" for row in fields).encode()


def workbook(outcome: Outcome, by_name: Mapping[str, Table | LongTable], language: str) -> bytes:
    """Text goes in through `write_string` alone, so that no name can become a formula or a link."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        lines = [
            phrase("auction.title", language, id=outcome.id),
            *summary_lines(outcome, language),
            competition_text(outcome.competition, language),
            *(sentence(notice, language) for notice in outcome.warnings),
            phrase("auction.terms", language),
        ]
        if outcome.validation.not_run:
            lines.append(phrase("auction.heading.not_run", language) + ":")
            lines += [sentence(notice, language) for notice in outcome.validation.not_run]
        summary = book.add_worksheet(phrase("auction.heading.summary", language))
        summary.set_column(0, 0, 130, book.add_format({"text_wrap": True}))
        for line, text in enumerate(dict.fromkeys(lines)):
            summary.write_string(line, 0, text)
        for name, table in by_name.items():
            if table.length and name != "awards":  # The sheet of offers holds the awards.
                _add_sheet(book, name, table, language)
    return stream.getvalue()


def _explained(columns: Sequence[str], rows: Iterable[Sequence[Any]], language: str) -> Table:
    """Each row ends in a notice or None, which becomes its code and its sentence."""
    worded = [
        (*cells, notice and notice.code, notice and sentence(notice, language)) for *cells, notice in rows
    ]
    return Table((*columns, "explanation"), worded)


def _add_sheet(book: Any, name: str, table: Table | LongTable, language: str) -> None:
    sheet = book.add_worksheet(phrase(f"auction.table.{name}", language))
    if table.length > _MOST_SHEET_ROWS:
        sheet.write_string(0, 0, phrase("auction.too_long", language, file=f"{name}.csv"))
        return
    if isinstance(table, LongTable):
        table = Table(table.columns, [row for batch in table.batches(str) for row in batch.rows()])
    heading = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"}
    left = {"align": "left", "indent": 1}  # Keeps a text clear of the number before it.
    words, over_words = book.add_format(left), book.add_format(heading | left)
    over_numbers = book.add_format(heading | {"align": "right"})
    sheet.set_row(0, _HEADER_POINTS)
    amount, percent = book.add_format({"num_format": "#,##0.00"}), book.add_format({"num_format": "0.00%"})
    shown = [(n, column) for n, column in enumerate(table.columns) if column not in _SCRIPTS_ONLY]
    for place, (n, column) in enumerate(shown):
        hour = HOUR_COLUMNS.get(column)
        title = phrase(f"auction.column.{'hour' if hour else column}", language, n=hour)
        is_number = any(type(row[n]) in (Decimal, int) for row in table.rows)
        sheet.write_string(0, place, title, over_numbers if is_number else over_words)
        sheet.set_column(place, place, 34 if column in _NAME_COLUMNS else _WIDTHS.get(column, 18))
        for line, row in enumerate(table.rows, 1):
            cell = row[n]
            if isinstance(cell, Decimal):
                sheet.write_number(line, place, float(cell), percent if column == "share" else amount)
            elif isinstance(cell, str | bool):
                sheet.write_string(line, place, _in_words(column, cell, language), words)
            elif cell is not None:
                sheet.write_number(line, place, cell)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table.rows), len(shown) - 1)


def _in_words(column: str, cell: str | bool, language: str) -> str:
    if isinstance(cell, bool):
        return phrase("auction.yes" if cell else "auction.no", language)
    if column in _CODED_COLUMNS:
        return phrase(f"auction.{column}.{cell}", language)
    return location_text(cell, language) if column == "location" else cell
