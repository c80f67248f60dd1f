"""`outlook`: a warning before the offer is made."""

import sys
from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bolsawatch.cli.options import Home, Language, Reference, Sources, To, chosen_days, day_option
from bolsawatch.cli.printing import progress_bar, say, warn
from bolsawatch.errors import TemporaryError, UsageError
from bolsawatch.settings import load_settings

if TYPE_CHECKING:
    import polars as pl

app = typer.Typer()


@app.command()
def outlook(
    entity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="An agent or parent. Repeatable. Default: the watch setting, else the whole market.",
        ),
    ] = None,
    day: Annotated[date | None, day_option("Operating day. Default: the next whose offers are open.")] = None,
    to: To = None,
    offer: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLANT=PRICE", help="A draft offer, in COP/kWh; PLANT:n for a configuration. Repeatable."
        ),
    ] = None,
    output_format: Annotated[
        Literal["table", "csv", "json"],
        typer.Option("--format", help="The table sums up each plant. csv and json have every hour."),
    ] = "table",
    known_now: Annotated[
        bool,
        typer.Option("--known-now", help="Use all that is in hand, not only what was known the day before."),
    ] = False,
    source: Sources = None,
    reference: Reference = None,
    home: Home = None,
    language: Language = None,
) -> None:
    """Say whether an offer is likely to fail, before it is made. A forecast: it stores no verdict."""
    from bolsawatch.reports.outlook.text import outlook_text
    from bolsawatch.surveillance.outlook import gather
    from bolsawatch.surveillance.outlook.forecast import no_ofei_text
    from bolsawatch.surveillance.outlook.request import Request, draft_price, next_open_day

    typed = [text.rpartition("=") for text in offer or ()]
    if not all(name.strip() for name, _, _ in typed):
        raise UsageError("Write --offer as PLANT=PRICE or PLANT:N=PRICE, with the price in COP/kWh.")
    if day is None and to is not None and to < next_open_day():
        raise UsageError("Give the first day with --day.")
    drafts = [(name, draft_price(name, price)) for name, _, price in typed]
    request = Request(chosen_days(day or next_open_day(), to), entity or (), drafts, known_now)
    settings = load_settings(home, source=source, reference=reference, language=language)
    with progress_bar(is_wanted=True) as progress:
        found = gather.outlook(settings, request, progress)
    for message in found.warnings:
        warn(message)
    if output_format == "table":
        say(outlook_text(found, request, settings.language))
    else:
        _write(found.rows, output_format)
    if found.missing:
        raise TemporaryError(no_ofei_text(found.missing))


def _write(rows: "pl.DataFrame", output_format: str) -> None:
    from bolsawatch.reports.kit.csv_text import inert_text_columns

    if output_format == "csv":
        rows = rows.with_columns(inert_text_columns())
        sys.stdout.write(rows.clear().write_csv())
        sys.stdout.writelines(part.write_csv(include_header=False) for part in rows.iter_slices())
        return
    sys.stdout.write("[")
    for n, part in enumerate(rows.iter_slices()):
        sys.stdout.write(",\n " * (n > 0) + part.write_ndjson().rstrip("\n").replace("\n", ",\n "))
    sys.stdout.write("]\n")
