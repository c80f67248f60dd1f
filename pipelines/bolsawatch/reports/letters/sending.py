"""Mail to compliance, the regulator and the agents. Each call also delivers what earlier ones could not."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.addresses import redact
from bolsawatch.errors import InputError
from bolsawatch.mail import envelope, outbox
from bolsawatch.mail.outbox import Message
from bolsawatch.mail.transport import Mailer
from bolsawatch.reports.letters import content, recipients
from bolsawatch.reports.letters.plan import Plan
from bolsawatch.settings import Settings
from bolsawatch.warehouse import archive, publish
from bolsawatch.warehouse.database import Connection, append
from bolsawatch.warehouse.lock import locked

__all__ = ["Mailing", "Message", "notify", "notify_compliance", "notify_stopped"]


class Mailing(NamedTuple):
    """A failed delivery raises nothing, so that it holds up no other: look at `failed`."""

    sent: list[Message]
    failed: list[Message]  # `detail` says why. The next call tries them again.
    already_sent: list[Message]
    cancelled: list[Message]  # Undelivered, and now out of date.
    previews: list[Path]
    unknown_days: list[date]  # Days with neither a result nor a recorded stop.
    warnings: list[str]


def notify(
    settings: Settings,
    days: Sequence[date],
    *,
    revisit: bool = False,
    dry_run: bool = False,
    out: Path | None = None,
) -> Mailing:
    """Send what is due for these days' newest revisions, or why they were stopped.

    `revisit` adds the `revisit_days` before them, but only where a revision changed something.
    `dry_run` writes .eml files into `out` instead, and records nothing.
    """

    def compose(plan: Plan) -> None:
        for day in days:
            plan.add_day(day)
        if revisit and days:
            plan.add_revisited(days)

    if dry_run:
        return _preview(settings, days, compose, out or settings.home / "outbox-preview")
    publish.require(settings.home)  # Refuses a mistyped home before anything is made in it.
    return _send(settings, days, compose)


def notify_stopped(settings: Settings, day: date, reason: str | None = None) -> Mailing:
    """Tell compliance, once for each reason, why a day was not tested: its recorded stop, or `reason`."""
    crash = _without_secrets(reason, settings) if reason else None
    return _send(settings, [day], lambda plan: plan.add_stop(day, crash))


def notify_compliance(
    settings: Settings, key: str, subject: str, body: str, attachments: Mapping[str, bytes] | None = None
) -> Mailing:
    """Send plain text and files to each compliance recipient, once for each `key`."""
    write = partial(content.announcement, subject, body, attachments or {})
    return _send(settings, [], lambda plan: plan.add_once("announcement", f"announcement {key}", None, write))


def _send(settings: Settings, days: Sequence[date], compose: Callable[[Plan], None]) -> Mailing:
    home = settings.home
    with closing(Mailer(settings)) as mailer, locked(home, "mailing"):  # A second sender finds our receipts.
        # Composing inside the transaction keeps a run from revising a day meanwhile.
        with publish.transaction(home) as connection:
            plan, mailing = _plan(connection, settings, days, compose)
            outbox.cancel(connection, plan.cancelled)
            due = plan.waiting + outbox.add(connection, home, plan.drafts)
            notified = [{"operating_day": day, "revision": number} for day, number in plan.notified.items()]
            append(connection, "store.notified", notified)
        # New mail goes first, in case an old message is what makes the server hang.
        for message in sorted(due, key=lambda message: message.status == "failed"):
            tried = outbox.deliver(home, mailer, message)
            (mailing.sent if tried.status == "sent" else mailing.failed).append(tried)
        mailer.close()
        outbox.file_receipts(home)
    return mailing


def _preview(settings: Settings, days: Sequence[date], compose: Callable[[Plan], None], out: Path) -> Mailing:
    settings = replace(settings, mail_from=settings.mail_from or "bolsawatch@example.org")
    with publish.read(settings.home) as connection:
        plan, mailing = _plan(connection, settings, days, compose)
    waiting = [(message, archive.get(settings.home, message.sha256)) for message in plan.waiting]
    for message, data in waiting + plan.drafts:
        parts = (message.operating_day, message.kind, message.email, message.message_id[1:9])
        path = out / envelope.file_name("-".join(str(part) for part in parts if part) + ".eml")
        try:
            durable.write_file(path, data, sync=False)
        except OSError as error:
            raise InputError(f"Could not write in {out}: {error.strerror}. Choose another --out.") from None
        mailing.previews.append(path)
    return mailing


def _plan(
    connection: Connection, settings: Settings, days: Sequence[date], compose: Callable[[Plan], None]
) -> tuple[Plan, Mailing]:
    listed = recipients.listed(connection, settings, days)
    plan = Plan(connection, settings, listed, envelope.sender_of(settings))
    compose(plan)
    warnings = list(recipients.warnings(connection, listed, days))
    return plan, Mailing([], [], plan.already_sent, plan.cancelled, [], plan.unknown_days, warnings)


def _without_secrets(text: str, settings: Settings) -> str:
    """A crash's text comes from any library, which may quote a URL or a password."""
    text = re.sub(r"[A-Za-z][A-Za-z0-9+]+://\S*@\S*", lambda url: redact(url[0]), text)
    for secret in settings.passwords():
        text = text.replace(secret, "***")
    return text
