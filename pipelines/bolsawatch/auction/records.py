"""An outcome as flat tables, for the CSV files, the workbook and the warehouse. See also contract_tables."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from bolsawatch.auction.explain import why_lost
from bolsawatch.auction.model import Notice, Offer, SellOffer
from bolsawatch.auction.outcome import Outcome
from bolsawatch.auction.stages import Stage


class OfferRow(NamedTuple):
    stage: str
    side: str
    offer_id: str
    party: str
    block: str | None
    arrival: int
    price_cop_kwh: Decimal
    offered_kwh: Decimal
    minimum_kwh: Decimal
    energy_kwh: Decimal
    result: str
    reason: Notice | None


class BreachRow(NamedTuple):
    stage: str
    side: str
    offer_id: str
    party: str
    location: str
    rule: Notice


class ShareRow(NamedTuple):
    seller_group: str
    projects: str
    mean_daily_kwh: Decimal
    share: Decimal
    is_over_limit: bool


class StageRow(NamedTuple):
    stage: str
    energy_kwh: Decimal
    average_price_cop_kwh: Decimal | None
    surplus_cop: Decimal
    contracts: int
    block_leftover_kwh: Decimal
    hourly_leftover_kwh: Decimal
    proof: str


class DpndRow(NamedTuple):
    retailer: str
    obligation_kwh: Decimal
    contracted_kwh: Decimal
    initial_award_kwh: Decimal
    dpnd_kwh: Decimal
    energy_kwh: Decimal


def as_decimal(number: Fraction | int, places: int = 6) -> Decimal:
    """Truncated, and without trailing zeros. An award under a binding cap has no finite decimal form."""
    numerator, denominator = number.as_integer_ratio()
    scaled = abs(numerator) * 10**places // denominator * (-1 if numerator < 0 else 1)
    while places and scaled % 10 == 0:
        scaled, places = scaled // 10, places - 1
    return Decimal(f"{scaled}E-{places}")


def offer_rows(outcome: Outcome) -> Iterator[OfferRow]:
    """Every offer of the book in each stage that ran, whether or not it took part."""
    book = outcome.book
    for stage in outcome.stages:
        buys = {"initial": book.buys, "voluntary": book.voluntary_buys}.get(stage.name, stage.buys)
        entered = {(offer.side, offer.id): offer for offer in (*stage.buys, *stage.market.sells)}
        reasons = why_lost(stage)
        void = {
            (breach.offer.side, breach.offer.id): breach.notice
            for breach in reversed(outcome.validation.breaches)
            if breach.offer.side == "sell" or breach.stage == stage.name
        }
        for offer in (*buys, *book.sells):
            key = (offer.side, offer.id)
            if key in void:
                yield _offer_row(stage, offer, "void", void[key])
            elif key not in entered:
                yield _offer_row(stage, offer, "absent", None)
            elif key in reasons:
                yield _offer_row(stage, entered[key], "lost", reasons[key])
            else:
                is_full = stage.award.kwh(offer) == entered[key].max_kwh
                yield _offer_row(stage, entered[key], "full" if is_full else "partial", None)


def _offer_row(stage: Stage, offer: Offer, result: str, reason: Notice | None) -> OfferRow:
    block, minimum = (offer.block, offer.min_kwh) if isinstance(offer, SellOffer) else (None, Fraction(0))
    figures = (offer.price, offer.max_kwh, minimum, stage.award.kwh(offer))
    price, offered, least, energy = map(as_decimal, figures)
    return OfferRow(
        stage.name, offer.side, offer.id, offer.name, block, offer.arrival,
        price, offered, least, energy, result, reason,
    )  # fmt: skip


def breach_rows(outcome: Outcome) -> Iterator[BreachRow]:
    for breach in outcome.validation.breaches:
        offer = breach.offer
        yield BreachRow(breach.stage, offer.side, offer.id, offer.name, offer.where, breach.notice)


def share_rows(outcome: Outcome) -> Iterator[ShareRow]:
    for seller in outcome.competition.shares:
        energy, share = as_decimal(seller.mean_daily_kwh), as_decimal(seller.share)
        yield ShareRow(seller.name, "; ".join(seller.projects), energy, share, seller.is_over_limit)


def stage_rows(outcome: Outcome) -> Iterator[StageRow]:
    for stage in outcome.stages:
        average = stage.average_price
        yield StageRow(
            stage=stage.name,
            energy_kwh=as_decimal(stage.award.total_kwh),
            average_price_cop_kwh=None if average is None else as_decimal(average),
            surplus_cop=as_decimal(stage.surplus),
            contracts=stage.contracts.party_pairs,
            block_leftover_kwh=as_decimal(stage.contracts.leftover.block_kwh),
            hourly_leftover_kwh=as_decimal(stage.contracts.leftover.hourly_kwh),
            proof=stage.proof,
        )


def dpnd_rows(outcome: Outcome) -> Iterator[DpndRow]:
    if outcome.complement is None:
        return
    stage = outcome.complement.stage
    for owed in outcome.complement.shortfalls:
        assigned = stage.award.bought[owed.name] if stage else 0
        figures = (owed.obligation_kwh, owed.contracted_kwh, owed.awarded_kwh, owed.dpnd_kwh, assigned)
        yield DpndRow(owed.name, *map(as_decimal, figures))
