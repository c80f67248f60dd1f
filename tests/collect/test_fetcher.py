import shutil

import pytest

from bolsawatch.errors import TemporaryError
from bolsawatch.sources.folder import FolderSource
from bolsawatch.warehouse import archive, stops
from tests.tiny import DAY, back, plant, usual_agents, without_prices


def test_only_what_changed_is_fetched_again(tiny, downloads):
    tiny.run()
    downloads.clear()
    tiny.pronsin(mw=1001)
    tiny.run()
    assert downloads == ["PRONSIN0318.txt"]


def test_without_stamps_only_an_ofei_that_awaits_prices_is_fetched_again(tiny, downloads, monkeypatch):
    monkeypatch.setattr("bolsawatch.sources.disk._stamp", lambda status: None)
    unpriced = {name: [row for row in rows if ", P," not in row] for name, rows in usual_agents().items()}
    tiny.ofei(agents=unpriced)
    tiny.ofei(back(1), unpriced)
    tiny.run()
    downloads.clear()
    tiny.run()
    assert downloads == ["OFEI0320.txt"]


def test_without_stamps_a_missing_price_is_noticed_whatever_was_fetched_before(tiny, downloads, monkeypatch):
    monkeypatch.setattr("bolsawatch.sources.disk._stamp", lambda status: None)

    def run():
        downloads.clear()
        tiny.run()
        return downloads, [subject for code, subject, _ in tiny.notices() if code == "missing_offer_price"]

    for day in (DAY, back(1)):
        tiny.ofei(day, without_prices())
    tiny.run()
    # Only the day before can show that so small a plant has a price.
    priced = usual_agents() | {"RIBERA": plant("MOLINO", 300, 300_000) + plant("ARROYO", 10, 50_000)}
    tiny.ofei()
    tiny.ofei(back(1), priced)
    assert run() == (["OFEI0320.txt", "OFEI0319.txt"], ["ARROYO"])
    tiny.ofei(DAY, priced)
    assert run() == (["OFEI0320.txt"], [])
    assert run() == ([], [])


def test_each_file_comes_from_the_first_source_that_has_it(tiny, tmp_path):
    first = shutil.copytree(tiny.xm, tmp_path / "first")
    next(first.rglob("trsd0318.tx1")).unlink()
    next(first.rglob("PRONSIN*")).unlink()
    tiny.trsd(back(2), "tx1", 107)
    tiny.trsd(back(3), "tx1", 999)
    sources = [str(first), str(tiny.xm)]
    tiny.run(source=sources)
    assert tiny.verdict("REPRESA") == ("fail", 141.4, False, None)

    shutil.rmtree(first)  # With the first source away, the second does not replace what it gave.
    outcome = tiny.run(source=sources)
    assert (outcome.revised, len(outcome.warnings)) == ([], 1)


def test_a_kind_can_have_its_own_source(tiny, tmp_path):
    private = tmp_path / "private"
    shutil.move(tiny.xm / "INFORMACION_XM" / "UsuariosK", private / "INFORMACION_XM" / "UsuariosK")
    tiny.run(source_totaldia=[str(private)])
    assert tiny.verdict("CALDERA") == ("pass", 230, False, None)


def test_pronsin_wins_over_pron_sin(tiny):
    tiny.pronsin(mw=899, name="PRON_SIN")
    tiny.run()
    assert tiny.rows("SELECT DISTINCT demand_mw FROM market") == [(1000,)]


def test_two_spellings_of_one_name_must_agree(tiny):
    other = tiny.pronsin(mw="1000.0", name="pronsin")
    assert tiny.run().tested == [DAY]
    tiny.pronsin(mw=999, name="pronsin")
    (stop,) = tiny.run().stops
    assert "conflicting copies: PRONSIN0318.txt and pronsin0318.txt differ" in stop.message
    other.unlink()
    assert tiny.run()[:3] == ([DAY], [], [])


@pytest.mark.parametrize(("name", "tries"), [("OFEI0320.txt", 2), ("PRONSIN0318.txt", 1)])
def test_a_refused_day_leaves_the_warehouse_as_it_was_and_keeps_the_file(tiny, name, tries):
    tiny.run()
    before = (tiny.home / "warehouse.duckdb").read_bytes()
    good = tiny.find(name).read_bytes()
    tiny.find(name).write_text("<html>Service unavailable</html>")
    for _ in range(tries):
        (stop,) = tiny.run().stops
        assert f"{name}, line 1: this is a web page" in stop.message
    assert (tiny.home / "warehouse.duckdb").read_bytes() == before
    assert archive.get(tiny.home, stop.sha256).startswith(b"<html>")
    assert stops.current(tiny.home) == [stop]
    tiny.find(name).write_bytes(good)
    assert tiny.run()[:5] == ([DAY], [], [], [], [])
    assert stops.current(tiny.home) == []


def test_a_refused_settlement_file_displaces_nothing(tiny):
    tiny.run()
    tiny.trsd(back(2), "tx1", -1)
    outcome = tiny.run()
    assert outcome.revised == []
    assert "trsd0318.tx1, line 2: '-1' is not a number" in outcome.refusals[0]
    assert tiny.verdict("REPRESA") == ("fail", 140, False, None)


def test_a_settlement_file_refused_from_the_start_is_a_gap(tiny):
    tiny.find("tdia*").write_bytes(b"")
    tiny.run()
    assert tiny.verdict("CALDERA")[0] == "not_evaluated"
    assert ("refused_file", "tdia_sis0318.tx1", "line 1: the file is empty") in tiny.notices()


def test_an_oversized_file_stops_its_own_day_only(tiny):
    with tiny.ofei(back(1)).open("r+b") as file:
        file.truncate(17 * 2**20)
    outcome = tiny.run(back(1), DAY)
    assert outcome.tested == [DAY]
    assert "over the limit of 16 MiB" in outcome.stops[0].message


def test_an_outage_between_agents_folders_does_not_read_as_a_plant_without_costs(tiny, monkeypatch):
    tiny.totaldia(back(2), "tx1", agent="AAAG")
    tiny.totaldia(back(9), "tx1", CAL1=(150, 20))
    read = FolderSource.read

    def read_until_the_outage(self, path):
        if "/GRDG/" in path:
            raise TemporaryError("The connection was dropped.")
        return read(self, path)

    monkeypatch.setattr(FolderSource, "read", read_until_the_outage)
    tiny.run(complete_cost_history=True)
    assert tiny.verdict("CALDERA")[2:] == (True, "totaldia_gap")
