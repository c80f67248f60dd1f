"""The built-in table against XM's own files."""

import json
import re

from bolsawatch.formats.reference.folder import read_rows
from bolsawatch.formats.reference.records import BUILT_IN_PLANTS
from bolsawatch.formats.text import decode
from bolsawatch.names import name_key
from tests.support import shared

BUILT_IN = read_rows("built_in", "plants.csv", BUILT_IN_PLANTS.read_bytes())


def real_offers():
    """For each real OFEI, the agent of each priced or thermal plant, and of each unit."""
    for folder in (shared("samples", "dispatch"), shared("cases", "real-2021")):
        for path in folder.rglob("OFEI*"):
            plants, units = {}, {}
            for line in decode(path.read_bytes()).splitlines():
                name, row_type, *_ = [*map(str.strip, line.split(",")), ""]
                if name.startswith("AGENTE:"):
                    agent = name
                elif row_type == "D":
                    units[name] = agent
                elif re.fullmatch(r"P\d*|C|DISCONF\d+", row_type):
                    plants[name] = agent
            yield plants, units


def test_every_real_plant_has_units_of_its_own_agent_and_no_unit_has_two_plants():
    days = list(real_offers())
    assert len(days) >= 13
    for plants, units in days:
        held = [row for row in BUILT_IN if row.unit in units and row.resource in plants]
        assert {row.resource for row in held} == set(plants)
        assert all(units[row.unit] == plants[row.resource] for row in held)
        assert len({row.unit for row in held}) == len({row[:2] for row in held})


def test_look_alikes_stay_out():
    look_alikes = (
        "PRADO4 GUAVIOMENOR PORCEIIIMENOR PORCEIIIMENOR1 URRAO URRAO1 CARACOLI CARACOLI1 UNION1 "
        "SANFRANCISCO(PUTUMAYO)1 INGENIOSANCARLOS1 AUTOGARGOSSOGAMOSO AUTOGARGOSCARTAGENA"
    )
    assert not {row.unit for row in BUILT_IN} & set(look_alikes.split())
    assert [row.resource for row in BUILT_IN if row.unit == "GECELCA32"] == ["GECELCA32"]


def test_it_agrees_with_the_table_compiled_apart_for_2021():
    theirs = read_rows(
        "resources", "r", shared("cases", "real-2021", "reference", "resources.csv").read_bytes()
    )
    assert {row[:3] for row in theirs} <= {row[:3] for row in BUILT_IN}


def test_every_code_is_the_one_in_xm_listings():
    listed = {}
    for name in ("recursos_2021-02.csv", "Listado_Recursos_Generacion.xlsx"):
        rows = read_rows("listing", name, shared("samples", "listings", name).read_bytes())
        listed |= {row.resource: row.sic_code for row in rows}
    assert all(listed.get(row.resource, row.sic_code) == row.sic_code for row in BUILT_IN)
    assert {row.sic_code for row in BUILT_IN} - {None, *listed.values()} == {"ATLP"}  # It is newer.


def test_it_has_every_centrally_dispatched_unit_of_today():
    today = {
        name_key(unit["elementName"])
        for path in shared("samples", "listings").glob("*UnitInfo.json")
        for unit in json.loads(path.read_bytes())["data"]
        if not (unit["operationMode"] or "").startswith("No")
    }
    assert len(today) > 150
    assert today <= {row.unit for row in BUILT_IN}


def test_plants_whose_name_xm_does_not_list_have_a_code():
    found = {row.unit: (row.resource, row.sic_code) for row in reversed(BUILT_IN) if not row.valid_to}
    assert found["ATLANTICO1"] == ("ATLANTICO", "ATLP")
    assert found["PROELECTRICA2"] == ("PROELECTRICA", "PRG1")
    assert found["DRUMMOND3"] == ("DRUMMOND", "3KL4")
