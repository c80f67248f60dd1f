"""How long `verify` and `what-if` take on 30 days stored day by day, against the same days stored at once.

python benchmarks/surveillance_audit.py [--repeats 3]
"""

import argparse
import re
import tempfile
from datetime import date
from pathlib import Path

from surveillance import measure

from bolsawatch.clock import days_between
from bolsawatch.sample import fleet
from bolsawatch.sample.market import write_market
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline

DAYS = days_between(date(2024, 3, 1), date(2024, 3, 30))


def store_both_ways(folder: Path) -> None:
    """As a generator does: each day brings a file of its own offers, and XM overwrites the week's PRONSIN."""

    def run(home: str, days: list[date]) -> None:
        settings = load_settings(folder / home, source=[str(folder / "xm")], reference=folder / "reference")
        if pipeline.run(settings, days).revised != days:
            raise SystemExit(f"Not every day from {days[0]} was stored.")

    def write(first: date, last: date) -> None:
        write_market(folder, first, last, seen_by=fleet.LEADER, shortage_on=DAYS[14])

    for day in DAYS:
        write(day, day)
        forecast = max(folder.rglob("PRON*"))
        forecast.write_bytes(re.sub(rb"\d(?=\r?\n)", str(day.weekday()).encode(), forecast.read_bytes()))
        run("day-by-day", [day])
    write(DAYS[0], DAYS[-1])
    run("at-once", DAYS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    print("| Whole process | Stored at once, s | Stored day by day, s | Ratio |\n|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as name:
        store_both_ways(Path(name))
        for command in (["verify"], ["what-if", "--demand-factor", "1.1"]):
            arguments = ["-m", "bolsawatch", *command, "--day", DAYS[0], "--to", DAYS[-1], "--home"]
            at_once, daily = (
                measure([*arguments, Path(name, home)], repeats).seconds for home in ("at-once", "day-by-day")
            )
            print(f"| `{command[0]}` | {at_once:.2f} | {daily:.2f} | {daily / at_once:.1f} |")


if __name__ == "__main__":
    main()
