"""How long the public views take, as whole processes and as ratios from one run.

python benchmarks/views.py [--years 10] [--repeats 3] [--home HOME]
"""

import argparse
import tempfile
from datetime import date, timedelta
from pathlib import Path

from surveillance import FIRST_DAY, Measure, measure, run

from bolsawatch.sample.market import write_market
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import value
from bolsawatch.warehouse.query import view_names, view_query

HEAVY = ("analysis.concentration", "analysis.price_impact", "analysis.availability_drop")
SHORTER_YEARS = 3
SLOWEST_SHOWN = 5

Result = tuple[str, Measure, str]


def replay(market: Path, home: Path, years: int) -> Path:
    measure(run(market, home, FIRST_DAY, last_day(years)), 1)
    return home


def last_day(years: int) -> date:
    return FIRST_DAY + timedelta(days=365 * years - 1)


def query(home: Path, sql: str, repeats: int) -> Measure:
    """Hashing each row makes DuckDB compute every column, and leaves printing out of the measure."""
    hashed = f"SELECT count(*), max(hash(found)) FROM ({sql}) AS found"
    return measure(["-m", "bolsawatch", "sql", hashed, "--home", home], repeats)


def full_scans(home: Path, repeats: int) -> list[Result]:
    with publish.read(home) as connection:
        days = value(connection, "SELECT count(*) FROM revision")
    scans = {name: query(home, f"FROM {name}", repeats) for name in ("day_summary", *HEAVY)}
    base = scans["day_summary"].seconds
    return [
        (f"`{name}`, {days:,} days", scan, f"{scan.seconds / base:.1f} x `day_summary`" * (name in HEAVY))
        for name, scan in scans.items()
    ]


def one_day(home: Path, repeats: int) -> list[Result]:
    """`status`, and the slowest of the views that have a day."""
    with publish.read(home) as connection:
        day = value(connection, "SELECT quantile_disc(operating_day, 0.5) FROM revision")
        queries = {name: view_query(connection, name, [day]) for name in view_names(connection)}
    status = measure(["-m", "bolsawatch", "status", "--home", home], repeats)
    found = {name: query(home, sql, repeats) for name, sql in queries.items() if "_day BETWEEN" in sql}
    slowest = sorted(found.items(), key=lambda pair: -pair[1].seconds)[:SLOWEST_SHOWN]
    return [
        ("`status`", status, ""),
        *(
            (f"`{name}`, one day", one, f"{one.seconds / status.seconds:.1f} x `status`")
            for name, one in slowest
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--home", type=Path, help="Measure this home instead of replaying the fictional market."
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, homes = Path(name), [options.home]
        if not options.home:
            write_market(folder, FIRST_DAY, last_day(options.years))
            lengths = sorted({options.years, min(options.years, SHORTER_YEARS)}, reverse=True)
            homes = [replay(folder, folder / f"home-{years}", years) for years in lengths]
        results = [result for home in homes for result in full_scans(home, options.repeats)]
        results += one_day(homes[0], options.repeats)
    print("| Whole process | Seconds | Peak MB | Ratio |\n|---|---:|---:|---|")
    for label, result, ratio in results:
        print(f"| {label} | {result.seconds:.2f} | {result.peak_mb:.0f} | {ratio} |")


if __name__ == "__main__":
    main()
