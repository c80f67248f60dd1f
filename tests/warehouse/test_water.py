import csv
import gzip
import os
import shutil
from collections import defaultdict
from datetime import date
from decimal import Decimal

import pytest
from pytest import approx

from bolsawatch.formats.reference.reservoirs import BUILT_IN_RESERVOIRS, read_links
from bolsawatch.reports.kit.water import gather_water, water_note
from bolsawatch.surveillance import pipeline
from bolsawatch.warehouse import publish
from tests.servers.web import RESERVOIRS, WebServer
from tests.support import shared
from tests.tiny import DAY, Tiny, back, plant, usual_agents

HEADER = "Fecha,CodigoEmbalse,VolumenUtilDiarioEnergia,CapacidadUtilEnergia,VertimientosEnergia"
EXPORT = ("samples", "water", "B0E933_2018-12_2025-03.csv.gz")


def levels(code, today, before=None):
    """Each day's figures are a volume, a capacity and a spill."""
    return [f"{DAY},{code},{today}", f"{back(2)},{code},{before or today}"]


def with_dam(tiny, figures="100,100,5"):
    """REPRESA offers 150 COP/kWh, and TRAPICHE the floor of 80."""
    tiny.table("plant_reservoirs", "resource,reservoir", "represa,R", "TRAPICHE,T")
    tiny.table("reservoirs", HEADER, *levels("R", figures), *levels("T", "10,100,0"))


def dam(tiny):
    (row,) = tiny.rows("SELECT full_ratio, spill_kwh, flag FROM analysis.water WHERE resource = 'REPRESA'")
    return row


def note(tiny, language="en"):
    with publish.read(tiny.home) as connection:
        return " ".join(water_note(gather_water(connection, DAY, DAY), language).striptags().split())


def test_each_condition_is_compared_exactly(tiny):
    cases = {  # The offer in COP/MWh, the figures of the day and of two days before, and the flag.
        "FLOOR": (70_100, "1,100,0", None, None),
        "SPILLSATLIMIT": (105_150, "50,100,1", None, None),  # As floats, 105.15 is over 1.5 x 70.1.
        "SPILLS": (105_151, "50,100,1", "50,100,0.001", "spilling"),
        "SPILLSTODAY": (900_000, "50,100,1", "50,100,0", None),
        "SPILLEDBEFORE": (900_000, "50,100,0", "50,100,1", None),
        "FULLATLIMIT": (210_300, "95,100,0", None, None),
        "FULL": (210_301, "66.5,70,0", "120,110,", "full"),
        "FULLTODAY": (900_000, "100,100,0", "94.999999,100,0", None),
        "BOTH": (900_000, "100,100,1", None, "spilling"),
        "NOCAPACITY": (900_000, "100,0,1", None, None),
        "HALFKNOWN": (900_000, "100,100,1", None, None),
        "TWODAMS": (900_000, "90,100,0", None, "full"),
        "CONTRADICTED": (900_000, "100,100,0", None, None),
    }
    hydro = [row for name, (price, *_) in cases.items() for row in plant(name, 10, price)]
    tiny.ofei(agents=usual_agents() | {"HIDRO": hydro})
    links = [f"{name},{name}" for name in cases]
    tiny.table(
        "plant_reservoirs", "resource,reservoir", *links, "HALFKNOWN,ABSENT", "TWODAMS,AGREGADO_BOGOTA"
    )
    tiny.table(
        "reservoirs",
        HEADER,
        *(row for name, (_, today, before, _) in cases.items() for row in levels(name, today, before)),
        *levels("AGREGADO", "300,300,0"),
        *levels("CONTRADICTED", "99,100,0"),
        *levels("BOTH", "100.0,100,1"),
    )
    assert tiny.run().warnings == [
        "plant_reservoirs: the reservoir data has no code ABSENT. Check the spelling."
    ]
    assert dict(tiny.rows("SELECT resource, flag FROM analysis.water")) == {
        n: case[3] for n, case in cases.items()
    }
    ratios = dict(tiny.rows("SELECT resource, full_ratio FROM analysis.water WHERE floor_cop_kwh = 70.1"))
    assert [ratios[name] for name in ("TWODAMS", "HALFKNOWN", "NOCAPACITY")] == [0.975, None, None]
    assert "FULL offered 210.30 COP/kWh at 95.0% of capacity. The floor was 70.10." in note(tiny)
    assert "Reservoir data is incomplete for CONTRADICTED, HALFKNOWN and NOCAPACITY." in note(tiny)

    changed = tiny.run(water_spilling_multiple=20, water_full_multiple=4, water_full_ratio=0.98)
    assert changed.revised == []
    assert tiny.rows("SELECT resource, flag FROM analysis.water WHERE flag IS NOT NULL") == [("BOTH", "full")]
    assert "al menos al 98 % en ambos, y ofertó más de 4 veces" in note(tiny, "es")


