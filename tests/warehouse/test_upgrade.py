"""A home that an earlier release wrote, with its own code, opens whole, verifies and rebuilds."""

import shutil
from datetime import date
from decimal import Decimal

import duckdb
import pytest

from bolsawatch.reports.letters import sending
from bolsawatch.surveillance.changes import input_changes
from bolsawatch.surveillance.verify import verify
from bolsawatch.warehouse import publish
from tests import release
from tests.servers.smtp import SENDER, MailServer
from tests.tiny import Tiny

NO_CRO1, STALE, FORGOTTEN, LOST_PRICE = (date(2024, 3, day) for day in (18, 19, 20, 21))

# Each day is one that the rules, or the reader of tables, would now take otherwise.
WRITE_HOME = """
import sys
from datetime import date
from pathlib import Path

from bolsawatch import clock, pipeline
from bolsawatch.auctioneer.run import clear_book
from bolsawatch.reports import mail
from bolsawatch.sample.book import write_book
from tests.tiny import Tiny, plant, usual_agents

folder, smtp_url, sender = Path(sys.argv[1]), *sys.argv[2:]
tiny, days = Tiny(folder), clock.days_between(date(2024, 3, 18), date(2024, 3, 21))
for day in days:
    tiny.complete(day)
tiny.ofei(days[3], usual_agents() | {"GRANDE": plant("REPRESA", 1000) + plant("CALDERA", 200, 3e5, "GAS")})
tiny.table("recipients", "role,entity,email", "compliance,,c@example.org", "regulator,,r@example.org")
tiny.table(
    "control",
    "controlante;tipo_controlante;controlado;tipo_controlado;fecha_declaracion;Fecha de terminación",
    "GRUPO;matriz;GRANDE;agente;3-feb-20;15-ene-23",
)
tiny.table("cro1", "month,cro1_cop_kwh,published_on", "2024-01,1500,2024-03-20", "2024-02,120,2024-03-21")
tiny.run(days[0], days[2])
tiny.table("cro1", "month,cro1_cop_kwh,published_on", "2024-03,1500,2024-03-01")
tiny.run(days[3])
assert mail.notify(tiny.settings(smtp_url=smtp_url, mail_from=sender), days[3:]).sent
book = write_book(folder / "book", buy_offers=4, sell_offers=8)
clear_book(book, folder / "awards", home=tiny.home, ignore_competition=True)
"""

