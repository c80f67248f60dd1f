"""How often the outlook's 90% ranges hold the true value, how wide they are, and how long they take.

python benchmarks/outlook.py [--prices FOLDER] [--only prices|market|speed] [--repeats 3]

The prices are XM's, and are not distributed with bolsawatch: FOLDER holds SIMEM's national spot price by
day and version, and each month's CERE correction. They are written out as XM's files. The ranges then come
from `bolsawatch.api.outlook`, and the true values from the daily test.
"""

import argparse
import os
import shutil
import tempfile
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from surveillance import copy_home, daily_run, measure, run

from bolsawatch import api, clock
from bolsawatch.formats.xm import layout
from bolsawatch.sample import fleet
from bolsawatch.sample.market import write_market
from bolsawatch.settings import SETTINGS_FILE, load_settings
from bolsawatch.surveillance import pipeline

PRICES = Path(__file__).resolve().parents[2] / "shared" / "samples" / "simem"
FIRST_DAY = date(2022, 1, 1)
LAST_YEAR_CHOSEN_ON = 2024
FICTIONAL_YEAR = date(2023, 1, 1), date(2023, 12, 31)
LEAD_IN = timedelta(days=120)

HOURS = [f"H{hour:02}" for hour in range(1, 25)]
DAY_HOUR = ["operating_day", "hour"]
YEAR = pl.col("operating_day").dt.year()


def write_real_prices(folder: Path, prices: pl.DataFrame, corrections: pl.DataFrame, last: date) -> None:
    """One hydro plant under the real prices. CRO1 is too high to count, since a cap only makes it easier."""

    def write(kind: str, day: date, name: str, *lines: str) -> None:
        path = folder / "xm" / "INFORMACION_XM" / layout.folder(kind, day) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(lines) + "\n")

    header = "CODIGO;CONTENIDO;" + ";".join(f"HORA {hour:02}" for hour in range(1, 25))
    for day, version, *hourly in prices.filter(pl.col("Version").is_in(["TX1", "TX2", "TXR"])).iter_rows():
        write("trsd", day, f"trsd{day:%m%d}.{version}", header, "PBNA;;" + ";".join(map(str, hourly)))
    for text, change in corrections.select("mes", "median_txr_minus_tx2").drop_nulls().iter_rows():
        month = date.fromisoformat(f"{text}-01")
        charges = [f"{month};CEEE;;80", f"{month};CERE;;{80 + change:.4f}"]
        write("trsm", month, f"trsm{month:%m}.txr", "FECHA;CODIGO;DESCRIPCION;VALOR", *charges)
    for day in clock.days_between(FIRST_DAY - LEAD_IN, last):
        plant = ["AGENTE: ALFA", "REPRESA , P, 100000", "REPRESA , D" + ", 100" * 24]
        write("ofei", day, f"OFEI{day:%m%d}.txt", f"Ofertas Iniciales para: {day}", *plant)
        if day.weekday() == 0:
            write("pronsin", day, f"PRONSIN{day:%m%d}.txt", *(f"{n}" + ",100" * 7 for n in range(1, 25)))
    (folder / "reference").mkdir()
    (folder / "reference" / "cro1.csv").write_text(
        "month,cro1_cop_kwh,published_on\n2021-01,19000,2021-01-01"
    )


def tested_home(folder: Path, first: date, last: date) -> Path:
    home = folder / "home"
    home.mkdir()
    (home / SETTINGS_FILE).write_text('source = "../xm"\nreference = "../reference"\n')
    pipeline.run(load_settings(home), clock.days_between(first, last))
    return home


def baseline(tx1: pl.DataFrame) -> pl.DataFrame:
    """Repeat d-4's price for d-3 and d-2, and take the 5th and 95th percentiles of 60 days' errors."""
    prices, found = tx1.select(HOURS).to_numpy(), []
    back = [np.roll(prices, days, axis=0) for days in range(9)]
    estimate = 1.4 / 7 * (np.sum(back[4:], axis=0) + 2 * back[4])
    errors = 1.4 * np.mean(back[2:], axis=0) / estimate - 1
    for n, day in enumerate(tx1["fecha"]):
        if day >= FIRST_DAY:
            low, high = np.outer(1 + np.quantile(errors[n - 61 : n - 1], [0.05, 0.95]), estimate[n])
            columns = {"hour": range(1, 25), "low": low, "middle": estimate[n], "high": high}
            found.append(pl.DataFrame({"operating_day": [day] * 24} | columns))
    return pl.concat(found)


