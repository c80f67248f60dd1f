"""An empty book, in XM's layout, for people to fill in."""

import io
from collections.abc import Sequence

import xlsxwriter

from bolsawatch.auction.book import layout
from bolsawatch.auction.model import DEFAULT_BLOCKS
from bolsawatch.formats.tables.reader import Column

_GUIDE = (
    ("Hoja / Sheet", "Español", "English"),
    (
        "ofertasCompra",
        "Obligatoria. Una fila por oferta, en MWh al día y COP/kWh, con dos decimales. "
        "Sin ordenLlegada vale el orden de las filas.",
        "Required. One row an offer, in MWh a day and COP/kWh, to two decimals. "
        "Without ordenLlegada, the order of the rows counts.",
    ),
    (
        "ofertasVenta",
        "Obligatoria. nombre es el proyecto. Las cantidades son MWh en CADA HORA del bloque. Para vincular, "
        "escriba el ID_oferta de la otra oferta en una sola de las tres columnas.",
        "Required. nombre is the project. Quantities are MWh in EACH HOUR of the block. To link, "
        "write the other offer's ID_oferta in just one of the three columns.",
    ),
    (
        "parametros",
        "Topes en COP/kWh y demanda objetivo en MWh al día. Un valor vacío no se aplica.",
        "Caps in COP/kWh and target demand in MWh a day. An empty value is not applied.",
    ),
    (
        "proyectosGeneracion",
        "Opcional. Todos los proyectos precalificados: para sus límites y la condición de competencia. "
        "bloquesPermitidos se escribe como B1 B3; vacío permite todos.",
        "Optional. Every prequalified project: for its limits and the competition test. "
        "Write bloquesPermitidos like B1 B3; empty allows all.",
    ),
    (
        "comercializadores",
        "Opcional. Límite de compra, y la demanda y los contratos para la DPND de la etapa obligatoria.",
        "Optional. The purchase limit, and the demand and contracts that give the mandatory stage's DPND.",
    ),
    (
        "ofertasCompraVoluntaria",
        "Opcional. Las ofertas de compra de la etapa voluntaria.",
        "Optional. The buy offers of the voluntary stage.",
    ),
)


def template() -> bytes:
    """The workbook's bytes."""
    parameters: list[Sequence[object]] = [
        [layout.PARAMETERS[name][0]] for name in ("average_cap", "individual_cap", "target_mwh")
    ]
    parameters += [[layout.PARAMETERS[block][0], len(hours)] for block, hours in DEFAULT_BLOCKS.items()]
    tables = {table: [_header(columns)] for table, columns in layout.COLUMNS.items() if table != "blocks"}
    tables["parameters"] += parameters
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        heading = workbook.add_format({"bold": True, "bottom": 1})
        wrapped = workbook.add_format({"text_wrap": True, "valign": "top"})
        sheets = {
            layout.GUIDE_SHEET: _GUIDE,
            **{layout.TABLES[name][0]: rows for name, rows in tables.items()},
        }
        for name, (header, *rows) in sheets.items():
            sheet = workbook.add_worksheet(name)
            sheet.write_row(0, 0, header, heading)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, 0, 28)
            sheet.set_column(1, len(header) - 1, 70 if name == layout.GUIDE_SHEET else 25)
            for line, row in enumerate(rows, 1):
                sheet.write_row(line, 0, row, wrapped)
    return stream.getvalue()


def _header(columns: Sequence[Column]) -> Sequence[object]:
    """XM's columns: not those that give the same figure in another layout's unit."""
    other_layouts = ("_kwh", "_packets", "capacity_mw", "plant_factor")
    return [column.spellings[0] for column in columns if not column.name.endswith(other_layouts)]
