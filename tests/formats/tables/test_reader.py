import contextlib
import csv
import io
import subprocess
import sys
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import Column, find_table, read_file, read_sheets
from tests.formats.saved import workbook

COLUMNS = [
    Column("name", ("nombre",), kind="text"),
    Column("price", ("precio",), required=False),
    Column("energy", ("energía máxima",), required=False),
    Column("day", ("día",), required=False, kind="day"),
    Column("month", ("mes",), required=False, kind="month"),
]


def rows(data):
    return find_table(read_sheets("t.csv", data.encode() if isinstance(data, str) else data)[0], COLUMNS).rows


def column(name, values, separator=";"):
    text = f"name{separator}{name}\n" + "".join(f'x{separator}"{value}"\n' for value in values)
    return [getattr(row, "number" if name == "price" else name)(name) for row in rows(text)]


@pytest.mark.parametrize(
    ("typed", "separator", "expected"),
    [
        (["1480.31", "0.571", "114.885"], ",", ["1480.31", "0.571", "114.885"]),
        (["1.480,31", "1.480", "12"], ";", ["1480.31", "1480", "12"]),
        (["1,480.31", "1,480"], ",", ["1480.31", "1480"]),
        (["1.480.000", "1.480"], ";", ["1480000", "1480"]),
        (["0,5", "1,480"], ";", ["0.5", "1.48"]),
        (["2000.000", "1.500"], ",", ["2000", "1.5"]),
        (["$\u00a01 480,31", "1'480.000,5", "COP 7", "-$ 3"], ";", ["1480.31", "1480000.5", "7", "-3"]),
        (["57%", "1,48E+03", "−2", ",5"], ";", ["0.57", "1480", "-2", "0.5"]),
    ],
)
def test_numbers_follow_the_evidence(typed, separator, expected):
    assert column("price", typed, separator) == list(map(Decimal, expected))


@pytest.mark.parametrize(
    ("typed", "separator"),
    [
        (["1.480"], ";"),
        (["1,480"], ";"),
        (["1.480"], ","),
        (["1.485"], ","),
        (["12.500"], ","),
        (["1,480"], ","),
        (["114.885"], "\t"),
        (["114.885", "190"], ","),
        (["1.480", "0.5", "0,5"], ";"),
        (["1.480", "1520.31"], ","),
    ],
)
def test_an_ambiguous_number_is_named_with_its_fix(typed, separator):
    with pytest.raises(InputError, match=rf"t.csv, line 2: price '{typed[0]}' is ambiguous.* Write \d+ for"):
        column("price", typed, separator)


def test_another_column_settles_a_number_but_an_id_does_not():
    assert rows("name;price;energy\nx;12,5;1.480")[0].number("energy") == 1480
    with pytest.raises(InputError, match="ambiguous"):
        rows("name;energy\n1.1;1.480")[0].number("energy")


@pytest.mark.parametrize("typed", ["NaN", "inf", "1.48.0", "1,2,3", "12 5", "-", ".", "1e999", "(5)", "5 MW"])
def test_what_is_not_a_number_is_refused(typed):
    with pytest.raises(InputError, match="is not a number"):
        column("price", [typed])


@pytest.mark.parametrize(
    "typed",
    [
        "2024-02-05",
        "2024/2/5",
        "20240205",
        "2024-02-05T00:00:00",
        "05/02/2024",
        "5/2/24",
        "05.02.2024",
        "5/02/2024 12:00:00 a. m.",
        "5-feb.-24",
        "lunes, 5 de febrero de 2024",
        "February 5, 2024",
        "45327",
    ],
)
def test_days(typed):
    assert column("day", [typed]) == [date(2024, 2, 5)]


