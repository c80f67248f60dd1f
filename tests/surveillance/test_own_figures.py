"""The operator's own offers and costs."""

import pytest

from bolsawatch import api
from bolsawatch.reports.explanation import explain_entity, explain_resource
from bolsawatch.surveillance.verify import verify
from bolsawatch.warehouse import publish
from tests.tiny import DAY, back, hourly, plant, usual_agents, without_prices

CYCLE = """SELECT configuration, offer_cop_kwh, verdict FROM conduct
           WHERE resource = 'CICLO' AND hour = 1 ORDER BY configuration"""


def explained(tiny, resource):
    with publish.read(tiny.home) as connection:
        return explain_resource(connection, DAY, resource)


def with_cycle(*prices):
    rows = [f"CICLO , DISCONF{n},  {hourly(10 * n)}" for n in (1, 2, 3)] + [f"CICLO1 , D,  {hourly(30)}"]
    rows += [f"CICLO , P{n},  {price}" for n, price in enumerate(prices, start=1)]
    agents = usual_agents() if prices else without_prices()
    return agents | {"GRANDE": agents["GRANDE"] + rows}


def test_own_offers_give_provisional_verdicts_until_xms_prices_win(tiny):
    tiny.ofei(agents=without_prices())
    tiny.offers(f"{back(1)},REPRESA,,10", name="offers/yesterday")
    tiny.offers(f"{DAY},Répre sa,,150", f"{DAY},caldera,,230", name="offers/today")
    tiny.run()
    assert tiny.verdict("REPRESA") == ("fail", 140, True, "own_offer")
    assert tiny.verdict("CALDERA") == ("pass", 230, True, "own_offer")
    assert tiny.rows(
        "SELECT agent, resource, offer_cop_kwh, source, file_name, line FROM offer ORDER BY line"
    ) == [
        ("GRANDE", "REPRESA", 150, "own_offer", "offers/today.csv", 2),
        ("GRANDE", "CALDERA", 230, "own_offer", "offers/today.csv", 3),
    ]
    assert tiny.rows("SELECT resource, pref_cop_kwh FROM reference_price WHERE hour = 1 ORDER BY 2") == [
        ("REPRESA", 140),
        ("CALDERA", 230),
    ]
    assert tiny.rows("SELECT file_name FROM evidence WHERE kind = 'offers'") == [("offers/today.csv",)]
    assert tiny.rows("SELECT has_prices, is_open FROM day_summary") == [(False, True)]
    assert "offers/today.csv:2" in explained(tiny, "REPRESA")
    with publish.read(tiny.home) as connection:
        assert "offers/today.csv:3" in explain_entity(connection, DAY, "GRANDE")
    changed = api.what_if(api.Scenario(offers={"represa": 140}), DAY, home=tiny.home)
    assert changed.conduct.filter(resource="REPRESA")["verdict"].unique().to_list() == ["pass"]

    tiny.ofei()
    tiny.run()
    assert tiny.verdict("REPRESA") == ("fail", 140, False, None)
    assert tiny.notices() == [("own_offer_differs", "CALDERA", "230 → 220")]
    assert tiny.rows("SELECT DISTINCT source FROM offer") == [("ofei",)]
    assert verify(tiny.home, [DAY], 1)[0].differences == {}


def test_rows_that_cannot_be_used_are_named_and_their_plants_wait(tiny):
    tiny.ofei(agents=without_prices())
    tiny.offers(f"{DAY},REPRESSA,,150", f"{DAY},CALDERA,,230", f"{DAY},MOLINO,,300", name="offers/a")
    tiny.offers(f"{DAY},Caldera,,231", f"{DAY},molino,,300", name="offers/b")
    tiny.offers(f"{DAY},REPRESA,,much", name="offers/c")
    tiny.costs(f"{back(2)},CALDERAS,1,1,,", f"{back(1)},LATER,1,1,,")
    tiny.table("notes", "a,b", "1,2")
    tiny.run()
    assert tiny.rows("SELECT DISTINCT verdict FROM conduct") == [("awaiting_prices",)]
    assert tiny.rows("SELECT resource FROM offer") == [("MOLINO",)]
    assert [
        (code, subject, code[:7] == "unknown" and detail) for code, subject, detail in tiny.notices()
    ] == [
        ("conflicting_own_offer", "CALDERA", False),
        ("ofei_has_no_prices", None, False),
        ("refused_own_file", "offers/c.csv", False),
        ("unknown_own_cost", "CALDERAS", "CALDERA"),
        ("unknown_own_offer", "REPRESSA", "REPRESA"),
        ("unread_file", "notes.csv", False),
    ]


