"""`run`: the daily test."""

from typing import TYPE_CHECKING

import typer

from bolsawatch.cli.options import Day, Home, Reference, Sources, To, chosen_days
from bolsawatch.settings import load_settings

if TYPE_CHECKING:
    pass

app = typer.Typer()


@app.command()
def run(
    day: Day = None,
    to: To = None,
    source: Sources = None,
    reference: Reference = None,
    home: Home = None,
) -> None:
    """Fetch XM's files, test a day or a range, and store the verdicts."""
    from bolsawatch import pipeline

    outcome = pipeline.run(load_settings(home, source=source, reference=reference), chosen_days(day, to))
    print(len(outcome.tested), outcome.stops, outcome.refusals, outcome.warnings)