def calm_days(tx1: pl.DataFrame) -> list[date]:
    """The days of the third of each year's weeks in which the daily mean price moved least."""
    move = pl.mean_horizontal(HOURS).log().diff().abs()
    weeks = (
        tx1.select(operating_day="fecha", move=move)
        .group_by(year=YEAR, week=pl.col("operating_day").dt.truncate("1w"))
        .agg("operating_day", pl.col("move").mean())
    )
    calm = weeks.filter(pl.col("move") <= pl.col("move").quantile(1 / 3).over("year"))
    return [day for days in calm["operating_day"] for day in days]


def scores(ranges: pl.DataFrame) -> list[str]:
    """The share of true values inside; then the mean width and error, as shares of the true value."""
    true = pl.col("true")
    shares = ranges.select(
        inside=true.is_between(pl.col("low") - 1e-6, pl.col("high") + 1e-6).fill_null(False).mean(),
        width=((pl.col("high") - pl.col("low")) / true).mean(),
        error=(pl.col("middle") / true - 1).abs().mean(),
    )
    return [f"{share:.1%}" for share in shares.row(0)]


def named(rows: pl.DataFrame, pattern: str) -> pl.DataFrame:
    return rows.rename(
        {pattern.format(end): name for end, name in (("_low", "low"), ("", "middle"), ("_high", "high"))}
    )


def print_table(headings: str, lines: Iterable[Iterable[object]]) -> None:
    print(f"| {headings} |\n|---|{'---:|' * headings.count('|')}")
    for line in lines:
        print(f"| {' | '.join(map(str, line))} |")
    print()


def real_prices(folder: Path, source: Path) -> None:
    prices = pl.read_csv(
        source / "pb_nal_by_day_and_version.csv.gz", try_parse_dates=True, infer_schema_length=None
    )
    prices = prices.filter(pl.col("fecha") >= FIRST_DAY - LEAD_IN).sort("fecha")
    tx1 = prices.filter(Version="TX1")
    last = tx1["fecha"][-1]
    write_real_prices(folder, prices, pl.read_csv(source / "cere_cee_monthly.csv"), last)
    home = tested_home(folder, FIRST_DAY, last)
    true = api.view("non_thermal_pref", home=home).select(*DAY_HOUR, true=pl.col("pref_cop_kwh").cast(float))
    ours = named(api.outlook(FIRST_DAY, last, home=home), "pref{}_cop_kwh")
    both = [true.join(ranges, on=DAY_HOUR, how="left") for ranges in (ours, baseline(tx1))]

    def line(label: object, *among: pl.Expr) -> list[object]:
        pairs = zip(*(scores(ranges.filter(*among)) for ranges in both), strict=True)
        return [label, *(f"{ours} ({theirs})" for ours, theirs in pairs)]

    is_calm, is_later = pl.col("operating_day").is_in(calm_days(tx1)), YEAR > LAST_YEAR_CHOSEN_ON
    years = range(FIRST_DAY.year, last.year + 1)
    print(f"Non-thermal PREF on the real prices up to {last}. The baseline is in brackets.\n")
    for title, period in (("Chosen on", ~is_later), ("Not seen before", is_later)):
        lines = [line(year, YEAR.eq(year)) for year in years if len(true.filter(period, YEAR.eq(year)))]
        print_table(
            f"{title} | Hours inside | Mean width | Mean error",
            [*lines, line("Calm weeks", period, is_calm), line("Other weeks", period, ~is_calm)],
        )


