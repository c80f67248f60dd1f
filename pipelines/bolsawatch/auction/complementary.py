"""The complementary mechanism: a voluntary or a mandatory second round, never both."""

from dataclasses import dataclass, replace
from fractions import Fraction

from bolsawatch.auction.chains import dragged_down, excluded_by, find_chains, heaviest_set
from bolsawatch.auction.market import open_market
from bolsawatch.auction.model import Award, Book, BuyOffer, SellOffer
from bolsawatch.auction.stages import ClearStage, Stage, run_stage
from bolsawatch.auction.validation import Validation
from bolsawatch.names import name_key

MET_FROM = Fraction(95, 100)
VOLUNTARY_FROM = Fraction(70, 100)
LEAST_EVD = Fraction(5, 100)
OBLIGATION = Fraction(10, 100)


@dataclass(frozen=True)
class Shortfall:
    """A retailer's DPND, and what it is made of."""

    name: str
    obligation_kwh: Fraction
    contracted_kwh: Fraction
    awarded_kwh: Fraction

    @property
    def dpnd_kwh(self) -> Fraction:
        return max(Fraction(0), self.obligation_kwh - self.contracted_kwh - self.awarded_kwh)


@dataclass(frozen=True)
class Complement:
    """`decision` is the stage that ran, or why none did."""

    decision: str
    evd_kwh: Fraction
    stage: Stage | None = None
    shortfalls: tuple[Shortfall, ...] = ()


def run_complement(book: Book, validation: Validation, initial: Stage, clear: ClearStage) -> Complement:
    sells = returning_offers(validation.sells, initial.award)
    weights = dict(enumerate(offer.max_kwh for offer in sells))
    evd = sum((weights[i] for i in heaviest_set(find_chains(sells), weights)), Fraction(0))
    if reason := _not_called_for(book, initial, evd):
        return Complement(reason, evd)
    if initial.award.total_kwh >= VOLUNTARY_FROM * book.target_kwh:
        if not book.voluntary_buys:
            return Complement("needs_voluntary_book", evd)
        market = open_market(book, validation.voluntary_buys, sells)
        return Complement("voluntary", evd, run_stage("voluntary", book, market, clear))

    shortfalls = _shortfalls(book, initial)
    if not shortfalls:
        return Complement("needs_retailers", evd)
    if not any(shortfall.dpnd_kwh for shortfall in shortfalls):
        return Complement("no_shortfall", evd, shortfalls=shortfalls)
    if book.individual_cap is None:
        return Complement("needs_individual_cap", evd, shortfalls=shortfalls)
    missing = book.target_kwh - initial.award.total_kwh
    block = BuyOffer(id="DO-DA", name="DO-DA", price=book.individual_cap, max_kwh=missing, arrival=1)
    stage = run_stage("mandatory", book, open_market(book, [block], sells), clear)
    return Complement("mandatory", evd, _share_out(stage, block, shortfalls), shortfalls)


def returning_offers(valid: tuple[SellOffer, ...], award: Award) -> list[SellOffer]:
    """What is left of the valid sell offers after an award."""
    awarded = {offer.id for offer in valid if award.kwh(offer)}
    shut_out = excluded_by(valid, awarded)
    gone = {*shut_out, *dragged_down(valid, shut_out)}
    returning = []
    for offer in valid:
        if offer.id in awarded and award.kwh(offer) < offer.max_kwh:
            remainder = offer.max_kwh - award.kwh(offer)
            returning.append(replace(offer, max_kwh=remainder, min_kwh=Fraction(0), links=()))
        elif offer.id not in awarded and offer.id not in gone:
            unmet = tuple(link for link in offer.links if link.target not in awarded)
            returning.append(replace(offer, links=unmet))
    return returning


def _not_called_for(book: Book, initial: Stage, evd: Fraction) -> str | None:
    average = initial.average_price
    if not book.target_kwh:
        return "no_target"
    if initial.award.total_kwh >= MET_FROM * book.target_kwh:
        return "target_met"
    if evd <= LEAST_EVD * book.target_kwh:
        return "little_energy_left"
    if average is not None and book.average_cap is not None and average >= book.average_cap:
        return "price_at_cap"
    return None


def _shortfalls(book: Book, initial: Stage) -> tuple[Shortfall, ...]:
    """Empty unless every listed retailer has a mean demand: a gap would move its share onto the others."""
    awarded = dict.fromkeys(book.retailers, Fraction(0))
    for offer in initial.buys:
        if (key := name_key(offer.name)) in awarded:
            awarded[key] += initial.award.kwh(offer)
    shortfalls = tuple(
        Shortfall(retailer.name, OBLIGATION * retailer.mean_demand_kwh, retailer.contracted_kwh, awarded[key])
        for key, retailer in sorted(book.retailers.items())
        if retailer.mean_demand_kwh is not None
    )
    return shortfalls if len(shortfalls) == len(book.retailers) else ()


def _share_out(stage: Stage, block: BuyOffer, shortfalls: tuple[Shortfall, ...]) -> Stage:
    """EAMC: each retailer takes the energy cleared in proportion to its DPND, under its own name."""
    total = sum(shortfall.dpnd_kwh for shortfall in shortfalls)
    shares = {shortfall.name: shortfall.dpnd_kwh / total for shortfall in shortfalls}
    buys = tuple(
        replace(block, id=name, name=name, max_kwh=block.max_kwh * share) for name, share in shares.items()
    )
    bought = {name: stage.award.total_kwh * share for name, share in shares.items()}
    return replace(stage, buys=buys, award=Award(bought, stage.award.sold))
