from datetime import date, datetime

import polars as pl
import pytest

from bolsawatch import clock
from bolsawatch.errors import InputError
from bolsawatch.surveillance.outlook import next_offer, request
from tests.outlook_market import DEMAND, cell, outlook, with_history
from tests.tiny import DAY, back, hourly, plant, usual_agents

IOR = ("ior_low", "ior", "ior_high")
PREF = ("pref_low_cop_kwh", "pref_cop_kwh", "pref_high_cop_kwh")
COSTS = "cost_day,resource,csc_cop_kwh,ctc_cop_kwh,com_cop_kwh,ocv_cop_kwh"
CRO1 = "month,cro1_cop_kwh,published_on"


@pytest.fixture
def steady(tmp_path):
    return with_history(tmp_path)


@pytest.fixture
def noisy(tmp_path):
    return with_history(tmp_path, noise=10)


@pytest.fixture(scope="module")
def untouched(tmp_path_factory):
    return with_history(tmp_path_factory.mktemp("usual"), noise=10)


@pytest.fixture(scope="module")
def usual(untouched):
    return outlook(untouched)


def test_a_steady_market_gives_the_figures_worked_out_by_hand_and_stores_no_verdict(steady):
    rows = outlook(steady, REPRESA="140.001", CALDERA=230)
    assert len(rows) == 48
    assert cell(rows, "REPRESA", 19, *IOR, *PREF) == (0.9, 0.9, 0.9, 140, 140, 140)
    assert cell(rows, "CALDERA", 19, *PREF, "risk", "max_clear_cop_kwh") == (230, 230, 230, "clear", 230)
    assert rows.filter(pl.col("risk") != "clear").select("resource", "hour", "risk").rows() == [
        ("REPRESA", 19, "likely"),
        ("REPRESA", 20, "likely"),
    ]
    assert steady.rows("SELECT count(*) FROM history.revision") == [(0,)]


def test_the_highest_clear_price_is_rounded_down_and_a_centavo_more_is_not_clear(untouched, usual):
    lowest = usual.filter(pl.col("pivotal") != "clear", resource="REPRESA")["pref_low_cop_kwh"].min()
    most = dict(usual.select("resource", "max_clear_cop_kwh").rows())
    assert lowest - 0.01 < most["REPRESA"] <= lowest
    assert set(outlook(untouched, **most)["risk"]) == {"clear"}
    over = outlook(untouched, **{name: price + 0.01 for name, price in most.items()})
    assert set(over.filter(risk="possible")["resource"]) == {"REPRESA", "CALDERA"}
    assert "likely" not in over["risk"]


def test_an_hour_that_is_only_near_pivotal_is_a_possible_risk(usual):
    low, middle, _ = cell(usual, "REPRESA", 21, *IOR)
    assert low < 1 < middle == pytest.approx(900 / 880)
    assert [cell(usual, "REPRESA", hour, "risk")[0] for hour in (20, 21, 22)] == [
        "likely",
        "possible",
        "clear",
    ]


def test_changing_what_was_unknown_on_the_day_before_changes_nothing(noisy, usual, monkeypatch):
    # Had fetch times counted, every file would be known.
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(f"{back(9)}T12:00"))
    for later in range(3):
        noisy.ofei(
            back(-later), usual_agents() | {"GRANDE": plant("REPRESA", 10, 1), "NUEVA": plant("X", 5000)}
        )
    for days in range(-2, 4):
        noisy.trsd(back(days), "tx1", 900)
        noisy.tdia(back(days), OCVT=900)
        noisy.totaldia(back(days), "tx1", CAL1=(900, 900))
    for days in range(-2, 6):
        noisy.trsd(back(days), "tx2", 800)
        noisy.totaldia(back(days), "tx2", CAL1=(800, 800))
    for days in range(19):
        noisy.trsd(back(days), "txr", 700)
        noisy.trsd(back(days), "tx3", 600)
    noisy.trsm(DAY.replace(day=1))
    noisy.pronsin(back(-7), 5)
    noisy.table("cro1", CRO1, "2024-03,1500,2024-03-01", f"2024-03,50,{DAY}", "2024-04,40,2024-04-01")
    noisy.control(f"GRANDE,agent,RIBERA,agent,{DAY},", f"GRANDE,agent,ZAFRA,agent,{back(1)},")
    noisy.table("costs", COSTS, f"{back(1)},CALDERA,700,700,700,700", f"{DAY},CALDERA,600,600,600,600")
    noisy.table("offers", "operating_day,resource,offer_cop_kwh", f"{back(-1)},REPRESA,999")
    assert outlook(noisy).equals(usual)
    # In a range, the later days bring all of that into the same tables.
    in_range = outlook(noisy, clock.days_between(back(3), back(-6)))
    assert in_range.filter(operating_day=DAY).equals(usual)


