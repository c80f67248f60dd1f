import gzip
from datetime import date
from decimal import Decimal

import pytest

from bolsawatch.errors import InputError
from bolsawatch.formats.reference.files import files_of, find_tables, unread_files
from bolsawatch.formats.reference.folder import disagreements, read_folder
from bolsawatch.formats.reference.layout import TEMPLATES
from bolsawatch.formats.tables.folders import name_in
from tests.formats.saved import fill, workbook

OFFERS = "fecha;recurso;oferta_cop_kwh\n"
CRO1 = "mes;cro1;fecha_publicacion\n2024-03;1.572;2024-03-01\n"


def read(folder, files):
    return {file.name: file.problem or file.rows[0] for file in read_folder(fill(folder, files))}


def test_find_tables(tmp_path):
    files = {
        "cro1.csv": TEMPLATES["cro1"].encode(),
        "CRO1.XLSX": workbook(s=[["month", "cro1", "published_on"], ["2024-02", 1480, "2024-02-05"]]),
        "~$CRO1.XLSX": b"lock",
        "Control.csv.csv": b"",
        "control.csv.bak": b"",
        "Listado_Recursos_Generacion (1).xlsx": b"",
        "notes.txt": b"",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    assert {table: path.name for table, path in find_tables(tmp_path).items()} == {
        "cro1": "CRO1.XLSX",
        "control": "Control.csv.csv",
        "listing": "Listado_Recursos_Generacion (1).xlsx",
    }
    (tmp_path / "cro1.csv").write_text(TEMPLATES["cro1"] + "2024-02,1,2024-02-05")
    with pytest.raises(InputError, match="both hold the table cro1"):
        find_tables(tmp_path)


@pytest.mark.parametrize("name", ["control.xls", "control.ods"])
def test_an_unreadable_format_is_not_ignored(name, tmp_path):
    (tmp_path / "control.csv").write_text(TEMPLATES["control"])
    (tmp_path / name).write_bytes(b"x")
    with pytest.raises(InputError, match=f"{name} cannot be read"):
        find_tables(tmp_path)


def test_tables_may_have_spanish_names_and_the_header_tells_recursos_from_the_listing(tmp_path):
    files = {
        "Recursos.csv": "unidad;recurso\n",
        "recursos_2021-02.csv": "Código SIC,Nombre Recurso\n",
        "Destinatarios.txt": "",
        "Ofertas/2024/marzo.csv.gz": "",
        "costos (2).xlsx": "",
    }
    found = {table: name_in(tmp_path, path) for table, path in find_tables(fill(tmp_path, files)).items()}
    assert found == dict(zip(("resources", "listing", "recipients", "offers", "costs"), files, strict=True))


def test_whatever_belongs_to_no_table_is_unread(tmp_path):
    unread = ["Control 2024.csv", "control", "control.csv.bak", "cro1.pdf", "listado.csv", "offers/marzo.zip"]
    litter = [".DS_Store", "Thumbs.db", "~$cro1.xlsx", ".~lock.cro1.csv#", "offers/desktop.ini", "new/.keep"]
    fill(tmp_path, dict.fromkeys([*unread, *litter, "viejo/2023/control.csv", "offers/a.csv"], ""))
    (tmp_path / "offers" / "again").symlink_to(tmp_path / "offers")
    assert [name_in(tmp_path, path) for path in unread_files(tmp_path)] == [*unread, "viejo/"]
    assert files_of(tmp_path, "offers") == [tmp_path / "offers" / "a.csv"]


def test_no_file_about_water_can_stop_the_test(tmp_path):
    names = ["SIMEM_B0E933_2024.csv.gz", "embalses/a.xls", "reservoirs.csv"]
    fill(tmp_path, dict.fromkeys([*names, "plant_reservoirs.ods"], "x"))
    assert [name_in(tmp_path, path) for path in files_of(tmp_path, "reservoirs")] == names
    assert (find_tables(tmp_path), unread_files(tmp_path), read_folder(tmp_path)) == ({}, [], [])


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ({"offers.csv": OFFERS + "2024-03-05;A;114,5"}, 1572),
        ({"offers.csv.gz": gzip.compress((OFFERS + "2024-03-05;A;114,5").encode())}, 1572),
        ({}, None),
        ({"offers.csv": OFFERS + "2024-03-05;A;114.5"}, None),  # No CRO1 is 1.572.
        (
            {"offers/a.csv": OFFERS + "2024-03-05;A;114,5", "offers/b.csv": OFFERS + "2024-03-06;A;114.5"},
            None,
        ),
    ],
)
def test_other_tables_prove_a_decimal_mark(others, expected, tmp_path):
    found = read(tmp_path, {"cro1.csv": CRO1} | others)["cro1.csv"]
    assert found.cro1_cop_kwh == expected if expected else "'1.572' is ambiguous" in found


