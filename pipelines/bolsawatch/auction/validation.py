"""The individual and group checks. A breach voids its offer, and the auction goes on with the rest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from bolsawatch.auction.chains import dragged_down, find_chains, heaviest_set
from bolsawatch.auction.model import (
    AnyOffer,
    Book,
    BuyOffer,
    Notice,
    Offer,
    SellOffer,
    by_arrival,
)
from bolsawatch.names import name_key


@dataclass(frozen=True)
class Breach:
    offer: Offer
    rule: str
    facts: Mapping[str, object]
    stage: str = "initial"

    @property
    def notice(self) -> Notice:
        return Notice(self.rule, self.facts)


@dataclass(frozen=True)
class Validation:
    breaches: tuple[Breach, ...]
    not_run: tuple[Notice, ...]
    buys: tuple[BuyOffer, ...]
    sells: tuple[SellOffer, ...]
    voluntary_buys: tuple[BuyOffer, ...]


_Finding = tuple[str, dict[str, object]]


def validate(book: Book) -> Validation:
    """Every breach in the book, the checks that it has no data for, and the offers that stand."""
    first = _buy_breaches(book, book.buys, "initial")
    second = _buy_breaches(book, book.voluntary_buys, "voluntary")
    sellers = _sell_breaches(book)
    return Validation(
        breaches=(*first, *sellers, *second),
        not_run=tuple(_not_run(book)),
        buys=_standing(book.buys, first),
        sells=_standing(book.sells, sellers),
        voluntary_buys=_standing(book.voluntary_buys, second),
    )


def _standing(offers: Iterable[AnyOffer], breaches: Iterable[Breach]) -> tuple[AnyOffer, ...]:
    void = {breach.offer.id for breach in breaches}
    return by_arrival(offer for offer in offers if offer.id not in void)


def _in_book_order(offers: Sequence[Offer], breaches: list[Breach]) -> list[Breach]:
    row = {offer.id: i for i, offer in enumerate(offers)}
    return sorted(breaches, key=lambda breach: row[breach.offer.id])


def _has_two_decimals(number: Fraction) -> bool:
    return (number * 100).denominator == 1


def _common_findings(offer: Offer, *quantities: Fraction) -> Iterator[_Finding]:
    if offer.price <= 0:
        yield "price_not_positive", {"value": offer.price}
    if not _has_two_decimals(offer.price):
        yield "price_decimals", {"value": offer.price}
    if offer.max_kwh <= 0:
        yield "quantity_not_positive", {"value": offer.max_kwh / offer.unit_kwh}
    for kwh in quantities:
        if not _has_two_decimals(kwh / offer.unit_kwh):
            yield "quantity_decimals", {"value": kwh / offer.unit_kwh}


def _buy_limit(book: Book, name: str) -> Fraction | None:
    retailer = book.retailers.get(name_key(name))
    return retailer.limit_kwh if retailer else None


def _buy_breaches(book: Book, offers: Sequence[BuyOffer], stage: str) -> list[Breach]:
    breaches = []
    for offer in offers:
        findings = list(_common_findings(offer, offer.max_kwh))
        limit = _buy_limit(book, offer.name)
        if limit is not None and offer.max_kwh > limit:
            findings.append(("buyer_limit", {"value": offer.max_kwh, "limit": limit}))
        breaches += [Breach(offer, rule, facts, stage) for rule, facts in findings]
    by_buyer = defaultdict(list)
    for offer in _standing(offers, breaches):
        by_buyer[name_key(offer.name)].append(offer)
    for buyer, own in by_buyer.items():
        total, limit = sum(offer.max_kwh for offer in own), _buy_limit(book, buyer)
        if limit is not None and total > limit:
            facts: dict[str, object] = {"value": total, "limit": limit}
            breaches += [Breach(offer, "buyer_group_limit", facts, stage) for offer in own]
    return _in_book_order(offers, breaches)


def _sell_breaches(book: Book) -> list[Breach]:
    breaches = [Breach(o, rule, facts) for o in book.sells for rule, facts in _sell_findings(book, o)]
    link_breaches, holding = _link_breaches(book)
    breaches += link_breaches
    breaches += _cascade(holding, book.sells, breaches)
    breaches += _group_breaches(book, _standing(book.sells, breaches))
    breaches += _cascade(holding, book.sells, breaches)  # A link can join two projects of one company.
    return _in_book_order(book.sells, breaches)


def _sell_findings(book: Book, offer: SellOffer) -> Iterator[_Finding]:
    yield from _common_findings(offer, offer.max_kwh, offer.min_kwh)
    if offer.min_kwh < 0:
        yield "minimum_negative", {"value": offer.min_kwh / offer.unit_kwh}
    elif offer.min_kwh >= offer.max_kwh > 0:
        typed = offer.min_kwh / offer.unit_kwh, offer.max_kwh / offer.unit_kwh
        yield "minimum_not_below_maximum", {"value": typed[0], "limit": typed[1]}
    if book.individual_cap is not None and offer.price > book.individual_cap:
        yield "individual_cap", {"value": offer.price, "limit": book.individual_cap}
    if offer.block not in book.blocks:
        yield "unknown_block", {"block": offer.block, "blocks": list(book.blocks)}
        return
    project = book.projects.get(name_key(offer.name))
    if project is None:
        if book.projects:
            yield "unknown_project", {"name": offer.name}
        return
    if project.blocks and offer.block not in project.blocks:
        yield "block_not_allowed", {"block": offer.block, "blocks": list(project.blocks)}
    power_kw = offer.max_kwh / book.hours(offer)
    if project.capacity_kw is not None and power_kw > project.capacity_kw:
        yield "capacity", {"value": power_kw, "limit": project.capacity_kw}
    if project.mean_daily_kwh is not None and offer.max_kwh > project.mean_daily_kwh:
        yield "mean_energy", {"value": offer.max_kwh, "limit": project.mean_daily_kwh}


def _link_breaches(book: Book) -> tuple[list[Breach], list[SellOffer]]:
    """The breaches, and the offers whose link holds. Of two links to one offer, the earlier holds."""
    by_id = {offer.id: offer for offer in book.sells}
    claimed_by: dict[str, str] = {}
    breaches, holding = [], []
    for offer in by_arrival(book.sells):
        findings: list[_Finding] = []
        if len(offer.links) > 1:
            findings.append(("several_links", {"others": [link.target for link in offer.links]}))
        for target in dict.fromkeys(link.target for link in offer.links):
            if target == offer.id:
                findings.append(("link_to_itself", {}))
            elif target not in by_id:
                findings.append(("link_unknown", {"other": target}))
            elif book.seller_key(by_id[target]) != book.seller_key(offer):
                findings.append(("link_other_seller", {"other": target, "name": by_id[target].name}))
            elif target in claimed_by:
                findings.append(("link_target_taken", {"other": target, "first": claimed_by[target]}))
        if offer.links and not findings:
            claimed_by[offer.links[0].target] = offer.id
            holding.append(offer)
        breaches += [Breach(offer, rule, facts) for rule, facts in findings]
    return breaches, holding


def _cascade(holding: list[SellOffer], offers: Iterable[SellOffer], breaches: list[Breach]) -> list[Breach]:
    dragged = dragged_down(holding, {breach.offer.id for breach in breaches})
    return [Breach(o, "needs_void_offer", {"other": dragged[o.id]}) for o in offers if o.id in dragged]


def _group_breaches(book: Book, offers: Sequence[SellOffer]) -> list[Breach]:
    """Test each project's worst combination: for the day's energy, and for the power of each block."""
    chain_of = {member: chain for chain in find_chains(offers) for member in chain.members}
    by_project = defaultdict(list)
    for i, offer in enumerate(offers):
        by_project[name_key(offer.name)].append(i)
    breaches = []
    for key, own in by_project.items():
        if key not in book.projects:
            continue
        project = book.projects[key]
        chains = list({id(chain_of[i]): chain_of[i] for i in own}.values())
        tests = [("group_mean_energy", "", project.mean_daily_kwh, {i: offers[i].max_kwh for i in own})]
        for block, hours in book.blocks.items():
            power = {i: offers[i].max_kwh / len(hours) for i in own if offers[i].block == block}
            tests.append(("group_capacity", block, project.capacity_kw, power))
        for rule, block, limit, weights in tests:
            if limit is None or sum(weights.values()) <= limit:
                continue
            worst = heaviest_set(chains, weights)
            total = sum(weights[i] for i in worst)
            if total > limit:
                facts = {"value": total, "limit": limit, "block": block}
                together = [offers[i].id for i in worst]
                breaches += [Breach(offers[i], rule, {**facts, "others": together}) for i in own]
    return breaches


def _not_run(book: Book) -> Iterator[Notice]:
    if book.individual_cap is None:
        yield Notice("no_individual_cap")
    if book.average_cap is None:
        yield Notice("no_average_cap")
    buyers = {offer.name for offer in (*book.buys, *book.voluntary_buys)}
    projects = book.projects.values()
    gaps = {
        "no_buyer_limit": sorted(name for name in buyers if _buy_limit(book, name) is None),
        "no_capacity": sorted(project.name for project in projects if project.capacity_kw is None),
        "no_mean_energy": sorted(project.name for project in projects if project.mean_daily_kwh is None),
    }
    yield from (Notice(code, {"names": names}) for code, names in gaps.items() if names)
    if not projects:
        yield Notice("no_projects")
        return
    if not any(project.blocks for project in projects):
        yield Notice("no_allowed_blocks")
    if not any(project.controller for project in projects):
        yield Notice("no_controllers")
