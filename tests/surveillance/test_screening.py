import pytest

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


def test_a_cut_is_seen_even_after_a_renamed_plant(tiny):
    tiny.ofei(back(1))
    tiny.ofei(agents=without("ZAFRA") | {"RIBERA": plant("MOLINO", 300, 300_000) + plant("ARROYO1", 10)})
    (stop,) = tiny.run().stops
    assert "looks cut after ARROYO1" in stop.message


def test_renaming_the_last_plant_is_no_cut(tiny):
    tiny.ofei(back(1), {"ALBA": plant("PANEL", 5)} | usual_agents())
    tiny.ofei(agents=usual_agents() | {"ZAFRA": plant("TRAPICHE1", 190, 80_000)})
    tiny.run()
    assert tiny.verdict("REPRESA") == ("fail", 140, False, None)


def test_once_a_day_is_declared_whole_the_next_are_not_compared_with_earlier_ones(tiny):
    tiny.ofei(back(3))
    for days in (2, 1, 0):
        tiny.ofei(back(days), without("ZAFRA"))
    assert tiny.run(back(2), DAY, whole_offer_days=[back(1)]).tested == [back(1), DAY]
    assert tiny.verdict("REPRESA") == ("fail", 140, False, None)

    tiny.ofei(agents=without("ZAFRA", "RIBERA"))
    assert tiny.run(whole_offer_days=[back(1)]).tested == []


def test_a_plant_that_leaves_is_no_cut_when_the_agents_change_order(tiny):
    before = usual_agents()
    before["RIBERA"] += plant("SALTO", 500, 90_000)
    tiny.ofei(back(1), before)
    tiny.ofei(agents=dict(reversed(usual_agents().items())))
    assert tiny.run().tested == [DAY]
    assert tiny.verdict("REPRESA") == ("fail", 140, False, None)


@pytest.mark.parametrize("lost", [plant("PANEL", 20), plant("MOTOR", 5, 1, "GAS")])
def test_a_small_missing_tail_that_may_hold_an_offer_makes_verdicts_provisional(tiny, lost):
    tiny.ofei(back(1), usual_agents() | {"ZZ": lost})
    tiny.run()
    assert tiny.verdict("REPRESA") == ("fail", 140, True, "ofei_may_be_cut")


def test_a_missing_minor_plant_casts_doubt_only_on_the_hours_that_it_could_decide(tiny):
    tiny.ofei(back(1), usual_agents() | {"ZZ SOLAR": plant("PANEL", 5)})
    tiny.pronsin(mw=[905] + ["905.0000000001"] * 23)  # With PANEL, GRANDE's rivals have 905 MW.
    tiny.run()
    assert tiny.verdict("REPRESA", hour=1) == ("fail", 140, True, "ofei_may_be_cut")
    assert tiny.verdict("REPRESA", hour=2) == ("fail", 140, False, None)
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
