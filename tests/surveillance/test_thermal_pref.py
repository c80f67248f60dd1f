from datetime import date

import pytest

from tests.tiny import DAY, back, plant, usual_agents

TERMS = "SELECT basis, cost_day, csc_cop_kwh, technology FROM thermal_pref WHERE resource = 'CALDERA'"


def with_fuel(fuel):
    return usual_agents() | {"GRANDE": plant("REPRESA", 1000, 150_000) + plant("CALDERA", 200, 220_000, fuel)}


def test_own_cost_is_that_of_tx1_whatever_came_later(tiny):
    tiny.totaldia(back(2), "tx2", CAL1=(999, 0))
    tiny.totaldia(back(1), "tx1", CAL1=(999, 0))
    tiny.run()
    assert tiny.rows(TERMS) == [("own_cost", back(2), 150, "gas")]
    assert tiny.verdict("CALDERA") == ("pass", 230, False, None)


def test_an_earlier_cost_is_judged_in_the_latest_version_published_by_the_test_day(tiny):
    old = date(2023, 6, 10)
    tiny.totaldia(back(2), "tx1", CAL1=(0, 5))
    tiny.totaldia(back(3), "tx1", CAL1=(0, 0))
    tiny.totaldia(back(3), "tx2", CAL1=(901, 0))  # Not published until d+2.
    tiny.totaldia(back(6), "tx1", CAL1=(902, 0))
    tiny.totaldia(back(6), "tx2", OTRA=(1, 1))  # Withdraws the cost.
    for version, csc in (("tx1", 903), ("txr", 904), ("txf", 70), ("tx3", 905), ("txa", 906)):
        tiny.totaldia(old, version, CAL1=(csc, 30))
    tiny.ofei(old, with_fuel("ACPM"))
    tiny.run()
    assert tiny.rows(TERMS) == [("earlier_cost", old, 70, "other")]
    assert tiny.verdict("CALDERA") == ("fail", 195.5, False, None)  # 1.15 x (70 + 30 + CMOT 50 + 20)


def test_without_the_cost_days_ofei_the_fuel_of_the_day_serves(tiny):
    tiny.ofei(agents=with_fuel("CARBON"))
    tiny.run()
    assert tiny.rows("SELECT fuel_day, com_code, is_provisional FROM thermal_pref") == [(DAY, "CMCA", False)]


@pytest.mark.parametrize(("setting", "technology"), [(None, "coal"), ("gas", "gas")])
def test_the_mix_is_coal_unless_set(tiny, setting, technology):
    tiny.ofei(agents=with_fuel("MEZCLA GAS - CARBÓN"))
    tiny.run(mixed_fuel=setting)
    assert tiny.rows(TERMS)[0][3] == technology


def test_an_earlier_cost_is_provisional_if_its_agent_has_no_file_for_the_day(tiny):
    tiny.find("totaldia*").unlink()
    tiny.totaldia(back(3), "tx1", CAL1=(150, 20))
    tiny.totaldia(back(2), "tx1", agent="OTRO")
    tiny.run()
    assert tiny.verdict("CALDERA") == ("pass", 230, True, "totaldia_gap")


def test_an_earlier_cost_is_provisional_if_a_later_file_was_refused(tiny):
    tiny.totaldia(back(2), "tx1")
    tiny.totaldia(back(9), "tx1", CAL1=(150, 20))
    tiny.totaldia(back(5), "tx1", CAL1=("x", 20))
    assert len(tiny.run().refusals) == 1
    assert tiny.verdict("CALDERA") == ("pass", 230, True, "totaldia_gap")


@pytest.mark.parametrize("is_complete", [False, True])
def test_average_and_zero_cost_are_provisional_unless_the_history_is_complete(tiny, is_complete):
    agents = usual_agents()
    agents["GRANDE"] += plant("HULLA", 1, 57_500, "CARBON")
    agents["ZAFRA"] += [row for n in (1, 2, 3) for row in plant(f"PAR{n}", 0, 1, "GAS")]
    tiny.ofei(agents=agents)
    tiny.units(
        "CALDERA,CALDERA,CAL1,,", "HULLA,HULLA,HUL1,,", *(f"PAR{n},PAR{n},PAR{n},," for n in (1, 2, 3))
    )
    tiny.totaldia(back(2), "tx1", PAR1=(100, 10), PAR2=(200, 20), PAR3=(0, 99), GONE=(999, 99))
    tiny.run(complete_cost_history=is_complete)
    doubt = (not is_complete, None if is_complete else "incomplete_cost_history")
    assert tiny.rows(TERMS) == [("technology_average", None, 150, "gas")]
    assert tiny.verdict("CALDERA") == ("pass", 224.25, *doubt)  # 1.15 x (150 + 15 + 10 + 20)
    assert tiny.verdict("HULLA") == ("pass", 57.5, *doubt)  # 1.15 x (CMCA 30 + 20), an exact tie


@pytest.mark.parametrize(
    ("files", "pref"),
    [
        ([(3, "OTRO", 100)], 149.5),  # The peer's folder has nothing for d-2.
        ([(2, "OTRO", 100), (2, "TRES", 101)], 34.5),  # The only peer's costs conflict.
    ],
)
def test_an_average_is_no_firmer_than_its_peers_costs(tiny, files, pref):
    tiny.ofei(agents=usual_agents() | {"ZZ": plant("PAR", 0, 1, "GAS")})
    tiny.units("CALDERA,CALDERA,CAL1,,", "PAR,PAR,PAR1,,")
    tiny.totaldia(back(2), "tx1")
    for days, agent, csc in files:
        tiny.totaldia(back(days), "tx1", agent, PAR1=(csc, 0))
    tiny.run(complete_cost_history=True)
    assert tiny.verdict("CALDERA") == ("fail", pref, True, "totaldia_gap")


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda tiny: tiny.find("tdia*").unlink(), "missing_tdia"),
        (lambda tiny: tiny.tdia(back(2), CMGA=""), "missing_tdia"),
        (lambda tiny: tiny.find("totaldia*").rename(tiny.totaldia(back(3), "tx1")), "missing_totaldia"),
        (lambda tiny: tiny.units("CALDERA,CALDERA,,,"), "missing_sic_code"),
        (lambda tiny: tiny.totaldia(back(2), "tx1", agent="OTRO", CAL1=(151, 20)), "conflicting_totaldia"),
    ],
)
def test_a_gap_is_neither_a_pass_nor_a_fail(tiny, damage, reason):
    damage(tiny)
    assert not tiny.run().refusals
    assert tiny.verdict("CALDERA") == ("not_evaluated", None, False, reason)
    assert tiny.verdict("REPRESA") == ("fail", 140, False, None)


def test_a_missing_ctc_makes_no_firm_failure(tiny):
    tiny.totaldia(back(2), "tx1", CAL1=(150, ""))
    tiny.run()
    assert tiny.verdict("CALDERA") == ("fail", 207, True, "missing_ctc")


def test_xms_listing_gives_a_sic_code_that_the_operator_left_out(tiny):
    tiny.units("CALDERA,CALDERA,,,")
    tiny.table("listing", "Código SIC,Nombre Recurso", "CAL1,CALDERA")
    tiny.run()
    assert tiny.verdict("CALDERA") == ("pass", 230, False, None)