def fictional_market(folder: Path) -> None:
    first, last = FICTIONAL_YEAR
    write_market(folder, first - LEAD_IN, last)
    home = tested_home(folder, first, last)
    rows = api.outlook(first, last, home=home)
    key = ["operating_day", "resource", "hour"]
    true = api.query(
        """SELECT operating_day, resource, hour, min(ior) AS true
           FROM ior JOIN holding USING (operating_day, level, entity) GROUP BY ALL""",
        home=home,
    )
    ior = named(rows, "ior{}").join(true, on=key).unique(["entity", *DAY_HOUR])
    true = api.view("thermal_pref", home=home).select(*key[:2], true=pl.col("pref_cop_kwh").cast(float))
    thermal = named(rows, "pref{}_cop_kwh").join(true, on=key[:2]).unique(key[:2])
    print(f"The FICTIONAL market, {first.year}.\n")
    print_table(
        "Range | Inside | Mean width | Mean error",
        [["IOR", *scores(ior)], ["Thermal PREF", *scores(thermal)]],
    )

    conduct = api.view("conduct", home=home).select(*key, "configuration", "verdict", made="offer_cop_kwh")
    tested = rows.join(conduct, on=[*key, "configuration"], nulls_equal=True)
    foreseen = tested.unique(["entity", *DAY_HOUR])["pivotal"] != "clear"
    dear = tested.filter(verdict="fail").select(pl.col("made").cast(float) > pl.col("pref_low_cop_kwh"))
    print(f"Pivotal company-hours: {len(foreseen)}, of which {foreseen.sum()} were foreseen.")
    print(
        f"Failed hourly offers: {len(dear)}, of which {dear.sum().item()} were above the low end of PREF.\n"
    )


def speed(folder: Path, repeats: int) -> None:
    first, last = FICTIONAL_YEAR
    write_market(folder, first - LEAD_IN, last + timedelta(days=3))
    home, copy, tomorrow = folder / "home", folder / "copy", last + timedelta(days=1)

    def command(name: str, home: Path, day: date, to: date, *more: str) -> list[object]:
        sources = ["--source", folder / "xm", "--reference", folder / "reference", "--home", home]
        return ["-m", "bolsawatch", name, "--day", day, "--to", to, *sources, *more]

    def empty(home: Path) -> None:
        shutil.rmtree(home, ignore_errors=True)

    own = ["--entity", fleet.GROUP]
    year = command("outlook", copy, first, last, "--format", "csv")
    one_day = command("outlook", copy, last + timedelta(days=3), last + timedelta(days=3), *own)
    replay = measure(run(folder, home, first, last), repeats, lambda: empty(home))
    daily = daily_run(folder, home, tomorrow, repeats)
    cases = [
        ("Replay of a year, into an empty home", replay, replay),
        (
            "A year's outlook for one company, likewise",
            measure([*year, *own], repeats, lambda: empty(copy)),
            replay,
        ),
        ("The same for the whole market", measure(year, repeats, lambda: empty(copy)), replay),
        (
            "A year's outlook for one company, on that year's warehouse",
            measure([*year, *own], repeats, lambda: copy_home(home, copy)),
            replay,
        ),
        ("Daily run and report, on a year's warehouse", daily, daily),
        ("One day's outlook, likewise", measure(one_day, repeats, lambda: copy_home(home, copy)), daily),
        ("One day's outlook, in an empty home", measure(one_day, repeats, lambda: empty(copy)), daily),
    ]
    print_table(
        "Whole process | Seconds | Peak MB | Ratio",
        (
            [label, f"{it.seconds:.2f}", f"{it.peak_mb:.0f}", f"{it.seconds / base.seconds:.1f}"]
            for label, it, base in cases
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices", type=Path, default=PRICES)
    parser.add_argument("--only", choices=["prices", "market", "speed"])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    for name in [name for name in os.environ if name.startswith("BOLSAWATCH_")]:
        del os.environ[name]  # A real source must never stand in for the benchmark's.
    for part in [options.only] if options.only else ["prices", "market", "speed"]:
        with tempfile.TemporaryDirectory() as folder:
            if part == "market":
                fictional_market(Path(folder))
            elif part == "speed":
                speed(Path(folder), options.repeats)
            elif options.prices.is_dir():
                real_prices(Path(folder), options.prices)
            else:
                print(f"The real prices are left out: there is no {options.prices}. Name it with --prices.\n")


if __name__ == "__main__":
    main()
