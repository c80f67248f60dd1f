"""A whole auction, from the book's bytes to its stages. Nothing here writes a file."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bolsawatch import __version__
from bolsawatch.auction.book.files import BookFiles
from bolsawatch.auction.book.reader import parse_book
from bolsawatch.auction.competition import Competition, assess_competition
from bolsawatch.auction.complementary import Complement, run_complement
from bolsawatch.auction.market import open_market, reordered_prices
from bolsawatch.auction.model import Book, Notice, TimeLimitReached
from bolsawatch.auction.stages import ClearStage, Stage, run_stage
from bolsawatch.auction.validation import Validation, validate


@dataclass(frozen=True)
class Outcome:
    files: BookFiles
    ignore_competition: bool
    book: Book
    validation: Validation
    competition: Competition
    initial: Stage | None = None
    complement: Complement | None = None
    is_out_of_time: bool = False

    @property
    def hashes(self) -> dict[str, str]:
        return {name: hashlib.sha256(data).hexdigest() for name, data in sorted(self.files.items())}

    @property
    def id(self) -> str:
        """Covers all that the award depends on."""
        inputs = json.dumps([self.hashes, self.is_competition_waived, __version__])
        return hashlib.sha256(inputs.encode()).hexdigest()[:16]

    @property
    def is_competition_waived(self) -> bool:
        return self.competition.status == "failed" and self.ignore_competition

    @property
    def status(self) -> str:
        if self.competition.status == "failed" and not self.ignore_competition:
            return "competition_failed"
        if self.is_out_of_time:
            return "time_limit"
        if not self.stages:
            return "not_cleared"
        return "awarded" if any(stage.award.total_kwh for stage in self.stages) else "no_trade"

    @property
    def stages(self) -> list[Stage]:
        return [stage for stage in (self.initial, self.complement and self.complement.stage) if stage]

    @cached_property
    def warnings(self) -> list[Notice]:
        markets = [stage.market for stage in self.stages]
        markets = markets or [open_market(self.book, self.validation.buys, self.validation.sells)]
        reordered = [notice for market in markets for notice in reordered_prices(market)]
        return [*self.book.notices, *reordered[:1]]


def examine(files: BookFiles, ignore_competition: bool = False, unread_files: Sequence[str] = ()) -> Outcome:
    """Everything that comes before clearing."""
    book = parse_book(files, unread_files)
    return Outcome(files, ignore_competition, book, validate(book), assess_competition(book))


def clear_initial(examined: Outcome, clear: ClearStage) -> Stage:
    book, valid = examined.book, examined.validation
    return run_stage("initial", book, open_market(book, valid.buys, valid.sells), clear)


def decide(examined: Outcome, clear: ClearStage) -> Outcome:
    """Run every stage that is due. If one runs out of time, none of them stands."""
    if examined.status == "competition_failed":
        return examined
    try:
        initial = clear_initial(examined, clear)
        complement = run_complement(examined.book, examined.validation, initial, clear)
    except TimeLimitReached:
        return replace(examined, is_out_of_time=True)
    return replace(examined, initial=initial, complement=complement)
