"""A long replay is fetched by a second process, and must come out as a short run does."""

import hashlib
import os
import shutil
import sys

import pytest

from bolsawatch.surveillance import pipeline
from tests.support import bolsawatch
from tests.tiny import DAY, back, plant, usual_agents

FILES = "SELECT kind, day, version, agent, sha256, problem FROM store.file ORDER BY ALL"


@pytest.fixture
def every_run_is_long(monkeypatch):
    monkeypatch.setattr(pipeline, "_DAYS_OF_A_SHORT_RUN", 0)


def assert_tested(tiny):
    assert tiny.run().revised == [DAY]
    assert (tiny.verdict("REPRESA"), tiny.verdict("CALDERA")) == (
        ("fail", 140, False, None),
        ("pass", 230, False, None),
    )
    assert not list((tiny.home / "archive" / "inbox").iterdir())


@pytest.mark.usefixtures("every_run_is_long")
def test_the_second_process_reads_every_file_and_a_second_replay_adds_nothing(tiny, downloads):
    assert_tested(tiny)
    assert downloads == []
    fetches = tiny.rows("FROM store.file_fetch")
    assert tiny.run().revised == []
    assert tiny.rows("FROM store.file_fetch") == fetches


@pytest.mark.usefixtures("every_run_is_long")
@pytest.mark.parametrize("python", [None, "/absent/python", shutil.which("false")])
def test_without_a_second_process_the_first_does_the_work(tiny, downloads, monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    assert_tested(tiny)
    assert f"OFEI{DAY:%m%d}.txt" in downloads


@pytest.mark.usefixtures("every_run_is_long")
def test_a_module_in_the_working_folder_is_not_run(tiny, downloads, monkeypatch, tmp_path):
    (tmp_path / "pickle.py").write_text("raise SystemExit", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert_tested(tiny)
    assert downloads == []


def cut_a_price(tiny):
    tiny.find(f"trsd{back(3):%m%d}.tx1").write_bytes(b"CODIGO;CONTENIDO")


def add_a_missing_source(tiny):
    return {"source": [str(tiny.xm / "absent"), str(tiny.xm)]}


def save_a_differing_copy(tiny):
    earlier = tiny.find(f"OFEI{DAY:%m%d}.txt")
    earlier = earlier.rename(earlier.with_stem(f"{earlier.stem} (1)"))
    os.utime(earlier, (0, 0))
    tiny.ofei(DAY, usual_agents() | {"ZAFRA": plant("TRAPICHE", 1, 80_000)})


@pytest.mark.parametrize("trouble", [cut_a_price, add_a_missing_source, save_a_differing_copy])
def test_trouble_is_told_as_in_a_short_run(tiny, monkeypatch, caplog, trouble):
    overrides = trouble(tiny) or {}

    def run_afresh():
        shutil.rmtree(tiny.home, ignore_errors=True)
        caplog.clear()
        outcome = tiny.run(**overrides)
        return [*outcome.refusals, *outcome.warnings, *caplog.messages], outcome.tested, tiny.rows(FILES)

    short = run_afresh()
    monkeypatch.setattr(pipeline, "_DAYS_OF_A_SHORT_RUN", 0)
    assert run_afresh() == short
    assert len(short[0]) == 1


def test_the_first_process_can_take_over_before_a_new_warehouse_has_its_views(tiny):
    done = bolsawatch(*tiny.arguments(back(69)), "--to", DAY, *("--source", tiny.xm / "absent"))
    assert "absent is not a folder" in done.stderr
    assert tiny.verdict("REPRESA") == ("fail", 140, False, None)


@pytest.mark.usefixtures("every_run_is_long")
def test_an_archive_that_cannot_be_written_is_an_error_that_publishes_nothing(tiny):
    costs = hashlib.sha256(tiny.find("totaldia*").read_bytes()).hexdigest()
    obstacle = tiny.home / "archive" / "files" / costs[:2]
    obstacle.parent.mkdir(parents=True)
    obstacle.touch()
    with pytest.raises(NotADirectoryError):
        tiny.run()
    assert not (tiny.home / "warehouse.duckdb").exists()
    obstacle.unlink()
    assert_tested(tiny)
