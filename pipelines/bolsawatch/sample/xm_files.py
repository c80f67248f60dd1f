"""The fictional market's days, written in XM's layouts, encodings and line ends."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta
from functools import cache
from itertools import groupby

from bolsawatch.sample import economy
from bolsawatch.sample.fleet import GROUP_THERMAL, PLANTS, THERMAL_PLANTS, Plant

File = tuple[str, bytes]  # The path under INFORMACION_XM, and the content.

_SUN = (0, 0, 0, 0, 0, 0, 0.1, 0.35, 0.6, 0.8, 0.95, 1, 1, 0.95, 0.8, 0.6, 0.3, 0.05, 0, 0, 0, 0, 0, 0)
_BY_AGENT = [
    (agent, list(plants))
    for agent, plants in groupby(sorted(PLANTS, key=lambda plant: plant.agent), lambda plant: plant.agent)
]
_HOURS = ";".join(f"HORA {hour:02}" for hour in range(1, 25))


def ofei(seed: int, day: date, *, has_prices: bool = True, is_shortage: bool = False) -> File:
    roll, dryness = economy.dice(seed, "availability", day), economy.dryness(day)
    out = (economy.units_out_in_shortage if is_shortage else economy.units_out)(seed, day)
    offers = economy.offers(seed, day, is_shortage=is_shortage) if has_prices else {}
    lines = [f"Ofertas Iniciales para: {day}"]
    for agent, plants in _BY_AGENT:
        lines += ["", "", f"AGENTE: {agent}"]
        for plant in plants:
            for n, price in enumerate(offers.get(plant.name, ()), 1):
                lines.append(f"{plant.name} , P{n if plant.is_combined_cycle else ''},  {price * 1000:.0f}")
            share = economy.usable_share(plant, dryness, roll)
            lines += _plant_rows(plant, share, out.intersection(plant.units))
    return f"Publico/OFERTAS/INICIAL/{day:%Y-%m}/OFEI{day:%m%d}.txt", _crlf(lines, "utf-8")


@cache
def _plant_rows(plant: Plant, share: float, out: frozenset[str]) -> tuple[str, ...]:
    """All of a plant's rows but its prices. Few cases recur, which makes years quick to write."""

    def hourly(name: str, row_type: str, mw: float) -> str:
        decimals = 0 if plant.sic_code and not plant.is_solar else 2
        values = (mw * (sun if plant.is_solar else 1) for sun in _SUN)
        return f"{name} , {row_type}," + ",".join(f"  {value:.{decimals}f}" for value in values)

    available = {unit: 0 if unit in out else round(plant.unit_mw * share, 2) for unit in plant.units}
    total = sum(available.values())
    rows = []
    if plant.fuel:
        starts = range(1, (7 * len(plant.units) if plant.is_combined_cycle else 3) + 1)
        dollars = {n: int(plant.unit_mw) * (40 + 15 * (n % 4)) for n in starts}
        rows += [f"{plant.name} , PAP{n}, {usd * 4100}" for n, usd in dollars.items()]
        rows += [f"{plant.name} , PAPUSD{n}, {usd}" for n, usd in dollars.items()]
    rows += [hourly(unit, "D", mw) for unit, mw in available.items()]
    if plant.is_combined_cycle:
        sizes = range(1, len(plant.units) + 1)
        rows += [hourly(plant.name, f"DISCONF{n}", min(total, n * plant.unit_mw)) for n in sizes]
    if plant.fuel:
        rows += [f"{plant.name} , CONF,  1", f"{plant.name} , C,  {plant.fuel}"]
        if out and len(plant.units) > 1:
            rows.append(hourly(min(out), "PRU", 0))
    elif plant.is_solar:
        rows.append(hourly(plant.units[0], "INVD", total))
    elif plant.unit_mw >= 125:
        rows.append(hourly(plant.name, "AGCP", total * 0.7))
        rows += [hourly(unit, "AGCU", mw * 0.7) for unit, mw in available.items()]
    elif plant.unit_mw >= 80:
        rows.append(hourly(plant.name, "MO", total * 0.2))
    return tuple(rows)


