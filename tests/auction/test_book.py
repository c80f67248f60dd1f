import csv
import io
import random
import re
from dataclasses import replace
from fractions import Fraction

import pytest

from bolsawatch.auction.book import layout
from bolsawatch.auction.book.files import read_book_files, unread_files
from bolsawatch.auction.book.reader import parse_book
from bolsawatch.auction.book.template import template
from bolsawatch.auction.model import Book, Link, LinkKind
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import read_sheets
from bolsawatch.sample.book import write_book
from tests.formats.saved import workbook
from tests.support import shared

BUYS = "nombre,ID_oferta,energiaMax_MWh_d,precio_COP_kWh\nA,C1,43.17,142.94\nB,C2,10,150\n"
SELLS = "nombre,ID_oferta,bloque,energiaMax_MWh_d,energiaMin_MWh_d,precio_COP_kWh\nP,V1,B1,61,30.5,114.88\n"


def read(**tables):
    tables = {"ofertasCompra": BUYS, "ofertasVenta": SELLS} | tables
    return parse_book({f"{name}.csv": text.encode() for name, text in tables.items() if text is not None})


def as_rows(text):
    """The cells of a CSV text, with numbers as numbers."""
    rows = csv.reader(io.StringIO(text))
    return [[float(cell) if re.fullmatch(r"[0-9.]+", cell) else cell for cell in row] for row in rows]


def without_places(book):
    sides = ("buys", "sells", "voluntary_buys")
    return replace(book, **{s: tuple(replace(o, where="") for o in getattr(book, s)) for s in sides})


@pytest.mark.parametrize(
    ("header", "amounts"),
    [
        ("energiaMax_MWh_d,energiaMin_MWh_d", "61,30.5"),
        ("Venta_Max,VENTA_MIN", "427000,213500"),
        ("Venta máxima (kWh-bloque),Venta mínima (kWh - bloque)", "427000,213500"),
        ("numPaquetesMax,numPaquetesMin", "122,61"),
    ],
)
def test_the_header_says_the_unit(header, amounts):
    sells = f"Nombre,ID_oferta,Bloque,{header},Precio (COP$/kWh)\nP,V1,1,{amounts},114.88\n"
    book = read(ofertasVenta=sells, parametros="parametro,valor\ntamanoPaquete_MWh,0.5\n")
    assert (book.sells[0].max_kwh, book.sells[0].min_kwh, book.sells[0].block) == (427_000, 213_500, "B1")
    assert [(offer.max_kwh, offer.arrival) for offer in book.buys] == [(43_170, 1), (10_000, 2)]


def test_upmes_workbook_keeps_its_parameters_in_cells():
    sheets = {
        "ofertasCompra": BUYS,
        "ofertasVenta": SELLS.replace("energiaMax_MWh_d,energiaMin_MWh_d", "numPaquetesMax,numPaquetesMin"),
        "bloques": "bloques,pi,pf\nB2,7,18\nB1,1,6\nB3,19,24",
        "proyectosGeneracion": "nombre,capacidadMaxima_MW,factorPlanta,empresa\nP,80,0.57,E",
        "Notas": "anything",
    }
    control = "\n" * 9 + f"{',' * 8}0.5,,,,,200\n\n{',' * 13}12.5\n\n{',' * 13}210"  # I10, N10, N12, N14
    rows = {name: as_rows(text) for name, text in {"EJECUTAR": control, **sheets}.items()}
    book = parse_book({"SubastaCLPE.xlsm": workbook(**rows)})
    assert (book.average_cap, book.individual_cap, book.target_kwh) == (200, 210, 12_500)
    assert book.sells[0].max_kwh == 61 * 500 * 6
    assert (book.projects["P"].capacity_kw, book.projects["P"].mean_daily_kwh) == (80_000, 1_094_400)


@pytest.mark.parametrize("seed", range(6))
def test_a_book_from_a_colombian_spreadsheet_reads_like_a_clean_one(tmp_path, seed):
    rng = random.Random(seed)
    clean = read_book_files(write_book(tmp_path, seed=seed))
    saved = {}
    for name, data in clean.items():
        header, *rows = csv.reader(io.StringIO(data.decode()))
        lines = ["Subasta CLP", "", ";".join(f" {cell.upper()} " for cell in header)]
        lines += [";".join(cell.replace(".", ",") for cell in row) for row in rows]
        encoding = rng.choice(["cp1252", "utf-16", "utf-8-sig"])
        saved[name.upper()] = "\r\n".join([*lines, ";;", ""]).encode(encoding)
    as_workbook = {
        "book.xlsx": workbook(**{name[:-4]: as_rows(data.decode()) for name, data in clean.items()})
    }
    as_workbooks = {
        f"{name[:-4]}.xlsx": workbook(Hoja1=as_rows(data.decode())) for name, data in clean.items()
    }
    for files in (saved, as_workbook, as_workbooks):
        assert without_places(parse_book(files)) == without_places(parse_book(clean))


