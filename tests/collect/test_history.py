"""TOTALDIA is fetched newest first, only as far as needed, and gives what the whole history would."""

import random
from datetime import datetime

import pytest

from bolsawatch.collect import needs
from bolsawatch.sources.folder import FolderSource
from bolsawatch.surveillance import pipeline, rules
from bolsawatch.surveillance.verify import verify
from bolsawatch.warehouse import publish
from tests.servers.ftps import LOCKED
from tests.tiny import DAY, Tiny, back, plant, usual_agents

FIRM = ("pass", 230, False, None)
WITH_A_RIVAL = usual_agents() | {"ZAFRA": plant("TRAPICHE", 190, 80_000, "GAS")}


def history(tiny, days, cost_back, versions=("tx1", "txf")):
    """CALDERA last had a cost so many days ago."""
    for n in range(2, days):
        for version in versions:
            tiny.totaldia(
                back(n), version, CAL1=(150, 20) if n == cost_back else (0, 0) if n < cost_back else (1, 1)
            )


def costs_fetched(ftps):
    names = [path.rpartition("/")[2] for verb, path in ftps.asked if verb == "RETR" and "totaldia" in path]
    ftps.asked.clear()
    return names


def test_it_goes_only_as_far_back_as_the_latest_cost(tiny, ftps):
    history(tiny, 60, cost_back=25)
    tiny.run(source=[ftps.address()])
    assert tiny.verdict("CALDERA") == FIRM
    assert not any("2024-01" in path for _, path in ftps.asked)
    february = [name for name in costs_fetched(ftps) if name.startswith("totaldia02")]
    assert february == [f"totaldia02{day}.txf" for day in range(29, 14, -1)]
    assert ftps.commands.count("PASS") == 1
    assert tiny.run(source=[ftps.address()]).revised == costs_fetched(ftps) == []


def test_a_rival_s_plant_sends_only_the_first_run_through_the_whole_history(tiny, ftps):
    history(tiny, 112, cost_back=2, versions=["tx1"])
    tiny.complete(back(1))
    for day in (back(1), DAY):
        tiny.ofei(day, WITH_A_RIVAL)
    tiny.units("CALDERA,CALDERA,CAL1,,", "TRAPICHE,TRAPICHE,TRA1,,")
    tiny.run(back(1), source=[ftps.address()])
    assert len(costs_fetched(ftps)) == 109
    tiny.run(source=[ftps.address()])
    assert not any("2023-12" in path for _, path in ftps.asked)
    assert costs_fetched(ftps) == ["totaldia0318.tx1"]


@pytest.mark.parametrize(
    ("verb", "ending", "reply"),
    [
        ("RETR", "totaldia0224.txf", LOCKED),
        ("NLST", "GRDG/SIC/COMERCIA/2024-02", "550 Requested action not taken."),
        ("CWD", "GRDG/SIC/COMERCIA/2024-02", "550 Failed to change directory."),
    ],
)
def test_a_hole_in_the_history_gives_no_firm_verdict(tiny, ftps, verb, ending, reply):
    history(tiny, 27, cost_back=25)
    ftps.trouble[verb, ending] = [reply] * 99
    outcome = tiny.run(source=[ftps.address()], complete_cost_history=True)
    assert (outcome.refusals, len(outcome.warnings)) == ([], 1)
    assert tiny.verdict("CALDERA")[2:] == (True, "totaldia_gap")


def test_it_resumes_after_an_outage_and_a_later_one_undoes_nothing(tiny, ftps):
    history(tiny, 27, cost_back=25)
    settings = {"source": [ftps.address()], "complete_cost_history": True, "retries": 0}
    ftps.down_from = "totaldia0303.tx1"
    tiny.run(**settings)
    assert tiny.verdict("CALDERA")[2:] == (True, "totaldia_gap")
    before = costs_fetched(ftps)
    ftps.down_from, ftps.replies = None, {}
    tiny.run(**settings)
    assert tiny.verdict("CALDERA") == FIRM
    assert set(before) & set(costs_fetched(ftps)) == {"totaldia0303.tx1"}
    ftps.replies["USER"] = "421 Down"
    assert tiny.run(**settings).revised == []


def test_what_was_fetched_before_an_interruption_is_kept(tiny, monkeypatch):
    history(tiny, 27, cost_back=25)
    names, read = [], FolderSource.read

    def read_until_interrupted(self, path):
        names.append(path)
        if path.endswith("totaldia0303.tx1") and names.count(path) == 1:
            raise KeyboardInterrupt
        return read(self, path)

    monkeypatch.setattr(FolderSource, "read", read_until_interrupted)
    with pytest.raises(KeyboardInterrupt):
        tiny.run()
    tiny.run()
    assert (tiny.verdict("CALDERA"), len(names) - len(set(names))) == (FIRM, 1)


def test_on_the_day_of_the_test_every_version_already_out_counts(tiny, monkeypatch):
    monkeypatch.setattr("bolsawatch.clock.now", lambda: datetime.fromisoformat("2024-03-21 16:00"))
    history(tiny, 27, cost_back=26)
    tiny.totaldia(back(25), "tx3", CAL1=(250, 20))
    tiny.run()
    assert tiny.verdict("CALDERA")[1] == 345