def test_an_unread_column_is_noticed_only_in_the_daily_files_that_the_day_uses(tiny):
    tiny.ofei(agents=without_prices())
    for day in (back(1), DAY):
        tiny.table(f"offers/{day}", "operating_day,resource,offer_cop_kwh,lapses", f"{day},REPRESA,150,{day}")
    tiny.run()
    assert tiny.notices()[1:] == [("unread_column", "lapses", f"offers/{DAY}.csv")]


def test_each_configuration_takes_its_own_row_else_the_plants(tiny):
    tiny.units("CALDERA,CALDERA,CAL1,,", "CICLO1,CICLO,,,")
    tiny.ofei(agents=with_cycle())
    tiny.offers(f"{DAY},CICLO,2,150", f"{DAY},CICLO,7,150")
    tiny.run()
    assert tiny.rows(CYCLE) == [(1, None, "awaiting_prices"), (2, 150, "fail"), (3, None, "awaiting_prices")]
    assert ("unknown_own_offer", "CICLO:7", "CICLO:1") in tiny.notices()

    tiny.offers(f"{DAY},CICLO,2,150", f"{DAY},CICLO,,100")
    tiny.ofei(agents=with_cycle(100_000, 120_000))
    tiny.run()
    assert tiny.rows(CYCLE) == [(1, 100, "pass"), (2, 120, "pass"), (3, 100, "pass")]
    assert tiny.rows("SELECT DISTINCT configuration FROM conduct WHERE is_provisional") == [(3,)]
    assert tiny.notices() == [
        ("missing_offer_price", "CICLO:3", None),
        ("own_offer_differs", "CICLO:2", "150 → 120"),
    ]


def test_an_ofei_that_lists_no_configurations_takes_those_of_the_table(tiny):
    tiny.ofei(agents=without_prices())
    tiny.offers(f"{DAY},CALDERA,1,220", f"{DAY},CALDERA,2,240")
    tiny.run()
    found = "SELECT configuration, verdict FROM conduct WHERE resource = 'CALDERA' AND hour = 1 ORDER BY 1"
    assert tiny.rows(found) == [(1, "pass"), (2, "fail")]


def test_own_costs_stand_in_for_both_files_until_xms_win(tiny):
    for name in ("totaldia*", "tdia*"):
        tiny.find(name).unlink()
    tiny.costs(
        *(f"{back(9)},CALDERA,900,1,1,1", f"{back(4)},caldera,100,20,10,20.004"),
        *(f"{back(3)},CALDERA,0,0,,", f"{back(1)},CALDERA,901,1,1,1"),
    )
    tiny.run()
    assert tiny.verdict("CALDERA") == ("fail", 172.5046, True, "own_cost_table")
    assert tiny.rows("SELECT basis, cost_day, file_name, csc_line, ctc_line FROM thermal_pref") == [
        ("own_cost_table", back(4), "costs.csv", 3, 3)
    ]
    assert tiny.notices() == []
    assert explained(tiny, "CALDERA").count("costs.csv:3") == 8

    tiny.complete().run()
    assert tiny.verdict("CALDERA") == ("pass", 230, False, None)
    assert tiny.notices() == [("own_cost_differs", "CALDERA", "CSC 100 → 150")]
    assert verify(tiny.home, [DAY], 1)[0].differences == {}


