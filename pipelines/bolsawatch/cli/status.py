"""`status`: where the days stand."""

from datetime import date
from typing import Annotated, Literal

import typer

from bolsawatch.cli.options import Home, Reference, To, chosen_days, day_option
from bolsawatch.cli.printing import say
from bolsawatch.settings import load_settings

app = typer.Typer()


@app.command()
def status(
    day: Annotated[date | None, day_option("Show only this day, or the range from it.")] = None,
    to: To = None,
    days: Annotated[int, typer.Option(min=1, help="How many of the last days to list.")] = 14,
    output: Annotated[
        Literal["table", "json"], typer.Option("--format", help="json is for monitoring.")
    ] = "table",
    reference: Reference = None,
    home: Home = None,
) -> None:
    """Show the last days, and every day that was missed, is open or is due again."""
    from bolsawatch.cli import status_json, status_text
    from bolsawatch.unattended.overview import overview

    asked = chosen_days(day, to) if day or to else None
    found = overview(load_settings(home, reference=reference), asked, days)
    if output == "json":
        print(status_json.document(found))
    else:
        say(status_text.page(found, is_whole_home=asked is None))
