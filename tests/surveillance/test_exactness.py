"""The last digit that the readers keep decides a verdict, at the largest values that they accept."""

import pytest

from tests.tiny import back, plant, usual_agents

JUST_BELOW = "49999.999999999999999999"


def test_the_last_decimal_of_demand_decides_who_is_pivotal(tiny):
    rivals = [row for n in range(19) for row in plant(f"U{n}", "49999.9999999999")]
    tiny.ofei(agents={"GRANDE": plant("REPRESA", 50_000, 1), "RESTO": rivals})
    tiny.pronsin(mw=["949999.9999999981", "949999.9999999982"] + [1] * 22)
    tiny.run()
    assert tiny.rows("SELECT hour FROM ior WHERE entity = 'GRANDE' AND is_pivotal") == [(2,)]


@pytest.mark.parametrize(("value", "verdict"), [(50_000, "pass"), (JUST_BELOW, "fail")])
def test_the_last_decimal_of_a_price_or_cost_decides_conduct(tiny, value, verdict):
    offers = plant("REPRESA", 1000, 70_000_000) + plant("CALDERA", 200, 57_534_500, "GAS")
    tiny.ofei(agents=usual_agents() | {"GRANDE": offers})
    for days in range(2, 9):
        tiny.trsd(back(days), "tx1" if days < 4 else "tx2", value if days == 8 else 50_000)
    tiny.totaldia(back(2), "tx1", CAL1=(value, 0))
    tiny.table("cro1", "month,cro1_cop_kwh,published_on", "2024-03,999999,2024-03-01")
    tiny.run()
    assert tiny.verdict("REPRESA")[:2] == (verdict, 70_000)
    assert tiny.verdict("CALDERA")[:2] == (verdict, 57_534.5)


def test_the_largest_inputs_do_not_overflow(tiny):
    most = "999999.999999999999999999"
    for days in range(2, 9):
        tiny.trsd(back(days), "tx1" if days < 4 else "tx2", most)
    tiny.totaldia(back(2), "tx1", CAL1=(most, most))
    tiny.tdia(back(2), CMGA=most, OCVT=most)
    tiny.pronsin(mw="999999.9999999999")
    tiny.run()
    assert tiny.verdict("REPRESA") == ("pass", 1500, False, None)
    assert tiny.verdict("CALDERA") == ("pass", 4_600_000, False, None)
