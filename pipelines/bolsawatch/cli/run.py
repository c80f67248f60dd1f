"""`run`: the daily test."""

from typing import TYPE_CHECKING, Annotated

import typer

from bolsawatch.cli.options import Day, Home, Language, Reference, Sources, To, chosen_days
from bolsawatch.cli.printing import progress_bar
from bolsawatch.cli.voice import Verbose, speaking
from bolsawatch.settings import load_settings

if TYPE_CHECKING:
    from bolsawatch.cli.run_text import Line
    from bolsawatch.surveillance.pipeline import Outcome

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
        found: list[Line] = []

        def read_findings(outcome: "Outcome") -> None:
            from bolsawatch.cli.run_text import findings

            found.extend(findings(settings.home, asked, outcome, voice))

        with progress_bar(is_wanted=revisit or len(asked) > _DAYS_WITHOUT_A_BAR) as progress:
            tested = cron.run(settings, asked, revisit=revisit, progress=progress, meanwhile=read_findings)
        from bolsawatch.cli.run_text import tell

        tell(settings, asked, tested, found, voice)
