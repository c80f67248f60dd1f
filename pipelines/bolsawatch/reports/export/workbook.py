"""A public view as an Excel workbook: its rows, and a sheet that gives each column's unit and meaning."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import date
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter

from bolsawatch.reports.kit.csv_text import FORMULA_STARTS, cell_text
from bolsawatch.warehouse.dictionary import Column, View

ROWS_IN_A_SHEET = 2**20 - 1  # Excel's limit, less the header.

# The first pattern that fits a column's name gives its unit, and how its numbers are shown.
_UNITS = (
    ("_cop_kwh$", "COP/kWh", '#,##0.00## "COP/kWh"'),
    ("_kwh$", "kWh", '#,##0.00 "kWh"'),
    ("_mw$", "MW", '#,##0.00 "MW"'),
    ("_cop$", "COP", '#,##0 "COP"'),
    ("(_ratio|share)$", "ratio", "0.00%"),
    ("(^|_)ior($|_threshold|_without)|_multiplier$", "ratio", "0.0000##"),
    ("^hhi$", "points", "#,##0"),
    ("_bytes$", "bytes", "#,##0"),
    ("_at$", "UTC", 'yyyy-mm-dd hh:mm:ss "UTC"'),
    ("", "", "General"),
)
_WIDTHS = {"VARCHAR": 26, "TIMESTAMP": 24, "DATE": 12}


def workbook(view: View, rows: Iterable[Sequence[object]]) -> bytes:
    """Rows go to disk as they come, and those beyond Excel's limit go on in further sheets."""
    content = io.BytesIO()
    with TemporaryDirectory() as folder:
        book = xlsxwriter.Workbook(
            content, {"constant_memory": True, "tmpdir": folder, "nan_inf_to_errors": True}
        )
        book.use_zip64()
        styles = [book.add_format({"num_format": _number_format(column)}) for column in view.columns]
        quoted = book.add_format({"quote_prefix": True})  # It stays text even if someone edits the cell.
        sheet, line = _data_sheet(book, view), 0
        for row in rows:
            if line == ROWS_IN_A_SHEET:
                sheet, line = _data_sheet(book, view), 0
            line += 1
            for place, cell in enumerate(row):
                if isinstance(cell, str | list):
                    text = _text(cell)
                    sheet.write_string(line, place, text, quoted if text.startswith(FORMULA_STARTS) else None)
                elif isinstance(cell, bool):
                    sheet.write_boolean(line, place, cell)
                elif isinstance(cell, date):
                    sheet.write_datetime(line, place, cell, styles[place])
                elif cell is not None:
                    sheet.write_number(line, place, cell, styles[place])
        _describe(book, view)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # The OSError of a full disk.
    return content.getvalue()


def _data_sheet(book: Any, view: View) -> Any:
    number = len(book.worksheets()) + 1
    sheet = book.add_worksheet(view.name.rpartition(".")[2][:26] + (f" {number}" if number > 1 else ""))
    _header(book, sheet, [column.name for column in view.columns])
    sheet.autofilter(0, 0, 0, len(view.columns) - 1)
    for place, column in enumerate(view.columns):
        least = _WIDTHS.get(column.type, 20 if '"' in _number_format(column) else 0)
        sheet.set_column(place, place, max(least, len(column.name) + 4))
    return sheet


def _describe(book: Any, view: View) -> None:
    sheet, wrapped = book.add_worksheet("columns"), book.add_format({"text_wrap": True, "valign": "top"})
    for place, width in enumerate((28, 12, 110)):
        sheet.set_column(place, place, width)
    _header(book, sheet, ["column", "unit", "meaning"])
    lines = [(column.name, _unit(column)[0], column.about) for column in view.columns]
    for line, texts in enumerate([*lines, (), (view.name, "", view.about)], 1):
        for place, text in enumerate(texts):
            sheet.write_string(line, place, text, wrapped)


def _header(book: Any, sheet: Any, names: Sequence[str]) -> None:
    sheet.write_row(0, 0, names, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)


def _unit(column: Column) -> tuple[str, str]:
    return next((unit, style) for pattern, unit, style in _UNITS if re.search(pattern, column.name))


def _number_format(column: Column) -> str:
    return "yyyy-mm-dd" if column.type == "DATE" else _unit(column)[1]


def _text(cell: str | list[object]) -> str:
    """XlsxWriter would take text between <r> and </r> for its own markup, and write it unescaped."""
    text = cell if isinstance(cell, str) else cell_text(cell)
    return f"{text} " if text.startswith("<r>") else text
