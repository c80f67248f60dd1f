"""Published examples, cleared from their files to the CSV outputs."""

from collections import Counter
from decimal import Decimal

import pytest

from bolsawatch.auctioneer.run import clear_book
from bolsawatch.formats.tables.reader import read_sheets
from tests.auction.books import csv_rows
from tests.support import shared

CASES = [
    *(f"paper-{n}" for n in range(1, 5)),
    "xm-2021-offers-as-printed",
    "xm-2021-awards-as-printed",
    "upme-2019-sample",
    "clpe-2019-published",
]


def cleared(name, out):
    case = shared("cases", "auction", name)
    result = clear_book(case / "book", out, ignore_competition=name == "upme-2019-sample")
    assert not result.outcome.validation.breaches
    return case


def by_key(path, keys, figure):
    return {tuple(row[key] for key in keys): Decimal(row[figure]) for row in csv_rows(path)}


@pytest.mark.parametrize("name", CASES)
def test_awards(name, tmp_path):
    case, columns = cleared(name, tmp_path), (("side", "offer_id"), "energy_kwh")
    assert by_key(tmp_path / "awards.csv", *columns) == by_key(case / "expected_awards.csv", *columns)


def test_xms_64_printed_contract_cells(tmp_path):
    case, offers = cleared("xm-2021-awards-as-printed", tmp_path), ("buy_offer_id", "sell_offer_id")
    printed = by_key(case / "expected_contracts.csv", offers, "block_kwh")
    assert len(printed) == 64
    assert by_key(tmp_path / "contracts.csv", offers, "block_kwh") == printed
    [contract] = [
        r for r in csv_rows(tmp_path / "contracts_by_hour.csv") if (r["buyer"], r["seller"]) == ("C1", "G6")
    ]
    assert [contract[f"hour_{h}_kwh"] for h in range(1, 25)] == ["0.00"] * 6 + ["828.68"] * 12 + [
        "1243.03"
    ] * 6
    assert csv_rows(tmp_path / "stages.csv")[0]["block_leftover_kwh"] == str(695075 - sum(printed.values()))


def test_upmes_hourly_contracts(tmp_path):
    output = cleared("upme-2019-sample", tmp_path) / "SubastaCLPE_salidas.xlsx"
    [sheet] = [
        sheet for sheet in read_sheets(output.name, output.read_bytes()) if sheet.name == "contratosASIC"
    ]
    published = {row[:3]: list(row[3:]) for line, row in sheet.rows.items() if line > 1}
    hours = {"B1": range(1, 8), "B2": range(8, 18), "B3": range(18, 25)}
    assert published == {
        (row["buy_offer_id"], str((row["sell_offer_id"], row["block"])), concept): [
            Decimal(row[column]) if hour in hours[row["block"]] else 0 for hour in range(1, 25)
        ]
        for row in csv_rows(tmp_path / "contracts.csv")
        for concept, column in [("CANTIDAD", "hourly_kwh"), ("PRECIO", "price_cop_kwh")]
    }


def test_the_176_contracts_of_2019(tmp_path):
    case = cleared("clpe-2019-published", tmp_path)
    contracts = csv_rows(tmp_path / "contracts_by_hour.csv")
    assert (len(contracts), len(csv_rows(tmp_path / "contracts.csv"))) == (176, 374)
    totals = Counter()
    for contract in contracts:
        totals[contract["buyer"],] += Decimal(contract["daily_kwh"])
    published = by_key(case / "published_buyer_totals.csv", ["buyer"], "kwh_day")
    assert totals == pytest.approx(published, abs=2)