def test_only_the_missing_terms_come_from_the_table(tiny):
    """Each plant lacks something else. The table says 100 + 30 + 5 + 5, and TDIA lacks only COM for coal."""
    fuels = dict.fromkeys(["SINCTC", "SINSIC", "VIEJA", "NUEVA", "DOBLE"], "GAS") | {"HULLA": "CARBON"}
    rows = [row for name, fuel in fuels.items() for row in plant(name, 1, 1000, fuel)]
    tiny.ofei(agents=usual_agents() | {"OTRA": rows + plant("SINCOM", 1, 1000, "CARBON")})
    tiny.ofei(back(6), usual_agents() | {"OTRA": plant("VIEJA", 1, 1000, "ACPM")})
    tiny.units(*(f"{name},{name},{name[:3]}{name[-1]},," for name in fuels if name != "SINSIC"))
    tiny.tdia(back(2), CMCA="")
    tiny.totaldia(back(2), "tx1", SINC=(200, ""), HULA=(200, 20), DOBE=(1, 1))
    tiny.totaldia(back(2), "tx1", "TRES", DOBE=(2, 2))
    tiny.totaldia(back(6), "tx1", "LATE", VIEA=(200, 20))
    tiny.totaldia(back(4), "tx1", "LATE", NUEA=(200, 20))
    tiny.costs(*(f"{back(5)},{name},100,30,5,5" for name in fuels), f"{back(5)},SINCOM,100,30,,")
    tiny.run()
    found = "SELECT resource, csc_cop_kwh, ctc_cop_kwh, com_cop_kwh, ocv_cop_kwh, reason FROM thermal_pref"
    assert {row[0]: row[1:] for row in tiny.rows(f"{found} WHERE resource <> 'CALDERA'")} == {
        "SINCTC": (200, 30, 10, 20, "own_cost_table"),
        "SINSIC": (100, 30, 10, 20, "own_cost_table"),
        "DOBLE": (100, 30, 10, 20, "own_cost_table"),
        "VIEJA": (100, 30, 10, 20, "own_cost_table"),  # The row is later than XM's, and the fuel is today's.
        "NUEVA": (200, 20, 10, 20, "totaldia_gap"),
        "HULLA": (200, 20, 5, 20, "own_cost_table"),
        "SINCOM": (None, None, None, 20, "missing_tdia"),
    }
    assert "totaldia0318.tx1" in explained(tiny, "HULLA")


@pytest.mark.parametrize("is_complete", [False, True])
def test_an_own_cost_reaches_no_other_plant_and_overrides_no_firm_average(tiny, is_complete):
    tiny.ofei(agents=usual_agents() | {"ZZ": plant("PAR", 0, 1, "GAS") + plant("PROPIA", 0, 1, "GAS")})
    tiny.units("CALDERA,CALDERA,CAL1,,", "PAR,PAR,PAR1,,", "PROPIA,PROPIA,PRO1,,")
    tiny.totaldia(back(2), "tx1", PAR1=(100, 10))
    tiny.costs(f"{back(2)},PROPIA,900,90,,")
    tiny.run(complete_cost_history=is_complete)
    assert tiny.verdict("CALDERA")[:3] == ("fail", 161, not is_complete)  # 1.15 x (100 + 10 + 10 + 20)
    assert tiny.rows("SELECT basis FROM thermal_pref WHERE resource = 'PROPIA'") == [
        ("technology_average" if is_complete else "own_cost_table",)
    ]
    assert "PROPIA" not in explained(tiny, "CALDERA")


def test_an_unread_column_is_noticed_though_no_figure_of_its_file_is_used(tiny):
    tiny.table("offers", "day,resource,offer_cop_kwh,meant_for", f"{back(1)},REPRESA,150,{DAY}")
    tiny.table("offers/a", "day,resource,offer_cop_kwh,sent", f"{DAY},REPRESA,150,{back(1)}")
    tiny.run()
    assert [notice[1] for notice in tiny.notices()] == ["meant_for", "sent"]
