"""`notify`: the day's mail."""

from pathlib import Path
from typing import Annotated

import typer

from bolsawatch.cli.options import Day, Home, Reference, To, chosen_days
from bolsawatch.cli.printing import say, warn
from bolsawatch.errors import InputError, TemporaryError, UsageError
from bolsawatch.settings import load_settings

app = typer.Typer()


@app.command()
def notify(
    day: Day = None,
    to: To = None,
    revisit: Annotated[
        bool, typer.Option("--revisit", help="Also mail what has changed in the last revisit_days days.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Write .eml files; send and record nothing.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(help="Folder for --dry-run. Default: HOME/outbox-preview.")
    ] = None,
    reference: Reference = None,
    home: Home = None,
) -> None:
    """Mail the report to compliance, and firm failures to the regulator and the agents. Never twice."""
    from bolsawatch.reports.letters import sending
    from bolsawatch.reports.letters.recipients import table_in

    if out and not dry_run:
        raise UsageError("--out is the folder for --dry-run. Add --dry-run, or leave --out out to send.")
    settings, days = load_settings(home, reference=reference), chosen_days(day, to)
    if reference:
        table_in(settings.reference)  # No other folder may stand in for one that was asked for.
    mailing = sending.notify(settings, days, revisit=revisit, dry_run=dry_run, out=out)

    for warning in mailing.warnings:
        warn(warning)
    for path in mailing.previews:
        print(path)
    outcomes = {"sent": mailing.sent, "already sent": mailing.already_sent, "NOT SENT": mailing.failed}
    for outcome, messages in ({} if dry_run else outcomes | {"cancelled": mailing.cancelled}).items():
        for message in messages:
            say(f"{outcome}: {message.email}: {message.subject}")
    unknown = mailing.unknown_days
    untested = (
        f"There is no result for {', '.join(map(str, unknown[:5]))}"
        f"{f' and {len(unknown) - 5} more days' if unknown[5:] else ''}. Run `bolsawatch run` first."
    )
    if mailing.failed:
        reasons = dict.fromkeys(str(message.detail) for message in mailing.failed)
        summary = f"Undelivered: {len(mailing.failed)}. The next `bolsawatch notify` tries again."
        raise TemporaryError("\n".join([summary, *reasons]))
    if len(unknown) == len(days):
        raise InputError(untested)
    if unknown:
        warn(untested)
    if not (mailing.previews or mailing.sent):
        print("No mail is due.")
