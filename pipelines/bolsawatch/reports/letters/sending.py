"""Mail to compliance, the regulator and the agents. Each call also delivers what earlier ones could not."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bolsawatch import clock
from bolsawatch.addresses import redact
from bolsawatch.mail import delivery
from bolsawatch.mail.delivery import delivery_error
from bolsawatch.mail.outbox import Message, Topic
from bolsawatch.mail.tray import Tray
from bolsawatch.reports.letters import plain, recipients
from bolsawatch.reports.letters.plan import Plan
from bolsawatch.settings import Settings
from bolsawatch.surveillance import watch
from bolsawatch.surveillance.due import plan as due
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection, Row

__all__ = ["Mailing", "Message", "delivery_error", "notify", "notify_compliance", "notify_stopped"]


class Mailing(NamedTuple):
    """A failed delivery raises nothing, so that it holds up no other: give `failed` to `delivery_error`."""

    sent: list[Message]
    failed: list[Message]  # In this call. `detail` says why. The next call tries again, unless `is_held`.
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
    waiting: Collection[date] = (),
    retry: bool = False,
    dry_run: bool = False,
    out: Path | None = None,
) -> Mailing:
    """Send what is due for these days' newest revisions, or why they were stopped.

    `revisit` adds every other day, of any age, but only where a revision changed something.
    `waiting` are days to say nothing of yet, because a late file may still come.
    `retry` tries the held messages again.
    `dry_run` writes .eml files into `out` instead, and records nothing.
    """

    def want(plan: Plan) -> None:
        plan.add_days(days)
        if revisit:
            day = max(days, default=clock.yesterday())
            plan.add_revisited(day, due.backfilled(plan.connection, settings, day))

    publish.require(settings.home)  # Refuses a mistyped home before anything is made in it.
    watch.sync(settings)
    folder = (out or settings.home / "outbox-preview") if dry_run else None
    return _mail(settings, days, want, waiting=waiting, retry=retry, preview_in=folder)


def notify_stopped(settings: Settings, day: date, reason: str | None = None) -> Mailing:
    """Tell compliance, once for each reason, why a day was not tested: its recorded stop, or `reason`."""
    crash = _without_secrets(reason, settings) if reason else None
    return _mail(settings, [day], lambda plan: plan.add_stop(day, crash))


def notify_compliance(
    settings: Settings, key: str, subject: str, body: str, attachments: Mapping[str, bytes] | None = None
) -> Mailing:
    """Send plain text and files to each compliance recipient, once for each `key`."""
    write = partial(plain.announcement, subject, body, attachments or {})
    return _mail(
        settings, [], lambda plan: plan.add_once("announcement", Topic(f"announcement {key}"), write)
    )


def _mail(
    settings: Settings,
    days: Sequence[date],
    want: Callable[[Plan], None],
    *,
    waiting: Collection[date] = (),
    retry: bool = False,
    preview_in: Path | None = None,
) -> Mailing:
    planned: list[tuple[Plan, list[str]]] = []

    def compose(connection: Connection, tray: Tray) -> dict[str, list[Row]]:
        listed = recipients.listed(connection, settings, days)
        plan = Plan(connection, settings.home, listed, tray, waiting)
        want(plan)
        plan.finish()
        planned.append((plan, list(recipients.warnings(connection, listed, days))))
        return {"store.notified": [{"operating_day": day, "revision": n} for day, n in plan.notified.items()]}

    if preview_in:
        done = delivery.preview(settings, compose, preview_in, retry=retry)
    else:
        done = delivery.send(settings, compose, retry=retry)
    plan, warnings = planned[-1]
    return Mailing(
        sent=done.sent,
        failed=done.failed,
        already_sent=list(plan.already_sent.values()),
        cancelled=done.cancelled,
        previews=done.previews,
        unknown_days=plan.unknown_days,
        warnings=[*warnings, delivery.held_text(done.held)] if done.held else warnings,
    )


def _without_secrets(text: str, settings: Settings) -> str:
    """A crash's text comes from any library, which may quote a URL or a password."""
    text = re.sub(r"[A-Za-z][A-Za-z0-9+]+://\S*@\S*", lambda url: redact(url[0]), text)
    for secret in settings.passwords():
        text = text.replace(secret, "***")
    return text
