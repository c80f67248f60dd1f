from datetime import date, timedelta

import duckdb

from bolsawatch import api
from bolsawatch.formats.reference import records
from bolsawatch.formats.reference.files import open_table, unread_files
from bolsawatch.formats.reference.folder import read_folder
from bolsawatch.names import name_key
from bolsawatch.sample.fleet import GROUP, LEADER, PLANTS
from bolsawatch.sample.market import DEMO_DAY, write_market
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline
from tests.support import bolsawatch, shared


def xm_files(folder, days_before, **options):
    write_market(folder, DEMO_DAY - timedelta(days=days_before), DEMO_DAY, **options)
    return {p.relative_to(folder): p.read_bytes() for p in (folder / "xm").rglob("*") if p.is_file()}


def test_a_file_depends_on_the_seed_and_not_on_the_range(tmp_path):
    one_day = xm_files(tmp_path / "day", 0)
    assert one_day.items() <= xm_files(tmp_path / "weeks", 20).items()
    assert not one_day.items() & xm_files(tmp_path / "other", 0, seed=2).items()


def test_the_market_is_of_real_size_and_its_tables_read(tmp_path):
    [ofei] = [data for path, data in xm_files(tmp_path, 0).items() if path.name == f"OFEI{DEMO_DAY:%m%d}.txt"]
    assert 85_000 < len(ofei) < 100_000
    assert (ofei.count(b"AGENTE: "), ofei.count(b" , D, ")) == (61, 373)
    assert ofei.count(b"\n") == ofei.count(b"\r\n")
    assert all(file.rows and not file.problem for file in read_folder(tmp_path / "reference"))
    assert not unread_files(tmp_path / "reference")


def test_a_generator_sees_only_what_it_has_on_the_next_day(tmp_path):
    whole = {path.name: data for path, data in xm_files(tmp_path / "whole", 18).items()}
    seen = xm_files(tmp_path, 18, seen_by=GROUP)
    named = {path.name: data for path, data in seen.items()}
    assert named["OFEI0228.txt"] == whole["OFEI0228.txt"]
    assert b" , P, " not in named["OFEI0301.txt"] and b" , P1, " not in named["OFEI0320.txt"]
    assert {"trsd0316.tx1", "trsd0314.tx2", "trsd0228.txr", "trsm02.txr"} <= named.keys()
    assert not {"trsd0317.tx1", "trsd0315.tx2", "trsd0301.txr", "trsm03.txr", "OFEI0321.txt"} & named.keys()
    assert {path.parts[3] for path in seen if "totaldia" in path.name} == {"ZCIG"}
    offers = sorted((tmp_path / "reference" / "offers").iterdir())
    assert [path.stem for path in offers] == [f"2025-03-{day:02}" for day in range(1, 22)]
    rows = [line.split(",") for line in offers[17].read_text("utf-8").splitlines()[1:]]
    assert {"RIOCELAJE", "TERMOCIERZOCC"} <= {row[1] for row in rows} and len(rows) == 14
    for _, plant, configuration, price in rows:
        assert f"{plant} , P{configuration},  {price}\r".encode() in whole["OFEI0318.txt"]


def test_no_plant_has_a_real_name_or_code():
    path = shared("samples", "listings", "Listado_Recursos_Generacion.xlsx")
    real = {
        name_key(text)
        for row in records.listing_in(open_table("l", path.read_bytes(), "listing"))
        for text in row[:2]
    }
    assert not real & {name_key(text) for plant in PLANTS for text in (plant.name, plant.sic_code)}


def test_the_rules_find_the_demo_story(tmp_path):
    day_before = DEMO_DAY - timedelta(days=1)
    write_market(tmp_path, day_before, DEMO_DAY)
    folders = [
        "--source",
        tmp_path / "xm",
        "--reference",
        tmp_path / "reference",
        "--home",
        tmp_path / "home",
    ]
    result = bolsawatch("run", "--day", day_before, "--to", DEMO_DAY, *folders)
    assert result.returncode == 0, result.stderr
    with duckdb.connect(tmp_path / "home" / "warehouse.duckdb", read_only=True) as warehouse:

        def found(query):
            return set(warehouse.sql(query).fetchall())

        assert found("SELECT operating_day, level, entity FROM ior WHERE is_pivotal") == {
            (DEMO_DAY, "agent", LEADER),
            (DEMO_DAY, "parent", GROUP),
        }
        assert found("SELECT verdict, is_provisional FROM conduct") == {
            ("pass", False),
            ("fail", False),
            ("no_offer", False),
        }
        assert found(
            "SELECT resource, configuration, basis FROM conduct "
            "JOIN reference_price USING (operating_day, resource, hour) WHERE verdict = 'fail'"
        ) == {
            ("PEÑALUMBRE", None, "average"),
            ("RIOCELAJE", None, "average"),
            ("CARBOCIERZO2", None, "own_cost"),
            ("TERMONIMBOCC", 1, "own_cost"),
        }
        assert found("SELECT operating_day, hour FROM analysis.price_impact WHERE impact_cop_kwh > 0")


def test_a_shortage_has_firm_failures_even_on_a_wet_sunday(tmp_path):
    day = date(2026, 8, 23)
    write_market(tmp_path, day, day, shortage_on=day)
    pipeline.run(load_settings(tmp_path, source=[str(tmp_path / "xm")]), [day])
    assert api.query("SELECT finding, is_open FROM day_summary", home=tmp_path).rows() == [
        ("failures", False)
    ]
