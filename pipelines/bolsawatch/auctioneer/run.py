"""Clears a book and writes everything that comes of it."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.auction.book.files import read_book_files, unread_files
from bolsawatch.auction.contract_tables import LongTable
from bolsawatch.auction.outcome import Outcome, decide, examine
from bolsawatch.auction.records import OfferRow, offer_rows
from bolsawatch.auction.solver.search import clear
from bolsawatch.errors import InputError, UsageError
from bolsawatch.progress import Progress, silent
from bolsawatch.reports.auction import outputs
from bolsawatch.reports.auction.page import auction_page
from bolsawatch.reports.auction.text import summary_lines
from bolsawatch.settings import LANGUAGES

TIME_LIMIT_SECONDS = 600
WORKBOOK = "results.xlsx"
_WRITING = "Writing the results"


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
    kept_in = None if outcome.is_out_of_time else home  # Another try at the same book may well finish.
    # Side by side: the warehouse's work is DuckDB's, and leaves Python free for the files.
    with _draft_in(out) as draft, ThreadPoolExecutor(1) as pool:
        writing = pool.submit(_write_files, draft, outcome, offers, tables, language, progress)
        if kept_in:
            from bolsawatch.auctioneer.store import store  # DuckDB takes longer to load than a solve.

            store(kept_in, outcome, offers, progress)
        with _reporting_failure(out):
            pages = writing.result()
            _replace_results(out, draft)
    if kept_in:
        _list_in_home(kept_in, outcome.id, pages, language)
    return AuctionResult(" ".join(summary_lines(outcome, language)), out / report_name(language), outcome)


def report_pages(outcome: Outcome, offers: Sequence[OfferRow]) -> dict[str, bytes]:
    return {report_name(each): auction_page(outcome, offers, each).encode() for each in LANGUAGES}


def _write_files(
    folder: Path,
    outcome: Outcome,
    offers: Sequence[OfferRow],
    tables: Mapping[str, outputs.Table | LongTable],
    language: str,
    progress: Progress,
) -> dict[str, bytes]:
    """Returns the report's pages."""
    done, total = 0, sum(table.length for table in tables.values())
    progress(_WRITING, done, total)
    pages = report_pages(outcome, offers)
    for name, data in {**pages, WORKBOOK: outputs.workbook(outcome, tables, language)}.items():
        (folder / name).write_bytes(data)
    for name, table in tables.items():
        with (folder / f"{name}.csv").open("wb") as stream:
            for rows in outputs.write_table(stream, table):
                done += rows
                progress(_WRITING, done, total)
    return pages


def _list_in_home(home: Path, auction_id: str, pages: Mapping[str, bytes], language: str) -> None:
    """The home's index links every auction's report, wherever the other results went."""
    from bolsawatch.reports.index.page import indexing

    with indexing(home, language):
        for name, data in pages.items():
            durable.write_file(folder_in(home, auction_id) / name, data, sync=False)


@contextmanager
def _draft_in(out: Path) -> Iterator[Path]:
    """A folder to write in until all the files are whole, so that a failure mixes no two results."""
    draft = out / ".results.partial"
    with _reporting_failure(out):
        shutil.rmtree(draft, ignore_errors=True)  # What a killed run left.
        draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _replace_results(out: Path, draft: Path) -> None:
    for name in outputs.AWARD_TABLES:  # An earlier award must never pass for this one.
        (out / f"{name}.csv").unlink(missing_ok=True)
    for path in list(draft.iterdir()):
        path.replace(out / path.name)


@contextmanager
def _reporting_failure(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The results cannot be written in {out}: {error.strerror or error}. "
            "Close any of them that is open, free some space, or choose another folder."
        ) from None


def folder_in(home: Path, auction_id: str) -> Path:
    return home / "auctions" / auction_id


def report_name(language: str) -> str:
    return f"report.{language}.html"
