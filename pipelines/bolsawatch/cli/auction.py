"""`auction`: the long-term contract auction."""

import os
from pathlib import Path
from typing import Annotated

import typer

from bolsawatch.cli.options import Home, Language
from bolsawatch.cli.printing import progress_bar, say
from bolsawatch.errors import InputError, UsageError
from bolsawatch.settings import load_settings

app = typer.Typer()
auction = typer.Typer(no_args_is_help=True, help="Validate and clear the long-term contract auction (CLP).")
app.add_typer(auction, name="auction")

Book = Annotated[Path, typer.Argument(help="A workbook, or a folder of CSV files.", show_default=False)]


@auction.command()
def template(
    path: Annotated[Path, typer.Argument(help="The workbook to write.")] = Path("book.xlsx"),
) -> None:
    """Write an empty offer book to fill in."""
    from bolsawatch.auction.book.template import template as empty_book

    if path.suffix.lower() != ".xlsx":
        raise UsageError(f"The template is a workbook, so {path} must end in .xlsx.")
    if path.exists():
        raise InputError(f"{path} exists already. Choose another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(empty_book())
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    say(f"Wrote {path}. Fill it in, then run: bolsawatch auction validate {path}")


@auction.command()
def validate(book: Book) -> None:
    """List every breach in a book, with its offer, row and rule. Exits 1 if there is any."""
    from bolsawatch.auction import validation
    from bolsawatch.auction.book.files import read_book_files, unread_files
    from bolsawatch.auction.book.reader import UnreadableBookError
    from bolsawatch.auction.outcome import examine
    from bolsawatch.reports.auction.text import breach_line, competition_text, finding_lines

    files = read_book_files(book)
    try:
        examined = examine(files, unread_files=unread_files(book, files))
    except UnreadableBookError as error:
        for breach in validation.validate(error.readable).breaches:
            say(breach_line(breach))
        raise
    valid, offered = examined.validation, examined.book
    say("\n".join([*finding_lines(examined), competition_text(examined.competition, "en")]))
    say(
        f"Valid: {len(valid.buys) + len(valid.voluntary_buys)} of "
        f"{len(offered.buys) + len(offered.voluntary_buys)} buy offers, and "
        f"{len(valid.sells)} of {len(offered.sells)} sell offers."
    )
    if valid.breaches or examined.competition.status == "failed":
        raise typer.Exit(InputError.exit_status)


@auction.command()
def clear(
    book: Book,
    out: Annotated[Path, typer.Option(help="Folder for the awards, contracts, workbook and reports.")],
    ignore_competition: Annotated[
        bool, typer.Option("--ignore-competition", help="Clear even if a seller holds over 40%.")
    ] = False,
    time_limit: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="For each stage. Default: 600.")
    ] = None,
    language: Language = None,
    home: Home = None,
) -> None:
    """Find the optimal award, check it exactly, and write the contracts. Invalid offers are left out."""
    from bolsawatch.auctioneer.run import TIME_LIMIT_SECONDS, clear_book
    from bolsawatch.reports.auction.text import competition_text, finding_lines

    settings = load_settings(home, language=language)
    has_home = home or os.environ.get("BOLSAWATCH_HOME") or settings.home.is_dir()
    with progress_bar(is_wanted=True) as progress:
        summary, report, outcome = clear_book(
            book,
            out,
            home=settings.home if has_home else None,
            ignore_competition=ignore_competition,
            time_limit_seconds=TIME_LIMIT_SECONDS if time_limit is None else time_limit,
            language=settings.language,
            progress=progress,
        )
    for line in finding_lines(outcome):
        say(line)
    if not outcome.stages:
        raise InputError(f"{summary} Report: {report}")
    say(f"{competition_text(outcome.competition, settings.language)}\n{summary}\nReport: {report}")
    if has_home:
        say(f"Kept in the warehouse of {settings.home} as auction {outcome.id}.")
