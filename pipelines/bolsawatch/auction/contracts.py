"""Pro-rata contracts. Quantities are whole hundredths of a kWh, because the rules truncate to them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from bolsawatch.auction.model import Award, Book, BuyOffer, SellOffer
from bolsawatch.names import name_key

HOURS = range(1, 25)


class OfferContract(NamedTuple):
    """One buy offer's share of one sell offer, at the seller's price."""

    buy: BuyOffer
    sell: SellOffer
    block_hundredths: int
    hourly_hundredths: int


@dataclass(frozen=True)
class PartyContract:
    """What one buyer signs with one project: the sum of their offers' shares, for hours 1 to 24."""

    buyer: str
    seller: str
    hourly_hundredths: tuple[int, ...]


@dataclass(frozen=True)
class Leftover:
    """Awarded energy that no contract carries: after truncating by block, and after truncating by hour."""

    block_kwh: Fraction
    hourly_kwh: Fraction


def pro_rata(
    book: Book, buys: Iterable[BuyOffer], sells: Iterable[SellOffer], award: Award
) -> list[OfferContract]:
    """Each awarded buy offer's share of each awarded sell offer."""
    total = award.total_kwh
    supply = [(o, *(award.kwh(o) * 100).as_integer_ratio(), book.hours(o)) for o in sells if award.kwh(o)]
    contracts = []
    for buy in buys:
        if award.kwh(buy):
            part, whole = (award.kwh(buy) / total).as_integer_ratio()
            for sell, numerator, denominator, hours in supply:
                hundredths = part * numerator // (whole * denominator)
                contracts.append(OfferContract(buy, sell, hundredths, hundredths // hours))
    return contracts


def by_party(book: Book, contracts: list[OfferContract]) -> Iterator[PartyContract]:
    buyers = _first_spellings(contract.buy.name for contract in contracts)
    sellers = _first_spellings(contract.sell.name for contract in contracts)
    by_block: dict[tuple[str, str], dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for buy, sell, _, hourly in contracts:
        by_block[buyers[buy.name], sellers[sell.name]][sell.block] += hourly
    day = [block for hour in HOURS for block, hours in book.blocks.items() if hour in hours]
    for (buyer, seller), hourly_of in by_block.items():
        yield PartyContract(buyer, seller, tuple(map(hourly_of.__getitem__, day)))


def leftover(book: Book, award: Award, contracts: list[OfferContract]) -> Leftover:
    by_block = sum(contract.block_hundredths for contract in contracts)
    by_hour = sum(contract.hourly_hundredths * book.hours(contract.sell) for contract in contracts)
    return Leftover(award.total_kwh - Fraction(by_block, 100), award.total_kwh - Fraction(by_hour, 100))


def _first_spellings(names: Iterable[str]) -> Mapping[str, str]:
    first: dict[str, str] = {}
    return {name: first.setdefault(name_key(name), name) for name in dict.fromkeys(names)}