def test_water_that_comes_late_makes_no_revision_and_survives_a_rebuild(tiny):
    tiny.table("plant_reservoirs", "resource,reservoir", "REPRESA,R")
    tiny.run()
    assert dam(tiny) == (None, None, None) and "there was no reservoir data for this day" in note(tiny)
    with_dam(tiny)
    assert tiny.run() == pipeline.Outcome([DAY], [], [], [], [], failed={})
    assert dam(tiny) == (1, 5, "spilling") and "Analysis, not a verdict" in note(tiny)

    with_dam(tiny, "50,100,0")  # A newer export corrects an older one, and the older can come back.
    tiny.run()
    assert dam(tiny) == (0.5, 0, None) and "None of the 2 plants compared is flagged" in note(tiny)
    with_dam(tiny)
    tiny.run()
    (tiny.reference / "reservoirs.csv").unlink()
    tiny.run()
    (tiny.home / "warehouse.duckdb").unlink()
    publish.rebuild(tiny.home)
    assert dam(tiny) == (1, 5, "spilling")
    assert tiny.rows("SELECT revision, is_open FROM day_summary") == [(1, False)]


def test_simems_figures_win_over_an_export_which_fills_their_gaps(tiny):
    with_dam(tiny, "50,100,5")
    with WebServer().running() as web:
        web.datasets[RESERVOIRS] = [dict(zip(HEADER.split(","), [str(DAY), "R", 99, 100, 7], strict=True))]
        assert not tiny.run(source_reservoirs=[web.simem_address]).warnings
    assert dam(tiny) == (0.99, 7, "spilling")


def test_bad_tables_are_named_on_each_run_and_hold_nothing_up(tiny):
    with_dam(tiny)
    tiny.run()
    tiny.table("plant_reservoirs", "resource,reservoir", ",R")
    tiny.table("B0E933 (1)", HEADER, f"{DAY},R,1,100,0", f"{DAY},T,lleno,100,0")
    tiny.table("B0E933 (2)", "<html>Service unavailable</html>")
    (tiny.reference / "embalses.xls").write_bytes(b"old")
    for _ in range(2):
        outcome = tiny.run()
        assert (outcome.tested, outcome.revised, outcome.refusals) == ([DAY], [], [])
        said = "\n".join(outcome.warnings)
        assert "plant_reservoirs.csv, line 2: resource is empty" in said
        assert "B0E933 (1).csv, line 3: VolumenUtilDiarioEnergia 'lleno' is not a number" in said
        assert said.count("The water analysis goes on without") == 4
    assert dam(tiny) == (1, 5, "spilling")
    assert tiny.rows("SELECT revision, is_open FROM day_summary") == [(1, False)]


def test_names_that_are_not_utf8_hold_nothing_up(tiny):
    with_dam(tiny)
    odd = os.fsdecode(b"a\xf1o")
    (tiny.reference / "reservoirs.csv").rename(tiny.reference / f"B0E933 {odd}.csv")
    tiny.table(f"B0E933 {odd} 2", "<html>Service unavailable</html>")
    tiny.xm = tiny.xm.rename(tiny.xm.with_name(odd))
    fetches = []
    for revised in ([DAY], []):
        outcome = tiny.run()
        assert (outcome.tested, outcome.revised) == ([DAY], revised)
        assert "\n".join(outcome.warnings).count("The water analysis goes on without") == 1
        fetches += tiny.rows("SELECT count(*) FROM store.file_fetch")
    assert fetches[0] == fetches[1]
    assert dam(tiny) == (1, 5, "spilling")
    assert ("B0E933 a\ufffdo.csv",) in tiny.rows("SELECT file_name FROM input_file")


