"""`check`: tries the set-up, and says what to fix."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import typer

from bolsawatch.addresses import redact
from bolsawatch.cli.options import Home, Reference, Sources
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.names import printable
from bolsawatch.settings import KINDS, SETTINGS_FILE, Settings, load_settings

app = typer.Typer()

# A name, and a trial that returns what it found or raises what to fix.
_Check = tuple[str, Callable[[], str]]


class _OptionalError(BolsawatchError):
    """Something is left out that a working set-up may do without."""

    exit_status = 0


_LABELS = {_OptionalError.exit_status: "note", TemporaryError.exit_status: "DOWN"}


@app.command()
def check(source: Sources = None, reference: Reference = None, home: Home = None) -> None:
    """Try each source, the reference tables and the mail server, and say what to fix. Sends nothing."""
    settings = load_settings(home, source=source, reference=reference)
    statuses = set()
    checks: list[_Check] = [*_sources(settings), *_tables(settings), ("mail", partial(_mail, settings))]
    for name, trial in checks:
        try:
            label, text = "ok", trial()
        except BolsawatchError as error:
            label, text = _LABELS.get(error.exit_status, "FIX"), str(error)
            statuses.add(error.exit_status)
        print(printable(f"{label:<5} {name}: {text}").replace("\n", "\n      "), flush=True)
    raise typer.Exit(min(statuses - {0}, default=0))  # What needs a person outranks what may pass.


def _raise(error: BolsawatchError) -> str:
    raise error


def _sources(settings: Settings) -> Iterator[_Check]:
    from bolsawatch.sources.probe import kinds_held, probe
    from bolsawatch.surveillance.pipeline import ESSENTIAL_KINDS

    kinds_of = defaultdict(list)
    for kind in KINDS:
        for address in settings.sources_for(kind):
            # A general source is asked only for what its sort can have; one named for a kind, for that kind.
            if kind in settings.source_by_kind or kind in kinds_held(address):
                kinds_of[address].append(kind)
    for address, kinds in kinds_of.items():
        yield (
            f"source {redact(address)}",
            partial(probe, address, kinds, timeout_seconds=settings.timeout_seconds),
        )
    if unserved := [kind for kind in KINDS if not any(kind in kinds for kinds in kinds_of.values())]:
        lack = f"none gives {', '.join(unserved).upper()}"
        if set(unserved) & set(ESSENTIAL_KINDS):
            fix = f"Pass --source, or set `source` in {settings.home / SETTINGS_FILE}."
            yield "sources", partial(_raise, InputError(f"{lack}, so no day can be tested. {fix}"))
        else:
            yield "sources", partial(_raise, _OptionalError(f"{lack}, so some offers will not be evaluated."))


def _tables(settings: Settings) -> Iterator[_Check]:
    from bolsawatch.formats.reference.files import unread_files
    from bolsawatch.formats.reference.records import TEMPLATES, find_tables

    folder = settings.reference
    try:
        if not folder.is_dir() and folder != settings.home / "reference":
            raise InputError(f"The folder {folder} does not exist. Check --reference.")
        paths = find_tables(folder)
    except InputError as error:
        yield "reference", partial(_raise, error)
        return
    needed: dict[str, type[BolsawatchError]] = {
        "cro1": InputError,
        "recipients": InputError if settings.smtp_url else _OptionalError,
    }
    for table in sorted({*needed, *paths}):
        yield f"table {table}", partial(_table, folder, table, paths.get(table), needed.get(table))
    for path in unread_files(folder):
        advice = f"{path.name} is not read. To use it, name it after its table: {', '.join(TEMPLATES)}."
        yield "reference", partial(_raise, _OptionalError(advice))


def _table(folder: Path, table: str, path: Path | None, if_empty: type[BolsawatchError] | None) -> str:
    from bolsawatch.formats.reference import records
    from bolsawatch.formats.tables.reader import read_file

    rows = getattr(records, f"read_{table}")(str(path), read_file(path)) if path else []
    if if_empty and not rows:
        loss = "no offer of a non-thermal plant can be evaluated" if table == "cro1" else "nobody gets mail"
        raise if_empty(
            f"no rows, so {loss}. Fill in {path or folder / f'{table}.csv'}, "
            f"with the columns {records.TEMPLATES[table].strip()}."
        )
    found = f"{len(rows)} {'row' if len(rows) == 1 else 'rows'} in {path}"
    if table == "recipients" and not any(row.role == "compliance" for row in rows):
        raise _OptionalError(f"{found}, but none has the role compliance, so nobody gets the daily report.")
    return f"{found}, up to {max(row.month for row in rows):%Y-%m}" if table == "cro1" else found


def _mail(settings: Settings) -> str:
    from bolsawatch.mail.transport import Mailer

    if not settings.smtp_url:
        raise _OptionalError(
            "no server is set. To send mail, set BOLSAWATCH_SMTP_URL and BOLSAWATCH_MAIL_FROM."
        )
    with closing(Mailer(settings)) as mailer:
        return f"{mailer.name} {mailer.probe()}"
