"""Reading and writing the warehouse. Writers take a lock, work on a copy and swap it in with a rename."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

import duckdb

from bolsawatch import durable
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.warehouse import journal, schema
from bolsawatch.warehouse.database import (
    Connection,
    commit,
    connect,
    connect_read_only,
    free_memory,
    meanwhile,
    second_connection,
    try_checkpoint,
)
from bolsawatch.warehouse.lock import locked

WAREHOUSE = "warehouse.duckdb"
_WORK = ".work"

_Step = Callable[[Connection], object]


class DamagedWarehouseError(InputError):
    """The file is there but is not a readable warehouse."""


def exists(home: Path) -> bool:
    return (home / WAREHOUSE).exists() or journal.entry_path(home, 1).exists()


def require(home: Path) -> None:
    if not exists(home):
        raise InputError(f"There is no warehouse in {home}. Run `bolsawatch run` first, or check --home.")


def create(home: Path) -> None:
    """Make sure that there is a warehouse, if only an empty one."""
    if not exists(home):
        with transaction(home):
            pass


def _nothing(_: Connection) -> None:
    pass


class Writing(NamedTuple):
    """A transaction under way."""

    connection: Connection
    draft: journal.Draft

    def add_beside(self, add: _Step, work: _Step) -> None:
        """Add rows on a second connection, while the first does `work`, which must add none."""
        _begin_anew(self.connection)
        with second_connection(self.connection) as second, meanwhile(work, self.connection):
            second.execute("BEGIN")
            add(second)
            commit(second)
        _begin_anew(self.connection)

    @contextmanager
    def writing_ahead(self) -> Iterator[None]:
        """Write out the rows so far, while the caller goes on. This publishes nothing."""

        def write(second: Connection) -> None:
            self.draft.write_ahead(second)
            _write_out(second)

        _begin_anew(self.connection)
        with second_connection(self.connection) as second, meanwhile(write, second):
            yield
        _begin_anew(self.connection)


def _begin_anew(connection: Connection) -> None:
    """So that this connection and a second see each other's rows."""
    commit(connection)
    connection.execute("BEGIN")


@contextmanager
def transaction(home: Path) -> Iterator[Connection]:
    """Add rows to tables of the `store` schema: all of them are published, or none.

    Never update or delete there: the journal, and so `rebuild`, sees only added rows.
    """
    with locked(home, "writing"), _working_copy(home) as writing:
        yield writing.connection


@contextmanager
def long_transaction(home: Path, first: _Step = _nothing) -> Iterator[Writing]:
    """The same, for work that can leave a core free.

    The `first` step is done while a new or upgraded warehouse gets its views, so it must read none.
    """
    with locked(home, "writing"), _working_copy(home, first, is_long=True) as writing:
        yield writing


@contextmanager
def read(home: Path) -> Iterator[Connection]:
    """A read-only snapshot, which neither blocks a writer nor sees its later work."""
    require(home)
    if (home / WAREHOUSE).exists():
        with _snapshot(home) as (connection, state):
            is_behind = journal.entry_path(home, state.journal_position + 1).exists()
            if schema.is_current(state) and not is_behind:
                yield connection
                return
    if not os.access(home, os.W_OK):
        raise TemporaryError(
            f"The warehouse in {home} must be brought up to date, and this account cannot write there. "
            "Use the release that its owner runs, or have the owner run `bolsawatch status`."
        )
    with transaction(home):
        pass  # Opening it for writing upgrades it, and finishes a commit that a crash cut short.
    with _snapshot(home) as (connection, _):
        yield connection


def read_if_any(home: Path) -> AbstractContextManager[Connection | None]:
    """The same, or None before the first run."""
    return read(home) if exists(home) else nullcontext()


