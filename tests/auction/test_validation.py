import random
from dataclasses import replace
from fractions import Fraction

import pytest

from bolsawatch.auction.chains import find_chains, heaviest_set
from bolsawatch.auction.competition import assess_competition
from bolsawatch.auction.model import Book, Project, Retailer
from bolsawatch.auction.validation import validate
from bolsawatch.names import name_key
from tests.auction.books import allowed_sets, buy, random_links, sell


def book_of(sells=(), buys=(), projects=(), retailers=(), **fields):
    return Book(
        buys=tuple(buys),
        sells=tuple(sells),
        projects={name_key(project.name): project for project in projects},
        retailers={name_key(retailer.name): retailer for retailer in retailers},
        **fields,
    )


def breaches(*sells, **fields):
    return [(breach.offer.id, breach.rule) for breach in validate(book_of(sells, **fields)).breaches]


PROJECT = Project(name="PROJECT", capacity_kw=100, mean_daily_kwh=900, blocks=("B1", "B2"))


@pytest.mark.parametrize(
    ("offer", "rules"),
    [
        (sell("V1", 700, 200, 699.99), []),
        (sell("V1", 900, 100, block="B2"), []),
        (sell("V1", 700, 0), ["price_not_positive"]),
        (sell("V1", 700, "100.001"), ["price_decimals"]),
        (sell("V1", 700, "200.01"), ["individual_cap"]),
        (sell("V1", 0, 100), ["quantity_not_positive"]),
        (sell("V1", 700, 100, "0.001"), ["quantity_decimals"]),
        (replace(sell("V1", 7, 100), unit_kwh=Fraction(7000)), ["quantity_decimals"]),
        (sell("V1", 700, 100, -1), ["minimum_negative"]),
        (sell("V1", 700, 100, 700), ["minimum_not_below_maximum"]),
        (sell("V1", "700.01", 100), ["capacity"]),
        (sell("V1", "900.01", 100, block="B2"), ["mean_energy"]),
        (sell("V1", 700, 100, block="B3"), ["block_not_allowed"]),
        (sell("V1", 700, 100, block="B4"), ["unknown_block"]),
        (sell("V1", 700, 100, name="Other"), ["unknown_project"]),
        (
            sell("V1", 999, -1, 999),
            ["price_not_positive", "minimum_not_below_maximum", "capacity", "mean_energy"],
        ),
    ],
)
def test_individual_checks_of_a_sell_offer(offer, rules):
    assert breaches(offer, projects=[PROJECT], individual_cap=200) == [("V1", rule) for rule in rules]


def test_buyers_are_held_to_their_limit_offer_by_offer_and_then_together():
    buys = [buy("C1", 101, 9, "A"), buy("C2", 60, 9, "A"), buy("C3", 40, 9, "a")]
    buys += [buy("C4", 60, 9, "B"), buy("C5", "40.01", 9, "B"), buy("C6", 500, 9, "Unlisted")]
    retailers = [Retailer(name=name, limit_kwh=100) for name in "AB"]
    validation = validate(book_of(buys=buys, retailers=retailers))
    found = [(breach.offer.id, breach.rule) for breach in validation.breaches]
    assert found == [("C1", "buyer_limit"), ("C4", "buyer_group_limit"), ("C5", "buyer_group_limit")]
    assert {n.code: n.facts for n in validation.not_run}["no_buyer_limit"] == {"names": ["Unlisted"]}


def test_link_rules():
    assert breaches(
        sell("V1", 9, 9),
        sell("V3", 9, 9, exclusive="V1"),
        sell("V2", 9, 9, dependent="V1"),
        sell("V4", 9, 9, dependent="V4"),
        sell("V5", 9, 9, dependent="V99"),
        sell("V6", 9, 9, name="Other", simultaneous="V2"),
        sell("V7", 9, 9, simultaneous="V8", exclusive="V9"),
        sell("V8", 9, 9),
        sell("V9", 9, 9),
    ) == [
        ("V3", "link_target_taken"),
        ("V4", "link_to_itself"),
        ("V5", "link_unknown"),
        ("V6", "link_other_seller"),
        ("V7", "several_links"),
    ]


