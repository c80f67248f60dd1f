from datetime import date, datetime, timedelta

import pytest

from bolsawatch import clock
from bolsawatch.surveillance import pipeline, rules
from tests.tiny import DAY, back, plant, usual_agents

FEBRUARY = date(2024, 2, 1)
CRO1 = "month,cro1_cop_kwh,published_on"
CHOSEN = "SELECT version, choice, price_cop_kwh FROM window_price WHERE price_day = ? AND hour = 1"


def test_versions_follow_the_calendar_day_of_the_test(tiny):
    for day in clock.days_between(date(2024, 2, 20), date(2024, 3, 10)):
        tiny.ofei(day)
        tiny.pronsin(day)
        for version in ("tx1", "tx2", "txr", "txf"):
            tiny.trsd(day, version, 100)
    tiny.trsm(FEBRUARY)
    tiny.run(date(2024, 3, 2), date(2024, 3, 9))
    found = tiny.rows("""SELECT day(operating_day + 1), string_agg(version[3], '' ORDER BY price_day)
                         FROM window_price WHERE hour = 1 GROUP BY ALL""")
    assert dict(found) == {  # d-8 to d-2
        3: "2222211",
        4: "2222111",
        5: "2221111",
        6: "RRRR211",
        7: "RRR2211",
        8: "RR22211",
        9: "R222211",
        10: "2222211",
    }
    assert tiny.rows("SELECT DISTINCT price_cop_kwh FROM window_price WHERE version = 'TXR'") == [(90,)]


def test_an_offer_equal_to_pref_passes_and_a_thousandth_more_fails(tiny):
    tiny.trsd(back(2), "tx1", "100.1")  # 1.4 x 700.1 / 7 = 140.02, which floats get wrong.
    rows = plant("IGUAL", 600, 140_020) + plant("ENCIMA", 600, "140020.001")
    tiny.ofei(agents=usual_agents() | {"GRANDE": rows})
    tiny.run()
    assert tiny.verdict("IGUAL") == ("pass", 140.02, False, None)
    assert tiny.verdict("ENCIMA")[0] == "fail"


def test_the_latest_published_version_stands_in_else_the_earliest_held(tiny):
    month = DAY.replace(day=1)
    for name in (f"trsd{back(5):%m%d}.tx2", f"trsd{back(2):%m%d}.tx1"):
        tiny.find(name).unlink()
    tiny.trsd(back(2), "tx2", 107)
    for day in (back(5), back(2)):
        tiny.trsd(day, "txr", 999)  # Held, but not published by d+1.
    tiny.trsm(month)
    tiny.run()
    assert tiny.rows(CHOSEN, back(5)) == [("TX1", "latest_published", 100)]
    assert tiny.rows(CHOSEN, back(2)) == [("TX2", "earliest_held", 107)]
    assert tiny.verdict("REPRESA") == ("fail", 141.4, True, "stand_in_price")
    assert tiny.verdict("CALDERA") == ("pass", 230, False, None)


@pytest.mark.parametrize(("minutes", "version"), [(-1, "TXR"), (0, "TX1")])
def test_a_version_fetched_by_the_end_of_the_test_day_counts_as_published(
    tiny, monkeypatch, minutes, version
):
    midnight_in_bogota = datetime.fromisoformat("2024-03-22T05:00")
    monkeypatch.setattr(clock, "now", lambda: midnight_in_bogota + timedelta(minutes=minutes))
    tiny.find(f"trsd{back(5):%m%d}.tx2").unlink()
    tiny.trsd(back(5), "txr", 200)
    tiny.trsm(DAY.replace(day=1))
    tiny.run()
    assert tiny.rows(CHOSEN, back(5))[0][:2] == (version, "latest_published")


def test_txr_cannot_be_used_without_its_own_correction(tiny):
    for version in ("tx1", "tx2"):
        tiny.find(f"trsd{back(6):%m%d}.{version}").unlink()
    tiny.trsd(back(6), "txr", 100)
    tiny.trsd(back(6), "txa", 100)
    tiny.trsm(DAY.replace(day=1), "txf")
    tiny.run()
    assert tiny.verdict("REPRESA") == ("not_evaluated", None, False, "missing_trsd_price")
    assert tiny.notices() == [("missing_trsd_price", str(back(6)), "TX2")]
    assert tiny.rows("SELECT DISTINCT resource FROM reference_price") == [("CALDERA",)]


