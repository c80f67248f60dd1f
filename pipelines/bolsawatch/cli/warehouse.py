"""`sql`, `export` and `rebuild`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from bolsawatch.cli.options import Day, Home, To, chosen_days
from bolsawatch.cli.printing import progress_bar, say
from bolsawatch.settings import load_settings

app = typer.Typer()

_USUAL_VIEWS = ["ior", "reference_price", "conduct", "day_summary"]


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help='One query, such as "FROM conduct" or "SHOW TABLES".')],
    output_format: Annotated[Literal["table", "csv", "json"], typer.Option("--format")] = "table",
    home: Home = None,
) -> None:
    """Query the warehouse. It cannot be changed from here."""
    from bolsawatch.reports import export
    from bolsawatch.reports.kit import csv_text, plain_text
    from bolsawatch.warehouse.query import select

    with select(load_settings(home).home, query) as result:
        names, rows = result.columns, result.fetchall()
    if output_format == "csv":
        csv_text.write_csv(sys.stdout, names, rows)
    elif output_format == "json":
        print(export.json_text(names, rows))
    else:
        print(plain_text.table(names, rows))


@app.command()
def export(
    views: Annotated[
        list[str] | None, typer.Argument(help=f"Public views. Default: {', '.join(_USUAL_VIEWS)}.")
    ] = None,
    every_view: Annotated[bool, typer.Option("--all", help="Export every public view.")] = False,
    out: Annotated[Path | None, typer.Option(help="Folder to write to. Default: HOME/exports.")] = None,
    file_format: Annotated[Literal["parquet", "csv", "xlsx"], typer.Option("--format")] = "parquet",
    day: Day = None,
    to: To = None,
    home: Home = None,
) -> None:
    """Write public views as Parquet, CSV or xlsx. Without --day, for every day."""
    from bolsawatch.reports.export import export_views

    folder = load_settings(home).home
    names = None if every_view else views or _USUAL_VIEWS
    days = chosen_days(day, to) if day or to else None
    with progress_bar(is_wanted=file_format == "xlsx") as progress:
        paths = export_views(folder, names, days, out or folder / "exports", file_format, progress)
    for path in paths:
        say(path)


@app.command()
def rebuild(home: Home = None) -> None:
    """Restore the warehouse from the archive, with its revisions and the record of sent mail."""
    from bolsawatch.warehouse import publish
    from bolsawatch.warehouse.database import value

    folder = load_settings(home).home
    former = publish.rebuild(folder)
    with publish.read(folder) as connection:
        days, revisions = value(
            connection, "SELECT (count(DISTINCT operating_day), count(*)) FROM history.revision"
        )
    say(f"Rebuilt {folder / publish.WAREHOUSE}. Days: {days}. Revisions: {revisions}.")
    if former:
        say(f"The former file is kept as {former}.")
