import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from bolsawatch.auction.audit import audit
from bolsawatch.auction.book.files import read_book_files
from bolsawatch.auction.book.reader import parse_book
from bolsawatch.auction.market import open_market, reordered_prices
from bolsawatch.auction.model import Award, TimeLimitReached
from bolsawatch.auction.solver import search
from bolsawatch.auction.solver.highs import Proposal
from bolsawatch.auction.solver.search import clear
from bolsawatch.auction.validation import validate
from bolsawatch.errors import BolsawatchError
from bolsawatch.sample.book import write_book
from tests.auction.books import buy, enumerate_optima, market_of, random_market, sell
from tests.support import ROOT


def winners(market):
    return awarded(clear(market).award)


def awarded(award):
    return {id: kwh for id, kwh in {**award.bought, **award.sold}.items() if kwh}


def test_awards_equal_exact_enumeration():
    seen = {"cap binds": 0, "buyer's price binds": 0, "chain": 0, "no trade": 0, "reordered": 0}
    for seed in range(350):
        market = random_market(random.Random(seed))
        award = clear(market).award
        surplus, optima = enumerate_optima(market)
        assert market.surplus(award) == surplus, seed
        assert awarded(award) in optima, seed
        average = market.average_price(award)
        seen["no trade"] += average is None
        seen["cap binds"] += average is not None and average == market.average_cap
        seen["buyer's price binds"] += any(award.kwh(o) and o.price == average for o in market.buys)
        seen["chain"] += sum(len(o.links) for o in market.sells) > 1
        seen["reordered"] += bool(reordered_prices(market))
    assert min(seen.values()) >= 10, seen


@pytest.mark.parametrize("answer", [None, "wrong"])
def test_a_wrong_or_missing_answer_from_the_solver_cannot_change_the_award(monkeypatch, answer):
    markets = [random_market(random.Random(seed), 4, 8) for seed in range(60)]
    expected = [winners(market) for market in markets]

    def propose(problem, *_):
        return answer and Proposal(dict.fromkeys(range(len(problem.costs)), 0), 1e30)

    monkeypatch.setattr(search, "propose", propose)
    monkeypatch.setattr(search, "shadow_prices", lambda *_: (0, 0))
    assert [winners(market) for market in markets] == expected


def test_the_solver_alone_reaches_the_optimum_when_the_exact_proof_is_cut_short(monkeypatch):
    markets = [random_market(random.Random(seed), 10, 60) for seed in range(20)]
    proven = [clear(market) for market in markets]
    monkeypatch.setattr(search, "_PROOF_EFFORT", 0)
    cut_short = [clear(market) for market in markets]
    assert "solver" in {clearing.proof for clearing in cut_short}
    for market, first, second in zip(markets, proven, cut_short, strict=True):
        assert float(market.surplus(second.award)) == pytest.approx(market.surplus(first.award), rel=1e-9)


def test_a_binding_cap_is_met_exactly():
    market = market_of([buy("C1", 1000, 300)], [sell("V1", 100, 100), sell("V2", 900, 180)], cap=110)
    assert winners(market) == {"C1": Fraction(800, 7), "V1": 100, "V2": Fraction(100, 7)}


def test_a_buyer_is_not_made_to_pay_above_its_price_to_fill_a_minimum():
    buys = [buy("C1", 60, 300), buy("C2", 60, 100)]
    assert winners(market_of(buys, [sell("V1", 101, 150, 100)])) == {}
    diluted = market_of(buys, [sell("V1", 71, 120, 70), sell("V2", 40, 65)])
    assert winners(diluted) == {"C1": 60, "C2": 50, "V1": 70, "V2": 40}


def test_equal_prices_trade_and_go_by_arrival():
    market = market_of([buy("C2", 5, 100), buy("C1", 5, 100)], [sell("V1", 7, 100)])
    assert winners(market) == {"C1": 5, "C2": 2, "V1": 7}
    market = market_of([buy("C1", 7, 100)], [sell("V2", 5, 100), sell("V1", 5, 100)])
    assert winners(market) == {"C1": 7, "V1": 5, "V2": 2}


