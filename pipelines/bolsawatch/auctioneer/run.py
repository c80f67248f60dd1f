"""Clears a book and writes everything that comes of it."""

from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.auction.book.files import read_book_files, unread_files
from bolsawatch.auction.outcome import Outcome, decide, examine
from bolsawatch.auction.solver.search import clear
from bolsawatch.errors import InputError, UsageError
from bolsawatch.reports.auction import outputs
from bolsawatch.reports.auction.page import auction_page
from bolsawatch.reports.auction.text import summary_lines
from bolsawatch.settings import LANGUAGES

TIME_LIMIT_SECONDS = 600
WORKBOOK = "results.xlsx"


class AuctionResult(NamedTuple):
    summary: str
    report: Path
    outcome: Outcome


def clear_book(
    book: Path,
    out: Path,
    *,
    home: Path | None = None,
    ignore_competition: bool = False,
    time_limit_seconds: float = TIME_LIMIT_SECONDS,
    language: str = "en",
) -> AuctionResult:
    """Write the outputs into `out`, and keep the auction in `home` if there is one.

    A failed competition test and a time limit are results too: see `outcome.status`.
    """
    files = read_book_files(book)
    if WORKBOOK in files and out.resolve() in (book.resolve(), book.resolve().parent):
        raise UsageError(f"The results would overwrite the book {out / WORKBOOK}. Choose another --out.")
    examined = examine(files, ignore_competition, unread_files(book, files))
    outcome = decide(examined, lambda _, market: clear(market, time_limit_seconds))
    return publish(outcome, out, home, language)


def publish(outcome: Outcome, out: Path, home: Path | None, language: str) -> AuctionResult:
    tables = outputs.tables(outcome, language)
    contents = {f"{name}.csv": outputs.csv_file(table) for name, table in tables.items()}
    contents[WORKBOOK] = outputs.workbook(outcome, tables, language)
    contents |= {report_name(each): auction_page(outcome, each).encode() for each in LANGUAGES}
    try:
        for name in outputs.AWARD_TABLES:  # An earlier award must never pass for this one.
            (out / f"{name}.csv").unlink(missing_ok=True)
        for name, data in contents.items():
            durable.write_file(out / name, data, sync=False)
    except OSError as error:
        raise InputError(
            f"The results cannot be written in {out}: {error.strerror}. "
            "Close any of them that is open, or choose another folder."
        ) from None
    if home is not None and not outcome.is_out_of_time:  # Another try at the same book may well finish.
        from bolsawatch.auctioneer.store import store  # DuckDB takes longer to load than a solve.

        store(home, outcome)
    return AuctionResult(" ".join(summary_lines(outcome, language)), out / report_name(language), outcome)


def report_name(language: str) -> str:
    return f"report.{language}.html"