def test_the_cap_takes_simultaneous_and_dependent_offers_through_chains_and_no_others():
    assert breaches(
        sell("V1", 9, 9, exclusive="V2"),
        sell("V2", 9, 9, dependent="V3"),
        sell("V3", 9, 9, simultaneous="V4"),
        sell("V4", 9, 999, simultaneous="V5"),
        sell("V5", 9, 9, dependent="V6"),
        sell("V6", 9, 9),
        individual_cap=200,
    ) == [
        ("V2", "needs_void_offer"),
        ("V3", "needs_void_offer"),
        ("V4", "individual_cap"),
        ("V5", "needs_void_offer"),
    ]


def test_the_group_check_comes_after_the_cap_and_respects_exclusions():
    first, second = sell("V1", 700, 100), sell("V2", 70, 300)
    assert breaches(first, second, projects=[PROJECT], individual_cap=200) == [("V2", "individual_cap")]
    assert breaches(first, second, projects=[PROJECT]) == [("V1", "group_capacity"), ("V2", "group_capacity")]
    assert breaches(first, sell("V2", 70, 300, exclusive="V1"), projects=[PROJECT]) == []
    assert breaches(first, sell("V2", 200, 9, block="B2"), projects=[PROJECT]) == []
    assert breaches(first, sell("V2", 201, 9, block="B2"), projects=[PROJECT])[0] == (
        "V1",
        "group_mean_energy",
    )


def test_a_voided_project_takes_with_it_what_a_sister_project_hung_on_it():
    projects = [replace(PROJECT, company="Co"), Project(name="Sister", company="CO")]
    sells = [sell("V1", 700, 9), sell("V2", 70, 9), sell("V3", 9, 9, name="Sister", dependent="V1")]
    assert breaches(*sells, projects=projects)[-1] == ("V3", "needs_void_offer")


def test_a_chain_of_a_thousand_exclusions_needs_no_listing():
    sells = [sell(f"V{n}", 1, 9, exclusive=f"V{n % 1001 + 1}") for n in range(1, 1002)]
    assert breaches(*sells, projects=[Project(name="Project", mean_daily_kwh=500)]) == []
    assert len(breaches(*sells, projects=[Project(name="Project", mean_daily_kwh=499)])) == 1001


def test_the_worst_combination_equals_that_of_a_full_listing():
    for seed in range(300):
        rng = random.Random(seed)
        ids = [f"V{n}" for n in range(1, rng.randint(2, 9))]
        links = random_links(rng, ids, share=0.9)
        sells = [sell(id, rng.randint(1, 9), 9, **links.get(id, {})) for id in ids]
        weights = {offer.id: offer.max_kwh for offer in sells}
        worst = {ids[i] for i in heaviest_set(find_chains(sells), dict(enumerate(weights.values())))}
        allowed = list(allowed_sets(sells))
        assert worst in allowed
        assert sum(map(weights.get, worst)) == max(sum(map(weights.get, on)) for on in allowed)


def competition(*rows):
    projects = [
        Project(name=f"P{n}", company=company, controller=controller, mean_daily_kwh=kwh)
        for n, (company, controller, kwh) in enumerate(rows)
    ]
    return assess_competition(book_of(projects=projects))


def test_forty_percent_passes_and_a_hair_more_fails():
    assert competition(("A", "", 40), ("B", "", 30), ("C", "", 30)).status == "passed"
    assert competition(("A", "", Fraction("40.0001")), ("B", "", 30), ("C", "", 30)).status == "failed"


@pytest.mark.parametrize(
    ("group", "head"),
    [
        ([("A", "", 15), ("a", "", 15), ("A", "", 15)], "a"),
        ([("A", "H", 15), ("B", "H", 15), ("C", "H", 15)], "H"),
        ([("A", "B", 15), ("B", "C", 15), ("C", "", 15)], "C"),
        ([("A", "B", 15), ("B", "C", 15), ("C", "A", 15)], "A + B + C"),
    ],
)
def test_sellers_under_one_controller_count_as_one(group, head):
    result = competition(*group, ("X", "", 30), ("Y", "", 25))
    assert (result.status, result.shares[0].name, result.shares[0].share) == (
        "failed",
        head,
        Fraction(45, 100),
    )


def test_a_gap_is_neither_a_pass_nor_a_fail():
    assert competition().status == competition(("A", "", 90), ("B", "", None)).status == "not_run"