@pytest.mark.parametrize("seed", range(4))
def test_of_two_equal_optima_the_one_with_the_earliest_offer_wins_in_any_row_order(seed):
    sells = [
        sell("V1", 10, 100, 9, simultaneous="V4"),
        sell("V4", 10, 100, 9, exclusive="V2"),
        sell("V2", 10, 100, 9, simultaneous="V3"),
        sell("V3", 10, 100, 9),
    ]
    random.Random(seed).shuffle(sells)
    assert winners(market_of([buy("C1", 30, 200)], sells)) == {"C1": 20, "V1": 10, "V4": 10}


@pytest.mark.parametrize(("most", "forced"), [(500, 70), (30, 30)])
def test_a_linked_offer_without_a_minimum_must_deliver_one_step(most, forced):
    sells = [sell("V1", 1000, 100, dependent="V2"), sell("V2", most, 190)]
    assert winners(market_of([buy("C1", 1000, 200)], sells))["V2"] == forced


def test_a_tie_break_that_outweighs_a_centavo_is_followed_and_flagged():
    market = market_of([buy("C1", 5, 200)], [sell("V1", 5, "100.01"), sell("V2", 5, 100, arrival=1500)])
    assert winners(market) == {"C1": 5, "V1": 5}
    assert reordered_prices(market)[0].facts == {"first": "V1", "second": "V2"}


def test_an_empty_side_is_no_trade():
    assert winners(market_of([], [sell("V1", 5, 100)])) == winners(market_of([buy("C1", 5, 100)], [])) == {}


def test_no_award_comes_out_of_a_solve_that_runs_out_of_time():
    with pytest.raises(TimeLimitReached):
        clear(market_of([buy("C1", 5, 200)], [sell("V1", 5, 100)]), 0)


@pytest.mark.parametrize(("cap", "step"), [(185, "0.01"), (135, "5")])
def test_a_book_of_real_size_has_the_optimum_of_the_published_model(tmp_path, monkeypatch, cap, step):
    pytest.importorskip("pyomo", reason="the published model needs Pyomo")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from auction_baseline import clear_with_big_m

    write_book(tmp_path, buy_offers=50, sell_offers=150, average_cap=cap, price_step=Decimal(step))
    book = parse_book(read_book_files(tmp_path))
    valid = validate(book)
    market = open_market(book, valid.buys, valid.sells)
    clearing = clear(market)
    assert clearing.proof == "exact"
    assert clear_with_big_m(market, 60) == (pytest.approx(market.surplus(clearing.award), rel=1e-12), True)


HAIR = Fraction(1, 10**12)


@pytest.mark.parametrize(
    ("bought", "sold", "cap", "complaint"),
    [
        ((10, 0), (10 - HAIR, 0, 0), None, "differs from the energy sold"),
        ((20 + HAIR, 0), (10 + HAIR, 10, 0), None, "C1 is outside"),
        ((5 - HAIR, 0), (5 - HAIR, 0, 0), None, "V1 is outside"),
        ((20, 0), (10 - HAIR, 10 + HAIR, 0), 110, "above the average cap"),
        ((20, HAIR), (10, 10 + HAIR, 0), None, "above the price of buy offer C2"),
        ((10, 0), (0, 10, 0), None, "dependent link of V2"),
        ((20, 0), (5, 5, 10), None, "exclusive link of V3"),
    ],
)
def test_the_audit_has_no_tolerance(bought, sold, cap, complaint):
    market = market_of(
        [buy("C1", 20, 200), buy("C2", 20, 110)],
        [
            sell("V1", 15, 100, 5),
            sell("V2", 15, 120, 5, dependent="V1"),
            sell("V3", 15, 90, 5, exclusive="V2"),
        ],
    )
    award = Award(
        dict(zip(["C1", "C2"], bought, strict=True)), dict(zip(["V1", "V2", "V3"], sold, strict=True))
    )
    with pytest.raises(BolsawatchError, match=complaint):
        audit(replace(market, average_cap=cap), award)
