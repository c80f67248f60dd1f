"""`explain` and `verify`: from a verdict back to its sources."""

from typing import Annotated

import typer

from bolsawatch.cli.options import Day, Home, To, chosen_days
from bolsawatch.cli.printing import say
from bolsawatch.errors import InputError, UsageError
from bolsawatch.settings import load_settings

app = typer.Typer()


@app.command()
def explain(
    day: Day = None,
    resource: Annotated[str | None, typer.Option(help="A plant, or one of its units.")] = None,
    entity: Annotated[str | None, typer.Option(help="An agent or a parent company.")] = None,
    home: Home = None,
) -> None:
    """Trace a verdict to the files and lines that it rests on."""
    from bolsawatch.reports.explanation import explain_entity, explain_resource
    from bolsawatch.surveillance.runs import runs_of
    from bolsawatch.warehouse import publish

    if bool(resource) == bool(entity):
        raise UsageError("Give either --resource or --entity.")
    days = chosen_days(day)
    with publish.read(load_settings(home).home) as connection:
        runs_of(connection, days)  # Says so if the day has no result.
        if resource:
            say(explain_resource(connection, days[0], resource))
        if entity:
            say(explain_entity(connection, days[0], entity))


@app.command()
def verify(
    day: Day = None,
    to: To = None,
    revision: Annotated[int | None, typer.Option(min=1, help="Default: each day's newest.")] = None,
    home: Home = None,
) -> None:
    """Recompute stored days from the archive and say if they are identical. Without --day, every day."""
    from bolsawatch.surveillance import rules
    from bolsawatch.surveillance.verify import verify as recompute

    results = recompute(load_settings(home).home, chosen_days(day, to) if day or to else None, revision)
    for result in results:
        tables = ", ".join(f"{count} rows of {table}" for table, count in result.differences.items())
        is_other_code = result.code_version != rules.code_version()
        made_by = f" It was made by bolsawatch {result.code_version}." if is_other_code else ""
        finding = f"DIFFERENT in {tables}" if tables else "identical"
        say(f"{result.day} revision {result.revision}: {finding}.{made_by}")
    if different := sum(bool(result.differences) for result in results):
        raise InputError(
            f"{different} of {len(results)} revisions differ from the archive's. If the warehouse was "
            "edited, run `bolsawatch rebuild`; if a newer release corrected a rule, run those days again."
        )