def test_the_last_things_known_do_count(noisy, usual):
    noisy.ofei(back(1), usual_agents() | {"ZAFRA": plant("TRAPICHE", 290, 80_000)})
    noisy.trsd(back(4), "tx1", 500)
    noisy.totaldia(back(4), "tx1", CAL1=(250, 20))
    noisy.table("cro1", CRO1, "2024-03,1500,2024-03-01", f"2024-03,200,{back(1)}")
    rows = outlook(noisy)
    assert cell(rows, "REPRESA", 19, "ior", "pref_cop_kwh", "pref_high_cop_kwh") == (1, 200, 200)
    assert cell(rows, "CALDERA", 19, "pref_cop_kwh") == (345,)


def test_a_later_version_of_the_last_costs_known_is_no_conflict(steady):
    for days in range(7):
        steady.find(f"totaldia{back(days):%m%d}.tx1").unlink()
        steady.find(f"tdia_sis{back(days):%m%d}.tx1").unlink()
    steady.totaldia(back(7), "tx2", CAL1=(250, 20))
    assert cell(outlook(steady), "CALDERA", 19, "pref_cop_kwh") == (230,)


def test_with_every_input_known_the_range_closes_on_the_verdicts_own_figures(noisy):
    rows = outlook(noisy, known_now=True)
    noisy.run()
    true = noisy.rows("SELECT resource, hour, pref_cop_kwh, verdict FROM conduct")
    ior = dict(noisy.rows("SELECT hour, ior FROM ior WHERE entity = 'GRANDE'"))
    assert {verdict for *_, verdict in true} == {"fail", "pass"}
    for resource, hour, pref, verdict in true:
        assert cell(rows, resource, hour, *IOR, *PREF) == pytest.approx(
            [ior[hour]] * 3 + [pref] * 3, abs=1e-6
        )
        assert cell(rows, resource, hour, "risk", "offer_source") == (
            "likely" if verdict == "fail" else "clear",
            "ofei",
        )


def test_too_little_history_is_unknown_even_far_from_pivotal(tmp_path):
    rows = outlook(with_history(tmp_path, days=15), REPRESA=1, CALDERA=1)
    assert set(rows["risk"]) == {"unknown"}
    assert rows.select("ior_low", "pref_low_cop_kwh", "max_clear_cop_kwh").count().row(0) == (0, 0, 0)
    assert set(rows["reason"]) == {
        "little_ior_history,little_price_history",
        "little_ior_history,little_cost_history",
    }


@pytest.mark.parametrize(
    ("lost", "reasons"),
    [
        (["PRONSIN0318.txt"], {"missing_pronsin"}),
        (["cro1.csv", "totaldia*"], {"missing_cro1", "missing_totaldia"}),
        (["trsd0314.*", "tdia*"], {"missing_trsd_price", "missing_tdia"}),
    ],
)
def test_a_missing_input_is_unknown_and_never_clear(steady, tmp_path, lost, reasons):
    for pattern in lost:
        for path in tmp_path.rglob(pattern):
            path.unlink()
    rows = outlook(steady, REPRESA=1, CALDERA=1)
    assert (len(rows), set(rows["risk"]), set(rows["reason"])) == (48, {"unknown"}, reasons)


def test_a_cost_whose_files_stopped_coming_is_no_estimate(steady):
    for days in range(20):
        steady.find(f"totaldia{back(days):%m%d}.tx1").unlink()
        steady.totaldia(back(days), "tx1", agent="RIBG", MOL1=(100, 10))
    assert cell(outlook(steady, CALDERA=1), "CALDERA", 19, "risk", "reason") == ("unknown", "totaldia_gap")


def test_a_cut_ofei_makes_nobody_pivotal(steady):
    steady.ofei(back(1), {"GRANDE": usual_agents()["GRANDE"]})
    assert set(outlook(steady).select("ior", "risk", "reason").rows()) == {(None, "unknown", "unusable_ofei")}