def pronsin(seed: int, monday: date) -> File:
    week = [economy.demand_mw(seed, monday + timedelta(days=n)) for n in range(7)]
    lines = (f"MC-SIN,{hour + 1}," + ",".join(f"{day[hour]:.10f}" for day in week) for hour in range(24))
    path = f"Publico/DEMANDAS/Pronostico Oficial/{monday:%Y-%m}/PRON_SIN{monday:%m%d}.txt"
    return path, _crlf(lines, "utf-8")


def trsm(seed: int, month: date) -> File:
    cee, cere = _reliability_charges(seed, month)
    lines = [
        "FECHA;CODIGO;DESCRIPCION;VALOR",
        f"{month};CEEE;Costo equivalente de energía, en $/kWh.;{cee:.3f}",
        f"{month};CEE_ETDP;Energía proyectada, en kWh.;6900000000.5",
        f"{month};CERE;Costo equivalente real, en $/kWh.;{cere:.10f}",
        f"{month};CERE_RDV;Reducción verificada, en kWh.;0",
    ]
    return f"PublicoK/SIC/COMERCIA/{month:%Y-%m}/trsm{month:%m}.txr", _crlf(lines)


def daily_settlement(seed: int, day: date, agents: Collection[str] | None = None) -> Iterator[File]:
    """With `agents`, TOTALDIA holds only their plants."""
    folder, stamp = f"SIC/COMERCIA/{day:%Y-%m}", f"{day:%m%d}"
    cee, cere = _reliability_charges(seed, day.replace(day=1))
    prices = economy.spot_prices(seed, day)
    demand = ";".join(f"{mw * 1000:.2f}" for mw in economy.demand_mw(seed, day))
    revision = economy.dice(seed, "revision", day).uniform(0.99, 1.01)
    for version, factor, shift in (("tx1", 1, 0), ("tx2", revision, 0), ("txr", revision, cere - cee)):
        lines = [
            f"CODIGO;CONTENIDO;{_HOURS}",
            "CPOT;Compra de potencia, en kWh." + ";0" * 24,
            f"DMND;Demanda doméstica, en kWh.;{demand}",
            "PBNA;Precio de bolsa nacional, en $/kWh.;"
            + ";".join(f"{p * factor + shift:.4f}" for p in prices),
            "PBTI;Precio de bolsa TIE, en $/kWh." + ";" * 24,
        ]
        yield f"PublicoK/{folder}/trsd{stamp}.{version}", _crlf(lines)

    costs = economy.system_costs(seed, day).items()
    lines = [f"{concept};Costo variable térmico, en $/kWh.;{value:.4f}" for concept, value in costs]
    yield f"PublicoK/{folder}/tdia_sis{stamp}.tx1", _crlf(["CODIGO;DESCRIPCION;VALOR", *lines])

    fuels = economy.fuel_costs(seed, day)
    for version, factor in (("tx1", 1), ("tx2", revision)):
        by_folder: dict[str, list[str]] = defaultdict(lambda: ["CODIGO;DESCRIPCION;PLANTA;VALOR"])
        for plant in (plant for plant in THERMAL_PLANTS if agents is None or plant.agent in agents):
            supply, transport = fuels[plant.name]
            by_folder["ZCIG" if plant.agent == GROUP_THERMAL else "ZVAG"] += [
                f"CSCO;Suministro de combustible, en $/kWh.;{plant.sic_code};{supply * factor:.4f}",
                f"CTCO;Transporte de combustible, en $/kWh.;{plant.sic_code};{transport:.4f}",
            ]
        for agent, lines in by_folder.items():
            yield f"UsuariosK/{agent}/{folder}/totaldia{stamp}.{version}", _crlf(lines)


def _reliability_charges(seed: int, month: date) -> tuple[float, float]:
    """CEE, the estimate inside TX1 and TX2 prices, and CERE, the real charge inside TXR prices."""
    roll = economy.dice(seed, "charges", month)
    return roll.uniform(78, 84), roll.uniform(76, 86)


def _crlf(lines: Iterable[str], encoding: str = "cp1252") -> bytes:
    return ("\r\n".join(lines) + "\r\n").encode(encoding)
