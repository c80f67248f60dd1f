"""`run`: the daily test."""

from typing import Annotated

import typer

from bolsawatch.cli.options import Day, Home, Language, Reference, Sources, To, chosen_days
from bolsawatch.cli.printing import progress_bar
from bolsawatch.cli.voice import Verbose, speaking
from bolsawatch.settings import load_settings

app = typer.Typer()

_DAYS_WITHOUT_A_BAR = 31


@app.command()
def run(
    day: Day = None,
    to: To = None,
    source: Sources = None,
    reference: Reference = None,
    home: Home = None,
    language: Language = None,
    revisit: Annotated[
        bool,
        typer.Option(
            "--revisit", help="For cron: also test the days that were missed, wait or have changed."
        ),
    ] = False,
    verbose: Verbose = False,
) -> None:
    """Fetch XM's files, test a day or a range and store the verdicts. A single day also gets its report."""
    from bolsawatch.unattended import cron

    settings = load_settings(home, source=source, reference=reference, language=language)
    asked = chosen_days(day, to)
    with speaking(settings.home, "run", asked[-1], is_unattended=revisit and not verbose) as voice:
        with progress_bar(is_wanted=revisit or len(asked) > _DAYS_WITHOUT_A_BAR) as progress:
            tested = cron.run(settings, asked, revisit=revisit, progress=progress)
        from bolsawatch.cli import run_text

        run_text.tell(settings, asked, tested, voice)
