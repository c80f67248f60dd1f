"""The tables of the reference folder: what their files and columns are called."""

from collections.abc import Sequence
from typing import NamedTuple

from bolsawatch.formats.tables.reader import Column

# No offer or variable cost is outside this range. A figure that is has the wrong unit or decimal mark.
LEAST_OFFER_COP_KWH = 10
MOST_COP_KWH = 20_000
_USUAL_COP_KWH = 10, 3_000  # Of an offer, or of a fuel's supply.
_USUAL_LESSER_COP_KWH = 0, 999  # Of the other costs.


class Layout(NamedTuple):
    """A table without columns is read elsewhere, and nothing that is wrong with it stops the daily test."""

    names: Sequence[str]  # Of its file, without the extension. The first is the table's own.
    columns: Sequence[Column] = ()
    has_many_files: bool = False  # Then a folder may bear the name too.


def _text(name: str, *spellings: str, required: bool = True) -> Column:
    return Column(name, (name, *spellings), required, "text")


def _day(name: str, *spellings: str, required: bool = True) -> Column:
    return Column(name, (name, *spellings), required, "day")


def _offer(unit: str, kwh: int) -> Column:
    words = ("offer", "price", "oferta", "precio", "precio_oferta", "precio de oferta")
    spellings = [f"{word}{currency}_{unit}" for word in words for currency in ("_cop", "")]
    usual = _USUAL_COP_KWH[0] * kwh, _USUAL_COP_KWH[1] * kwh
    # 500.000 COP/MWh needs no other proof: were its point decimal, it would be that same price in COP/kWh.
    least = LEAST_OFFER_COP_KWH * kwh if unit == "mwh" else 0
    return Column(spellings[0], spellings, False, usual=usual, possible=(least, MOST_COP_KWH * kwh))


def _cost(term: str, *words: str, required: bool = True) -> Column:
    spellings = [f"{word}{unit}" for word in (term, *words) for unit in ("_cop_kwh", "_kwh", "")]
    usual = _USUAL_COP_KWH if term == "csc" else _USUAL_LESSER_COP_KWH
    return Column(spellings[0], spellings, required, usual=usual, possible=(0, MOST_COP_KWH))


_RESOURCE = _text("resource", "recurso", "planta")
_ANY_DAY = ("day", "date", "fecha", "día")

TABLES = {
    "cro1": Layout(
        ("cro1", "costo de racionamiento", "costos de racionamiento"),
        (
            Column("month", ("month", "mes"), kind="month"),
            Column("cro1_cop_kwh", ("cro1_cop_kwh", "cro1"), usual=(20, MOST_COP_KWH)),
            _day("published_on", "fecha_publicacion", "fecha de publicación"),
        ),
    ),
    "control": Layout(
        ("control", "controles", "situaciones de control"),
        (
            _text("controller", "controlante"),
            _text("controller_type", "tipo_controlante", "tipo de controlante"),
            _text("controlled", "controlado"),
            _text("controlled_type", "tipo_controlado", "tipo de controlado"),
            _day("declared_on", "fecha_declaracion", "fecha de declaración"),
            _day(
                "ended_on",
                *("fecha_fin", "fecha de fin", "fecha_terminacion", "fecha de terminación"),
                required=False,
            ),
        ),
    ),
    "resources": Layout(
        ("resources", "recursos"),
        (
            _text("unit", "unidad"),
            _RESOURCE,
            _text("sic_code", "codigo_sic", "sic", required=False),
            _day("valid_from", "vigente_desde", "desde", required=False),
            _day("valid_to", "vigente_hasta", "hasta", required=False),
        ),
    ),
    "recipients": Layout(
        ("recipients", "destinatarios"),
        (
            _text("email", "correo", "correo electrónico"),
            _text("role", "rol"),
            _text("entity", "entidad", required=False),
            _text("language", "idioma", required=False),
        ),
    ),
    "offers": Layout(
        ("offers", "ofertas"),
        (
            _day(
                "operating_day",
                "dia_operacion",
                "día de operación",
                "fecha_operacion",
                "fecha de operación",
                "fecha_despacho",
                "fecha de despacho",
                "dia_despacho",
                "día de despacho",
            )._replace(vague=_ANY_DAY),
            _RESOURCE,
            _text("configuration", "configuración", "config", "conf", required=False),
            _offer("kwh", 1),
            _offer("mwh", 1000),
        ),
        has_many_files=True,
    ),
    "costs": Layout(
        ("costs", "costos"),
        (
            _day("cost_day", "dia_costo", "día del costo", "fecha_costo", "fecha del costo")._replace(
                vague=_ANY_DAY
            ),
            _RESOURCE,
            _cost("csc", "suministro"),
            _cost("ctc", "transporte"),
            _cost("com", required=False),
            _cost("ocv", required=False),
        ),
        has_many_files=True,
    ),
    "listing": Layout(
        ("listing", "listado"),
        (
            Column("resource", ("Nombre Recurso",), kind="text"),
            Column("sic_code", ("Código SIC", "submercado"), kind="text"),
            Column("dispatch", ("Tipo Despacho",), required=False, kind="text"),
            Column("state", ("Estado Recurso", "estado"), required=False, kind="text"),
        ),
    ),
    "reservoirs": Layout(("reservoirs", "embalses"), has_many_files=True),
    "plant_reservoirs": Layout(("plant_reservoirs", "plantas_embalses", "embalses_plantas")),
}

# The first line of each table that people fill in.
TEMPLATES = {
    table: ",".join(column.name for column in layout.columns if column.name != "offer_cop_mwh") + "\n"
    for table, layout in TABLES.items()
    if layout.columns and table != "listing"
}
