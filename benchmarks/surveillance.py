"""How long the daily test takes, as whole processes and as ratios from one run.

python benchmarks/surveillance.py [--years 10] [--repeats 3] [--rounds 31]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from typing import NamedTuple

from bolsawatch.sample.market import write_market

FIRST_DAY = date(2015, 1, 1)

# The least that any DuckDB program must do: split the year's OFEI files and store their D values as rows.
FLOOR = """
import duckdb, sys
with duckdb.connect(sys.argv[1]) as connection:
    connection.execute('''
        CREATE TABLE availability AS
        SELECT day, trim(fields[1]) AS unit, unnest(range(1, 25)) AS hour,
            unnest(fields[3:])::DECIMAL(18, 4) AS mw
        FROM (
            SELECT day, string_split(line, ',') AS fields
            FROM (SELECT content[25:34]::DATE AS day,
                    unnest(string_split(content, chr(13) || chr(10))) AS line
                  FROM read_text(?))
            WHERE contains(line, ', D,')
        )
    ''', [sys.argv[2]])
"""


class Measure(NamedTuple):
    seconds: float
    peak_mb: float


def measure(
    arguments: Sequence[object], repeats: int, prepare: Callable[[], object] = lambda: None
) -> Measure:
    """The median wall time and the largest peak memory of a Python process."""
    runs = []
    clean = {name: text for name, text in os.environ.items() if not name.startswith("BOLSAWATCH_")}
    for _ in range(repeats):
        prepare()
        os.sync()
        with tempfile.TemporaryFile() as output:
            start = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)], stdout=output, stderr=output, env=clean
            )
            _, status, usage = os.wait4(process.pid, 0)
            runs.append(Measure(time.perf_counter() - start, usage.ru_maxrss / 1024))
            if status:
                output.seek(0)
                sys.exit(output.read().decode())
    return _summed_up(runs)


def _summed_up(runs: Sequence[Measure]) -> Measure:
    return Measure(median(run.seconds for run in runs), max(run.peak_mb for run in runs))


def add_later_versions(market: Path) -> None:
    """Give each TRSD and TOTALDIA all of TX1, TX2, TXR, TXF and TX3, each with bytes of its own."""
    for path in [*market.rglob("*.tx2")]:
        content = b""
        for version in ("tx2", "txr", "txf", "tx3"):
            later = path.with_suffix(f".{version}")
            if later.exists():
                content = later.read_bytes()
            else:
                later.write_bytes(content.replace(b"$/kWh.", f"$/kWh, {version}.".encode()))


def run(market: Path, home: Path, first: date, last: date) -> list[object]:
    sources = ["--source", market / "xm", "--reference", market / "reference"]
    return ["-m", "bolsawatch", "run", "--day", first, "--to", last, *sources, "--home", home]


def replay(market: Path, home: Path, last: date, repeats: int) -> Measure:
    return measure(
        run(market, home, FIRST_DAY, last), repeats, lambda: shutil.rmtree(home, ignore_errors=True)
    )


def in_turn(works: Sequence[Callable[[], Measure]], rounds: int) -> list[Measure]:
    """A machine's speed drifts, so what is to be compared is measured in turn."""
    runs = [[work() for work in works] for _ in range(rounds)]
    return [_summed_up(same) for same in zip(*runs, strict=True)]


def daily_run(market: Path, home: Path, day: date, repeats: int) -> Measure:
    """Test one more day, with its report, on a copy of a home."""
    copy = home.with_name("copy")
    return measure(run(market, copy, day, day), repeats, lambda: copy_home(home, copy))


def copy_home(home: Path, copy: Path) -> None:
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(home, copy, copy_function=os.link)  # bolsawatch replaces files and never edits one.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--rounds", type=int, default=31, help="Of the floor and the replays of a year.")
    options = parser.parse_args()
    years, repeats = options.years, options.repeats
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_market(folder / "market", FIRST_DAY, FIRST_DAY + timedelta(days=365 * years))
        offers = f"{folder}/market/xm/INFORMACION_XM/Publico/OFERTAS/INICIAL/{FIRST_DAY.year}-*/OFEI*"
        database = folder / "floor.duckdb"
        market, last = folder / "market", FIRST_DAY + timedelta(days=364)
        write_market(folder / "revised", FIRST_DAY, last)
        add_later_versions(folder / "revised")
        floor, year, revised = in_turn(
            [
                lambda: measure(["-c", FLOOR, database, offers], 1, lambda: database.unlink(missing_ok=True)),
                lambda: replay(market, folder / "home", last, 1),
                lambda: replay(folder / "revised", folder / "home-revised", last, 1),
            ],
            options.rounds,
        )
        daily = daily_run(market, folder / "home", last + timedelta(days=1), repeats)
        last = FIRST_DAY + timedelta(days=365 * years - 1)
        long_replay = replay(market, folder / f"home-{years}", last, repeats)
        long_daily = daily_run(market, folder / f"home-{years}", last + timedelta(days=1), repeats)
        size_mb = (folder / f"home-{years}" / "warehouse.duckdb").stat().st_size / 2**20
    results = [
        ("Floor", floor, ""),
        ("Replay of a year", year, f"{year.seconds / floor.seconds:.1f} x the floor"),
        ("The same, with five versions", revised, f"{revised.seconds / floor.seconds:.1f} x the floor"),
        (f"Replay of {years} years", long_replay, f"{long_replay.seconds / year.seconds:.1f} x a year"),
        ("Daily run and report, on a year", daily, ""),
        (f"The same, on {years} years", long_daily, f"{long_daily.seconds / daily.seconds:.1f} x on a year"),
        ("--help", measure(["-m", "bolsawatch", "--help"], repeats), ""),
    ]
    print("| Whole process | Seconds | Peak MB | Ratio |\n|---|---:|---:|---|")
    for label, result, ratio in results:
        print(f"| {label} | {result.seconds:.2f} | {result.peak_mb:.0f} | {ratio} |")
    print(f"\nThe warehouse of {years} years takes {size_mb:.0f} MB.")


if __name__ == "__main__":
    main()
