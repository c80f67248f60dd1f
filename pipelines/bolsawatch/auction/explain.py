"""What can be said for certain about an award: the limits that it meets, and why each loser lost.

With minimums and links, a loser often has no single cause. Each reason here is a fact that can be checked
against the award; where none applies, all that is proven is that no award with the offer is better.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from bolsawatch.auction.chains import dragged_down, excluded_by
from bolsawatch.auction.model import LinkKind, Notice, Offer
from bolsawatch.auction.stages import Stage


def binding_limits(stage: Stage) -> list[Notice]:
    """The limits that hold with equality."""
    market, award = stage.market, stage.award
    average = stage.average_price
    if average is None:
        return []
    limits = [Notice("average_cap", {"limit": average})] if average == market.average_cap else []
    offers = {
        "buyer_price": [o.id for o in stage.buys if award.kwh(o) and o.price == average],
        "minimum": [o.id for o in market.sells if 0 < award.kwh(o) == o.min_kwh],
        "marginal_sell": [o.id for o in market.sells if o.min_kwh < award.kwh(o) < o.max_kwh],
        "marginal_buy": [o.id for o in market.buys if 0 < award.kwh(o) < o.max_kwh],
    }
    limits += [Notice(code, {"others": ids}) for code, ids in offers.items() if ids]
    if award.total_kwh == sum(offer.max_kwh for offer in market.buys):
        limits.append(Notice("demand_exhausted"))
    if award.total_kwh == sum(offer.max_kwh for offer in market.sells):
        limits.append(Notice("supply_exhausted"))
    return limits


def why_lost(stage: Stage) -> dict[tuple[str, str], Notice]:
    """By side and id, for each offer that entered the stage and won nothing."""
    cap, sells = stage.market.average_cap, stage.market.sells
    if cap is not None and sells and min(offer.price for offer in sells) > cap:
        return {(o.side, o.id): Notice("supply_above_cap", {"limit": cap}) for o in (*stage.buys, *sells)}
    reasons = {(offer.side, offer.id): reason for offer, reason in _losing_sells(stage)}
    return reasons | {(offer.side, offer.id): reason for offer, reason in _losing_buys(stage)}


def _losing_buys(stage: Stage) -> Iterator[tuple[Offer, Notice]]:
    average = stage.average_price
    cheapest = min((offer.price for offer in stage.market.sells), default=None)
    winners = _Winners(stage, stage.buys)
    for offer in stage.buys:
        if stage.award.kwh(offer):
            continue
        if not offer.max_kwh:
            yield offer, Notice("no_shortfall")
        elif cheapest is None:
            yield offer, Notice("no_sellers")
        elif offer.price < cheapest:
            yield offer, Notice("below_every_seller", {"limit": cheapest})
        elif average is not None and offer.price < average:
            yield offer, Notice("below_average", {"limit": average})
        elif winners.prices and offer.price < winners.prices[0]:
            yield offer, Notice("outbid", {"limit": winners.prices[0]})
        else:
            yield offer, winners.tie_with(offer) or Notice("no_better_award")


def _losing_sells(stage: Stage) -> Iterator[tuple[Offer, Notice]]:
    market = stage.market
    awarded = {offer.id for offer in market.sells if stage.award.kwh(offer)}
    excluded = excluded_by(market.sells, awarded)
    stranded = dragged_down(market.sells, excluded)
    demand = sum((offer.max_kwh for offer in market.buys), Fraction(0))
    best_bid = max((offer.price for offer in market.buys), default=0)
    winners = _Winners(stage, market.sells)
    partners = defaultdict(list)
    for offer in market.sells:
        for link in offer.links:
            if link.kind is not LinkKind.EXCLUSIVE and link.target not in awarded:
                partners[offer.id].append(link.target)
            if link.kind is LinkKind.SIMULTANEOUS:
                partners[link.target].append(offer.id)
    for offer in market.sells:
        if offer.id in awarded:
            continue
        if not demand:
            yield offer, Notice("no_buyers")
        elif offer.min_kwh > demand:
            yield offer, Notice("minimum_above_demand", {"value": offer.min_kwh, "limit": demand})
        elif offer.id in excluded:
            yield offer, Notice("excluded", {"other": excluded[offer.id]})
        elif offer.id in stranded:
            yield offer, Notice("needs_excluded", {"other": stranded[offer.id]})
        elif offer.price > best_bid:
            yield offer, Notice("above_every_buyer", {"limit": best_bid})
        elif winners.prices and offer.price > winners.prices[-1]:
            yield offer, Notice("dearer", {"limit": winners.prices[-1]})
        elif partners[offer.id]:
            yield offer, Notice("no_better_award_with_partner", {"others": sorted(set(partners[offer.id]))})
        elif offer.min_kwh:
            yield offer, Notice("no_better_award_with_minimum", {"value": offer.min_kwh})
        else:
            yield offer, winners.tie_with(offer) or Notice("no_better_award")


class _Winners:
    def __init__(self, stage: Stage, offers: Sequence[Offer]) -> None:
        self._last_at = {offer.price: offer for offer in offers if stage.award.kwh(offer)}
        self.prices = sorted(self._last_at)

    def tie_with(self, offer: Offer) -> Notice | None:
        rival = self._last_at.get(offer.price)
        if rival is None or rival.arrival >= offer.arrival:
            return None
        return Notice("arrived_later", {"other": rival.id})
