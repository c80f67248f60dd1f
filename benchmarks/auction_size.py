"""The largest books as whole commands: peak memory, and the time to write the results against DuckDB's."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import duckdb

from bolsawatch.sample.book import write_book

MOST_TIMES_DUCKDB = 5
_MEGABYTE = 10**6


class Size(NamedTuple):
    buy_offers: int
    sell_offers: int
    buy_prices: tuple[int, int]  # Keener buyers make more contracts.
    most_megabytes: int


SIZES = (Size(1000, 2500, (150, 270), 1000), Size(2000, 5000, (230, 300), 2000))

# Everything that the command does before it writes.
_SOLVE = """
import sys
from pathlib import Path
from bolsawatch.auction.book.files import read_book_files
from bolsawatch.auction.outcome import decide, examine
from bolsawatch.auction.solver.search import clear
decide(examine(read_book_files(Path(sys.argv[1]))), lambda _, market: clear(market))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def python(folder: Path, *arguments: str) -> Cost:
    """Run Python in a process of its own, without the caller's settings."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith("BOLSAWATCH_")}
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, cwd=folder, env=variables, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, peak_bytes / _MEGABYTE)


def duckdb_copy(path: Path) -> tuple[int, float]:
    """A file's rows, and DuckDB's seconds to write them again from a table in memory."""
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        table = connection.read_csv(str(path))
        exact = (
            f"{name}::DECIMAL(18, 2) AS {name}" if name.endswith("_kwh") else name for name in table.columns
        )
        table.select(", ".join(exact)).to_table("contract")
        start = time.perf_counter()
        [(rows,)] = connection.execute("COPY contract TO ?", [str(path.with_name("copy.csv"))]).fetchall()
        return rows, time.perf_counter() - start


def measure(size: Size) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_book(
            folder / "book",
            buy_offers=size.buy_offers,
            sell_offers=size.sell_offers,
            buy_prices=size.buy_prices,
            demand_scale=1.1,
        )
        solve = python(folder, "-c", _SOLVE, "book")
        command = ["-m", "bolsawatch", "auction", "clear", "book", "--out", "out"]
        costs = {
            "files only": python(folder, *command),
            "with a home": python(folder, *command, "--home", "h"),
        }
        # In other processes: a child's peak memory starts at that of the process that made it.
        copies = [
            _in_new_process(folder / "out" / f"{name}.csv") for name in ("contracts", "contracts_by_hour")
        ]
    (contracts, by_hour), floor = (rows for rows, _ in copies), sum(seconds for _, seconds in copies)
    print(
        f"{size.buy_offers:,} x {size.sell_offers:,} offers: {contracts:,} contracts "
        f"and {by_hour:,} rows by hour.\n"
        f"  Reading and clearing take {solve.seconds:.1f} s; DuckDB writes those rows in {floor:.1f} s"
    )
    is_met = True
    for label, cost in costs.items():
        writing = cost.seconds - solve.seconds
        is_met &= cost.megabytes <= size.most_megabytes and writing <= MOST_TIMES_DUCKDB * floor
        print(
            f"  {label:11}  {cost.seconds:5.1f} s, {cost.megabytes:5,.0f} MB of {size.most_megabytes:,}; "
            f"writing {writing:4.1f} s, {writing / floor:.1f} times DuckDB (limit {MOST_TIMES_DUCKDB})",
            flush=True,
        )
    return is_met


def _in_new_process(path: Path) -> tuple[int, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(duckdb_copy, path).result()