def test_zero_is_a_price_but_an_empty_hour_is_not(tiny):
    tiny.trsd(back(2), "tx1", [0] + [100] * 23)
    tiny.trsd(back(4), "tx2", [500] * 23 + [""])
    tiny.run()
    assert tiny.verdict("REPRESA") == ("fail", 120, True, "stand_in_price")


FIRM_PASS, FIRM_FAIL = ("pass", None), ("fail", None)


@pytest.mark.parametrize(
    ("rows", "pref", "basis", "notice", "verdicts"),
    [
        (["2024-03,140,2024-03-01"], 140, "average", None, [FIRM_PASS, FIRM_PASS]),
        (
            ["2024-02,120,2024-02-01", "2024-03,130,2024-03-21", "2024-04,99,2024-03-20"],
            *(130, "cro1", None, [FIRM_PASS, FIRM_FAIL]),
        ),
        (["2024-02,120,2024-02-01", "2024-03,130,2024-03-22"], 120, "cro1", None, [FIRM_PASS, FIRM_FAIL]),
        (
            ["2024-01,120,2024-01-01"],
            120,
            "cro1",
            "stale_cro1",
            [("pass", "stale_cro1"), ("fail", "stale_cro1")],
        ),
        (["2024-03,1.5,2024-03-01"], 1.5, "cro1", "implausible_cro1", [("fail", "implausible_cro1")] * 2),
        (["2024-03,130,2024-03-22"], None, None, "missing_cro1", [("not_evaluated", "missing_cro1")] * 2),
        (
            ["2024-02,120,2024-02-01"],
            *(120, "cro1", "forgotten_cro1", [("pass", "forgotten_cro1"), ("fail", "forgotten_cro1")]),
        ),
        (
            ["2024-02,150,2024-02-01"],
            140,
            "average",
            "forgotten_cro1",
            [FIRM_PASS, ("pass", "forgotten_cro1")],
        ),
    ],
)
def test_cro1_is_the_one_known_on_the_test_day_and_is_not_needed_above_the_ceiling(
    tiny, rows, pref, basis, notice, verdicts
):
    offers = plant("BAJA", 400, 100_000) + plant("IGUAL", 400, 140_000) + plant("ENCIMA", 400, 140_001)
    tiny.ofei(agents=usual_agents() | {"GRANDE": offers})
    tiny.table("cro1", CRO1, *rows)
    tiny.run()
    assert tiny.rows("SELECT DISTINCT pref_cop_kwh, basis, ceiling_cop_kwh FROM non_thermal_pref") == [
        (pref, basis, 140)
    ]
    assert [code for code, *_ in tiny.notices()] == [notice] * bool(notice)
    assert [tiny.verdict(name)[::3] for name in ("BAJA", "IGUAL")] == verdicts
    assert tiny.verdict("ENCIMA") == ("fail", 140 if notice else pref, False, None)
    assert tiny.rows("SELECT DISTINCT resource FROM conduct WHERE pref_is_ceiling") == [("ENCIMA",)] * bool(
        notice and basis != "average"
    )


def test_a_failure_without_cro1_is_no_firmer_than_its_prices(tiny):
    tiny.table("cro1", CRO1)
    tiny.find(f"trsd{back(5):%m%d}.tx2").unlink()
    tiny.run()
    assert tiny.verdict("REPRESA") == ("fail", 140, True, "stand_in_price")


def test_cro1_counts_as_forgotten_from_the_test_of_the_tenth_to_that_of_the_months_last_day(tiny):
    days = [date(2024, 3, 8), date(2024, 3, 9), date(2024, 3, 31)]
    for day in days:
        tiny.ofei(day)
        tiny.pronsin(day)
    tiny.table("cro1", CRO1, "2024-02,1500,2024-02-01")
    pipeline.run(tiny.settings(), days)
    found = "SELECT operating_day, subject FROM notice WHERE code = 'forgotten_cro1' ORDER BY 1"
    assert tiny.rows(found) == [(day, "2024-03") for day in days[1:]]
    assert (days[1] + timedelta(days=1)).day == rules.CRO1_DUE_ON_DAY
