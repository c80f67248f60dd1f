"""Pro-rata contracts. Quantities are whole hundredths of a kWh, because the rules truncate to them.

Every awarded buy offer meets every awarded sell offer, so a book at the limit has millions of contracts.
Each is therefore one integer in a grid, and never an object.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bolsawatch.auction.model import Award, Book, BuyOffer, Offer, SellOffer
from bolsawatch.names import name_key

Hundredths = NDArray[np.int64]


class Leftover(NamedTuple):
    """Awarded energy that no contract carries: after truncating by block, and after truncating by hour."""

    block_kwh: Fraction
    hourly_kwh: Fraction


@dataclass(frozen=True)
class Contracts:
    """Each awarded buy offer's share of each awarded sell offer, at the seller's price."""

    book: Book
    award: Award
    buys: Sequence[BuyOffer]
    sells: Sequence[SellOffer]

    @cached_property
    def block_hundredths(self) -> Hundredths:
        """A row for each buy offer and a column for each sell offer. The products need Python's integers."""
        total = self.award.total_kwh
        supply = [(self.award.kwh(sell) * 100).as_integer_ratio() for sell in self.sells]
        fits = total * 100 <= np.iinfo(np.int64).max  # No sum of contracts exceeds the total.
        grid = np.empty((len(self.buys), len(self.sells)), np.int64 if fits else object)
        for row, buy in zip(grid, self.buys, strict=True):
            part, whole = (self.award.kwh(buy) / total).as_integer_ratio()
            row[:] = [part * numerator // (whole * denominator) for numerator, denominator in supply]
        return grid

    def hourly_hundredths(self, buys: int | slice) -> Hundredths:
        """Some rows of the grid, for one hour of each block."""
        hourly: Hundredths = self.block_hundredths[buys] // self._hours
        return hourly

    @cached_property
    def leftover(self) -> Leftover:
        by_block = sum(int(row.sum()) for row in self.block_hundredths)
        by_hour = sum(int(self.hourly_hundredths(row) @ self._hours) for row in range(len(self.buys)))
        total = self.award.total_kwh
        return Leftover(total - Fraction(by_block, 100), total - Fraction(by_hour, 100))

    @cached_property
    def buyers(self) -> dict[str, list[int]]:
        """Each buyer's rows in the grid."""
        return _places_by_party(self.buys)

    @cached_property
    def sellers(self) -> dict[str, list[int]]:
        """Each project's columns in the grid."""
        return _places_by_party(self.sells)

    def by_party(self) -> Iterator[tuple[str, Hundredths]]:
        """What each buyer signs: its hourly quantity, by project (rows) and block (columns)."""
        blocks = list(self.book.blocks)
        cells = np.empty(len(self.sells), np.intp)
        for seller, columns in enumerate(self.sellers.values()):
            cells[columns] = [seller * len(blocks) + blocks.index(self.sells[n].block) for n in columns]
        for buyer, rows in self.buyers.items():
            signed = np.zeros(len(self.sellers) * len(blocks), self.block_hundredths.dtype)
            np.add.at(signed, cells, sum(map(self.hourly_hundredths, rows)))
            yield buyer, signed.reshape(-1, len(blocks))

    @property
    def offer_pairs(self) -> int:
        return len(self.buys) * len(self.sells)

    @property
    def party_pairs(self) -> int:
        return len(self.buyers) * len(self.sellers)

    @cached_property
    def _hours(self) -> Hundredths:
        return np.array([self.book.hours(sell) for sell in self.sells], np.int64)


def pro_rata(book: Book, buys: Sequence[BuyOffer], sells: Sequence[SellOffer], award: Award) -> Contracts:
    return Contracts(book, award, list(filter(award.kwh, buys)), list(filter(award.kwh, sells)))


def _places_by_party(offers: Sequence[Offer]) -> dict[str, list[int]]:
    """A party goes by the first spelling of its name."""
    places = defaultdict(list)
    for place, offer in enumerate(offers):
        places[name_key(offer.name)].append(place)
    return {offers[own[0]].name: own for own in places.values()}