@pytest.mark.parametrize(
    "typed",
    [
        "2024-02",
        "feb-24",
        "Feb.-24",
        "febrero de 2024",
        "2/2024",
        "202402",
        "01/02/2024",
        "2/1/2024",
        "45323",
    ],
)
def test_months(typed):
    assert column("month", [typed]) == [date(2024, 2, 1)]


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        *[("day", typed) for typed in ("31/02/2024", "2024-02", "24-02-05", "2024", "0024-02-05", "soon")],
        *[("month", typed) for typed in ("24-feb", "2024-13", "2026-02-24", "2024.1", "02-24", "2")],
    ],
)
def test_what_is_not_a_date_is_refused(name, typed):
    with pytest.raises(InputError, match=f"line 2: {name} '{typed}' is"):
        column(name, [typed])


def test_the_order_of_day_and_month_follows_the_evidence():
    assert column("day", ["02/05/2024", "02/23/2024"])[0] == date(2024, 2, 5)
    assert column("day", ["2/5/2024", "23/2/2024"], ",")[0] == date(2024, 5, 2)
    assert rows("name,day,month\nx,2/5/2024,2/1/2024")[0].day("day") == date(2024, 2, 5)
    for typed in (["2/5/2024"], ["02/05/2024", "23/02/2024", "02/23/2024"]):
        with pytest.raises(InputError, match=r"ambiguous.*2024-05-02 or 2024-02-05"):
            column("day", typed, ",")


def test_titles_blank_rows_and_stray_spaces_leave_the_line_numbers_right():
    titles = "Ofertas, precios, y más\nuna, dos, tres\ny, aún, más\nque, la, tabla\n"
    [row] = rows(titles + "; NOMBRE ;Energia_Maxima\n;;\n; A\u00a0 B ;1,5\n")
    assert (row.where, row.text("name"), row.number("energy")) == ("t.csv, line 7", "A B", Decimal("1.5"))
    assert (row.text("price"), row.number("price"), row.day("day")) == ("", None, None)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        ("price\n1", "line 1: the header lacks nombre"),
        ("name,price,Precio\nx,1,2", "mean the same"),
        ("name,prices\nx,1", "'prices' is not known. Name it price"),
        ("name,fin\nx,2024-02-05", "'fin' is not known and holds dates"),
        ("name,price\nx,610,76", "line 2: 3 cells under 2 headers"),
        ("name,price,energy\nx,610,76,", "line 2: 4 cells under 3 headers"),
        ('name,price\n"x,1\ny,2\n', "line 2: a cell never ends"),
        ('name,price\n"x,1\ny,2\nz",3\n', "runs over several rows"),
        ("name\n#¡REF!", "spreadsheet error"),
        ("name\nPEÑA".encode("cp850"), "damaged letter"),
        ("name\nPEÑA".encode("mac_roman"), "damaged letter"),
        ("name\nPEÃ‘A", "damaged letter"),
        ("<!DOCTYPE html><p>name", "neither CSV"),
        (b"\xd0\xcf\x11\xe0", "old xls"),
        (b"PK\x03\x04 cut", "is damaged"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        [row.text("name") for row in rows(data)]


def test_workbook_cells_keep_their_types_and_places():
    data = workbook(
        Ofertas=[
            [],
            [None, "Nombre", "Precio", "Día", "Mes"],
            [None, 7, 0.1 + 0.2, date(2024, 2, 5), date(2024, 2, 1)],
            [None, "NA", 1.485, "5 feb 2024", "feb-24"],
            [None, "x", "1.485"],
        ]
    )
    [sheet] = read_sheets("b.xlsx", data)
    first, second, third = find_table(sheet, COLUMNS).rows
    assert (sheet.cell("C4"), sheet.number("C3"), sheet.cell("Z9")) == (
        Decimal("1.485"),
        Decimal("0.3"),
        None,
    )
    assert [first.text("name"), second.text("name")] == ["7", "NA"]
    assert first.day("day") == second.day("day") == date(2024, 2, 5)
    assert first.month("month") == second.month("month") == date(2024, 2, 1)
    with pytest.raises(InputError, match=r"b.xlsx, sheet Ofertas, line 5: Precio '1.485' is ambiguous"):
        third.number("price")


@pytest.mark.parametrize(("result", "message"), [("#REF!", "spreadsheet error"), ("", "no result")])
def test_a_broken_formula_is_not_an_empty_cell(result, message):
    data = workbook(s=[["name", "price"], ["x", lambda s, r, c: s.write_formula(r, c, "=Z9", None, result)]])
    with pytest.raises(InputError, match=message):
        rows(data)[0].number("price")


def test_a_merged_cell_holds_for_each_of_its_rows():
    data = workbook(s=[["name", "price"], ["a", lambda s, r, c: s.merge_range(r, c, r + 1, c, 5)], ["b"]])
    assert [row.number("price") for row in rows(data)] == [5, 5]


def padded_workbook():
    stream = io.BytesIO(workbook(s=[["name"]]))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/padding", bytes(100_000_000))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"x" * 20_000_001, "larger than 20 MB"),
        (lambda: b"x\n" * 100_001, "more than 100,000 rows"),
        (lambda: b"x," * 2_000_002, "2,000,000 cells"),
        (lambda: workbook(s=[["name", lambda s, r, c: s.write(90_000, 16_000, 1)]]), "2,000,000 cells"),
        (lambda: workbook(s=[["x" * 32_000] * 60] * 60), "expands to more than 100 MB"),
        (padded_workbook, "expands to more than 100 MB"),
    ],
)
def test_limits(make, message, tmp_path):
    (tmp_path / "t").write_bytes(make())
    with pytest.raises(InputError, match=message):
        read_sheets("t", read_file(tmp_path / "t"))


