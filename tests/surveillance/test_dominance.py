from datetime import date

from tests.tiny import DAY, back, hourly, plant, usual_agents

OFFERED = "SELECT entity, offered_mw FROM ior WHERE hour = 1 AND level = ? ORDER BY ALL"
CYCLE = [
    *("CICLOCC , P1,  100000", "CICLOCC , P2,  900000", *plant("TURBINA1", 100), *plant("TURBINA2", 100)),
    *(
        f"CICLOCC , DISCONF1,  {hourly([150, 0] * 12)}",
        f"CICLOCC , DISCONF2,  {hourly(90)}",
        "CICLOCC , C,  GAS",
    ),
]


def test_pivotal_means_strictly_below_one(tiny):
    tiny.pronsin(mw=[900, "900.0000000001", "899.9999999999"] + [1000] * 21)
    tiny.run()
    found = tiny.rows(
        "SELECT residual_mw, is_pivotal FROM ior WHERE entity = 'GRANDE' AND hour <= 3 ORDER BY hour"
    )
    assert found == [(900, False), (900, True), (900, False)]


def test_only_ofei_and_pronsin_are_needed(tiny):
    for path in [*tiny.xm.rglob("*.tx[12]"), *tiny.reference.iterdir()]:
        path.unlink()
    assert tiny.run().tested == [DAY]
    assert tiny.rows("SELECT DISTINCT entity, ior FROM ior WHERE is_pivotal") == [("GRANDE", 0.9)]
    assert tiny.verdict("REPRESA") == ("not_evaluated", None, False, "missing_trsd_price,missing_cro1")
    assert tiny.verdict("CALDERA")[3] == "missing_sic_code,missing_tdia,missing_totaldia"
    assert tiny.rows("SELECT finding, is_open FROM day_summary") == [("incomplete", True)]


def test_a_combined_cycle_counts_its_largest_configuration_and_each_is_tested(tiny):
    agents = usual_agents()
    agents["GRANDE"] += CYCLE
    tiny.ofei(agents=agents)
    tiny.units("TURBINA1,CICLOCC,CAL1,,", "turbina 2,Ciclo CC,CAL1,,")
    tiny.run()
    assert tiny.rows("SELECT offered_mw FROM ior WHERE entity = 'GRANDE' AND hour < 3 ORDER BY hour") == [
        (1350,),
        (1290,),
    ]
    assert tiny.rows("SELECT available_mw FROM availability WHERE resource = 'CICLOCC' AND hour = 2") == [
        (90,)
    ]
    at_zero_availability = (
        "SELECT configuration, verdict FROM conduct WHERE resource = 'CICLOCC' AND hour = 2"
    )
    assert sorted(tiny.rows(at_zero_availability)) == [(1, "pass"), (2, "fail")]


def test_a_combined_cycle_with_unknown_units_stops_its_day_alone(tiny):
    tiny.ofei(back(1), usual_agents() | {"ZETA": CYCLE})
    tiny.ofei(DAY, usual_agents() | {"ZETA": plant("OTRA", 1)})
    outcome = tiny.run(back(1), DAY)
    (stop,) = outcome.stops
    assert (stop.day, stop.is_refusal, outcome.tested) == (back(1), True, [DAY])
    assert "CICLOCC declares configurations" in stop.message
    assert "resources table" in stop.message


def test_a_combined_cycle_with_a_unit_left_out_is_noticed(tiny):
    tiny.ofei(agents=usual_agents() | {"ZETA": CYCLE})
    tiny.units("TURBINA1,CICLOCC,CAL1,,", "CALDERA,CALDERA,CAL2,,")
    tiny.run()
    assert ("units_may_be_missing", "CICLOCC", None) in tiny.notices()


def test_a_unit_belongs_to_the_plant_valid_on_the_day(tiny):
    tiny.ofei(back(1))
    tiny.units(f"ARROYO,MOLINO,,,{back(1)}", f"ARROYO,NUEVA,,{DAY},")
    tiny.run(back(1), DAY)
    found = tiny.rows("SELECT resource FROM declaration WHERE name = 'ARROYO' ORDER BY operating_day")
    assert found == [("MOLINO",), ("NUEVA",)]


