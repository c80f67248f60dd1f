"""One round of the auction: its market, its award and its contracts."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from bolsawatch.auction.contracts import Contracts, pro_rata
from bolsawatch.auction.market import Market
from bolsawatch.auction.model import Award, Book, BuyOffer, Clearing

ClearStage = Callable[[str, Market], Clearing]


@dataclass(frozen=True)
class Stage:
    """`buys` and `award` are the market's, except where the mandatory block is shared among retailers."""

    name: str
    book: Book
    market: Market
    buys: tuple[BuyOffer, ...]
    award: Award
    surplus: Fraction
    proof: str

    @cached_property
    def average_price(self) -> Fraction | None:
        return self.market.average_price(self.award)

    @cached_property
    def contracts(self) -> Contracts:
        return pro_rata(self.book, self.buys, self.market.sells, self.award)


def run_stage(name: str, book: Book, market: Market, clear: ClearStage) -> Stage:
    clearing = clear(name, market)
    return Stage(
        name, book, market, market.buys, clearing.award, market.surplus(clearing.award), clearing.proof
    )
