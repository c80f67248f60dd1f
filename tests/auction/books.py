"""Small books for the auction's tests, and the slow, literal enumeration that the solver is held to."""

import csv
from fractions import Fraction
from itertools import combinations, product

from bolsawatch.auction.market import open_market
from bolsawatch.auction.model import Book, BuyOffer, Link, LinkKind, SellOffer


def buy(id, kwh, price, name=None, arrival=None):
    return BuyOffer(
        id=id,
        name=name or f"Buyer {id}",
        max_kwh=Fraction(str(kwh)),
        price=Fraction(str(price)),
        arrival=arrival or int(id[1:]),
    )


def sell(id, kwh, price, least=0, name="Project", block="B1", arrival=None, **links):
    return SellOffer(
        id=id,
        name=name,
        block=block,
        max_kwh=Fraction(str(kwh)),
        min_kwh=Fraction(str(least)),
        price=Fraction(str(price)),
        arrival=arrival or int(id[1:]),
        links=tuple(Link(LinkKind(kind), target) for kind, target in links.items()),
    )


def market_of(buys, sells, cap=None):
    book = Book(buys=tuple(buys), sells=tuple(sells), average_cap=cap and Fraction(str(cap)))
    return open_market(book, buys, sells)


def random_links(rng, ids, share=0.6):
    """Paths and rings of every kind of link."""
    targets = rng.sample(ids, len(ids))
    return {
        source: {rng.choice(list(LinkKind)).value: target}
        for source, target in zip(ids, targets, strict=True)
        if source != target and rng.random() < share
    }


def random_market(rng, most_buys=3, most_sells=5):
    """Few distinct prices and sizes, so that ties are the rule. Some arrivals are far enough to reorder."""
    prices = rng.choice([["100", "100.01", "100.02"], ["80", "100", "120", "150.5", "200"], ["100", "140"]])
    size = rng.choice([Fraction(1, 100), 1, 100, 100, 70_000])
    places = rng.choice([8, 8, 4000]) + most_sells + most_buys
    buys = [
        buy(f"C{n}", size * rng.choice([1, 2, 3, 7]), rng.choice([*prices, "260"]), arrival=arrival)
        for n, arrival in enumerate(rng.sample(range(1, places), rng.randint(1, most_buys)))
    ]
    ids = [f"V{n}" for n in range(rng.randint(1, most_sells))]
    links = random_links(rng, ids)
    sells = []
    for id, arrival in zip(ids, rng.sample(range(1, places), len(ids)), strict=True):
        most = rng.choice([1, 2, 4, 9])
        least = size * rng.choice([0, most // 2, most - 1])
        sells.append(sell(id, size * most, rng.choice(prices), least, arrival=arrival, **links.get(id, {})))
    return market_of(buys, sells, rng.choice([None, None, "100.01", "110", "125"]))


def allowed_sets(sells):
    """Every set of ids that the links allow."""
    for states in product([False, True], repeat=len(sells)):
        on = {offer.id for offer, state in zip(sells, states, strict=True) if state}
        ends = [(link.kind, o.id in on, link.target in on) for o in sells for link in o.links]
        holds = {"simultaneous": lambda a, b: a == b, "exclusive": lambda a, b: not (a and b)}
        if all(holds.get(kind, lambda a, b: b or not a)(a, b) for kind, a, b in ends):
            yield on


def enumerate_optima(market):
    """The best surplus and every vertex that reaches it, over all offer sets and lowest awarded prices.

    It counts in hundredths of a kWh and of a peso, since integers are many times quicker than fractions.
    """
    last_buy, last_sell = (max(o.arrival for o in side) for side in (market.buys, market.sells))
    gain = {o.id: o.price + Fraction(100 + last_buy - o.arrival, 100_000) for o in market.buys}
    gain |= {o.id: Fraction(last_sell - o.arrival, 100_000) - o.price for o in market.sells}
    best, optima = Fraction(0), [{}]
    for on, lowest in product(allowed_sets(market.sells), {offer.price for offer in market.buys}):
        ceiling = min(lowest, market.average_cap or lowest)
        columns = [(o.id, 0, _hundredths(o.max_kwh), -1, 0) for o in market.buys if o.price >= lowest]
        columns += [
            (o.id, _hundredths(o.min_kwh), _hundredths(o.max_kwh), 1, _hundredths(o.price - ceiling))
            for o in market.sells
            if o.id in on
        ]
        for vertex in _vertices(columns):
            surplus = sum(gain[id] * kwh for id, kwh in vertex.items())
            if surplus > best:
                best, optima = surplus, []
            if surplus == best:
                optima.append(vertex)
    return best, optima


def _hundredths(number):
    assert (number * 100).denominator == 1
    return int(number * 100)


def _vertices(columns):
    """With two rows, balance and ceiling, at most two quantities lie strictly between their limits."""
    for free in [*combinations(columns, 1), *combinations(columns, 2)]:
        (*_, a, c), (*_, b, d) = free[0], free[-1]
        divisor = 1 if len(free) == 1 else a * d - b * c
        if not divisor:
            continue
        rest = [column for column in columns if column not in free]
        for amounts in product(*[column[1:3] for column in rest]):
            balance = -sum(column[3] * x for column, x in zip(rest, amounts, strict=True))
            room = -sum(column[4] * x for column, x in zip(rest, amounts, strict=True))
            if len(free) == 1 and balance * a * c > room:
                continue
            dividends = [balance * a] if len(free) == 1 else [balance * d - b * room, a * room - c * balance]
            solved = [x // divisor if x % divisor == 0 else Fraction(x, divisor) for x in dividends]
            if all(column[1] <= x <= column[2] for column, x in zip(free, solved, strict=True)):
                found = zip([*rest, *free], [*amounts, *solved], strict=True)
                yield {column[0]: Fraction(x, 100) for column, x in found if x}


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))
