from tests.tiny import DAY, back, plant, usual_agents


def without(*names):
    return {name: rows for name, rows in usual_agents().items() if name not in names}


def test_an_ofei_cut_at_a_line_end_is_refused_until_declared_whole(tiny):
    tiny.ofei(back(3))
    tiny.ofei(agents=without("ZAFRA"))
    (stop,) = tiny.run().stops
    assert stop.is_refusal
    assert "OFEI0320.txt, line 20: the file looks cut after ARROYO" in stop.message
    assert tiny.rows("FROM ior") == []
    assert tiny.run(whole_offer_days=[DAY]).tested == [DAY]
    assert tiny.verdict("REPRESA") == ("fail", 140, False, None)


def test_a_small_missing_tail_makes_verdicts_provisional(tiny):
    tiny.ofei(back(1), usual_agents() | {"ZZ SOLAR": plant("PANEL", 5)})
    tiny.run()
    assert tiny.verdict("REPRESA") == ("fail", 140, True, "ofei_may_be_cut")
    assert tiny.notices() == [("ofei_may_be_cut", "TRAPICHE", str(back(1)))]


def test_availability_far_from_the_week_before_is_noticed(tiny):
    tiny.ofei(back(1))
    tiny.ofei(agents=without("GRANDE"))
    tiny.run()
    assert tiny.notices() == [
        ("availability_below_demand", None, "24"),
        ("unusual_availability", None, "-57%"),
    ]


def test_demand_in_the_wrong_unit_is_noticed(tiny):
    tiny.pronsin(mw=1)
    tiny.run()
    assert tiny.notices() == [("implausible_demand", None, "24")]