def test_empty_rows_below_the_table_do_not_count_towards_the_limit():
    assert len(rows("name;price\nx;1\n" + ";\n" * 1_000_000)) == 1


def test_reading_csv_loads_no_heavy_library():
    code = (
        "import sys; from bolsawatch.formats.reference.folder import read_rows;"
        "read_rows('cro1', 'c', b'month,cro1,published_on');"
        "print({'polars', 'fastexcel'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


RECORDS = st.lists(
    st.tuples(
        st.from_regex(r"[A-ZÑÉ][A-Zñ,;\"|]{0,6}", fullmatch=True),
        st.decimals(0, 10**7, places=2),
        st.dates(date(1995, 1, 1), date(2060, 1, 1)),
    ),
    min_size=1,
    max_size=6,
)


def values(data):
    return [(row.text("name"), row.number("price"), row.day("day")) for row in rows(data)]


@given(
    records=RECORDS,
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (".", ","), (",", "."), ("\u00a0", ",")]),
    day_format=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d-%m-%Y", "%d-%b-%y"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    top=st.sampled_from(["", "Precios, 2024\n\n", "sep={}\n"]),
)
def test_any_way_of_saving_gives_the_same_values(
    records, separator, marks, day_format, encoding, line_end, top
):
    records = [*records, ("FIN", Decimal("1.25"), date(2024, 2, 23))]
    style = str.maketrans({",": marks[0], ".": marks[1]})
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(["Nombre", " PRECIO", "Día"])
    writer.writerows((name, f"{n:,}".translate(style), f"{day:{day_format}}") for name, n, day in records)
    assert (
        values((top.format(separator) + text.getvalue()).replace("\n", line_end).encode(encoding)) == records
    )


@given(RECORDS)
def test_a_workbook_gives_the_same_values(records):
    assert (
        values(workbook(s=[["name", "price", "day"], *[(a, float(b), c) for a, b, c in records]])) == records
    )


@given(st.lists(st.integers(1, 10**7), min_size=1, max_size=4), st.sampled_from(".,"))
def test_whole_numbers_with_thousands_marks_are_read_right_or_called_ambiguous(numbers, mark):
    try:
        assert column("price", [f"{n:,}".replace(",", mark) for n in numbers]) == numbers
    except InputError as error:
        assert "ambiguous" in str(error)


@given(st.lists(st.text('0123456789.,;-/ "\nEfeb$%²', max_size=12), max_size=8))
def test_any_cell_gives_a_value_or_an_input_error(cells):
    for cell in cells:
        for name, kind in (("price", Decimal), ("day", date), ("month", date)):
            with contextlib.suppress(InputError):
                assert all(isinstance(value, kind | None) for value in column(name, [cell]))
