from pytest import approx

from tests.tiny import DAY, back, hourly, plant, usual_agents


def test_indicators_of_the_tiny_market(tiny):
    tiny.run()
    headroom = tiny.rows("SELECT entity, headroom_mw FROM analysis.headroom WHERE hour = 1")
    assert dict(headroom) == {"GRANDE": -100, "PEÑA S.A.": 700, "RIBERA": 790, "ZAFRA": 910}
    ((hhi, *rest),) = (
        tiny.rows("""SELECT hhi, largest_groups, without_one_mw, without_two_mw, ior_without_three
                                   FROM analysis.concentration WHERE hour = 1""")
    )
    assert hhi == approx(10_000 * (1200**2 + 400**2 + 310**2 + 190**2) / 2100**2)
    assert rest == [["GRANDE", "PEÑA S.A.", "RIBERA"], 900, 500, 0.19]
    markups = (
        "SELECT resource, markup_cop_kwh, is_tested FROM analysis.markup WHERE hour = 1 AND markup_ratio > 0"
    )
    assert sorted(tiny.rows(markups)) == [("MOLINO", 160, False), ("REPRESA", 10, True)]
    # 600 MW are cheaper than REPRESA, which therefore sets the price.
    impact = (
        "SELECT DISTINCT price_as_bid_cop_kwh, price_at_pref_cop_kwh, impact_cop FROM analysis.price_impact"
    )
    assert tiny.rows(impact) == [(150, 140, 10 * 1000 * 1000)]


def test_groups_absorb_their_members_and_share_a_plant(tiny):
    tiny.control(
        "GRUPO,parent,RIBERA,agent,2020-01-01,",
        "GRUPO,parent,ZAFRA,agent,2020-01-01,",
        "GRANDE,agent,MOLINO,resource,2020-01-01,",
    )
    tiny.run()
    ((hhi, *rest),) = (
        tiny.rows("""SELECT hhi, largest_groups, without_one_mw, without_two_mw, without_three_mw
                                   FROM analysis.concentration WHERE hour = 1""")
    )
    assert hhi == approx(10_000 * (1350**2 + 350**2 + 400**2) / 2100**2)
    assert rest == [["GRANDE", "GRUPO", "PEÑA S.A."], 600, 400, 0]


def test_a_combined_cycle_supplies_one_configuration_at_a_time(tiny):
    cycle = [
        *("CICLO , P1,  10000", "CICLO , P2,  20000", *plant("TURBINA", 400)),
        *(f"CICLO , DISCONF1,  {hourly(200)}", f"CICLO , DISCONF2,  {hourly(300)}"),
    ]
    tiny.ofei(agents=usual_agents() | {"ZETA": cycle})
    tiny.units("TURBINA,CICLO,,,")
    tiny.pronsin(mw=[210, 310, 311, 9000] + [1000] * 20)
    tiny.run()
    prices = tiny.rows("SELECT price_as_bid_cop_kwh FROM analysis.price_impact WHERE hour <= 4 ORDER BY hour")
    assert prices == [(10,), (20,), (80,), (None,)]


def test_a_drop_is_judged_against_the_plants_own_history(tiny):
    for days in range(9):
        steady, erratic = (400, 100 + 100 * (days % 3)) if days else (100, 100)
        rivals = {"PEÑA S.A.": plant("CASCADA", steady, 1), "ZAFRA": plant("TRAPICHE", erratic, 1)}
        tiny.ofei(back(days), usual_agents() | rivals)
        tiny.pronsin(back(days))
    tiny.run(back(8), DAY)
    drops = tiny.rows("SELECT operating_day, resource, drop_mw, drop_ratio FROM analysis.availability_drop")
    assert drops == [(DAY, "CASCADA", 300, 0.75)]
