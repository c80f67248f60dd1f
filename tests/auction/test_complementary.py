from fractions import Fraction

import pytest

from bolsawatch.auction.complementary import returning_offers, run_complement
from bolsawatch.auction.market import open_market
from bolsawatch.auction.model import Award, Book, Retailer
from bolsawatch.auction.solver.search import clear
from bolsawatch.auction.stages import run_stage
from bolsawatch.auction.validation import validate
from tests.auction.books import buy, sell

SUPPLY = (sell("V1", 2000, 100),)
RETAILERS = {
    "A": Retailer(name="A", mean_demand_kwh=9000, contracted_kwh=100),
    "B": Retailer(name="B", mean_demand_kwh=6000),
    "C": Retailer(name="C", mean_demand_kwh=1000, contracted_kwh=500),
}


def complement(demand, sells=SUPPLY, **changes):
    fields = {
        "target_kwh": 1000,
        "average_cap": 150,
        "individual_cap": 200,
        "retailers": RETAILERS,
        "voluntary_buys": (buy("D1", 120, 190, "B"),),
    }
    book = Book(buys=(buy("C1", demand, 180, "A"),), sells=tuple(sells), **fields | changes)
    valid = validate(book)

    def solve(_, market):
        return clear(market)

    initial = run_stage("initial", book, open_market(book, valid.buys, valid.sells), solve)
    return run_complement(book, valid, initial, solve)


@pytest.mark.parametrize(
    ("demand", "changes", "decision"),
    [
        (950, {}, "target_met"),
        ("949.99", {}, "voluntary"),
        (700, {}, "voluntary"),
        ("699.99", {}, "mandatory"),
        (500, {"target_kwh": 0}, "no_target"),
        (500, {"sells": [sell("V1", 550, 100)]}, "little_energy_left"),
        (500, {"sells": [sell("V1", "550.01", 100)]}, "mandatory"),
        (500, {"average_cap": 100}, "price_at_cap"),
        (500, {"average_cap": None}, "mandatory"),
        (500, {"sells": [sell("V1", 900, 190)], "average_cap": 195}, "mandatory"),
        (800, {"voluntary_buys": ()}, "needs_voluntary_book"),
        (500, {"retailers": {}}, "needs_retailers"),
        (500, {"retailers": RETAILERS | {"D": Retailer(name="D")}}, "needs_retailers"),
        (500, {"retailers": {"C": RETAILERS["C"]}}, "no_shortfall"),
        (500, {"individual_cap": None}, "needs_individual_cap"),
    ],
)
def test_which_stage_runs(demand, changes, decision):
    result = complement(demand, **changes)
    assert result.decision == decision
    assert (result.stage and result.stage.name) == (
        decision if decision in ("voluntary", "mandatory") else None
    )


def test_the_voluntary_stage_clears_the_second_book_against_the_remainder():
    result = complement(800, [sell("V1", 900, 100, 500), sell("V2", 500, 120)])
    assert result.evd_kwh == 600
    assert result.stage.award == Award({"D1": 120}, {"V1": 100, "V2": 20})


def test_the_mandatory_block_is_shared_by_dpnd():
    result = complement(500)
    assert [shortfall.dpnd_kwh for shortfall in result.shortfalls] == [300, 600, 0]
    assert result.stage.award == Award({"A": Fraction(500, 3), "B": Fraction(1000, 3), "C": 0}, {"V1": 500})
    contracts = result.stage.contracts
    assert list(contracts.buyers) == ["A", "B"]
    assert contracts.block_hundredths.tolist() == [[16666], [33333]]
    assert contracts.hourly_hundredths(slice(None)).tolist() == [[2380], [4761]]


def test_each_stage_meets_the_average_cap_by_itself():
    result = complement(500, [sell("V1", 600, 100), sell("V2", 900, 190)])
    assert result.stage.award.sold == {"V1": 100, "V2": 125}


def test_evd_takes_the_largest_set_of_a_chain_of_exclusions_and_no_void_offer():
    chain = [sell("V1", 60, 190, exclusive="V2"), sell("V2", 100, 190, exclusive="V3"), sell("V3", 60, 190)]
    assert complement(500, [*chain, sell("V4", 999, 201)]).evd_kwh == 120


def test_what_returns_after_an_award():
    valid = (
        sell("V1", 100, 9, 50, simultaneous="V2"),
        sell("V2", 100, 9, 50, exclusive="V3"),
        sell("V3", 100, 9, simultaneous="V4"),
        sell("V4", 100, 9),
        sell("V5", 100, 9, 40, dependent="V1"),
        sell("V6", 100, 9, 30, dependent="V5"),
    )
    back = returning_offers(valid, Award({}, {"V1": 60, "V2": 100}))
    assert [(o.id, o.max_kwh, o.min_kwh, len(o.links)) for o in back] == [
        ("V1", 40, 0, 0),
        ("V5", 100, 40, 0),
        ("V6", 100, 30, 1),
    ]
