"""Who gets mail."""

import difflib
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from bolsawatch.errors import InputError
from bolsawatch.formats.reference.records import TEMPLATES, Recipient, find_tables, read_recipients
from bolsawatch.formats.tables.reader import read_file
from bolsawatch.names import name_key
from bolsawatch.settings import Settings
from bolsawatch.warehouse.database import Connection, value

Identity = tuple[str, str, str]


def identity(email: str, role: str, entity: str | None) -> Identity:
    """What stays the same when a row is only spelled another way."""
    return email.lower(), role, name_key(entity or "") if role == "agent" else ""


def identity_of(recipient: Recipient) -> Identity:
    return identity(recipient.email, recipient.role, recipient.entity)


def table_in(folder: Path) -> Path:
    if path := find_tables(folder).get("recipients"):
        return path
    raise InputError(
        f"{folder} has no recipients table, so there is nobody to mail. Add recipients.csv there, with the "
        f"columns {TEMPLATES['recipients'].strip()}, or pass --reference."
    )


def listed(connection: Connection, settings: Settings, days: Sequence[date]) -> list[Recipient]:
    """From the settings' folder, else from the one that these days' runs used. Each has a language."""
    folders = _folders(connection, settings, days)
    path = table_in(next((f for f in folders if "recipients" in find_tables(f)), settings.reference))
    found = {
        identity_of(row): row._replace(language=row.language or settings.language)
        for row in read_recipients(str(path), read_file(path))
    }
    return list(found.values())


def _folders(connection: Connection, settings: Settings, days: Sequence[date]) -> Iterator[Path]:
    yield settings.reference
    # A day without a result has no evidence, and borrows that of the latest run.
    origins = value(
        connection,
        """SELECT list(origin ORDER BY first_seen_at DESC) FROM evidence
           WHERE role = 'reference' AND kind <> 'built_in' AND operating_day = (
               SELECT operating_day FROM revision
               ORDER BY list_contains(?::DATE[], operating_day) DESC, revision_id DESC LIMIT 1)""",
        [list(days)],
    )
    yield from (Path(origin).parent for origin in origins or ())


def warnings(connection: Connection, recipients: Sequence[Recipient], days: Sequence[date]) -> Iterator[str]:
    """What keeps mail from someone who probably expects it."""
    if not recipients:
        yield "The recipients table has no rows, so nobody gets mail. Fill it in, or pass --reference."
    elif not any(recipient.role == "compliance" for recipient in recipients):
        yield "The recipients table lists nobody with the role compliance, so nobody gets the daily report."
    query = "SELECT list(DISTINCT entity) FROM holding WHERE list_contains(?::DATE[], operating_day)"
    names = {name_key(name): name for name in value(connection, query, [list(days)]) or ()}
    for recipient in recipients:
        if names and recipient.role == "agent" and (key := name_key(recipient.entity or "")) not in names:
            nearest = names[difflib.get_close_matches(key, names, n=1, cutoff=0)[0]]
            yield (
                f"The recipients table, line {recipient.line}: {recipient.entity} is no agent or parent "
                f"company on the days tested, so {recipient.email} hears of no failure. "
                f"The nearest name is {nearest}."
            )
