"""The companies and plants of the fictional market: a fleet about the size of Colombia's."""

from itertools import product
from typing import NamedTuple

from bolsawatch.names import exact_name

LEADER = "HIDRO VALDENUBE"
GROUP = "GRUPO TRAMONTAL"
HOLDING = "INVERSIONES TRAMONTAL ANDINA"
GROUP_HYDRO = "ENERGÍA ORVALLO"
GROUP_THERMAL = "TÉRMICAS DEL CIERZO"
LEADER_SUBSIDIARY = "VALDENUBE MENORES"


class Plant(NamedTuple):
    """`fuel` is empty unless thermal. A plant with no SIC code is outside central dispatch."""

    agent: str
    name: str
    sic_code: str
    units: tuple[str, ...]
    unit_mw: float
    fuel: str = ""
    is_solar: bool = False
    is_combined_cycle: bool = False


# Plants by agent, as name, units and MW of each unit.
_HYDRO = {
    LEADER: "ALTONIMBO 6 255, PEÑALUMBRE 4 180, SALTOBRUMO 4 140, ELORVALLAR 3 135, LASNUBADAS 3 70",
    GROUP_HYDRO: "CAÑÓNZARCO 5 240, RIOCELAJE 4 150, LAVENTISCA 3 130, TRESREMANSOS 2 80",
    "GENERADORA BRUMAL S.A.": "GRANCELLISCA 8 150, HOZDELTRUENO 3 260, AGUASMUDAS 3 130, ELRELENTE 2 85",
    "ELÉCTRICA MONTELUAR": "MONTELUAR 8 95, VADOESCARCHA 3 175, LACALIGINE 4 35",
    "CENTRALES DEL SIRIMIRI ": "SIRIMIRI 4 175, PASOGALERNA 3 100, DOSCASCAJOS 4 33",
    "HIDROTOLVANERA": "TOLVANERA 4 85, ELAGUAZAL 3 17",
    "AGUAS DE LUCERNAL E.S.P.": "LUCERNAL 3 95, LAMOLLIZNA 2 39, ELCENCELLO 2 28",
    "ENERGÍAS DEL ORVALLAR": "POZOAÑIL 3 45, LATORVISCA 2 25, ELCHUBASCAL 3 18",
}
_THERMAL = {
    (LEADER, "GAS"): "TERMONIMBOCC 3 150",
    (LEADER, "ACPM"): "TERMOFAROLA1 1 50",
    (GROUP_THERMAL, "GAS"): "TERMOCIERZOCC 5 150, TERMOÁBREGAL1 1 160, TERMOÁBREGAL2 1 160",
    (GROUP_THERMAL, "CARBON"): "CARBOCIERZO1 1 165, CARBOCIERZO2 1 270, CARBOCIERZO3 1 150",
    ("TERMOSOLANAL", "GAS"): "TERMOSOLANALCC 3 150, TERMOTERRALCC 2 115, SOLANAL4 1 60, SOLANAL5 1 60",
    ("CARBONES DEL RESCOLDO  ", "CARBON"): "RESCOLDO1 1 36, RESCOLDO2 1 72, RESCOLDO3 1 70, RESCOLDO4 1 160",
    ("GENERADORA BRUMAL S.A.", "CARBON"): "CARBOBRUMAL1 1 63, CARBOBRUMAL2 1 63, CARBOBRUMAL3 1 64",
    ("TERMOPAVESA S.A.S.", "MEZCLA GAS - CARBÓN"): "PAVESA1 1 145, PAVESA2 1 145",
    ("TERMOPAVESA S.A.S.", "COMBUSTOLEO"): "PUERTOHOLLÍN1 1 60, PUERTOHOLLÍN2 1 62, PUERTOHOLLÍN3 1 66",
    ("TERMOBOCHORNAL", "GAS"): "TERMOBOCHORNALCC 2 120, TERMOCALINA 10 19",
    ("GAS Y FUERZA ASCUAL", "GAS"): "ASCUAL1 1 50, ASCUAL2 1 50, ASCUAL3 1 50, ASCUAL4 1 30, ASCUAL5 1 167",
    ("TERMOTIZONAL", "CARBON"): "TIZONAL1 1 165, TIZONAL2 1 170",
}
RESERVOIRS = {  # By plant: the code of each of its reservoirs, and the useful capacity in GWh.
    "ALTONIMBO": {"NIMBO": 2100, "NIMBOALT": 300},
    "PEÑALUMBRE": {"LUMBRE": 420},
    "CAÑÓNZARCO": {"ZARCO": 1100},
    "RIOCELAJE": {"CELAJE": 550},
    "GRANCELLISCA": {"CELLISCA": 4000},
    "MONTELUAR": {"LUAR": 240},
}
_SOLAR = {"SOLES DE RESOLANAR": "RESOLANAR 1 200, LLANOFULGOR 1 100", "FOTONES DEL ALBOR": "ALBORADAL 1 150"}
_MINOR_PREFIXES = ("VALDE", "CAÑO", "PEÑA", "HOYA", "FUENTE", "LOMA", "VEGA", "ABRA", "RAUDAL", "SOTO")
_MINOR_SUFFIXES = (
    "ZARZO", "NÍVEO", "TRINO", "CELAJE", "MUSGO", "ROCÍO", "AÑIL", "TORDO", "LIQUEN", "BREZO", "CIERZO",
)  # fmt: skip
_MINOR_AGENTS = 44


def _central_plants() -> list[Plant]:
    listed = [(agent, "", plants) for agent, plants in (_HYDRO | _SOLAR).items()]
    listed += [(agent, fuel, plants) for (agent, fuel), plants in _THERMAL.items()]
    fleet: list[Plant] = []
    for agent, fuel, plants in listed:
        for name, count, mw in map(str.split, plants.split(",")):
            stem = name.removesuffix("CC")
            units = (name,) if name[-1].isdigit() else tuple(f"{stem}{n + 1}" for n in range(int(count)))
            code = f"Z{'T' if fuel else 'N'}{len(fleet) + 1:02}"
            fleet.append(Plant(agent, name, code, units, int(mw), fuel, agent in _SOLAR, stem != name))
    return fleet


def _minor_plants() -> list[Plant]:
    names = [prefix + suffix for suffix, prefix in product(_MINOR_SUFFIXES, _MINOR_PREFIXES)]
    agents = [
        (f"PCH {name}", f"{name} ENERGY ", f"GEN {name} S.A.S. E.S.P.")[n % 3]
        for n, name in enumerate(names[: _MINOR_AGENTS - 1])
    ]
    owners = [*agents, LEADER_SUBSIDIARY, LEADER, GROUP_HYDRO]
    return [
        Plant(
            owners[n % len(owners)],
            name,
            "",
            (f"{name}1", f"{name}2") if n % 11 else (f"{name}(ALTO)", f"{name}-BAJO"),
            0.6 + n * 37 % 90 / 10,
            is_solar=n % 9 == 4,
        )
        for n, name in enumerate(names)
    ]


PLANTS = (*_central_plants(), *_minor_plants())
THERMAL_PLANTS = tuple(plant for plant in PLANTS if plant.fuel)


def agents_of(company: str) -> set[str]:
    """The agents whose private files this agent or parent company can read."""
    if company in (GROUP, HOLDING):
        return {GROUP_HYDRO, GROUP_THERMAL} if company == GROUP else {GROUP_HYDRO}
    own = exact_name(company, (plant.agent for plant in PLANTS), "fictional company")
    return {own, LEADER_SUBSIDIARY} if own == LEADER else {own}
