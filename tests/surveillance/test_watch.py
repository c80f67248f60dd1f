from bolsawatch.surveillance import watch
from tests.tiny import back, plant, usual_agents

STANDING = "SELECT waits_for, is_open, limits FROM day_summary"


def with_a_rival_that_burns_gas(tiny):
    """GRANDE is pivotal, and only PEÑA's TOTALDIA is at hand."""
    agents = usual_agents()
    agents["PEÑA S.A."] += plant("HORNO", 10, 200_000, "GAS")
    tiny.ofei(agents=agents)
    tiny.units("CALDERA,CALDERA,CAL1,,", "HORNO,HORNO,HOR1,,")
    tiny.find("totaldia*").unlink()
    tiny.totaldia(back(2), "tx1", agent="PENG", HOR1=(150, 20))


def test_a_rivals_costs_keep_no_day_open_and_watching_makes_no_revision(tiny):
    with_a_rival_that_burns_gas(tiny)
    tiny.run()
    assert tiny.rows(STANDING) == [("incomplete_cost_history", True, None)]
    assert tiny.run(watch=["pena s.a."]).revised == []
    assert tiny.rows(STANDING) == [(None, False, "rival_costs")]
    assert tiny.rows("SELECT companies, finding FROM watched_summary") == [(["PEÑA S.A."], "none_pivotal")]
    assert tiny.verdict("CALDERA")[2:] == (True, "incomplete_cost_history")


def test_an_own_plants_gap_keeps_the_day_open_and_a_rivals_does_not(tiny):
    with_a_rival_that_burns_gas(tiny)
    tiny.units()
    tiny.run(watch=["GRANDE"])
    assert tiny.rows(STANDING) == [("missing_sic_code", True, None)]
    gaps = "SELECT subject, limit_code FROM meta.gap WHERE code = 'missing_sic_code' ORDER BY 1"
    assert tiny.rows(gaps) == [("CALDERA", None), ("HORNO", "rival_costs")]
    watch.sync(tiny.settings(watch=["PEÑA S.A."]))
    assert tiny.rows(STANDING) == [(None, False, "rival_costs")]
    watch.sync(tiny.settings())  # A command run without the scheduler's environment.
    assert tiny.rows("SELECT DISTINCT entity FROM watched") == [("PEÑA S.A.",)]


def test_a_kind_that_no_source_gives_is_a_limit_until_one_does(tiny):
    tiny.find("tdia*").unlink()
    tiny.run(watch=["GRANDE"])
    assert tiny.rows(STANDING) == [(None, False, "no_tdia")]
    tiny.complete(back(7)).table("cro1", "month,cro1_cop_kwh,published_on", "2024-03,1500,2024-03-01")
    tiny.run(back(7), watch=["GRANDE"])
    assert tiny.rows(f"{STANDING} ORDER BY operating_day")[-1] == ("missing_tdia", True, None)


def test_a_watched_agent_is_concerned_when_its_parent_is_pivotal(tiny):
    tiny.control("TOP,parent,GRANDE,agent,2020-01-01,", "TOP,parent,RIBERA,agent,2020-01-01,")
    tiny.run(watch=["RIBERA", "NOBODY"])
    own = (
        "SELECT companies, lowest_ior_entity, pivotal_hours, firm_failures, firm_passes FROM watched_summary"
    )
    assert tiny.rows(own) == [(["RIBERA"], "TOP", 24, 24, 0)]