def test_links_match_whatever_their_case_and_a_dash_is_no_link_and_no_controller():
    book = read(
        ofertasVenta="nombre,ID_oferta,bloque,Venta_Max,precio,Simultánea,Excluyente\n"
        "P,V1,B1,5,9,-,N/A\nP,V2,b 2,5,9,v1,0\n",
        proyectos="nombre,controlante,bloquesPermitidos\nP,-,1 y B2\n",
    )
    assert [offer.links for offer in book.sells] == [(), (Link(LinkKind.SIMULTANEOUS, "V1"),)]
    assert (book.projects["P"].controller, book.projects["P"].blocks) == ("", ("B1", "B2"))


@pytest.mark.parametrize(
    ("table", "text", "column"),
    [
        ("proyectos", "Proyectos 2021\nnombre,dueño\nP,H\n", "dueño"),
        ("proyectos", "Subasta, 2021\nBogotá, D.C.\nnombre;factorPlanta;dueño\nP;0,5;H\n", "dueño"),
        ("parametros", "parametro,valor,unidad\ndemandaObjetivo,5000,kWh\n", "unidad"),
        ("bloques", "bloques,pi,pf,horas\nB1,1,24,7\n", "horas"),
    ],
)
def test_a_column_that_is_not_known_is_flagged(table, text, column):
    [notice] = read(**{table: text}).notices
    assert (notice.code, notice.facts) == ("ignored_columns", {"name": table, "names": [column]})


def test_a_sheet_or_file_that_is_not_known_is_flagged(tmp_path):
    sheets = {"compradores": as_rows(BUYS), "vendedores": as_rows(SELLS), "Topes": [[200]], "Hoja1": []}
    (tmp_path / "libro.xlsx").write_bytes(workbook(**sheets))
    for name in ("viejo", "vacio"):
        (tmp_path / name).mkdir()
    for name in (
        "control.csv",
        "parametros.json",
        "README.md",
        "viejo/parametros.csv",
        "Thumbs.db",
        ".DS_Store",
    ):
        (tmp_path / name).write_text("x")
    files = read_book_files(tmp_path)
    [notice] = parse_book(files, unread_files(tmp_path, files)).notices
    assert notice.code == "ignored_tables"
    assert notice.facts["names"] == ["README.md", "control.csv", "parametros.json", "viejo/", "Topes"]


def test_names_made_like_the_published_ones_are_read_in_their_own_unit():
    book = read(
        ofertasCompra=BUYS.replace("MWh_d", "kWh_d"),
        ofertasVenta=SELLS.replace("MWh_d", "MWh_h"),
        parametros="parametro,valor\ndemandaObjetivo_kWh_d,5000\n",
        proyectos="nombre,Grupo empresarial\nP,H\n",
        limitesCompradores="nombre,Límite (MWh),demandaMediaDiaria_kWh\nA,2,3\n",
    )
    assert (book.buys[1].max_kwh, book.sells[0].min_kwh, book.target_kwh) == (10, 213_500, 5000)
    assert (book.retailers["A"].limit_kwh, book.retailers["A"].mean_demand_kwh) == (2000, 3)
    assert (book.projects["P"].controller, book.notices) == ("H", ())


