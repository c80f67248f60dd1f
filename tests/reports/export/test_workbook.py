import zipfile
from datetime import date

import fastexcel
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from bolsawatch import api
from bolsawatch.errors import InputError
from bolsawatch.reports.export import export_views, workbook
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.warehouse.dictionary import Column, View


def sheets(source):
    book = fastexcel.read_excel(source)
    return {name: book.load_sheet(name).to_polars() for name in book.sheet_names}


def test_a_workbook_holds_the_views_values_and_their_units(demo_home, tmp_path):
    names = ["conduct", "analysis.concentration", "revision", "control"]
    paths = export_views(demo_home, names, [DEMO_DAY], tmp_path, "xlsx")
    assert [path.name for path in paths] == [f"{name}.xlsx" for name in names]
    conduct, concentration, revision, _ = map(sheets, paths)

    wanted = api.view("conduct", DEMO_DAY, home=demo_home).cast({pl.Decimal: pl.Float64})
    assert_frame_equal(conduct["conduct"].cast(dict(wanted.schema)), wanted)
    assert conduct["conduct"].schema["offer_cop_kwh"] == pl.Float64
    assert revision["revision"].schema["ran_at"] == pl.Datetime
    assert concentration["concentration"]["largest_groups"][19].startswith("[GRUPO TRAMONTAL, ")

    units = dict(pl.concat([conduct["columns"], concentration["columns"]]).select("column", "unit").rows())
    assert [units[name] for name in ("pref_cop_kwh", "without_one_mw", "ior_without_one")] == [
        "COP/kWh",
        "MW",
        "ratio",
    ]
    assert b"&quot;COP/kWh&quot;" in zipfile.ZipFile(paths[0]).read("xl/styles.xml")


def test_rows_beyond_excels_limit_go_on_in_further_sheets(demo_home, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", 12)
    (path,) = export_views(demo_home, ["market"], [DEMO_DAY], tmp_path, "xlsx")
    found = sheets(path)
    assert list(found) == ["market", "market 2", "columns"]
    assert [*found["market"]["hour"], *found["market 2"]["hour"]] == list(range(1, 25))


def test_a_view_without_rows_keeps_its_header(demo_home, tmp_path):
    (path,) = export_views(demo_home, ["demand"], [date(2001, 1, 1)], tmp_path, "xlsx")
    assert sheets(path)["demand"].columns == ["operating_day", "hour", "demand_mw", "line"]


def test_a_name_is_never_a_formula_a_link_or_markup(tmp_path):
    names = ["=1+1", "{=1+1}", "@SUM(A1)", "http://example.org", "<r></r></is><f>1+1</f><is><r></r>"]
    path = tmp_path / "names.xlsx"
    path.write_bytes(workbook.workbook(View("v", "", [Column("entity", "VARCHAR", "")]), zip(names)))
    xml = zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in xml and b"<hyperlink" not in xml
    assert [name.strip() for name in sheets(path)["v"]["entity"]] == names


@pytest.mark.parametrize("file_format", ["xlsx", "csv"])
def test_a_place_that_cannot_be_written_is_named(demo_home, tmp_path, file_format):
    (tmp_path / f"cro1.{file_format}").mkdir()
    with pytest.raises(InputError, match=rf"Could not write .*cro1\.{file_format}"):
        export_views(demo_home, ["cro1"], None, tmp_path, file_format)
