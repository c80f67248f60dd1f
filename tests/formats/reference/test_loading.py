from datetime import date

import pytest

from bolsawatch.errors import InputError
from bolsawatch.formats.reference import folder
from bolsawatch.formats.reference.layout import TEMPLATES
from bolsawatch.warehouse import archive, schema
from bolsawatch.warehouse.load_reference import load_reference, remarks, restore_reference
from tests.formats.saved import fill, workbook

OFFERS = "fecha;recurso;oferta_cop_kwh\n"
CRO1 = "mes;cro1;fecha_publicacion\n2024-03;1.572;2024-03-01\n"
DAY = date(2024, 3, 5)


class Home:
    def __init__(self, path):
        self.path, self.reference, self.warehouse = path, path / "reference", schema.in_memory()

    def load(self, files=()):
        self.ids = load_reference(self.warehouse, self.path, fill(self.reference, dict(files)))
        return self.ids

    def rows(self, table, columns, connection=None):
        query = f"SELECT {columns} FROM store.{table} JOIN store.file USING (file_id) WHERE file_id IN ?"
        return (connection or self.warehouse).execute(f"{query} ORDER BY ALL", [self.ids]).fetchall()

    def restored(self):
        scratch = schema.in_memory()
        restore_reference(scratch, self.warehouse, self.path, self.ids, [DAY])
        return scratch


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path)


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that are parsed."""
    names, open_table = [], folder.open_table
    monkeypatch.setattr(
        folder, "open_table", lambda name, *rest: names.append(name.split("/")[-1]) or open_table(name, *rest)
    )
    return names


def test_known_exports_are_not_parsed_again_and_a_restore_reads_only_its_days(home, opened):
    first = home.load({f"offers/{n}.csv": OFFERS + f"0{n}/03/2024;A;10{n}" for n in (4, 5)})
    opened.clear()
    assert set(first) < set(home.load({"offers/6.csv": OFFERS + "06/03/2024;A;106"}))
    assert opened == ["6.csv"]
    opened.clear()
    expected = [(f"offers/{n}.csv", 2, date(2024, 3, n), 100 + n) for n in (4, 5, 6)]
    assert home.rows("own_offer", "name, line, operating_day, offer_cop_kwh", home.restored()) == expected
    assert sorted(opened) == ["5.csv", "plants.csv"]


def test_a_bad_export_is_set_aside_and_a_bad_table_stops_everything(home):
    files = {"ofertas/a.csv": OFFERS + "2024-03-05;A;100", "ofertas/b.csv": OFFERS + "2024-03-06;A;x"}
    assert home.load(files | {"ofertas/c.xls": "x"}) == home.load()
    assert (
        home.rows("own_offer", "name")
        == home.rows("own_offer", "name", home.restored())
        == [("ofertas/a.csv",)]
    )
    not_a_number, not_xlsx = remarks(home.warehouse, home.ids).refusals
    assert "b.csv, line 2: oferta_cop_kwh 'x' is not a number" in not_a_number
    assert "c.xls cannot be read" in not_xlsx
    with pytest.raises(InputError, match=r"ofertas.csv, line 2"):
        home.load({"ofertas.csv": files["ofertas/b.csv"]})


def test_files_that_disagree_are_both_named(home):
    costs = "cost_day,resource,csc,ctc,com\n2024-03-05,{},150,20,{}\n2024-03-06,A,150,20,\n"
    home.load({"costs/a.csv": costs.format("A", ""), "costs/b.csv": costs.format("a", 7)})
    [message] = remarks(home.warehouse, home.ids).refusals
    assert message.startswith(
        "costs/a.csv, line 2, and costs/b.csv, line 2, give a different costs for 2024-03-05"
    )


def test_a_borrowed_decimal_mark_is_kept_for_restores_and_asked_for_again_by_runs(home):
    home.load({"cro1.csv": CRO1, "offers/a.csv": OFFERS + "2024-01-05;A;114,5"})
    (home.reference / "offers" / "a.csv").unlink()
    assert home.rows("cro1", "cro1_cop_kwh", home.restored()) == [(1572,)]
    with pytest.raises(InputError, match=r"'1\.572' is ambiguous"):
        home.load()


def test_an_export_is_read_again_when_a_later_one_shows_the_order_of_its_dates(home):
    home.load({"offers/a.csv": OFFERS + "03/05/2024;A;100"})
    assert home.rows("own_offer", "operating_day") == [(date(2024, 5, 3),)]
    home.load({"offers/b.csv": OFFERS + "03/13/2024;A;100"})
    assert home.rows("own_offer", "operating_day") == [(DAY,), (date(2024, 3, 13),)]


def test_what_schema_1_misread_is_restored_as_it_was_and_read_anew_by_the_next_run(home):
    text = (
        TEMPLATES["control"].replace("ended_on", "Fecha de terminación")
        + "A,agent,B,agent,3-feb-20,15-ene-23"
    )
    sha256 = archive.put(home.path, text.encode())
    home.warehouse.execute(f"""
        INSERT INTO store.file
        VALUES (1, 'control', NULL, '', '', 'control.csv', '{sha256}', 1, '', 'epoch', NULL);
        INSERT INTO store.control VALUES (1, 2, 'A', 'agent', 'B', 'agent', '2020-02-03', NULL)""")
    home.ids = [1]
    assert home.rows("control", "ended_on", home.restored()) == [(None,)]
    archive.path_of(home.path, sha256).write_text("changed")
    with pytest.raises(InputError, match="no longer has the hash"):
        home.restored()
    home.load({"control.csv": text})
    assert home.rows("control", "ended_on") == [(date(2023, 1, 15),)]


def test_unread_files_sheets_and_columns_of_dates_are_recorded(home):
    header = [*TEMPLATES["control"].strip().split(","), "Notas", "Revisado"]
    rows = [header, ["A", "agent", "B", "agent", DAY, "", "Acta 12", DAY]]
    export = "fecha;recurso;oferta_cop_kwh;Enviada\n2024-03-05;A;100;4 de marzo de 2024"
    home.load(
        {
            "control.xlsx": workbook(["2022"], Control=rows, Vacía=[], Plantilla=rows[:1], **{"2022": rows}),
            "Control 2024.csv": "private",
            "destinatarios.csv": "correo,rol,hasta\nprivate@example.org,cumplimiento,2024-01-31",
            "offers/a.csv": export,
            "offers/b.csv": export,
        }
    )
    assert home.rows("unread", "name, column_name, sheet_name") == [
        ("Control 2024.csv", None, None),
        ("control.xlsx", "Revisado", None),
        ("control.xlsx", None, "2022"),
        ("destinatarios.csv", "hasta", None),
        ("offers/a.csv", "Enviada", None),
        ("offers/b.csv", "Enviada", None),
    ]
    assert [message.split(" is not read")[0] for message in remarks(home.warehouse, home.ids).warnings] == [
        "Control 2024.csv",
        "control.xlsx: the column 'Revisado' holds dates and",
        "control.xlsx: the sheet '2022'",
        "destinatarios.csv: the column 'hasta' holds dates and",
        "offers/b.csv and 1 more: the column 'Enviada' holds dates and",
    ]
    assert not any(b"private" in path.read_bytes() for path in home.path.glob("archive/files/*/*"))
