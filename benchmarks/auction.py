"""Times the auction at its limits, and against the published big-M model."""

import argparse
import math
import os
import platform
import sys
import tempfile
import time
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple, TypeVar

from auction_baseline import clear_with_big_m
from auction_size import SIZES, measure, python

from bolsawatch.auction.book.files import read_book_files
from bolsawatch.auction.book.reader import parse_book
from bolsawatch.auction.market import Market, open_market
from bolsawatch.auction.solver.search import clear
from bolsawatch.auction.validation import validate
from bolsawatch.sample.book import write_book

KINDS = {  # The average cap, and the step between prices.
    "plain": (185, Decimal("0.01")),
    "binding cap": (135, Decimal("0.01")),
    "many ties": (185, Decimal(5)),
    "cap and ties": (135, Decimal(5)),
}
BASELINE_LIMIT_SECONDS = 120
LEAST_SPEED_UP = 5
_Result = TypeVar("_Result")


class Seconds(NamedTuple):
    wall: float
    cpu: float


def timed(work: Callable[[], _Result]) -> tuple[_Result, Seconds]:
    """CPU time counts child processes too."""
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    result = work()
    return result, Seconds(time.perf_counter() - wall, sum(os.times()[:4]) - cpu)


def market_in(folder: Path) -> Market:
    book = parse_book(read_book_files(folder))
    validation = validate(book)
    return open_market(book, validation.buys, validation.sells)


def compare(folder: Path, seeds: range) -> bool:
    warm_up = market_in(write_book(folder))  # Neither side pays for its imports.
    clear(warm_up)
    clear_with_big_m(warm_up, BASELINE_LIMIT_SECONDS)
    print("500 x 1,500 offers, from valid offers to the award; seconds of wall time (CPU time)")
    ratios, all_equal = [], True
    for seed in seeds:
        for kind, (cap, step) in KINDS.items():
            write_book(folder, buy_offers=500, sell_offers=1500, seed=seed, average_cap=cap, price_step=step)
            market = market_in(folder)
            clearing, ours = timed(partial(clear, market))
            answer, theirs = timed(partial(clear_with_big_m, market, BASELINE_LIMIT_SECONDS))
            surplus = market.surplus(clearing.award)
            is_equal = answer.is_optimal and math.isclose(answer.surplus_cop, surplus, rel_tol=1e-12)
            all_equal &= is_equal
            ratios.append(Seconds(theirs.wall / ours.wall, theirs.cpu / ours.cpu))
            print(
                f"  {kind:12} seed {seed}  bolsawatch {ours.wall:5.2f} ({ours.cpu:5.2f})  "
                f"big-M {theirs.wall:6.2f} ({theirs.cpu:6.2f})  proof {clearing.proof}  "
                f"{'equal optimum' if is_equal else f'DIFFERENT: {float(surplus)} against {answer}'}",
                flush=True,
            )
    wall, cpu = (geometric_mean(column) for column in zip(*ratios, strict=True))
    print(f"  geometric mean: {wall:.1f} times faster by wall time, {cpu:.1f} by CPU time")
    return all_equal and wall >= LEAST_SPEED_UP


def real_size(folder: Path) -> None:
    book = write_book(folder / "book", buy_offers=50, sell_offers=150)
    works: dict[str, Callable[[], object]] = {
        "reading, validating and clearing": lambda: clear(market_in(book)),
        "the whole command, with start-up and every output": partial(
            python, folder, "-m", "bolsawatch", "auction", "clear", "book", "--out", "out"
        ),
    }
    print("50 x 150 offers, median of 5")
    for label, work in works.items():
        wall, cpu = (median(column) for column in zip(*(timed(work)[1] for _ in range(5)), strict=True))
        print(f"  {label}: {wall:.2f} ({cpu:.2f})")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one seed, and not the book at the limit")
    parser.add_argument("--sizes", action="store_true", help="only the largest books")
    options = parser.parse_args()
    packages = ", ".join(f"{name} {version(name)}" for name in ("highspy", "pyomo", "duckdb"))
    print(f"Python {platform.python_version()}, {packages}, {os.cpu_count()} cores")
    met = [
        measure(size) for size in SIZES[: 1 if options.quick else None]
    ]  # First, while this process is small.
    if not options.sizes:
        with tempfile.TemporaryDirectory() as scratch:
            met.append(compare(Path(scratch, "large"), range(1, 2 if options.quick else 4)))
            real_size(Path(scratch))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
