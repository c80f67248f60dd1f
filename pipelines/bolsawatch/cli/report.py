"""`report`: a day's report, or a period's."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from bolsawatch.cli.options import Day, Home, To, chosen_days
from bolsawatch.cli.printing import progress_bar
from bolsawatch.errors import UsageError
from bolsawatch.settings import LANGUAGES, load_settings

app = typer.Typer()


@app.command()
def report(
    day: Day = None,
    to: To = None,
    daily: Annotated[bool, typer.Option("--daily", help="With --to, also write each day's report.")] = False,
    language: Annotated[str | None, typer.Option(metavar="en|es", help="Default: both.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Folder to write to. Default: one in HOME/reports.")
    ] = None,
    home: Home = None,
) -> None:
    """Write a day's report, or with --to an analysis of the period, as HTML and CSV."""
    from bolsawatch.reports.daily.page import write_day
    from bolsawatch.reports.index.page import indexing
    from bolsawatch.surveillance import watch
    from bolsawatch.warehouse import publish
    from bolsawatch.warehouse.database import value

    if language is not None and language.lower() not in LANGUAGES:
        raise UsageError(f"--language must be one of {', '.join(LANGUAGES)}.")
    settings, days = load_settings(home), chosen_days(day, to)
    languages = (
        [language.lower()] if language else sorted(LANGUAGES, key=lambda each: each != settings.language)
    )
    watch.sync(settings)
    with nullcontext() if out else indexing(settings.home, settings.language):
        paths = []
        if to is not None:
            from bolsawatch.reports.period.page import write_period_reports

            paths += write_period_reports(settings.home, days[0], to, languages, out)
        with publish.read(settings.home) as connection, progress_bar(is_wanted=daily) as progress:
            if to is not None:
                tested = set(value(connection, "SELECT list(operating_day) FROM revision"))
                days = [one for one in days if daily and one in tested]
            for done, one in enumerate(days, start=1):
                paths += write_day(connection, settings.home, one, languages, out)
                progress("Writing reports", done, len(days))
    print(*paths, sep="\n")
