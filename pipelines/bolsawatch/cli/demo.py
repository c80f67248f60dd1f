"""`demo`: the whole product on a fictional market."""

from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import typer

from bolsawatch.cli.printing import say
from bolsawatch.errors import InputError
from bolsawatch.settings import LANGUAGES, SETTINGS_FILE, Settings

app = typer.Typer()

_SETTINGS = '# The home of `bolsawatch demo`. The market is fictional.\nsource = "xm"\n'
_OUTLOOK_HISTORY = timedelta(days=60)


@app.command()
def demo(
    home: Annotated[Path, typer.Option(help="Folder to fill.")] = Path("bolsawatch-demo"),
) -> None:
    """Test a month of a fictional market and clear a fictional auction. It ignores your own settings."""
    from bolsawatch.auctioneer.run import clear_book
    from bolsawatch.reports.daily.page import write_daily_reports
    from bolsawatch.reports.index import shelf
    from bolsawatch.reports.index.upkeep import update_reports
    from bolsawatch.reports.period.page import write_period_reports
    from bolsawatch.sample.book import write_book
    from bolsawatch.sample.market import DEMO_DAY, DEMO_FIRST_DAY

    folder = home.absolute()
    _claim(folder)
    settings, days = _test_market(folder, DEMO_FIRST_DAY)
    say(f"Tested {len(days)} days of a fictional market, {DEMO_FIRST_DAY} to {DEMO_DAY}.\n")
    failing = _tell_the_day(folder)
    generators_report = _tell_as_generator(folder / "generator")

    auction = clear_book(write_book(folder / "book"), folder / "reports" / "auction", home=folder)
    say(f"\nAuction: {auction.summary}\n")
    english, spanish, *_ = write_daily_reports(folder, DEMO_DAY, LANGUAGES)
    period, *_ = write_period_reports(folder, DEMO_FIRST_DAY, DEMO_DAY, LANGUAGES)
    update_reports(settings, set(days) - {DEMO_DAY})
    say(f"Start here:     {shelf.index_path(folder)}")
    say(f"Daily report:   {english}\n  in Spanish:   {spanish}\n  generator's:  {generators_report}")
    say(f"Period report:  {period}\nAuction report: {auction.report}\n")
    say(f"Try next: bolsawatch explain --day {DEMO_DAY} --resource {failing} --home {home}")


def _test_market(folder: Path, first: date, seen_by: str | None = None) -> tuple[Settings, list[date]]:
    from bolsawatch import clock, durable
    from bolsawatch.sample.market import DEMO_DAY, write_market
    from bolsawatch.surveillance import pipeline

    watch = (seen_by,) if seen_by else ()
    text = _SETTINGS + "".join(f'watch = ["{name}"]\n' for name in watch)
    durable.write_file(folder / SETTINGS_FILE, text.encode())
    if seen_by:  # The plant is out again in the newest OFEI, so that the next offer is at risk.
        shortage_on = DEMO_DAY + timedelta(days=2)
        write_market(folder, first - _OUTLOOK_HISTORY, DEMO_DAY, seen_by=seen_by, shortage_on=shortage_on)
    else:
        write_market(folder, first, DEMO_DAY)
    settings = Settings(
        home=folder, reference=folder / "reference", source=(str(folder / "xm"),), watch=watch
    )
    return settings, pipeline.run(settings, clock.days_between(first, DEMO_DAY)).tested


def _tell_as_generator(folder: Path) -> Path:
    """The same day in a home of its own, with only what one company has on the morning after."""
    from bolsawatch.reports.index.upkeep import update_reports
    from bolsawatch.reports.kit import own
    from bolsawatch.sample import fleet
    from bolsawatch.sample.market import DEMO_DAY
    from bolsawatch.surveillance.outlook import next_offer
    from bolsawatch.warehouse import publish
    from bolsawatch.warehouse.database import rows

    settings, days = _test_market(folder, DEMO_DAY - timedelta(days=2), fleet.GROUP)
    next_offer.prepare(settings, DEMO_DAY)
    with publish.read(folder) as connection:
        (summary,) = rows(connection, "FROM watched_summary WHERE operating_day = ?", [DEMO_DAY])
    say("\nThe same day for one generator, which has its own offers and TOTALDIA but not yet XM's prices:")
    say(f"  {own.sentence(summary, 'en')}")
    return update_reports(settings, days)[DEMO_DAY]


def _claim(folder: Path) -> None:
    """Fictional verdicts must never land among real ones."""
    marker = folder / SETTINGS_FILE
    is_demo = marker.is_file() and marker.read_bytes().startswith(_SETTINGS.encode())
    if not is_demo and folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder} holds other files. Give the demo an empty or new folder with --home.")


def _tell_the_day(folder: Path) -> str:
    """Prints the last day's finding. Returns a resource that failed."""
    from bolsawatch.reports.kit.formatting import hours_text
    from bolsawatch.reports.kit.water import gather_water
    from bolsawatch.reports.kit.wording import finding_text
    from bolsawatch.warehouse import publish
    from bolsawatch.warehouse.database import rows

    with publish.read(folder) as connection:
        (summary,) = rows(connection, "FROM day_summary ORDER BY operating_day DESC LIMIT 1")
        day = summary["operating_day"]
        pivotal = rows(
            connection,
            """SELECT entity, level, min(ior) AS ior, list(hour) AS hours FROM ior
               WHERE operating_day = ? AND is_pivotal GROUP BY ALL ORDER BY ALL""",
            [day],
        )
        verdicts = rows(
            connection,
            """SELECT verdict, count(*) AS offers, list(DISTINCT resource ORDER BY resource) AS resources
               FROM conduct WHERE operating_day = ? AND verdict IN ('fail', 'pass')
               GROUP BY ALL ORDER BY 1""",
            [day],
        )
        flagged = gather_water(connection, day, day).flagged
    say(f"{day}: {finding_text(summary, 'en')}")
    for row in pivotal:
        say(f"  {row['entity']} ({row['level']}): hours {hours_text(row['hours'])}, IOR {row['ior']:.3f}")
    failed, passed = verdicts
    say(f"  Failed: {failed['offers']} hourly offers, of {', '.join(failed['resources'])}")
    say(f"  Passed: {passed['offers']} hourly offers, of {len(passed['resources'])} plants")
    for row in flagged:
        say(f"  Analysis: {row['resource']} offered {row['offer_cop_kwh']:.2f} COP/kWh while {row['flag']}")
    return str(failed["resources"][0])
