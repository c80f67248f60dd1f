"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from bolsawatch import clock
from bolsawatch.errors import UsageError


def _parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a day. Write it as YYYY-MM-DD.") from None
    if not 1995 <= day.year <= 2100:
        raise typer.BadParameter(f"{text!r} is outside the years 1995 to 2100.")
    return day


def day_option(about: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(parser=_parse_day, metavar="YYYY-MM-DD", help=about)
    return option


Home = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Holds the settings and all data. Default: ./bolsawatch-home."),
]
Reference = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="The operator's tables. Default: HOME/reference."),
]
Sources = Annotated[
    list[str] | None,
    typer.Option(
        "--source",
        metavar="FOLDER_OR_URL",
        help="Where XM's files are. Repeat it for fallbacks.",
    ),
]
Day = Annotated[date | None, day_option("Operating day. Default: yesterday in Bogotá.")]
To = Annotated[date | None, day_option("Last day of a range.")]
Language = Annotated[str | None, typer.Option(metavar="en|es", help="Default: the language setting.")]


def chosen_days(day: date | None, to: date | None = None) -> list[date]:
    """The days that --day and --to name."""
    first = day or clock.yesterday()
    if to is not None and to < first:
        raise UsageError(f"--to {to} is before --day {day}." if day else "Give the first day with --day.")
    return clock.days_between(first, to or first)