def test_late_files_widen_the_range(noisy, usual):
    for name in ("trsd0316.tx1", "OFEI0319.txt", "tdia_sis0316.tx1", "totaldia0316.tx1"):
        noisy.find(name).unlink()
    rows = outlook(noisy)
    width = (pl.col("pref_high_cop_kwh") - pl.col("pref_low_cop_kwh")).filter(resource="REPRESA").mean()
    assert rows.select(width).item() > usual.select(width).item()
    assert "unknown" not in rows["risk"] and set(rows["offer_day"]) == {back(2)}


def test_a_plant_takes_the_risk_of_a_parent_that_was_just_declared(steady):
    steady.control(*(f"GRUPO,parent,{agent},agent,{back(2)}," for agent in ("GRANDE", "RIBERA")))
    rows = outlook(steady, entities=["ribera"])
    assert set(rows["resource"]) == {"MOLINO"}  # ARROYO offers no price.
    assert cell(rows, "MOLINO", 1, "entity", "ior_low", "risk") == (
        "GRUPO",
        pytest.approx(590 / DEMAND[0]),
        "likely",
    )


def test_a_draft_beats_the_offers_table_which_beats_the_last_known_offer(steady):
    cycle = [f"CICLO , DISCONF{n},  {hourly(10)}" for n in (1, 2, 3)] + plant("TURBINA", 10)
    steady.units("CALDERA,CALDERA,CAL1,,", "TURBINA,CICLO,,,")
    steady.ofei(
        back(1),
        usual_agents()
        | {
            "GRANDE": plant("REPRESA", 1000)
            + plant("NUEVA", 50)
            + plant("MENOR", 19)
            + plant("CALDERA", 200, None, "GAS")
            + cycle,
            **{
                name: [row for row in rows if ", P," not in row]
                for name, rows in list(usual_agents().items())[1:]
            },
        },
    )
    steady.table("offers", "operating_day,resource,offer_cop_kwh", f"{DAY},caldera,210", f"{DAY},CICLO,50")
    rows = outlook(steady, **{"ciclo:2": 300}).filter(hour=19)
    assert rows.select(
        "resource", "configuration", "offer_cop_kwh", "offer_source", "offer_day", "risk"
    ).rows() == [
        ("CALDERA", None, 210, "offers_table", DAY, "clear"),
        ("CICLO", 1, 50, "offers_table", DAY, "clear"),
        ("CICLO", 2, 300, "draft", DAY, "likely"),
        ("CICLO", 3, 50, "offers_table", DAY, "clear"),
        ("NUEVA", None, None, None, None, "unknown"),
        ("REPRESA", None, 150, "last_known", back(2), "likely"),
    ]
    with pytest.raises(InputError, match=r"CICLO has no configuration 4\. It has 1, 2, 3"):
        outlook(steady, **{"CICLO:4": 300})


def test_the_costs_table_gives_the_latest_cost_and_has_no_range_where_it_is_the_only_one(noisy, tmp_path):
    noisy.table("costs", COSTS, f"{back(2)},CALDERA,240,30,10,20")
    low, middle, high = cell(outlook(noisy), "CALDERA", 19, *PREF)
    assert low < middle == 345 < high  # TOTALDIA will have the last word.
    for path in [*noisy.xm.rglob("totaldia*"), *noisy.xm.rglob("tdia*")]:
        path.unlink()
    noisy.home = tmp_path / "another"
    assert cell(outlook(noisy), "CALDERA", 19, *PREF, "risk", "reason") == (
        345,
        345,
        345,
        "clear",
        "own_cost_table",
    )


@pytest.mark.parametrize(
    ("utc", "open_day", "reported"),
    [
        ("2024-03-21T03:00", 22, 22),  # Still the 20th in Bogotá.
        ("2024-03-21T12:59", 22, 22),
        ("2024-03-21T13:00", 23, 23),
        ("2024-03-22T16:00", 24, 24),  # A test that is a day late.
        ("2024-03-28T16:00", 30, 23),
    ],
)
def test_offers_close_at_eight_on_the_day_before_in_bogota(monkeypatch, utc, open_day, reported):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(utc))
    assert request.next_open_day() == date(2024, 3, open_day)
    assert next_offer.day_after(DAY) == date(2024, 3, reported)