def rebuild(home: Path) -> Path | None:
    """Make the warehouse again from the archive. Returns where the former file was kept, if any."""
    path, former = home / WAREHOUSE, home / "warehouse.before-rebuild.duckdb"
    if not exists(home):
        raise InputError(f"There is no archive in {home} to rebuild from. Check --home.")
    with locked(home, "writing"):
        had_warehouse = path.exists()
        if had_warehouse:
            with suppress(DamagedWarehouseError), _snapshot(home) as (_, state):
                if state.journal_position > journal.last_position(home):
                    raise InputError(
                        f"{path} holds more than the journal in {home / 'archive'}, so a rebuild would "
                        "lose results. Restore the archive from a backup first."
                    )
        with _working_copy(home, from_scratch=True):
            if had_warehouse:
                durable.publish(Path(shutil.copyfile(path, home / _WORK / former.name)), former)
    return former if had_warehouse else None


@contextmanager
def _working_copy(
    home: Path, first: _Step = _nothing, *, from_scratch: bool = False, is_long: bool = False
) -> Iterator[Writing]:
    path, work = home / WAREHOUSE, home / _WORK
    from_scratch = from_scratch or not path.exists()
    shutil.rmtree(work, ignore_errors=True)  # What a killed writer left.
    work.mkdir()
    copy, entry = work / WAREHOUSE, work / "entry"
    try:
        if from_scratch:
            connection = schema.connect_new(copy)
        else:
            shutil.copyfile(path, copy)
            with _reporting_damage(path):
                connection = connect(copy)
        with closing(connection):
            connection.execute("BEGIN")
            with _reporting_damage(path):
                before = schema.state(connection)
            journal.catch_up(connection, home)
            schema.upgrade(connection)
            if schema.state(connection) != before:
                free_memory(connection)  # The rows so far get their lasting ids.
            draft = journal.Draft(connection, entry)
            if is_long:  # More threads on each connection would only get in each other's way.
                connection.execute("SET threads = 1")
            with second_connection(connection) as second, meanwhile(schema.make_views, second):
                first(connection)
            _begin_anew(connection)
            yield Writing(connection, draft)
            commit(connection)
            after = schema.state(connection)
            if grown := draft.grown(connection):
                connection.execute("UPDATE meta.state SET journal_position = journal_position + 1")
            elif after == before and not from_scratch:
                return
            with second_connection(connection) as second, meanwhile(_write_out, second):
                if grown:
                    draft.finish(connection, grown)
            connection.execute("CHECKPOINT")
        if grown:
            journal.commit(home, entry, after.journal_position + 1)
        # An analyst's read-write session may have left a log that belongs to the old file.
        (home / f"{WAREHOUSE}.wal").unlink(missing_ok=True)
        durable.publish(copy, path)
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        _raise_if_corrupt(path, error)
        raise BolsawatchError(
            f"Could not write the warehouse in {home}, so it is as it was: {error}. "
            "A run needs room for a second copy of it."
        ) from error
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _write_out(second: Connection) -> None:
    try_checkpoint(second)
    schema.finish_upgrade(second)  # On the first, temporary tables would hide the views of the same names.


@contextmanager
def _snapshot(home: Path) -> Iterator[tuple[Connection, schema.State]]:
    path = home / WAREHOUSE
    with ExitStack() as cleanup:
        with _reporting_damage(path):
            try:
                connection = connect_read_only(path)
            except duckdb.Error:  # Most likely an analyst has it open for writing, which locks readers out.
                folder = cleanup.enter_context(tempfile.TemporaryDirectory())
                connection = connect_read_only(Path(shutil.copy(path, folder)))
            cleanup.callback(connection.close)
            state = schema.state(connection)
        try:
            yield connection, state
        except duckdb.Error as error:
            _raise_if_corrupt(path, error)
            raise


def _raise_if_corrupt(path: Path, error: duckdb.Error) -> None:
    """Damage inside a table shows only when a query reaches it."""
    if "Corrupt database file" in str(error):
        raise DamagedWarehouseError(f"{path} is damaged. Run `bolsawatch rebuild`.") from None


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        raise DamagedWarehouseError(
            f"{path} is not a warehouse that this bolsawatch can open ({str(error).splitlines()[0]}). "
            "If a newer bolsawatch wrote it, upgrade; otherwise run `bolsawatch rebuild`."
        ) from None
