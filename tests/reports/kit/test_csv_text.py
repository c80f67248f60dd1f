import csv
import io
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from bolsawatch.reports.kit.csv_text import cell_text, csv_bytes, csv_field, inert_text_columns

TEXTS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "a\r=1", 'a,"b"\n', "GUATAPÉ", "a=b"]
INERT = [f"'{text}" for text in TEXTS[:6]] + TEXTS[6:]


def test_a_file_has_inert_text_and_opens_in_excel():
    data = csv_bytes(["=name"], [[text] for text in TEXTS])
    assert data.startswith(b"\xef\xbb\xbf")
    read = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    assert list(read) == [["'=name"], *([text] for text in INERT)]


@pytest.mark.parametrize(
    ("cell", "field"),
    [
        ("a b", "a b"),
        ("a,b", '"a,b"'),
        ('a"b', '"a""b"'),
        ("a\rb", '"a\rb"'),
        ("=1,2", '"\'=1,2"'),
        (None, ""),
    ],
)
def test_one_field_is_quoted_only_where_it_must_be(cell, field):
    assert csv_field(cell) == field


def test_a_row_of_one_empty_field_is_not_a_blank_line():
    assert csv_bytes(["a"], [[None], [""]]).decode("utf-8-sig") == 'a\n""\n""\n'


def test_a_frame_follows_the_same_rule():
    frame = pl.DataFrame({"name": [*TEXTS, None], "mw": -1}).with_columns(inert_text_columns())
    assert frame.rows() == [(text, -1) for text in [*INERT, None]]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (-5, "-5"),
        (Decimal("-1.500"), "-1.5"),
        (Decimal("1200.000"), "1200"),
        (Decimal("1E+3"), "1000"),
        (Decimal("0E-9"), "0"),
        (Decimal("1234567890123456789012345678.0000000001"), "1234567890123456789012345678.0000000001"),
        (-1e-7, "-0.0000001"),
        (True, "true"),
        (False, "false"),
        (None, ""),
        (date(2024, 3, 5), "2024-03-05"),
        ([Decimal("1.0"), Decimal("-2.50")], "[1, -2.5]"),
    ],
)
def test_values_are_written_plainly(cell, text):
    assert cell_text(cell) == text
