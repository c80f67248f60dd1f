"""Tables as spreadsheets save them."""

import io
from datetime import date

import xlsxwriter


def workbook(hidden=(), **sheets):
    """An xlsx file from rows of values. A callable value writes its own cell."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        dated = book.add_format({"num_format": "dd/mm/yyyy"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    if callable(value):
                        value(sheet, line, column)
                    else:
                        sheet.write(line, column, value, dated if isinstance(value, date) else None)
    return stream.getvalue()


def fill(folder, files):
    """Write each text or bytes under its relative name."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder
