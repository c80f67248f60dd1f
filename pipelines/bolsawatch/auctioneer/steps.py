"""The auction as separate steps, for a scheduler. They share only an id and the home folder.

The first step archives the book, so editing it meanwhile changes nothing. Each solve is kept in
HOME/auctions/ID/work, in exact numbers, and is checked again by every step that reads it.
"""

import json
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from bolsawatch import durable
from bolsawatch.auction.audit import audit
from bolsawatch.auction.book.files import read_book_files, unread_files
from bolsawatch.auction.market import Market
from bolsawatch.auction.model import Award, Clearing, TimeLimitReached
from bolsawatch.auction.outcome import Outcome, clear_initial, decide, examine
from bolsawatch.auction.records import offer_rows
from bolsawatch.auction.solver.search import clear
from bolsawatch.auctioneer import run
from bolsawatch.errors import InputError
from bolsawatch.names import printable
from bolsawatch.reports.auction.text import competition_text, finding_lines, summary_lines
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.letters import sending
from bolsawatch.settings import Settings
from bolsawatch.warehouse import archive


def validate(home: Path, book: str, ignore_competition: bool) -> str:
    """Archive the book, print its breaches and return the auction's id. A relative path starts at home."""
    path = home / Path(book).expanduser()
    files = read_book_files(path)
    unread = unread_files(path, files)
    examined = examine(files, ignore_competition, unread)
    hashes = {name: archive.put(home, data) for name, data in files.items()}
    request = {"files": hashes, "unread_files": unread, "ignore_competition": ignore_competition}
    _write(home, examined.id, "request", request)
    print(printable("\n".join(finding_lines(examined))))
    return examined.id


def check_competition(home: Path, auction_id: str) -> None:
    examined = _examined(home, auction_id)
    if examined.status == "competition_failed":
        raise InputError(competition_text(examined.competition, "en"))
    print(printable(competition_text(examined.competition, "en")))


def clear_initial_stage(home: Path, auction_id: str, time_limit_seconds: float) -> None:
    try:
        clear_initial(_examined(home, auction_id), partial(_solve, home, auction_id, time_limit_seconds))
    except TimeLimitReached:
        raise InputError(phrase("auction.summary.time_limit", "en")) from None


def clear_complementary_stage(home: Path, auction_id: str, time_limit_seconds: float) -> None:
    outcome = decide(_examined(home, auction_id), partial(_solve, home, auction_id, time_limit_seconds))
    if outcome.complement is None:
        raise InputError(" ".join(summary_lines(outcome, "en")))
    print(phrase(f"auction.decision.{outcome.complement.decision}", "en"))


def report(settings: Settings, auction_id: str) -> str:
    """Write the outputs, or the report of why there is no award, and return the report's path."""
    outcome, folder = _recorded_outcome(settings.home, auction_id), run.folder_in(settings.home, auction_id)
    result = run.publish(outcome, folder, settings.home, settings.language)
    print(printable(result.summary))
    return str(result.report)


def mail_compliance(settings: Settings, auction_id: str) -> None:
    """Once for each auction and status, however often the DAG runs."""
    if not settings.smtp_url:
        print("No mail server is set, so nothing is sent.")
        return
    outcome, language = _recorded_outcome(settings.home, auction_id), settings.language
    workbook = run.folder_in(settings.home, auction_id) / run.WORKBOOK
    pages = run.report_pages(outcome, list(offer_rows(outcome)))  # Those in the home have links to its index.
    title = phrase("auction.title", language, id=auction_id)
    mailing = sending.notify_compliance(
        settings,
        f"auction {auction_id} {outcome.status}",
        f"{title}: {phrase(f'auction.headline.{outcome.status}', language)}",
        "\n\n".join(summary_lines(outcome, language)),
        {**pages, run.WORKBOOK: workbook.read_bytes()},
    )
    for warning in mailing.warnings:
        print(printable(warning))
    if error := sending.delivery_error(mailing.failed):
        raise error


def _path(home: Path, auction_id: str, name: str) -> Path:
    return run.folder_in(home, auction_id) / "work" / f"{name}.json"


def _write(home: Path, auction_id: str, name: str, content: object) -> None:
    durable.write_file(_path(home, auction_id, name), json.dumps(content, default=str).encode())


def _read(home: Path, auction_id: str, name: str) -> Any:
    path = _path(home, auction_id, name)
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        raise InputError(f"{path} is missing or damaged. Run the auction again from its start.") from None


def _examined(home: Path, auction_id: str) -> Outcome:
    request = _read(home, auction_id, "request")
    files = {name: archive.get(home, sha256) for name, sha256 in request["files"].items()}
    return examine(files, request["ignore_competition"], request["unread_files"])


def _recorded_outcome(home: Path, auction_id: str) -> Outcome:
    return decide(_examined(home, auction_id), partial(_recorded, home, auction_id))


def _recorded(home: Path, auction_id: str, stage: str, market: Market) -> Clearing:
    saved = _read(home, auction_id, stage)
    if saved is None:
        raise TimeLimitReached
    bought, sold = ({id: Fraction(kwh) for id, kwh in saved[side].items()} for side in ("bought", "sold"))
    audit(market, Award(bought, sold))
    return Clearing(Award(bought, sold), saved["proof"])


def _solve(home: Path, auction_id: str, time_limit_seconds: float, stage: str, market: Market) -> Clearing:
    """A stage that was proven before is not solved again. One that ran out of time is kept as null."""
    try:
        return _recorded(home, auction_id, stage, market)
    except (InputError, TimeLimitReached):
        pass
    try:
        clearing = clear(market, time_limit_seconds)
    except TimeLimitReached:
        _write(home, auction_id, stage, None)
        raise
    award = clearing.award
    _write(home, auction_id, stage, {"bought": award.bought, "sold": award.sold, "proof": clearing.proof})
    return clearing
