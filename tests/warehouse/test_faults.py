"""Whatever goes wrong, nothing stored is lost and the next run recovers by itself."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import duckdb
import pytest

from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.surveillance.verify import verify
from bolsawatch.warehouse import journal, lock, publish
from bolsawatch.warehouse.database import free_memory, rows
from tests.support import bolsawatch
from tests.tiny import DAY, back

STATE = "SELECT revision, firm_failures FROM day_summary"
BEFORE, AFTER = [(1, 24)], [(2, 0)]

# The command line, killed just before its n-th copy, rename or removal of a file in the home.
KILLED = """
import os, signal, sys
left = int(os.environ["KILL_AT"])
def hook(event, arguments):
    global left
    if event in ("os.rename", "os.remove", "shutil.copyfile") and sys.argv[-1] in str(arguments[:2]):
        left -= 1
        if not left:
            os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(hook)
from bolsawatch.cli import main
main()
"""

# The command line, on a disk that takes no file larger than this.
CRAMPED = """
import os, resource
resource.setrlimit(resource.RLIMIT_FSIZE, (int(os.environ["LIMIT"]),) * 2)
from bolsawatch.cli import main
main()
"""


def launch(script, arguments, **variables):
    command = [sys.executable, "-B", "-c", script, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, timeout=120)


@pytest.fixture
def revised(tiny):
    """One revision is stored, and a price has changed since."""
    tiny.run()
    tiny.trsd(back(2), "tx1", 200)
    return tiny


def dump(home):
    with publish.read(home) as connection:
        tables = journal.table_ends(connection)
        return {table: rows(connection, f"FROM store.{table} ORDER BY ALL") for table in tables}


def test_a_kill_at_any_step_leaves_the_old_result_or_the_new(revised, tmp_path):
    shutil.copytree(revised.home, tmp_path / "start")
    seen = []
    for step in count(1):
        shutil.rmtree(revised.home)
        shutil.copytree(tmp_path / "start", revised.home)
        assert launch(KILLED, revised.arguments(), KILL_AT=str(step)).returncode == -signal.SIGKILL
        seen.append(revised.rows(STATE))
        had_finished = not list((revised.home / "archive" / "inbox").glob("*.json")) and seen[-1] == AFTER
        revised.run()
        assert revised.rows(STATE) == AFTER
        if had_finished:
            break
    assert seen == [BEFORE] * seen.count(BEFORE) + [AFTER] * seen.count(AFTER)
    assert min(seen.count(BEFORE), seen.count(AFTER)) >= 3


@pytest.mark.parametrize("room", ["none", "small files", "the copy but not its growth"])
def test_a_full_disk_is_an_error_that_changes_nothing(revised, room):
    size = (revised.home / "warehouse.duckdb").stat().st_size
    result = launch(
        CRAMPED, revised.arguments(), LIMIT=str({"none": 10, "small files": 10_000}.get(room, size))
    )
    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    assert "File too large" in result.stderr
    assert revised.rows(STATE) == BEFORE
    revised.run()
    assert revised.rows(STATE) == AFTER
    assert not list(revised.home.rglob("*.partial"))


def test_an_export_to_a_full_disk_leaves_no_part_of_a_file(demo_home, tmp_path):
    result = launch(CRAMPED, ["export", "--out", tmp_path, "--home", demo_home], LIMIT="1000")
    assert (result.returncode, "Free some space" in result.stderr) == (1, True)
    assert list(tmp_path.iterdir()) == []


def test_two_writers_at_once_both_land(tiny):
    tiny.complete(back(1)).complete(DAY)
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda day: bolsawatch(*tiny.arguments(day)), [back(1), DAY, DAY]))
    assert [result.returncode for result in results] == [0, 0, 0]
    assert tiny.rows("SELECT operating_day, revision FROM history.revision ORDER BY 1") == [
        (back(1), 1),
        (DAY, 1),
    ]
    assert [one.differences for one in verify(tiny.home, None)] == [{}, {}]


def test_a_writer_gives_up_on_a_lock_that_never_frees(revised, monkeypatch):
    monkeypatch.setattr(lock, "WAIT_SECONDS", 0.1)
    with publish.transaction(revised.home), ThreadPoolExecutor() as pool:
        assert isinstance(pool.submit(revised.run).exception(), TemporaryError)


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analyst_with_the_warehouse_open_blocks_nothing(revised, read_only):
    with duckdb.connect(str(revised.home / "warehouse.duckdb"), read_only=read_only) as analyst:
        if not read_only:
            analyst.execute("CREATE TABLE mine AS SELECT 1")
        assert bolsawatch(*revised.arguments()).returncode == 0
        assert analyst.execute(STATE).fetchall() == BEFORE
        assert revised.rows(STATE) == AFTER
    assert revised.rows(STATE) == AFTER


def test_a_failed_transaction_publishes_nothing(revised):
    before = dump(revised.home)
    revised.table("cro1", "month,cro1_cop_kwh,published_on", "2024-03,mucho,2024-03-01")
    with pytest.raises(InputError, match=r"cro1\.csv.*line 2"):
        revised.run()
    assert dump(revised.home) == before


@pytest.mark.parametrize("damage", [os.remove, lambda path: path.write_bytes(b"rubbish" * 5000)])
def test_rebuild_restores_every_row_from_the_archive_alone(revised, damage):
    revised.run()
    before = dump(revised.home)
    shutil.rmtree(revised.xm)
    shutil.rmtree(revised.reference)
    damage(revised.home / "warehouse.duckdb")
    assert "Days: 1. Revisions: 2." in bolsawatch("rebuild", "--home", revised.home).stdout
    assert dump(revised.home) == before


def test_a_damaged_warehouse_points_to_rebuild(revised):
    (revised.home / "warehouse.duckdb").write_bytes(b"rubbish" * 5000)
    with pytest.raises(InputError, match="bolsawatch rebuild"):
        revised.run()


def test_rebuild_refuses_an_archive_that_would_lose_results(revised):
    revised.run()
    shutil.move(journal.entry_path(revised.home, 2), revised.home / "aside")
    with pytest.raises(InputError, match="would lose results"):
        publish.rebuild(revised.home)
    shutil.move(revised.home / "aside", journal.entry_path(revised.home, 2))
    shutil.rmtree(journal.entry_path(revised.home, 1))
    with pytest.raises(InputError, match="00000001 is missing"):
        publish.rebuild(revised.home)
    assert revised.rows(STATE) == AFTER


def test_what_a_newer_release_wrote_is_refused_untouched(revised):
    path = revised.home / "warehouse.duckdb"
    with duckdb.connect(str(path)) as connection:
        connection.execute("UPDATE meta.state SET schema_version = 99")
    before = {file: file.read_bytes() for file in revised.home.rglob("*") if file.is_file()}
    for action in (revised.run, lambda: revised.rows(STATE), lambda: publish.rebuild(revised.home)):
        with pytest.raises(InputError, match="newer bolsawatch"):
            action()
    assert {file: file.read_bytes() for file in revised.home.rglob("*") if file.is_file()} == before

    path.unlink()
    (journal.entry_path(revised.home, 1) / "entry.json").write_text(json.dumps({"schema_version": 99}))
    with pytest.raises(InputError, match="newer bolsawatch"):
        publish.rebuild(revised.home)


def test_damage_in_the_archive_is_named_and_never_silent(revised):
    (journal.entry_path(revised.home, 1) / "ofei.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match=r"00000001/ofei\.parquet is missing or damaged"):
        publish.rebuild(revised.home)
    assert not (revised.home / "warehouse.before-rebuild.duckdb").exists()

    batch = revised.home / "archive" / "inbox" / "0-ofei.json"
    batch.write_bytes(b"")
    with pytest.raises(InputError, match=r"0-ofei\.json is damaged"):
        revised.run()

    shutil.rmtree(revised.home / "archive")
    (warning,) = revised.run().warnings
    assert "00000001 is missing" in warning


def test_damage_inside_a_table_points_to_rebuild(revised):
    with publish.read(revised.home) as connection:
        (used,) = rows(connection, "SELECT max(block_id) AS block FROM pragma_storage_info('store.ofei')")
    with (revised.home / "warehouse.duckdb").open("r+b") as file:
        file.seek(3 * 4096 + used["block"] * 2**18 + 100)  # Three headers, then blocks of 256 KiB.
        file.write(b"rubbish")
    with pytest.raises(InputError, match="bolsawatch rebuild"), publish.read(revised.home) as connection:
        rows(connection, "FROM store.ofei")


def test_rows_added_while_catching_up_reach_the_journal(tiny):
    """A long run commits as it goes, which numbers anew the rows that it took from the journal."""
    tiny.run()
    (tiny.home / "warehouse.duckdb").unlink()
    with publish.transaction(tiny.home) as connection:
        connection.execute("INSERT INTO store.setting VALUES (100, 'watch', 'GRANDE')")
        free_memory(connection)
    before = dump(tiny.home)
    publish.rebuild(tiny.home)
    assert dump(tiny.home) == before


def test_rows_added_after_writing_ahead_reach_the_journal(revised):
    add = "INSERT INTO store.setting VALUES (?, 'watch', 'GRANDE')"
    with publish.long_transaction(revised.home) as writing:
        for change_id in (100, 101):
            writing.connection.execute(add, [change_id])
            with writing.writing_ahead():
                pass
        writing.connection.execute(add, [102])
    before = dump(revised.home)
    assert len([row for row in before["setting"] if "GRANDE" in row.values()]) == 3
    publish.rebuild(revised.home)
    assert dump(revised.home) == before


def test_what_was_written_ahead_is_not_published_after_a_fault(revised):
    before = dump(revised.home)
    with pytest.raises(BolsawatchError), publish.long_transaction(revised.home) as writing:
        writing.connection.execute("INSERT INTO store.setting VALUES (100, 'watch', 'GRANDE')")
        with writing.writing_ahead(), suppress(duckdb.Error):  # Even one that the caller hides.
            writing.connection.execute("SELECT 'x'::INTEGER")
    assert (dump(revised.home), journal.last_position(revised.home)) == (before, 1)


@pytest.mark.parametrize("days", [1, 70])
def test_a_commands_first_warehouse_is_whole_and_can_be_rebuilt(tiny, days):
    bolsawatch(*tiny.arguments(back(days - 1)), "--to", DAY)
    first = (tiny.home / "warehouse.duckdb").read_bytes()
    assert tiny.rows(STATE) == BEFORE
    assert tiny.rows("SELECT comment IS NULL FROM duckdb_views() WHERE view_name = 'markup'") == [(False,)]
    assert (tiny.home / "warehouse.duckdb").read_bytes() == first  # Reading had nothing to upgrade.
    before = dump(tiny.home)
    publish.rebuild(tiny.home)
    assert dump(tiny.home) == before