def test_a_shared_place_of_arrival_is_flagged():
    book = read(ofertasCompra="nombre,ID_oferta,Compra_max,precio,Orden de llegada\nA,C1,1,1,4\nA,C2,1,1,4\n")
    assert [(notice.code, notice.facts) for notice in book.notices] == [
        ("shared_arrival", {"others": ["C1", "C2"]})
    ]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"ofertasVenta": None}, "lacks a table named ofertasVenta or vendedores"),
        ({"compradores": BUYS}, "hold the same table"),
        ({"parametro": "parametro,valor\n"}, "Name it parametros"),
        ({"parametros": ""}, "parametros.csv is empty"),
        ({"parametros": "parametro,valor\ntopePromedio,1\n"}, "line 2.*Use one of topeMaximoPromedio"),
        ({"parametros": "parametro,valor\ntopeMaximoPromedio,0\n"}, "line 2.*above zero"),
        ({"parametros": "parametro,valor\ndemandaObjetivo,1\ndemandaObjetivo,2\n"}, "line 3.*another value"),
        ({"parametros": "parametro,valor\nhorasB1,6\n"}, "come to 23 hours"),
        ({"bloques": "bloques,pi,pf\nB1,1,7\nB2,7,24\n"}, "cover hours 1 to 24 once"),
        (
            {"bloques": "bloques,pi,pf\nB1,1,24\n", "parametros": "parametro,valor\nhorasB1,7\n"},
            "different hours",
        ),
        ({"ofertasCompra": BUYS + "A,c1,1,1\n"}, "line 4.*already on line 2"),
        ({"ofertasCompra": BUYS + "A,C3,1,\n"}, "line 4.*is empty"),
        ({"ofertasCompra": BUYS + "A,C3,1e30,1\n"}, "line 4.*beyond the limit"),
        ({"parametros": "demandaObjetivo,5\nparametro,valor\n"}, "line 1: this row is above the header"),
        ({"ofertasCompra": "A,C0,1,1\n" + BUYS}, "line 1: this row is above the header"),
        ({"ofertasCompra": "nombre;ID_oferta;Compra_max;precio\nA;C1;1.480;150\n"}, "line 2.*ambiguous"),
        ({"ofertasCompra": "nombre,ID_oferta,precio\n"}, "no column for the maximum quantity"),
        (
            {"ofertasCompra": "nombre,ID_oferta,Compra_max,precio,ordenLlegada\nA,C1,1,1,1\nA,C2,1,1,\n"},
            "line 3",
        ),
        ({"ofertasVenta": SELLS.replace("energiaMin_MWh_d", "Venta_Min")}, "different units"),
        ({"ofertasVenta": "nombre,ID_oferta,bloque,numPaquetesMax,precio\n"}, "does not give their size"),
        ({"proyectos": "nombre,factorPlanta\nP,57\n"}, "line 2.*above 1"),
        ({"proyectos": "nombre,energiaMedia_MWh_d\nP,5\nTotal general,5\n"}, "line 3.*row of totals"),
        ({"comercializadores": "nombre,demandaMedia_MWh_d\nA,5\nTOTAL,5\n"}, "line 3.*row of totals"),
        ({"proyectos": "nombre,bloques\nP,B7\n"}, "line 2.*unknown block"),
        ({"comercializadores": "nombre,demandaMedia_MWh_d\nA,-1\n"}, "line 2.*negative"),
        ({"ofertasCompra": BUYS + "A,C,1,1\n" * layout.MAX_BUY_OFFERS}, "the limit is 2,000"),
        ({"ofertasVenta": SELLS + "P,V,B1,2,1,1\n" * layout.MAX_SELL_OFFERS}, "the limit is 5,000"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(tables, message):
    with pytest.raises(InputError, match=message):
        read(**tables)


def test_every_unreadable_row_is_listed_at_once():
    with pytest.raises(InputError) as refusal:
        read(ofertasCompra=BUYS + "A,C3,x,1\nA,C4,1,nan\n", ofertasVenta=SELLS + ",V2,B1,2,1,1\n")
    places = [line.split(":")[0] for line in sorted(str(refusal.value).splitlines())]
    assert places == ["ofertasCompra.csv, line 4", "ofertasCompra.csv, line 5", "ofertasVenta.csv, line 3"]


def test_a_folder_may_hold_other_files_or_just_the_workbook(tmp_path):
    (tmp_path / "libro.xlsx").write_bytes(template())
    (tmp_path / "~$libro.xlsx").write_text("lock")
    assert list(read_book_files(tmp_path)) == ["libro.xlsx"]
    (tmp_path / "contracts.csv").write_text('"')
    assert len(read_book_files(write_book(tmp_path))) == 6


def test_the_template_is_an_empty_book_that_reads_once_filled_in():
    assert parse_book({"book.xlsx": template()}) == Book(buys=(), sells=())
    headers = {sheet.name: ",".join(sheet.rows[1]) for sheet in read_sheets("book.xlsx", template())}
    book = read(
        ofertasVenta=headers["ofertasVenta"] + "\nP,V1,B2,6.5,1,100,,,,1\n",
        comercializadores=headers["comercializadores"] + "\nA,1,2,0.5\n",
    )
    assert (book.sells[0].max_kwh, book.retailers["A"].contracted_kwh) == (65_000, Fraction(500))


@pytest.mark.parametrize(
    ("target", "buy_price", "sell_price", "expected"),
    [
        ("12.051", '"142,94"', "114", 12_051_000),
        ('"12,051"', "142", "114.88", 12_051_000),
        ("12.051", "142.94", "114.88", 12_051),
        ("12.051", "142", "114", None),
        ("12.051", '"142,94"', "114.88", None),
    ],
)
def test_the_whole_book_proves_a_decimal_mark(target, buy_price, sell_price, expected):
    tables = {
        "parametros": f"parametro,valor\ndemandaObjetivo_MWh_d,{target}\n",
        "ofertasCompra": f"nombre,ID_oferta,Compra_max,precio\nA,1.1,10,{buy_price}\n",
        "ofertasVenta": f"nombre,ID_oferta,bloque,Venta_Max,precio\nP,V1,B1,7,{sell_price}\n",
    }
    if expected:
        assert read(**tables).target_kwh == expected
    else:
        with pytest.raises(InputError, match=r"parametros.csv, line 2: valor '12.051' is ambiguous"):
            read(**tables)


def linked(ids, link):
    rows = [f"P;{id_};B1;5;9;\n" for id_ in ids] + [f"P;X;B2;5;9;{link}\n"]
    sells = read(ofertasVenta="nombre;ID_oferta;bloque;Venta_Max;precio;simultanea\n" + "".join(rows)).sells
    return [[offer.id for offer in sells].index(link.target) for link in sells[-1].links]


@pytest.mark.parametrize(
    ("ids", "link", "places"),
    [
        (["2", "1"], "1.0", [1]),
        (["2,00", "1,00"], "1", [1]),
        (["006", "007"], "7.0", [1]),
        (["01", "1"], "1", [1]),
        (["1002", "1001"], "1.001", [1]),
        (["1.1", "1.10"], "1.10", [1]),
        (["1.0", "1.20"], "1,2", [1]),
        (["V1", "V-1"], "v\u20131", [1]),
        (["1", "2"], "0.0", []),
        (["1", "0"], "0.0", [1]),
    ],
)
def test_a_link_finds_its_id_however_a_spreadsheet_rewrote_it(ids, link, places):
    assert linked(ids, link) == places


@pytest.mark.parametrize(
    ("ids", "link", "message"),
    [(["1", "1000"], "1.000", "can mean 1 or 1000"), (["1", "1.0"], "", "already on line 2")],
)
def test_ids_that_cannot_be_told_apart_are_refused(ids, link, message):
    with pytest.raises(InputError, match=message):
        linked(ids, link)


def test_companies_known_by_number_match_however_they_were_saved():
    book = read(proyectos="nombre,empresa,controlante\nP,900,\nQ,800,900.0\n")
    assert book.projects["Q"].controller == book.projects["P"].company


@pytest.mark.parametrize("file", ["compradores.csv", "compradores.xlsx", "libro.xlsx"])
def test_a_table_over_its_limit_is_refused_before_any_cell_is_interpreted(file, monkeypatch):
    text = BUYS + "A,C,1,1\n" * (layout.MAX_BUY_OFFERS + 100)
    sheet = "compradores" if file == "libro.xlsx" else "Hoja1"
    data = text.encode() if file.endswith("csv") else workbook(**{sheet: as_rows(text)})
    for module in ("sheets", "workbooks"):
        monkeypatch.delattr(f"bolsawatch.formats.tables.{module}.text_cell")
    with pytest.raises(InputError, match=f"{file}.* the limit is 2,000"):
        parse_book({file: data})


def test_titles_comments_and_empty_rows_do_not_count_towards_the_limit():
    rows = "".join(f"A,{n},1,1\n,,,\n# nota\n" for n in range(layout.MAX_BUY_OFFERS - 2))
    assert len(read(ofertasCompra="Subasta\n" + BUYS + rows).buys) == layout.MAX_BUY_OFFERS


def test_books_as_libreoffice_and_pandas_save_them():
    points, links = (
        parse_book(read_book_files(shared("faults", f"book-with-{name}")))
        for name in ("thousands-points", "float-links")
    )
    assert (points.target_kwh, points.retailers["LUZDOS"].mean_demand_kwh) == (12_051_000, 62_118_000)
    assert links.sells[1].links == (Link(LinkKind.SIMULTANEOUS, "1"),)