def test_a_plant_spelt_in_two_ways_is_one_resource(tiny):
    tiny.ofei(agents=usual_agents() | {"ZETA": [*plant("RUEDA1", 5), *plant("RUEDA2", 5)]})
    tiny.units("RUEDA1,La Noria,,,", "RUEDA2,LANORIA,,,")
    tiny.run()
    assert len(tiny.rows("SELECT DISTINCT resource FROM declaration WHERE agent = 'ZETA'")) == 1


def test_control_follows_chains_and_a_shared_plant_counts_once_in_the_market(tiny):
    tiny.control(
        "Holding,parent,Sub Holding,parent,2020-01-01,",
        "SUB HOLDING,parent,pena s. a.,agent,2020-01-01,",
        "PEÑA S.A.,agent,RIBERA,agent,2020-01-01,",
        "ZAFRA,agent,molino,resource,2020-01-01,",
        "Holding,parent,ZAFRA,agent,2020-01-01,",
    )
    tiny.run()
    assert tiny.rows(OFFERED, "agent") == [
        ("GRANDE", 1200),
        ("PEÑA S.A.", 710),
        ("RIBERA", 310),
        ("ZAFRA", 490),
    ]
    assert tiny.rows(OFFERED, "parent") == [("Holding", 900), ("Sub Holding", 710)]
    assert tiny.rows("SELECT DISTINCT offered_mw + residual_mw FROM ior") == [(2100,)]
    assert tiny.notices() == []


def test_a_cycle_ends_and_a_resource_has_one_verdict_however_many_hold_it(tiny):
    tiny.control("GRANDE,agent,RIBERA,agent,2020-01-01,", "RIBERA,agent,GRANDE,agent,2020-01-01,")
    tiny.run()
    assert dict(tiny.rows(OFFERED, "agent")) == {
        "GRANDE": 1510,
        "RIBERA": 1510,
        "PEÑA S.A.": 400,
        "ZAFRA": 190,
    }
    assert tiny.verdict("MOLINO") == ("fail", 140, False, None)
    assert tiny.verdict("ARROYO") == ("no_offer", None, False, "no_price_offered")
    assert tiny.notices() == [("control_cycle", "GRANDE", None), ("control_cycle", "RIBERA", None)]


def test_declarations_take_two_colombian_business_days(tiny):
    # Monday 25 March 2024 was a holiday, as were Thursday 28 and Friday 29.
    tiny.control("GRUPO,parent,ZAFRA,agent,2024-03-22,2024-03-27")
    for day in (date(2024, 3, 26), date(2024, 3, 27), date(2024, 4, 1), date(2024, 4, 2)):
        tiny.ofei(day)
        tiny.pronsin(day)
    tiny.run(date(2024, 3, 26), date(2024, 4, 2))
    found = tiny.rows("SELECT DISTINCT operating_day FROM ior WHERE level = 'parent' ORDER BY 1")
    assert found == [(date(2024, 3, 27),), (date(2024, 4, 1),)]


def test_a_misspelt_name_is_noticed_with_the_nearest(tiny):
    tiny.control(
        "GRUPO NORTE,parent,RIVERA,agent,2020-01-01,",
        "GRUPO NORTE,parent,TRAPICH,resource,2020-01-01,",
        "MATRIZ,parent,GRUPO NORT,parent,2020-01-01,",
    )
    tiny.run()
    assert tiny.notices() == [
        ("unknown_name", "GRUPO NORT", "GRUPO NORTE"),
        ("unknown_name", "RIVERA", "RIBERA"),
        ("unknown_name", "TRAPICH", "TRAPICHE"),
    ]


def test_an_ofei_without_prices_stays_open_until_they_come(tiny):
    tiny.ofei(agents={name: [r for r in rows if ", P," not in r] for name, rows in usual_agents().items()})
    tiny.run()
    assert tiny.verdict("REPRESA") == ("awaiting_prices", 140, False, "ofei_has_no_prices")
    assert tiny.rows("SELECT finding, is_open FROM day_summary") == [("awaiting_prices", True)]
    tiny.ofei()
    tiny.run()
    assert tiny.rows("SELECT revision, finding, is_open FROM day_summary") == [(2, "failures", False)]
