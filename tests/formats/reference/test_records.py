from datetime import date
from decimal import Decimal

import pytest

from bolsawatch.errors import InputError
from bolsawatch.formats.reference import records
from bolsawatch.formats.reference.records import TEMPLATES, Control, Cro1, Recipient, Unit, find_tables
from tests.formats.saved import workbook
from tests.support import shared


def read(table, *lines):
    return getattr(records, f"read_{table}")("t.csv", (TEMPLATES[table] + "\n".join(lines)).encode())


@pytest.mark.parametrize("table", TEMPLATES)
def test_a_template_is_an_empty_table(table):
    assert read(table) == []


def test_cro1_from_a_colombian_spreadsheet():
    data = (
        "Costo de racionamiento;;\r\nMes;CRO1 (COP/kWh);Fecha de publicación\r\nfeb-24;$ 1.480,31;5/02/2024"
    )
    expected = Cro1(date(2024, 2, 1), Decimal("1480.31"), date(2024, 2, 5), 3)
    assert records.read_cro1("c.csv", data.encode("cp1252")) == [expected]


def test_records_take_spanish_words_and_drop_repeats():
    assert read("control", "G,Matriz,P,RECURSO,2020-02-03,", "g,parent,p,resource,2020-02-03") == [
        Control("G", "parent", "P", "resource", date(2020, 2, 3), None, 2)
    ]
    assert read("resources", "U,A,ab1,,2020-12-31", "U,B,,2021-01-01,") == [
        Unit("U", "A", "AB1", None, date(2020, 12, 31), 2),
        Unit("U", "B", None, date(2021, 1, 1), None, 3),
    ]
    assert read("recipients", "a@example.org,Agente,X,Español", "b@example.org,cumplimiento,,") == [
        Recipient("a@example.org", "agent", "X", "es", 2),
        Recipient("b@example.org", "compliance", None, None, 3),
    ]


@pytest.mark.parametrize(
    ("table", "lines", "message"),
    [
        ("cro1", ["2024-02,0,2024-02-05"], "line 2: cro1_cop_kwh '0' is out of range"),
        ("cro1", ["2024-02,1.480,2024-02-05"], "'1.480' is ambiguous"),
        ("cro1", ["2024-02,1480,02/05/2024"], "'02/05/2024' is ambiguous"),
        ("cro1", ["2024-02,1480,2024-02-05", "2024-02,1490,2024-02-05"], "lines 2 and 3: two values"),
        ("control", ["A,resource,B,agent,2020-01-01,"], "Write one of: agent, parent."),
        ("control", ["A,agent,B,agent,2020-01-02,2020-01-01"], "before the declaration"),
        ("control", ["A,agent,B,agent,2020-01-02,", "A,agent,B,agent,2020-01-02,2021-01-01"], "two ends"),
        ("resources", ["U,A,,2021-01-02,2021-01-01"], "before the start"),
        ("resources", ["U,A,,,2021-01-01", "u,B,,2021-01-01,"], "lines 2 and 3: U has two rows at once"),
        ("resources", ["U,A,X1,,", "V,A,X2,,"], "A is both X1 and X2"),
        ("resources", ["U,A,3E+21,,"], "not a SIC code"),
        ("recipients", ['"a@example.org\nBcc: b@example.org",compliance,,'], "not one mail address"),
        ("recipients", ["a@example.org; b@example.org,compliance,,"], "not one mail address"),
        ("recipients", ["a@example.org,agent,,"], "entity is empty"),
        ("recipients", ["a@example.org,regulator,,fr"], "Write one of: en, es"),
        ("recipients", ["a@example.org,regulator,,en", "A@example.org,regulator,,es"], "listed twice"),
    ],
)
def test_bad_rows(table, lines, message):
    with pytest.raises(InputError, match=message):
        read(table, *lines)


def test_every_problem_is_listed_at_once():
    with pytest.raises(InputError) as caught:
        read("cro1", "soon,,2024-02-05", "2024-03,-1,2024-03-04")
    assert [line.split(" is ")[0] for line in str(caught.value).splitlines()] == [
        "t.csv, line 2: month 'soon'",
        "t.csv, line 2: cro1_cop_kwh",
        "t.csv, line 3: cro1_cop_kwh '-1'",
    ]


def test_the_sheet_that_holds_the_table_is_found():
    def units(hidden=(), **sheets):
        return [row.unit for row in records.read_resources("r.xlsx", workbook(hidden, **sheets))]

    old, new = ([["unit", "resource"], [unit, "A"]] for unit in ("OLD", "NEW"))
    assert units(notes=[["read me"]], a=old, b=new, hidden=["a"]) == ["NEW"]
    assert units(a=old, Resources=new) == ["NEW"]
    with pytest.raises(InputError, match="the sheets a and b both hold"):
        units(a=old, b=new)


def test_a_listed_name_with_two_codes_keeps_only_a_current_central_one():
    data = (
        "Código SIC,Nombre Recurso,Tipo Despacho,Estado Recurso\n"
        "OLD1,EL ALTO,DC,INACTIVO\nNEW1,EL ALTO,DC,OPERACIÓN\nA1,TWIN,DC,OPERACIÓN\nA2,TWIN,DC,OPERACIÓN"
    )
    assert records.read_listing("l.csv", data.encode()) == [("ELALTO", "NEW1", 3)]


@pytest.mark.parametrize("name", ["Listado_Recursos_Generacion.xlsx", "recursos_2021-02.csv"])
def test_xm_listings(name):
    path = shared("samples", "listings", name)
    codes = {row.resource: row.sic_code for row in records.read_listing(name, path.read_bytes())}
    assert (codes["TEBSABCC"], codes["GECELCA32"], codes["SALTOII"]) == ("TBST", "GE32", "2QEK")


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