@pytest.mark.parametrize(
    ("cro1", "costs", "expected"),
    [
        ("1572,38", "150,8.125", None),
        ("1572,38", "150,1.234", None),
        ("1572.38", "1.200,50", None),
        ("1572", "1.200,20.5", None),
        ("1572,38", "1.200,50", (1200, 50)),
        ("1572.38", "150,1.234", (150, Decimal("1.234"))),
        ("1572", " $ 150 , $ -  ", (150, 0)),
    ],
)
def test_an_ambiguous_cost_is_never_read_as_an_unusual_one(cro1, costs, expected, tmp_path):
    files = {
        "cro1.csv": CRO1.replace("1.572", cro1),
        "costs.csv": f"day,resource,csc,ctc\n2024-03-05,A,{costs}",
    }
    found = read(tmp_path, files)["costs.csv"]
    assert found[2:4] == expected if expected else "is ambiguous" in found


@pytest.mark.parametrize("price", ["500.000", "500,000"])
def test_an_offer_in_cop_mwh_needs_no_proof(price, tmp_path):
    files = {"offers.csv": f"fecha;recurso;conf;precio_cop_mwh\n2024-03-05;A;<NA>;{price}"}
    assert read(tmp_path, files)["offers.csv"][2:4] == (None, 500)


@pytest.mark.parametrize(
    "ends",
    [
        "15-01-23",
        "15.01.23",
        "15012023",
        "15ene2023",
        "15-ene",
        "Sun, 15 Jan 2023",
        "Jan 15th, 2023",
        "44941|0",
    ],
)
def test_an_unknown_column_of_what_look_like_days_is_not_dropped(ends, tmp_path):
    def control(cells):
        rows = [f"A;agent;B{n};agent;2020-02-03;{cell}" for n, cell in enumerate(cells.split("|"))]
        header = TEMPLATES["control"].replace("ended_on", "Vigencia").replace(",", ";")
        return read(tmp_path, {"control.csv": header + "\n".join(rows)})["control.csv"]

    assert "'Vigencia' is not known and holds dates" in control(ends)
    assert control("Acta 12|1.2.3|900123456|Marzo|0").ended_on is None


def test_the_exports_of_one_table_speak_first_and_prove_the_order_of_dates(tmp_path):
    files = {
        "offers/a.csv": OFFERS + "03/05/2024;A;12.051",
        "offers/b.csv": OFFERS + "03/13/2024;A;114.5",
        "cro1.csv": CRO1.replace("1.572", "1572,38"),
        "control.csv": TEMPLATES["control"] + "A,agent,B,agent,03/05/2024,",
    }
    found = read(tmp_path, files)
    assert found["offers/a.csv"][:4] == (date(2024, 3, 5), "A", None, Decimal("12.051"))
    assert found["control.csv"].declared_on == date(2024, 5, 3)


def test_files_may_repeat_a_figure_but_not_contradict_it(tmp_path):
    files = {
        "offers.csv": OFFERS + "2024-03-05;RÍO UNO;100\n2024-03-06;RIOUNO;100",
        "offers/a.csv": "day,resource,offer_cop_mwh\n2024-03-06,RIOUNO,100000\n2024-03-05,RioUno,100001",
    }
    [message] = disagreements(read_folder(fill(tmp_path, files)))
    assert message.replace(f"{tmp_path}/", "").startswith(
        "offers/a.csv, line 3, and offers.csv, line 2, give"
    )
