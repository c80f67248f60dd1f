from datetime import date
from decimal import Decimal

import pytest

from bolsawatch.errors import InputError
from bolsawatch.formats.reference.folder import read_rows
from bolsawatch.formats.reference.layout import TEMPLATES
from bolsawatch.formats.reference.own_figures import Cost, Offer
from bolsawatch.formats.reference.records import Control, Cro1, Recipient, Unit, read_recipients
from tests.formats.saved import workbook
from tests.support import shared


def read(table, *lines):
    data = (TEMPLATES[table] + "\n".join(lines)).encode()
    return read_recipients("t.csv", data) if table == "recipients" else read_rows(table, "t.csv", data)


@pytest.mark.parametrize("table", TEMPLATES)
def test_a_template_is_an_empty_table(table):
    assert read(table) == []


def test_cro1_from_a_colombian_spreadsheet():
    data = (
        "Costo de racionamiento;;\r\nMes;CRO1 (COP/kWh);Fecha de publicación\r\nfeb-24;$ 1.480,31;5/02/2024"
    )
    expected = Cro1(date(2024, 2, 1), Decimal("1480.31"), date(2024, 2, 5), 3)
    assert read_rows("cro1", "c.csv", data.encode("cp1252")) == [expected]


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
        ("offers", ["2024-03-05,A,,114885"], "line 2.*name the column offer_cop_mwh if it is in COP/MWh"),
        ("offers", ["2024-03-05,A,,0"], "is not from 10 to 20,000 COP/kWh"),
        ("offers", ["2024-03-05,A,,1.480"], "'1.480' is ambiguous"),
        ("offers", ["2024-03-05,A,,"], "offer_cop_kwh is empty"),
        ("offers", ["2024-03-05,A,1.5,100"], "not a configuration's number"),
        ("offers", ["2024-03-05,A,,100", "2024-03-05,a,0,101"], "lines 2 and 3: A has two offers"),
        ("costs", ["2024-03-05,A,150000,20,,"], "Write it in COP/kWh"),
        ("costs", ["2024-03-05,A,150,,,"], "ctc_cop_kwh is empty"),
        ("costs", ["2024-03-05,A,150,20,,", "2024-03-05,A,150,20,5,"], "lines 2 and 3: A has two costs"),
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
        return [row.unit for row in read_rows("resources", "r.xlsx", workbook(hidden, **sheets))]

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
    assert read_rows("listing", "l.csv", data.encode()) == [("ELALTO", "NEW1", 3)]


@pytest.mark.parametrize("name", ["Listado_Recursos_Generacion.xlsx", "recursos_2021-02.csv"])
def test_xm_listings(name):
    path = shared("samples", "listings", name)
    codes = {row.resource: row.sic_code for row in read_rows("listing", name, path.read_bytes())}
    assert (codes["TEBSABCC"], codes["GECELCA32"], codes["SALTOII"]) == ("TBST", "GE32", "2QEK")


@pytest.mark.parametrize(
    "text",
    [
        "operating_day,resource,configuration,offer_cop_kwh\n2024-03-05,RIO,2.0,114.885",
        "operating_day,resource,configuration,offer_cop_mwh\n2024-03-05,RIO,2,114885",
        "Día de operación;Recurso;Configuración;Precio ($/MWh)\n05/03/2024;RIO;P2;114.885,00",
        "fecha,dia_despacho,recurso,conf,precio_cop_mwh\n2024-03-04,2024-03-05,RIO,2,114885",
        "fecha;planta;configuracion;oferta_cop_kwh;oferta_cop_mwh\n5-mar-24;RIO;2;114,885;114885",
        "day,resource,conf,offer_cop_kwh,offer_cop_mwh\n2024-03-05,RIO,2,,114885\n2024-03-05,rio,2,114.885,",
    ],
)
def test_an_offer_is_read_in_the_unit_of_its_column(text):
    expected = Offer(date(2024, 3, 5), "RIO", 2, Decimal("114.885"), 2)
    assert read_rows("offers", "o.csv", text.encode()) == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fecha,recurso,precio\n2024-03-05,A,100", "so that it says its unit"),
        ("fecha,recurso,precio_cop_mwh\n2024-03-05,A,480.5", "name the column offer_cop_kwh"),
        ("fecha,recurso,precio_cop_kwh,precio_cop_mwh\n2024-03-05,A,100,101000", "disagrees"),
    ],
)
def test_the_unit_of_an_offer_is_never_presumed(text, message):
    with pytest.raises(InputError, match=message):
        read_rows("offers", "o.csv", text.encode())


def test_a_cost_that_can_only_be_decimal_decides_the_others():
    expected = Cost(date(2024, 3, 5), "A", Decimal("250.125"), Decimal("12.051"), None, 0, 2)
    assert read("costs", "2024-03-05,A,250.125,12.051,,0") == [expected]


@pytest.mark.parametrize(
    "ended",
    [
        "15-ene-23",
        "15 de enero de 2023",
        "Jan 15 2023",
        "2023.01.15",
        "20230115",
        "44941",
        "ene-23",
        "2023-01",
    ],
)
@pytest.mark.parametrize("header", ["Hasta cuándo", ""])
def test_an_end_date_under_another_header_is_refused(header, ended):
    text = f"controlante;tipo_controlante;controlado;tipo_controlado;fecha_declaracion;{header}\n"
    text += f"A;agente;B;agente;3-feb-20;{ended}\nA;agente;C;agente;3-feb-20;vigente\n"
    with pytest.raises(InputError, match=f"column '{header or 'F'}' is not known and holds dates.*ended_on"):
        read_rows("control", "c.csv", text.encode())


def test_a_row_that_was_sorted_above_the_header_is_refused():
    with pytest.raises(InputError, match="line 1: this row is above the header"):
        read_rows("control", "c.csv", ("A,agent,B,agent,2020-02-03,\n" + TEMPLATES["control"]).encode())
