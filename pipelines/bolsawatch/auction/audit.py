"""The last word on an award: every rule, in exact arithmetic, sharing no code with the solver."""

from collections.abc import Iterator

from bolsawatch.auction.market import Market
from bolsawatch.auction.model import Award
from bolsawatch.errors import BolsawatchError


def audit(market: Market, award: Award) -> None:
    """Raise unless the award obeys every rule."""
    broken = list(_broken_rules(market, award))
    if broken:
        raise BolsawatchError(
            f"The award failed its exact check, so nothing was written: {'; '.join(broken)}. "
            "Clear the book again, and if this repeats, report it as a fault in bolsawatch."
        )


def _broken_rules(market: Market, award: Award) -> Iterator[str]:
    if set(award.bought) != {o.id for o in market.buys} or set(award.sold) != {o.id for o in market.sells}:
        yield "it does not list exactly the valid offers"
        return
    if sum(award.bought.values()) != award.total_kwh:
        yield "the energy bought differs from the energy sold"
    average = market.average_price(award) or 0
    if market.average_cap is not None and average > market.average_cap:
        yield "the average price is above the average cap"
    for buy in market.buys:
        if not 0 <= award.kwh(buy) <= buy.max_kwh:
            yield f"buy offer {buy.id} is outside its quantity"
        if award.kwh(buy) and average > buy.price:
            yield f"the average price is above the price of buy offer {buy.id}"
    for sell in market.sells:
        if award.kwh(sell) and not sell.min_kwh <= award.kwh(sell) <= sell.max_kwh:
            yield f"sell offer {sell.id} is outside its minimum and maximum"
        for link in sell.links:
            if not link.kind.allows(award.kwh(sell) > 0, award.sold[link.target] > 0):
                yield f"the {link.kind} link of {sell.id} to {link.target} is broken"
