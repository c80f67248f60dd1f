"""A fictional offer book, for the demo, the tests and the benchmarks. One seed always gives one book."""

import csv
import random
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

_TREES = ("Ceiba", "Guayacán", "Samán", "Caracolí", "Yarumo", "Cámbulo", "Ocobo", "Arrayán", "Nogal", "Roble")
_BIRDS = ("Colibrí", "Turpial", "Tángara", "Mirla", "Garza", "Sinsonte", "Azulejo", "Barranquero")
_HOURS = {"B1": 7, "B2": 10, "B3": 7}
_INDIVIDUAL_CAP = 230
_CENT = Decimal("0.01")
_BUY_HEADER = ("nombre", "ID_oferta", "energiaMax_MWh_d", "precio_COP_kWh", "ordenLlegada")
_SELL_HEADER = (
    *("nombre", "ID_oferta", "bloque", "energiaMax_MWh_d", "energiaMin_MWh_d", "precio_COP_kWh"),
    *("simultanea", "excluyente", "dependiente", "ordenLlegada"),
)
_PROJECT_HEADER = (
    *("nombre", "empresa", "controlante"),
    *("capacidadTransporte_MW", "energiaMediaDiaria_MWh_d", "bloquesPermitidos"),
)
_Row = Sequence[object]


def write_book(
    folder: Path,
    *,
    buy_offers: int = 16,
    sell_offers: int = 36,
    seed: int = 2021,
    average_cap: int = 185,
    price_step: Decimal = _CENT,
    buy_prices: tuple[int, int] = (130, 250),
    demand_scale: float = 1,
) -> Path:
    """Write the book as a folder of CSV files. A coarse `price_step` makes ties common."""
    rng = random.Random(seed)

    def price(low: float, high: float) -> Decimal:
        return round(rng.uniform(low, high) / float(price_step)) * price_step

    sells: list[_Row] = []
    projects: list[_Row] = []
    while len(sells) < sell_offers:
        number = len(projects)
        name = f"{'Eólico' if number % 2 else 'Solar'} {_numbered(_TREES, number)}"
        blocks = list(_HOURS) if number % 2 else ["B2"] * 3
        base, link = rng.uniform(110, 225), rng.choice([None, 0, 1, 2])
        sizes = []
        for place, block in enumerate(blocks[: sell_offers - len(sells)]):
            arrival, size = len(sells) + 1, _quantity(rng, 5, 60)
            least = (size * rng.choice([0, 25, 50, 80]) / 100).quantize(_CENT)
            links = [f"V{arrival - 1:03}" if place and kind == link else "" for kind in range(3)]
            sells.append(
                (name, f"V{arrival:03}", block, size, least, price(base, base + 20), *links, arrival)
            )
            sizes.append((size, size * _HOURS[block]))
        controller = "Grupo Cordillera" if number % 5 == 0 else ""
        capacity, energy = (sum(column) for column in zip(*sizes, strict=True))
        company = f"Renovables {_numbered(_TREES, number)}"
        projects.append((name, company, controller, capacity, energy, " ".join(dict.fromkeys(blocks))))

    retailers = [f"Comercializadora {_numbered(_BIRDS, n)}" for n in range((buy_offers + 1) // 2)]
    # MWh a day. At a scale of 1, demand is a little over half of supply.
    typical = 170 * demand_scale * sell_offers / buy_offers

    def buys(prefix: str, count: int, low: int, high: int) -> list[_Row]:
        names = [retailers[n % len(retailers)] for n in range(count)]
        return [
            (name, f"{prefix}{n:03}", _quantity(rng, typical / 3, typical * 5 / 3), price(low, high), n)
            for n, name in enumerate(names, 1)
        ]

    folder.mkdir(parents=True, exist_ok=True)
    _write(folder / "ofertasVenta.csv", _SELL_HEADER, sells)
    _write(folder / "ofertasCompra.csv", _BUY_HEADER, buys("C", buy_offers, *buy_prices))
    _write(folder / "ofertasCompraVoluntaria.csv", _BUY_HEADER, buys("D", buy_offers // 4, 180, 230))
    _write(folder / "proyectosGeneracion.csv", _PROJECT_HEADER, projects)
    _write(
        folder / "comercializadores.csv",
        ("nombre", "compraMaxima_MWh_d", "demandaMedia_MWh_d", "contratosValidos_MWh_d"),
        [
            (name, round(4 * typical), _quantity(rng, 15 * typical, 40 * typical), _quantity(rng, 0, typical))
            for name in retailers
        ],
    )
    _write(
        folder / "parametros.csv",
        ("parametro", "valor"),
        [
            ("topeMaximoPromedio", average_cap),
            ("topeMaximoIndividual", _INDIVIDUAL_CAP),
            ("demandaObjetivo_MWh_d", 140 * sell_offers),
        ],
    )
    return folder


def _numbered(names: Sequence[str], number: int) -> str:
    lap, place = divmod(number, len(names))
    return f"{names[place]} {lap + 1}" if lap else names[place]


def _quantity(rng: random.Random, low: float, high: float) -> Decimal:
    return round(rng.uniform(low, high) * 100) * _CENT


def _write(path: Path, header: _Row, rows: Iterable[_Row]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header, *rows])
