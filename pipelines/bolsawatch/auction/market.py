"""What one stage clears: valid offers, their tie-broken prices and the average cap."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from bolsawatch.auction.model import Award, Book, BuyOffer, Notice, SellOffer, by_arrival

ARRIVAL_STEP = Fraction(1, 100_000)
BUYER_PREMIUM = Fraction(1, 1000)
OFFER_STEP_KWH_AN_HOUR = 10


@dataclass(frozen=True)
class Market:
    """Offers are in order of arrival, and every link points at an offer that is here."""

    buys: tuple[BuyOffer, ...]
    sells: tuple[SellOffer, ...]
    average_cap: Fraction | None

    @cached_property
    def buy_values(self) -> list[Fraction]:
        """PCD: each buy price with its tie-break."""
        return [
            o.price + BUYER_PREMIUM + (self.buys[-1].arrival - o.arrival) * ARRIVAL_STEP for o in self.buys
        ]

    @cached_property
    def sell_costs(self) -> list[Fraction]:
        """PVD: each sell price with its tie-break."""
        return [o.price - (self.sells[-1].arrival - o.arrival) * ARRIVAL_STEP for o in self.sells]

    def surplus(self, award: Award) -> Fraction:
        """The objective, in COP a day."""
        value = sum(v * award.kwh(o) for o, v in zip(self.buys, self.buy_values, strict=True))
        cost = sum(c * award.kwh(o) for o, c in zip(self.sells, self.sell_costs, strict=True))
        return Fraction(value - cost)

    def average_price(self, award: Award) -> Fraction | None:
        """At the prices as offered. None where nothing is traded."""
        total = award.total_kwh
        return sum(o.price * award.kwh(o) for o in self.sells) / total if total else None


def open_market(book: Book, buys: Iterable[BuyOffer], sells: Iterable[SellOffer]) -> Market:
    """Drop links to absent offers, and give a minimum to each linked offer that has none.

    Without a minimum, an offer could count as awarded with no energy and so defeat its link.
    """
    offers = by_arrival(sells)
    present = {offer.id for offer in offers}
    links = {o.id: tuple(link for link in o.links if link.target in present) for o in offers}
    linked = {end for source, own in links.items() for link in own for end in (source, link.target)}

    def minimum(offer: SellOffer) -> Fraction:
        if offer.min_kwh or offer.id not in linked:
            return offer.min_kwh
        return min(Fraction(OFFER_STEP_KWH_AN_HOUR * book.hours(offer)), offer.max_kwh)

    entered = tuple(replace(offer, links=links[offer.id], min_kwh=minimum(offer)) for offer in offers)
    return Market(by_arrival(buys), entered, book.average_cap)


def reordered_prices(market: Market) -> list[Notice]:
    """Warn where the tie-break outweighs a real difference of price, which takes about 900 places."""
    ranked = [(value, o.price, o.id) for o, value in zip(market.buys, market.buy_values, strict=True)]
    ranked += [(cost, o.price, o.id) for o, cost in zip(market.sells, market.sell_costs, strict=True)]
    ranked.sort(key=lambda entry: (entry[0], -entry[1]))
    swapped = [(low[2], high[2]) for low, high in pairwise(ranked) if low[1] > high[1]]
    return [Notice("prices_reordered", {"first": first, "second": second}) for first, second in swapped[:1]]
