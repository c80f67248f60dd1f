"""The batched contracts, held to the rule as it reads: one contract at a time, in fractions."""

import csv
import io
import random
from collections import defaultdict
from fractions import Fraction
from math import floor

import pytest

from bolsawatch.auction import contract_tables
from bolsawatch.auction.market import open_market
from bolsawatch.auction.model import Award, Book
from bolsawatch.auction.stages import Stage
from bolsawatch.names import name_key
from bolsawatch.reports.auction.outputs import write_table
from tests.auction.books import buy, sell

NAMES = ["Peña", "PENA", 'A "B", C', "=1+1", "two\nlines", "Z"]


def stage_of(name, buys, sells, bought, sold):
    book = Book(buys=tuple(buys), sells=tuple(sells))
    return Stage(name, book, open_market(book, buys, sells), book.buys, Award(bought, sold), 0, "exact")


def random_stage(rng, name, scale):
    """Some awards are round, and some have no finite decimal form, as under a binding cap."""
    buys = [buy(f"C{n}", 1, 1, rng.choice(NAMES)) for n in range(1, rng.randint(2, 9))]
    sells = [
        sell(f"-{n}", 1, rng.choice(["0.05", 100, "135.5"]), 0, rng.choice(NAMES), f"B{rng.randint(1, 3)}")
        for n in range(1, rng.randint(2, 9))
    ]
    sold = {
        o.id: scale * Fraction(rng.choice([0, 7, 70, 1001]), rng.choice([1, 1, 3, 10**9 + 7])) for o in sells
    }
    weights = {o.id: rng.choice([0, 1, 2, 5]) for o in buys} | {"C1": 1}
    bought = {id: sum(sold.values()) * weight / sum(weights.values()) for id, weight in weights.items()}
    return stage_of(name, buys, sells, bought, sold)


def literally(stage):
    """The rows by offer and by party."""
    award, book = stage.award, stage.book
    by_offer, by_party, buyers, sellers = [], defaultdict(lambda: [0] * 24), {}, {}
    for one in filter(award.kwh, stage.buys):
        for other in filter(award.kwh, stage.market.sells):
            block = floor(100 * award.kwh(one) * award.kwh(other) / award.total_kwh)
            hourly = block // book.hours(other)
            names = [stage.name, one.id, other.id, one.name, other.name, other.block]
            by_offer.append([*names, block, hourly, int(other.price * 100)])
            buyer = buyers.setdefault(name_key(one.name), one.name)
            seller = sellers.setdefault(name_key(other.name), other.name)
            for hour in book.blocks[other.block]:
                by_party[buyer, seller][hour - 1] += hourly
    return by_offer, [[stage.name, *pair, sum(hours), *hours] for pair, hours in by_party.items()]


def as_csv(columns, rows):
    def text(cell):
        if isinstance(cell, int):
            return f"{cell // 100}.{cell % 100:02}"
        return f"'{cell}" if cell[0] in "=-" else cell

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([columns, *(map(text, row) for row in rows)])
    return stream.getvalue()


@pytest.mark.parametrize("scale", [1, 10**6, 10**17], ids=["small", "usual", "past 64 bits"])
@pytest.mark.parametrize("batch_rows", [1, 10, 1000])
def test_the_files_hold_the_exact_contracts_whatever_the_batch(monkeypatch, scale, batch_rows):
    monkeypatch.setattr(contract_tables, "BATCH_ROWS", batch_rows)
    for seed in range(8):
        rng = random.Random(seed + batch_rows)
        stages = [random_stage(rng, name, scale) for name in ("initial", "voluntary")]
        tables = contract_tables.offer_contracts(stages), contract_tables.party_contracts(stages)
        expected = [literally(stage) for stage in stages]
        for table, first, second in zip(tables, *expected, strict=True):
            stream = io.BytesIO()
            counted = list(write_table(stream, table))
            assert stream.getvalue().decode() == as_csv(table.columns, first + second)
            assert sum(counted) == table.length == len(first + second)
            assert max(counted, default=0) <= max(batch_rows, 8)
        for stage, (by_offer, by_party) in zip(stages, expected, strict=True):
            carried = sum(row[6] for row in by_offer), sum(row[3] for row in by_party)
            assert stage.contracts.leftover == tuple(
                stage.award.total_kwh - Fraction(x, 100) for x in carried
            )


def test_a_stage_without_trade_has_no_contracts():
    stage = stage_of("initial", [buy("C1", 1, 1)], [sell("V1", 1, 2)], {"C1": 0}, {"V1": 0})
    for table in contract_tables.offer_contracts([stage]), contract_tables.party_contracts([stage]):
        assert (table.length, list(table.batches(str))) == (0, [])
    assert stage.contracts.leftover == (0, 0)
