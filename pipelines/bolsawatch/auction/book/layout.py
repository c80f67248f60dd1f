"""The tables, columns and parameters of a book, under every name that XM, UPME and the paper give them."""

from bolsawatch.formats.tables.reader import Column

MAX_BUY_OFFERS = 2_000
MAX_SELL_OFFERS = 5_000
MAX_PARTIES = 5_000
MAX_NUMBER = 10**11
MAX_PRICE = 10**6

GUIDE_SHEET = "LEAME"
TABLES = {
    "buys": ("ofertasCompra", "compradores"),
    "sells": ("ofertasVenta", "vendedores"),
    "parameters": ("parametros",),
    "blocks": ("bloques",),
    "projects": ("proyectosGeneracion", "proyectos"),
    "retailers": ("comercializadores", "limitesCompradores", "limitesCompra"),
    "voluntary_buys": ("ofertasCompraVoluntaria", "compradoresVoluntarios", "compradoresII"),
    "upme": ("EJECUTAR",),
}
MOST_ROWS = {
    "buys": MAX_BUY_OFFERS,
    "voluntary_buys": MAX_BUY_OFFERS,
    "sells": MAX_SELL_OFFERS,
    "projects": MAX_PARTIES,
    "retailers": MAX_PARTIES,
    "parameters": 100,
    "blocks": 100,
}


def _text(name: str, *spellings: str, required: bool = False) -> Column:
    return Column(name, spellings, required, "text")


def _number(name: str, *spellings: str, required: bool = False) -> Column:
    return Column(name, spellings, required)


_ID = _text("id", "ID_oferta", "oferta", required=True)
_PRICE = _number("price", "precio_COP_kWh", "precio", "Precio (COPS/kWh)", "Precio ($/kWh)", required=True)
_ARRIVAL = _number("arrival", "ordenLlegada", "Orden de llegada")

BUY_COLUMNS = (
    _text("name", "nombre", "comprador", "comercializador", required=True),
    _ID,
    _number("max_mwh", "energiaMax_MWh_d"),
    _number(
        "max_kwh",
        "Compra_max",
        "Compra máxima",
        "Compra_max (kWh-día)",
        "Compra máxima (kWh-día)",
        "energiaMax_kWh_d",
    ),
    _PRICE,
    _ARRIVAL,
)
SELL_COLUMNS = (
    _text("name", "nombre", "proyecto", required=True),
    _ID,
    _text("block", "bloque", required=True),
    _number("max_mwh", "energiaMax_MWh_d", "energiaMax_MWh_h"),
    _number("min_mwh", "energiaMin_MWh_d", "energiaMin_MWh_h"),
    _number("max_kwh", "Venta_Max", "Venta máxima", "Venta_Max (kWh-bloque)", "Venta máxima (kWh-bloque)"),
    _number("min_kwh", "Venta_Min", "Venta mínima", "Venta_Min (kWh-bloque)", "Venta mínima (kWh-bloque)"),
    _number("max_packets", "numPaquetesMax"),
    _number("min_packets", "numPaquetesMin"),
    _PRICE,
    _text("simultaneous", "simultanea"),
    _text("exclusive", "excluyente"),
    _text("dependent", "dependiente"),
    _ARRIVAL,
)
PARAMETER_COLUMNS = (
    _text("name", "parametro", "parametros", required=True),
    _number("value", "valor", required=True),
)
BLOCK_COLUMNS = (
    _text("block", "bloques", "bloque", required=True),
    _number("first_hour", "pi", required=True),
    _number("last_hour", "pf", required=True),
)
PROJECT_COLUMNS = (
    _text("name", "nombre", "proyecto", required=True),
    _text("company", "empresa"),
    _text(
        "controller",
        "controlante",
        "empresaControlante",
        "controlador",
        "controladora",
        "matriz",
        "grupoEmpresarial",
    ),
    _number("transport_mw", "capacidadTransporte_MW", "capacidadTransporte"),
    _number("mean_mwh", "energiaMediaDiaria_MWh_d", "energiaMediaDiaria_MWh", "energiaMedia_MWh_d"),
    _number("mean_kwh", "energiaMediaDiaria_kWh_d", "energiaMediaDiaria_kWh", "energiaMedia_kWh_d"),
    _text("blocks", "bloquesPermitidos", "bloques"),
    _number("capacity_mw", "capacidadMaxima_MW"),
    _number("plant_factor", "factorPlanta"),
)
RETAILER_COLUMNS = (
    _text("name", "nombre", "comercializador", "comprador", required=True),
    _number("limit_mwh", "compraMaxima_MWh_d", "limiteCompra_MWh_d", "limite_MWh", "energiaMax_MWh_d"),
    _number("limit_kwh", "compraMaxima_kWh_d", "limiteCompra_kWh_d", "limite_kWh", "energiaMax_kWh_d"),
    _number("demand_mwh", "demandaMedia_MWh_d", "demandaMediaDiaria_MWh_d", "demandaMediaDiaria_MWh"),
    _number("demand_kwh", "demandaMedia_kWh_d", "demandaMediaDiaria_kWh_d", "demandaMediaDiaria_kWh"),
    _number("contracted_mwh", "contratosValidos_MWh_d"),
    _number("contracted_kwh", "contratosValidos_kWh_d"),
)
COLUMNS = {
    "parameters": PARAMETER_COLUMNS,
    "blocks": BLOCK_COLUMNS,
    "buys": BUY_COLUMNS,
    "sells": SELL_COLUMNS,
    "projects": PROJECT_COLUMNS,
    "retailers": RETAILER_COLUMNS,
    "voluntary_buys": BUY_COLUMNS,
}

PARAMETERS = {
    "average_cap": ("topeMaximoPromedio", "topeMaximoPromedio_COP_kWh"),
    "individual_cap": ("topeMaximoIndividual", "topeMaximoIndividual_COP_kWh"),
    "target_mwh": ("demandaObjetivo_MWh_d", "demandaObjetivo_MWh", "demandaObjetivo"),
    "target_kwh": ("demandaObjetivo_kWh_d", "demandaObjetivo_kWh"),
    "packet_mwh": ("tamanoPaquete_MWh", "tamanoPaquete"),
    "B1": ("horasB1",),
    "B2": ("horasB2",),
    "B3": ("horasB3",),
}
UPME_CELLS = {"packet_mwh": "I10", "average_cap": "N10", "target_mwh": "N12", "individual_cap": "N14"}
