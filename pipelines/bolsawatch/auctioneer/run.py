"""Clears a book and writes everything that comes of it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.auction.book.files import read_book_files, unread_files
from bolsawatch.auction.outcome import Outcome, decide, examine
from bolsawatch.auction.records import offer_rows
from bolsawatch.auction.solver.search import clear
from bolsawatch.errors import InputError, UsageError
from bolsawatch.progress import Progress, silent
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
    progress: Progress = silent,
) -> AuctionResult:
    """Write the outputs into `out`, and keep the auction in `home` if there is one.

    A failed competition test and a time limit are results too: see `outcome.status`.
    """
    files = read_book_files(book)
    if WORKBOOK in files and out.resolve() in (book.resolve(), book.resolve().parent):
        raise UsageError(f"The results would overwrite the book {out / WORKBOOK}. Choose another --out.")
    examined = examine(files, ignore_competition, unread_files(book, files))
    outcome = decide(examined, lambda _, market: clear(market, time_limit_seconds))
    return publish(outcome, out, home, language, progress)


def publish(
    outcome: Outcome, out: Path, home: Path | None, language: str, progress: Progress = silent
) -> AuctionResult:
    offers = list(offer_rows(outcome))  # Once: finding why each offer lost takes a while.
    tables = outputs.tables(outcome, offers, language)
    done, total = 0, sum(table.length for table in tables.values())

    def wrote(rows: int) -> None:
        nonlocal done
        done += rows
        progress("Writing the results", done, total)

    wrote(0)
    pages = {report_name(each): auction_page(outcome, offers, each).encode() for each in LANGUAGES}
    with _replacing_results(out) as draft:
        for name, data in {**pages, WORKBOOK: outputs.workbook(outcome, tables, language)}.items():
            (draft / name).write_bytes(data)
        for name, table in tables.items():
            with (draft / f"{name}.csv").open("wb") as stream:
                outputs.write_table(stream, table, wrote)
    if home is not None and not outcome.is_out_of_time:  # Another try at the same book may well finish.
        from bolsawatch.auctioneer.store import store  # DuckDB takes longer to load than a solve.

        store(home, outcome, offers, progress)
        for name, data in pages.items():  # For the home's index of reports, wherever `out` is.
            durable.write_file(folder_in(home, outcome.id) / name, data, sync=False)
    return AuctionResult(" ".join(summary_lines(outcome, language)), out / report_name(language), outcome)


@contextmanager
def _replacing_results(out: Path) -> Iterator[Path]:
    """A folder to write in. Its files move to `out` once all are whole, so a failure mixes no two results."""
    draft = out / ".results.partial"
    try:
        shutil.rmtree(draft, ignore_errors=True)  # What a killed run left.
        draft.mkdir(parents=True)
        yield draft
        for name in outputs.AWARD_TABLES:  # An earlier award must never pass for this one.
            (out / f"{name}.csv").unlink(missing_ok=True)
        for path in list(draft.iterdir()):
            path.replace(out / path.name)
    except OSError as error:
        raise InputError(
            f"The results cannot be written in {out}: {error.strerror or error}. "
            "Close any of them that is open, free some space, or choose another folder."
        ) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def folder_in(home: Path, auction_id: str) -> Path:
    return home / "auctions" / auction_id


def report_name(language: str) -> str:
    return f"report.{language}.html"