def test_the_operators_rows_replace_a_plants_built_in_ones(tiny):
    hydro = [row for name in ("GUATRON", "CHIVOR", "GUAVIO") for row in plant(name, 10, 90_000)]
    tiny.ofei(agents=usual_agents() | {"HIDRO": hydro})
    codes = {"MIRAFLOR": 10, "TRONERAS": 30, "ESMERALD": 50, "GUAVIO": 70}
    tiny.table("reservoirs", HEADER, *(f"{DAY},{code},{volume},100,0" for code, volume in codes.items()))
    tiny.table("plant_reservoirs", "planta;embalse", "Guatrón;troneras", "CHIVOR;", "CHIBOR;ESMERALD")
    assert tiny.run().warnings == ["plant_reservoirs: no plant is named CHIBOR. Check the spelling."]
    query = "SELECT resource, full_ratio FROM analysis.water"
    assert dict(tiny.rows(query)) == {"GUATRON": 0.3, "GUAVIO": 0.7}
    (tiny.reference / "plant_reservoirs.csv").unlink()
    tiny.run()
    assert dict(tiny.rows(query)) == {"GUATRON": 0.2, "CHIVOR": 0.5, "GUAVIO": 0.7}


def test_the_demo_has_one_case(demo_home):
    with publish.read(demo_home) as connection:
        flagged = gather_water(connection, date.min, date.max).flagged
    assert [(str(row["operating_day"]), row["resource"], row["flag"]) for row in flagged] == [
        ("2025-03-18", "PEÑALUMBRE", "spilling")
    ]


def test_the_built_in_table_agrees_with_the_reference():
    paths = (BUILT_IN_RESERVOIRS, shared("samples", "water", "plant_reservoirs.csv"))
    ours, theirs = (set(read_links(path.name, path.read_bytes())) for path in paths)
    assert ours == theirs


@pytest.fixture
def real(tmp_path):
    market = Tiny(tmp_path)
    shutil.copy(shared(*EXPORT), market.reference)
    return market


def test_fifteen_real_months_give_the_reference_counts(real):
    offers = defaultdict(list)
    with gzip.open(shared("samples", "water", "hydro_offers_2024-01_2025-03.csv.gz"), "rt") as stream:
        for row in csv.DictReader(stream):
            price = Decimal(row["offer_cop_kwh"]) * 1000
            offers[date.fromisoformat(row["operating_day"])] += plant(row["resource"], 100, f"{price:f}")
    for day, rows in offers.items():
        real.ofei(day, {"HIDRO": rows, "RESTO": plant("RESTO", 3000)})
        real.pronsin(day, 50)
    assert len(real.run(min(offers), max(offers)).tested) == len(offers)
    assert real.rows(
        """SELECT count(offer_cop_kwh), count(*) FILTER (spill_kwh > 0 AND prior_spill_kwh > 0)
           FROM analysis.water"""
    ) == [(9120, 446)]
    assert real.rows(
        "SELECT flag, resource, count(*) FROM analysis.water WHERE flag > '' GROUP BY ALL ORDER BY 2"
    ) == [
        ("full", "CHIVOR", 3),
        ("full", "JAGUAS", 3),
        ("full", "LATASAJERA", 1),
    ]


def test_the_real_days_of_2021(real):
    case = shared("cases", "real-2021", "xm")
    days = [date(2021, int(path.stem[4:6]), int(path.stem[6:])) for path in sorted(case.rglob("OFEI*"))]
    assert pipeline.run(real.settings(source=[str(case)]), days).tested == days
    found = real.rows(
        """SELECT count(*), count(DISTINCT resource), count(offer_cop_kwh), count(flag),
               list(DISTINCT resource) FILTER (full_ratio IS NULL) FROM analysis.water"""
    )
    assert found == [(11 * 20, 20, 7 * 20, 0, ["PAGUA"])]  # Four days have no prices.
    assert real.rows(
        """SELECT full_ratio, spill_kwh, offer_cop_kwh, floor_cop_kwh FROM analysis.water
           WHERE resource = 'GUATAPE' AND operating_day = '2021-06-14'"""
    ) == [(approx(1.040349), 8265124.4625, 76.907, 76.907)]
