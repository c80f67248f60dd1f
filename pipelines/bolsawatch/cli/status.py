"""`status`: where the last days stand."""

from collections import defaultdict
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from bolsawatch import clock
from bolsawatch.cli.options import Day, Home, To, chosen_days
from bolsawatch.cli.printing import say
from bolsawatch.settings import load_settings

if TYPE_CHECKING:
    from bolsawatch.surveillance.status import Change

app = typer.Typer()


@app.command()
def status(
    day: Day = None,
    to: To = None,
    days: Annotated[int, typer.Option(min=1, help="Without --day, how many of the last days to show.")] = 14,
    home: Home = None,
) -> None:
    """Show the last days, what each waits for, and what changed between revisions."""
    from bolsawatch.reports.kit.plain_text import table
    from bolsawatch.reports.kit.wording import reason_text
    from bolsawatch.surveillance.status import changes
    from bolsawatch.warehouse import publish, stops
    from bolsawatch.warehouse.database import rows, value

    folder = load_settings(home).home
    stopped = defaultdict(list)
    for stop in stops.current(folder):
        stopped[stop.day].append(stop)
    with publish.read(folder) as connection:
        known = sorted(
            {*stopped, *(value(connection, "SELECT list(operating_day) FROM main.revision") or ())}
        )
        # A mistyped future day would otherwise stay among the last days for years.
        today = clock.yesterday() + timedelta(days=1)
        shown = chosen_days(day, to) if day or to else [one for one in known if one <= today][-days:]
        if not shown:
            say("No day has been run yet.")
            return
        query = "FROM day_summary WHERE operating_day BETWEEN ? AND ?"
        summaries = {row["operating_day"]: row for row in rows(connection, query, [shown[0], shown[-1]])}
        revised = {one: changes(connection, one) for one, row in summaries.items() if row["revision"] > 1}

    lines: list[list[object]] = []
    for one in shown:
        waits = [("fix " if stop.is_refusal else "") + stop.kind.upper() for stop in stopped[one]]
        if row := summaries.get(one):
            waits += (row["waits_for"] or "").split(",")
            figures = [row["revision"], row["finding"], f"{row['lowest_ior']:.4f}", row["firm_failures"]]
        else:
            figures = [None, "not tested" if waits else "not run", None, None]
        lines.append([one, *figures, ", ".join(filter(None, waits))])
    say(table(["day", "revision", "finding", "lowest IOR", "firm failures", "waits for"], lines))

    codes = {code for row in summaries.values() for code in (row["waits_for"] or "").split(",") if code}
    notes = [f"{code}: {reason_text(code, 'en')}" for code in sorted(codes)]
    notes += [f"{one}: {stop.message}" for one in shown for stop in stopped[one]]
    notes += [_change_text(one, change) for one in sorted(revised) for change in revised[one]]
    if day is None and shown[-1] < clock.yesterday():
        notes.append(f"Nothing has been run after {shown[-1]}; yesterday in Bogotá was {clock.yesterday()}.")
    if notes:
        say("\n" + "\n".join(notes))


def _change_text(day: date, change: "Change") -> str:
    inputs = ", ".join([*change.files, *change.other_inputs]) or "other warnings"
    effects = [
        f"{row['offer_hours']} from {row['was'] or 'not tested'} to {row['now'] or 'not tested'}"
        for row in change.verdict_changes
    ]
    verdicts = f"Offer-hours changed: {'; '.join(effects)}." if effects else "No verdict changed."
    pivotal = (
        f" Pivotal status changed in {change.pivotal_changes} entity-hours." if change.pivotal_changes else ""
    )
    return f"{day} revision {change.revision}: new inputs ({inputs}). {verdicts}{pivotal}"
