"""`notify`: the day's mail."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bolsawatch.cli.options import Day, Home, Reference, To, chosen_days
from bolsawatch.cli.printing import say
from bolsawatch.cli.voice import Verbose, Voice, speaking
from bolsawatch.errors import InputError, UsageError
from bolsawatch.settings import load_settings

if TYPE_CHECKING:
    from bolsawatch.reports.letters.sending import Mailing

app = typer.Typer()


@app.command()
def notify(
    day: Day = None,
    to: To = None,
    revisit: Annotated[
        bool, typer.Option("--revisit", help="For cron: also mail missed days, and corrections of any day.")
    ] = False,
    retry: Annotated[
        bool, typer.Option("--retry", help="Send again the mail that is held, once its cause is fixed.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Write .eml files; send and record nothing.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(help="Folder for --dry-run. Default: HOME/outbox-preview.")
    ] = None,
    reference: Reference = None,
    home: Home = None,
    verbose: Verbose = False,
) -> None:
    """Mail the report to compliance, and firm failures to the regulator and the agents. Never twice."""
    from bolsawatch.reports.letters.recipients import table_in
    from bolsawatch.unattended import cron, waiting

    if out and not dry_run:
        raise UsageError("--out is the folder for --dry-run. Add --dry-run, or leave --out out to send.")
    settings, asked = load_settings(home, reference=reference), chosen_days(day, to)
    is_unattended = revisit and not (verbose or dry_run or retry)
    with speaking(settings.home, "notify", asked[-1], is_unattended=is_unattended) as voice:
        if reference:
            table_in(settings.reference)  # No other folder may stand in for one that was asked for.
        mailing, awaited = cron.notify(
            settings, asked, revisit=revisit, retry=retry, dry_run=dry_run, out=out
        )
        if awaited and not voice.is_quiet:
            say(waiting.holding_text(settings, asked[-1], awaited))
        _tell(mailing, asked, voice, is_preview=dry_run)


def _tell(mailing: "Mailing", asked: Sequence[date], voice: Voice, *, is_preview: bool) -> None:
    from bolsawatch.reports.letters.sending import delivery_error

    for warning in mailing.warnings:
        voice.warn(warning)
    for path in mailing.previews:
        print(path)
    outcomes = {
        "sent": mailing.sent,
        "already sent": [] if voice.is_quiet else mailing.already_sent,
        "NOT SENT": mailing.failed,
        "cancelled": mailing.cancelled,
    }
    for outcome, messages in ({} if is_preview else outcomes).items():
        for line in (f"{outcome}: {message.email}: {message.subject}" for message in messages):
            if outcome != "NOT SENT" or voice.is_new(line):
                say(line)
    if error := delivery_error(mailing.failed):
        raise error
    if unknown := mailing.unknown_days:
        more = f" and {len(unknown) - 5} more days" if unknown[5:] else ""
        untested = (
            f"There is no result for {', '.join(map(str, unknown[:5]))}{more}. Run `bolsawatch run` first."
        )
        if set(asked) <= set(unknown):
            raise InputError(untested)
        voice.warn(untested)
    if not (mailing.previews or mailing.sent or voice.is_quiet):
        print("No mail is due.")
