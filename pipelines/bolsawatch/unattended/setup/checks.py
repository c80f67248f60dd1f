"""Tries each part of a set-up, and says what to fix. It writes and sends nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import date, timedelta
from functools import partial
from typing import Literal, NamedTuple

from bolsawatch import clock
from bolsawatch.addresses import redact
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.formats.reference import files, folder
from bolsawatch.formats.reference.folder import TableFile
from bolsawatch.formats.reference.records import TEMPLATES, read_recipients
from bolsawatch.formats.tables.folders import name_in
from bolsawatch.formats.tables.reader import read_file
from bolsawatch.mail.transport import Mailer
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.settings import KINDS, SETTINGS_FILE, Settings
from bolsawatch.sources.probe import kinds_held, probe
from bolsawatch.surveillance import rules
from bolsawatch.surveillance.pipeline import ESSENTIAL_KINDS
from bolsawatch.unattended.setup import spelling
from bolsawatch.unattended.setup.directory import directory

# `note` is for what a working set-up may do without, and `down` for what may pass by itself.
State = Literal["ok", "note", "down", "fix"]

_WITHOUT_ROWS = {
    "cro1": "an offer of a non-thermal plant can fail, but never pass",
    "recipients": "nobody gets mail",
}


class Result(NamedTuple):
    state: State
    name: str
    message: str


def check(settings: Settings) -> Iterator[Result]:
    """Each result comes as soon as it is known, since a server may take long to answer."""
    failed = []
    for address, kinds in _kinds_by_source(settings).items():
        trial = partial(probe, address, kinds, timeout_seconds=settings.timeout_seconds)
        yield (result := _tried(f"source {redact(address)}", trial))
        failed += [address] if result.state != "ok" else []
    yield from _unserved(settings)
    try:
        tables = read_tables(settings)
    except InputError as error:
        yield Result("fix", "reference", str(error))
    else:
        yield from _tables(settings, tables)
        yield from _names(settings, tables, failed)
    yield _mail(settings)


def exit_status(results: Sequence[Result]) -> int:
    """What needs a person outranks what may pass."""
    states = {result.state for result in results}
    return (
        InputError.exit_status if "fix" in states else TemporaryError.exit_status if "down" in states else 0
    )


def read_tables(settings: Settings) -> list[TableFile]:
    """Every file of every table, each with its rows or its problem."""
    place = settings.reference
    if not place.is_dir() and place != settings.home / "reference":
        raise InputError(f"The folder {place} does not exist. Check --reference.")
    tables = folder.read_folder(place)
    if path := files.find_tables(place).get("recipients"):
        tables.append(recipients := TableFile("recipients", path.name, path))
        try:
            recipients.rows = read_recipients(str(path), read_file(path))
        except InputError as error:
            recipients.problem = str(error)
    return tables


def _tried(name: str, trial: Callable[[], str]) -> Result:
    try:
        return Result("ok", name, trial())
    except BolsawatchError as error:
        return Result("down" if isinstance(error, TemporaryError) else "fix", name, str(error))


def _kinds_by_source(settings: Settings) -> dict[str, list[str]]:
    """A general source is asked only for what its sort can have; one named for a kind, for that kind."""
    kinds_of = defaultdict(list)
    for kind in KINDS:
        for address in settings.sources_for(kind):
            if kind in settings.source_by_kind or kind in kinds_held(address):
                kinds_of[address].append(kind)
    return kinds_of


def _unserved(settings: Settings) -> Iterator[Result]:
    served = {kind for kinds in _kinds_by_source(settings).values() for kind in kinds}
    unserved = [kind for kind in KINDS if kind not in served]
    lack = f"none gives {', '.join(unserved).upper()}"
    if set(unserved) & set(ESSENTIAL_KINDS):
        fix = f"Pass --source, or set `source` in {settings.home / SETTINGS_FILE}."
        yield Result("fix", "sources", f"{lack}, so no day can be tested. {fix}")
    elif unserved:
        yield Result("note", "sources", f"{lack}, so some offers will not be evaluated.")


def _tables(settings: Settings, tables: Sequence[TableFile]) -> Iterator[Result]:
    for table in sorted({*_WITHOUT_ROWS, "control", *(file.table for file in tables)}):
        yield _table(settings, table, _of(tables, table))
        # Named once, by the last file that has it, since a table's exports are all alike.
        unread = {part: file.name for file in _of(tables, table) for part in _unread_parts(file)}
        yield from (
            Result("note", "reference", f"{name}: {part} is not read.") for part, name in unread.items()
        )
    for path in files.unread_files(settings.reference):
        yield Result("note", "reference", files.unread_advice(name_in(settings.reference, path)))


def _unread_parts(file: TableFile) -> Iterator[str]:
    yield from (f"the column {column.name!r}" for column in file.ignored_columns)
    yield from (f"the sheet {sheet!r}" for sheet in file.other_sheets)


def _of(tables: Sequence[TableFile], table: str) -> list[TableFile]:
    return [file for file in tables if file.table == table]


def _table(settings: Settings, table: str, own: Sequence[TableFile]) -> Result:
    name, found = f"table {table}", [row for file in own for row in file.rows]
    if problems := [*(file.problem for file in own if file.problem), *folder.disagreements(own)]:
        return Result("fix", name, "\n".join(problems))
    place = own[0].path if own else settings.reference / f"{table}.csv"
    if not found and table in _WITHOUT_ROWS:
        advice = f"Fill in {place}, with the columns {TEMPLATES[table].strip()}."
        is_needed = table == "cro1" or settings.smtp_url
        return Result("fix" if is_needed else "note", name, f"no rows, so {_WITHOUT_ROWS[table]}. {advice}")
    if not found and table == "control":
        return Result("note", name, f"no rows, so no parent company is checked. Declarations go in {place}.")
    where = f"{len(own):,} files" if own[1:] else place
    text = f"{len(found):,} {'row' if len(found) == 1 else 'rows'} in {where}"
    if table == "recipients" and not any(row.role == "compliance" for row in found):
        return Result(
            "note", name, f"{text}, but none has the role compliance, so nobody gets the daily report."
        )
    if table == "cro1":
        return _cro1(name, text, {row.month for row in found})
    if found and table in ("offers", "costs"):
        text += f", up to {max(row[0] for row in found)}"
    return Result("ok", name, text)


def _cro1(name: str, text: str, months: set[date]) -> Result:
    text += f", up to {max(months):%Y-%m}"
    expected = (clock.today() - timedelta(days=rules.CRO1_DUE_ON_DAY - 1)).replace(day=1)
    if expected in months or expected < min(months):
        return Result("ok", name, text)
    advice = phrase("codes.notice.forgotten_cro1", "en", subject=f"{expected:%Y-%m}")
    return Result("note", name, f"{text}. {advice}")


def _names(settings: Settings, tables: Sequence[TableFile], failed: Sequence[str]) -> Iterator[Result]:
    if not (
        settings.watch
        or any(f.rows for f in tables if f.table in ("control", "recipients", "offers", "costs"))
    ):
        return
    try:
        known = directory(settings, tables, avoid=failed)
    except BolsawatchError as error:
        yield Result("note", "names", f"not checked. {error}")
        return
    typed = {
        "watch": spelling.in_watch(settings.watch),
        "control": spelling.in_control(_of(tables, "control"), known.day),
        "recipients": [
            one for f in _of(tables, "recipients") for one in spelling.in_recipients(f.name, f.rows)
        ],
        "offers": spelling.in_own_figures(_of(tables, "offers"), known.day),
        "costs": spelling.in_own_figures(_of(tables, "costs"), known.day),
    }
    if any(file.problem for file in _of(tables, "control")):  # Its parents would all seem misspelt.
        del typed["watch"], typed["recipients"]
    sound = []
    for table, names in typed.items():
        if wrong := list(spelling.mismatches(names, known)):
            state: State = "note" if all(one.was_known for one in wrong) else "fix"
            yield Result(state, f"names in {table}", "\n".join(one.text for one in wrong))
        elif names:
            sound.append(table)
    if sound:
        yield Result("ok", "names", f"those in {', '.join(sound)} match the OFEI of {known.day}")


def _mail(settings: Settings) -> Result:
    def greet() -> str:
        with closing(Mailer(settings)) as mailer:
            return f"{mailer.name} {mailer.probe()}"

    if settings.smtp_url:
        return _tried("mail", greet)
    return Result(
        "note", "mail", "no server is set. To send mail, set BOLSAWATCH_SMTP_URL and BOLSAWATCH_MAIL_FROM."
    )
