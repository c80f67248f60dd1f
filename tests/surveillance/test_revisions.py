import duckdb
import pytest

from bolsawatch import law
from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.errors import InputError
from bolsawatch.settings import KINDS
from bolsawatch.surveillance import pipeline, status
from bolsawatch.surveillance.verify import verify
from bolsawatch.warehouse import archive, publish
from tests.tiny import DAY, back


def test_the_same_inputs_change_nothing(tiny):
    tiny.run()
    before = (tiny.home / "warehouse.duckdb").read_bytes()
    assert tiny.run()[:2] == ([DAY], [])
    assert (tiny.home / "warehouse.duckdb").read_bytes() == before
    tiny.ofei()  # Written again, with the same content.
    tiny.trsd(back(2), "tx2", 555)  # A version that the day does not use.
    assert tiny.run().revised == []


def test_each_change_is_a_revision_that_can_be_verified_and_compared(tiny):
    for price in (100, 200, 100):
        tiny.trsd(back(2), "tx1", price)
        assert tiny.run().revised == [DAY]
    history = "SELECT verdict FROM history.conduct WHERE resource = 'REPRESA' AND hour = 1 ORDER BY revision"
    assert tiny.rows(history) == [("fail",), ("pass",), ("fail",)]
    assert tiny.verdict("REPRESA")[0] == "fail"
    assert [verify(tiny.home, [DAY], revision)[0].differences for revision in (1, 2, 3)] == [{}] * 3
    with publish.read(tiny.home) as connection:
        second, _ = status.changes(connection, [DAY])[DAY]
    assert second[:3] == (2, ["trsd0318.tx1"], 0)
    assert [(row["was"], row["now"], row["offer_hours"]) for row in second.verdict_changes] == [
        ("fail", "pass", 24)
    ]


def test_evidence_names_archived_files_and_outlives_the_source(tiny):
    tiny.run()
    evidence = tiny.rows("SELECT file_name, sha256 FROM evidence WHERE role <> 'reference'")
    assert len(evidence) == 2 + 7 + 2
    for name, sha256 in evidence:
        assert archive.get(tiny.home, sha256) == tiny.find(name).read_bytes()
        tiny.find(name).unlink()
    assert tiny.run()[:3] == ([DAY], [], [])


def test_the_dags_three_steps_give_what_run_gives(tiny):
    settings = tiny.settings()
    fetcher = Fetcher(settings)
    for kind in KINDS:
        pipeline.fetch(settings, fetcher, [kind], [DAY])
    assert pipeline.load(settings, fetcher, [DAY]) == []
    assert pipeline.evaluate(settings, [DAY], fetcher.failures).revised == [DAY]
    assert tiny.run().revised == []


def test_verify_finds_an_edited_verdict_and_a_damaged_archive(tiny):
    tiny.run()
    with duckdb.connect(str(tiny.home / "warehouse.duckdb")) as connection:
        connection.execute(
            "UPDATE store.verdict SET verdict = 'pass' WHERE resource = 'REPRESA' AND hour = 3"
        )
        connection.execute("UPDATE store.entity_day SET pivotal_hours = [3] WHERE entity = 'ZAFRA'")
    assert verify(tiny.home, [DAY])[0].differences == {"entity_hour": 2, "verdict": 2}
    ((sha256,),) = tiny.rows("SELECT sha256 FROM evidence WHERE kind = 'ofei'")
    archive.path_of(tiny.home, sha256).write_text("edited")
    with pytest.raises(InputError, match="no longer has the hash"):
        verify(tiny.home, [DAY])


def test_a_figure_of_law_applies_from_its_date(tiny, monkeypatch):
    (first,) = law.periods()
    amended = first | {"valid_from": str(DAY), "price_multiplier": "1.5"}
    monkeypatch.setattr(law, "periods", lambda: [first, amended])
    tiny.complete(back(1)).run(back(1), DAY)
    assert tiny.verdict("REPRESA", back(1))[:2] == ("fail", 140)
    assert tiny.verdict("REPRESA", DAY)[:2] == ("pass", 150)
    monkeypatch.undo()
    assert [one.differences for one in verify(tiny.home, None)] == [{}, {}]


def test_status_counts_the_entity_hours_whose_pivotal_status_changed(tiny):
    for demand_mw in (1000, 100, 5000, 1000):  # One entity is pivotal all day, then none, four and one.
        tiny.pronsin(mw=demand_mw)
        tiny.run()
    with publish.read(tiny.home) as connection:
        assert [change.pivotal_changes for change in status.changes(connection, [DAY])[DAY]] == [24, 96, 72]
