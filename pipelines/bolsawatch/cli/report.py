"""`report`: a day's report, or a period's."""

from pathlib import Path
from typing import Annotated

import typer

from bolsawatch.cli.options import Day, Home, To, chosen_days
from bolsawatch.errors import UsageError
from bolsawatch.settings import LANGUAGES, load_settings

app = typer.Typer()


@app.command()
def report(
    day: Day = None,
    to: To = None,
    language: Annotated[str | None, typer.Option(help="en or es. Default: both.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Folder to write to. Default: one in HOME/reports.")
    ] = None,
    home: Home = None,
) -> None:
    """Write a day's report, or with --to an analysis of the period, as HTML and CSV."""
    if language is not None and language.lower() not in LANGUAGES:
        raise UsageError(f"--language must be one of {', '.join(LANGUAGES)}.")
    settings, days = load_settings(home), chosen_days(day, to)
    languages = (
        [language.lower()] if language else sorted(LANGUAGES, key=lambda each: each != settings.language)
    )
    if to is None:
        from bolsawatch.reports.daily.page import write_daily_reports

        paths = write_daily_reports(settings.home, days[0], languages, out)
    else:
        from bolsawatch.reports.period.page import write_period_reports

        paths = write_period_reports(settings.home, days[0], to, languages, out)
    print(*paths, sep="\n")