def test_any_order_of_days_gives_what_the_whole_history_gives(tmp_path, monkeypatch):
    days, chance = [back(16), back(6), DAY], random.Random(0)
    lazy, eager = Tiny(tmp_path / "lazy"), Tiny(tmp_path / "eager")
    eager.xm, eager.reference = lazy.xm, lazy.reference
    for day in days:
        lazy.complete(day).ofei(day, WITH_A_RIVAL)
    lazy.units("CALDERA,CALDERA,CAL1,,", "TRAPICHE,TRAPICHE,TRA1,,")
    for n in range(2, 45):
        for agent, code in (("GRDG", "CAL1"), ("ZAFG", "TRA1")):
            for version in ("tx1", "tx2", "txr", "txf", "tx3"):
                cost = chance.randrange(1, 300) * (chance.random() < 0.07)
                path = lazy.totaldia(back(n), version, agent, **{code: (cost, 20)})
                if version != "tx1" and chance.random() < 0.3:
                    path.write_text("<html>") if chance.random() < 0.2 else path.unlink()
    for day in chance.sample(days, len(days)):
        lazy.run(day)
    monkeypatch.setattr(needs, "_RECENT_COST_DAYS", 99)
    pipeline.run(eager.settings(), days)
    for view in ("reference_price", "conduct", "notice"):
        assert lazy.rows(f"FROM {view} ORDER BY ALL") == eager.rows(f"FROM {view} ORDER BY ALL")
    counts = [tiny.rows("SELECT count(*) FROM store.file WHERE kind = 'totaldia'") for tiny in (lazy, eager)]
    assert counts[0] < counts[1]


def test_the_calendar_is_that_of_the_rules(tiny):
    for n in (18, 19, 20, 21, 22, 23):
        for version in ("tx1", "tx2", "txr", "txf"):
            tiny.totaldia(back(n), version, CAL1=(1, 1))
    tiny.run(back(19), DAY)
    with publish.transaction(tiny.home) as connection:
        rules.cost_reach(connection, [DAY], rules.Basis(rules.parameters_of(tiny.settings()), []))
        held = connection.execute(
            "SELECT day, version, published_on FROM held WHERE kind = 'totaldia'"
        ).fetchall()
    assert len(held) == 25
    assert all(needs.published_on(needs.Slot("totaldia", *slot)) == day for *slot, day in held)


def test_an_unlistable_usuariosk_needs_the_agent_s_own_folder(tiny, ftps):
    ftps.trouble["NLST", "UsuariosK"] = ["550 Access is denied."] * 99
    outcome = tiny.run(source=[ftps.address()])
    assert (outcome.failed, "set source_totaldia" in outcome.warnings[0]) == ({}, True)
    own_folder = ftps.address().replace("/?", "/INFORMACION_XM/UsuariosK/GRDG?")
    assert tiny.run(source=[ftps.address()], source_totaldia=[own_folder]).warnings == []
    assert tiny.verdict("CALDERA") == FIRM


def test_a_closed_folder_is_no_fault_unless_it_was_open_before(tiny, ftps):
    history(tiny, 9, cost_back=8)
    tiny.complete(back(-1)).totaldia(back(1), "tx1", CAL1=(0, 0))
    tiny.totaldia(back(2), "tx1", "AAAG")
    tiny.totaldia(back(2), "tx1", "BBBG")

    def close(agent):
        for below in ("", "/SIC", "/SIC/COMERCIA"):
            ftps.trouble["CWD", agent + below] = ["550 Failed to change directory."] * 99

    close("AAAG")
    assert tiny.run(source=[ftps.address()]).warnings == []
    assert tiny.verdict("CALDERA") == FIRM
    close("BBBG")
    (warning,) = tiny.run(back(-1), source=[ftps.address()]).warnings
    assert "UsuariosK/BBBG cannot be read" in warning
    assert tiny.verdict("CALDERA", back(-1))[2:] == (True, "totaldia_gap")


@pytest.mark.parametrize(("cost_back", "fault"), [(2, "RETR"), (25, "NLST"), (9, "refused")])
def test_the_fuel_of_an_ofei_that_cannot_be_had_gives_no_firm_verdict(tiny, ftps, cost_back, fault):
    history(tiny, cost_back + 1, cost_back, versions=["tx1"])
    on_coal = usual_agents() | {"GRANDE": plant("REPRESA", 1000, 1) + plant("CALDERA", 200, 1, "CARBON")}
    ofei = tiny.ofei(back(cost_back), on_coal)
    if fault == "refused":
        ofei.write_text("<html>")
    ftps.trouble[fault, ofei.name if fault == "RETR" else "INICIAL/2024-02"] = [LOCKED] * 99
    tiny.run(source=[ftps.address()])
    assert tiny.verdict("CALDERA") == ("pass", 230, True, "unread_cost_fuel")
    ftps.trouble.clear()
    tiny.ofei(back(cost_back), on_coal)
    tiny.run(source=[ftps.address()])
    assert tiny.verdict("CALDERA") == ("pass", 253, False, None)
    if fault == "NLST":
        assert [again.differences for again in verify(tiny.home, [DAY], revision=1)] == [{}]