# Two revisions of a day, on which a parent and its agent are pivotal in the first, eighth and last hours.
WRITE_SECOND_HOME = """
import sys
from pathlib import Path

from tests.tiny import Tiny, plant, usual_agents

tiny = Tiny(Path(sys.argv[1])).complete()
tiny.run()
tiny.control("GRUPO,parent,GRANDE,agent,2024-01-10,")
tiny.pronsin(mw=[901 if hour in (1, 8, 24) else 900 for hour in range(1, 25)])
tiny.ofei(agents=usual_agents() | {"GRANDE": plant("REPRESA", [1000.0000000001 + n for n in range(24)], 15e4)
    + plant("CALDERA", 200, 220_000, "GAS")})
tiny.run()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = MailServer(tmp_path_factory.mktemp("smtp"), "smtp")
    with server.running():
        yield server


@pytest.fixture(scope="module")
def written(tmp_path_factory, server):
    folder = tmp_path_factory.mktemp("first-release")
    tree = release.unpack(tmp_path_factory.mktemp("tree"), "pipelines", "sql", "tests/tiny.py")
    release.run_script(tree, WRITE_HOME, folder, server.url, SENDER)
    return folder


@pytest.fixture
def old(written, tmp_path):
    """A copy of the market and home, which this release has not touched."""
    tiny = Tiny(tmp_path)
    shutil.copytree(written, tmp_path, dirs_exist_ok=True)
    return tiny


def contents(home, columns=None):
    """The rows of every table and view, under the given columns."""
    with duckdb.connect(str(home / publish.WAREHOUSE), read_only=True) as connection:
        listing = """SELECT schema_name || '.' || table_name, string_agg('"' || column_name || '"', ', ')
                     FROM duckdb_columns() WHERE NOT internal AND schema_name <> 'meta' GROUP BY ALL"""
        columns = columns or dict(connection.execute(listing).fetchall())
        found = {
            name: connection.execute(f"SELECT {listed} FROM {name} ORDER BY ALL").fetchall()
            for name, listed in columns.items()
        }
    return columns, {name: [tuple(map(rounded, row)) for row in rows] for name, rows in found.items()}


def rounded(cell):
    return round(cell, 9) if isinstance(cell, float | Decimal) else cell


def represa(tiny):
    found = "SELECT verdict, is_provisional, reason FROM conduct WHERE resource = 'REPRESA' AND hour = 1"
    return tiny.rows(f"{found} ORDER BY operating_day")


def test_it_opens_whole_verifies_and_rebuilds(old):
    columns, before = contents(old.home)
    assert all(before[name] for name in ("main.outbox", "main.auction_award", "main.control", "main.notice"))
    assert represa(old) == [
        ("not_evaluated", False, "missing_cro1"),
        ("fail", True, "stale_cro1"),
        ("fail", False, None),
        ("no_offer", False, "no_price_offered"),
    ]
    assert contents(old.home, columns)[1] == before
    assert [one.differences for one in verify(old.home, None)] == [{}] * 4
    publish.rebuild(old.home)
    assert contents(old.home, columns)[1] == before


def test_its_days_are_tested_anew_beside_their_first_revisions_and_no_mail_is_repeated(old, server):
    settings = old.settings(smtp_url=server.url, mail_from=SENDER)
    received = len(server.received)
    assert not sending.notify(settings, [LOST_PRICE]).sent
    assert len(server.received) == received == 2

    old.control("GRUPO,parent,GRANDE,agent,2020-02-03,2023-01-15")
    old.table("cro1", "month,cro1_cop_kwh,published_on", "2024-01,1500,2024-03-20", "2024-02,120,2024-03-21")
    assert old.run(NO_CRO1, LOST_PRICE).revised == [NO_CRO1, STALE, FORGOTTEN, LOST_PRICE]
    anew = [("fail", False, None)] * 3 + [("awaiting_prices", False, "missing_offer_price")]
    assert represa(old) == anew

    (old.home / publish.WAREHOUSE).unlink()  # The journal now has entries of both schema versions.
    assert represa(old) == anew
    assert [one.differences for one in verify(old.home, [NO_CRO1, FORGOTTEN], 1)] == [{}] * 3
    with publish.read(old.home) as connection:
        changes = input_changes(connection, [(NO_CRO1, 1, 2)])[NO_CRO1]
    assert [change.kind for change in changes] == ["control", "release"]


def test_a_home_of_schema_2_keeps_each_hour_of_each_revision(tmp_path_factory, tmp_path):
    tree = release.unpack(tmp_path_factory.mktemp("tree"), "pipelines", "sql", "tests/tiny.py", schema=2)
    old = Tiny(tmp_path)
    old.reference.rmdir()
    release.run_script(tree, WRITE_SECOND_HOME, tmp_path)
    columns, before = contents(old.home)
    assert len(before["store.entity_hour"]) == (4 + 5) * 24

    pivotal = (
        "SELECT revision, entity, list(hour ORDER BY hour) FROM history.ior WHERE is_pivotal GROUP BY ALL"
    )
    hours = [(1, "GRANDE", [*range(1, 25)]), (2, "GRANDE", [1, 8, 24]), (2, "GRUPO", [1, 8, 24])]
    assert old.rows(f"{pivotal} ORDER BY ALL") == hours
    assert contents(old.home, columns)[1] == before
    assert [verify(old.home, None, revision)[0].differences for revision in (1, 2)] == [{}, {}]
    publish.rebuild(old.home)
    assert contents(old.home, columns)[1] == before

    old.pronsin(mw=900)
    old.run()
    (old.home / publish.WAREHOUSE).unlink()  # The journal now has entries of both schema versions.
    assert old.rows(f"{pivotal} ORDER BY ALL") == hours
    assert old.rows("SELECT revision, pivotal_hours FROM day_summary") == [(3, 0)]
