"""An operator's set-up: a market, a home and a mail server."""

import csv
import io
import re
from dataclasses import replace
from unittest.mock import Mock

from bolsawatch.reports.letters import compliance, sending
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline
from bolsawatch.warehouse import publish
from tests.servers.smtp import SENDER

COMPLIANCE, REGULATOR = "compliance@example.org", "regulator@example.org"
VALDENUBE, CIERZO = "valdenube@example.org", "cierzo@example.org"
EVERYONE = [CIERZO, COMPLIANCE, REGULATOR, VALDENUBE]
GRANDE, RIBERA = "grande@example.org", "ribera@example.org"  # Agents of the hand-sized market.


class Office:
    def __init__(self, folder, server):
        self.folder, self.server, self.home = folder, server, folder / "home"
        self.reference = folder / "reference"
        self.settings = load_settings(
            self.home, source=[folder / "xm"], reference=self.reference, smtp_url=server.url, mail_from=SENDER
        )

    def configure(self, **settings):
        self.settings = replace(self.settings, **settings)

    def run(self, *days):
        return pipeline.run(self.settings, list(days or [DEMO_DAY]))

    def notify(self, *days, **options):
        return sending.notify(self.settings, list(days or [DEMO_DAY]), **options)

    def mailed(self, *days, **options):
        """The messages that one notify brings, by address."""
        before = len(self.server.received)
        assert not self.notify(*days, **options).failed
        new = self.server.received[before:]
        by_address = {address: one.message for one in new for address in one.recipients}
        assert len(by_address) == len(new)
        return by_address

    def edit(self, pattern, old, new):
        paths = [path for path in self.folder.rglob(pattern) if re.search(old.encode(), path.read_bytes())]
        assert paths, f"no {pattern} holds {old}"
        for path in paths:
            path.write_bytes(re.sub(old.encode(), lambda _: new.encode(), path.read_bytes()))

    def reprice(self, plant, cop_mwh):
        self.edit(f"OFEI{DEMO_DAY:%m%d}.txt", rf"{plant} , P, +\d+", f"{plant} , P,  {cop_mwh}")
        assert self.run().revised == [DEMO_DAY]

    def add_row(self, table, row):
        with (self.reference / f"{table}.csv").open("a", encoding="utf-8") as file:
            file.write(f"{row}\n")

    def sql(self, query):
        with publish.read(self.home) as connection:
            return connection.execute(query).fetchall()


def leave_out_the_page(monkeypatch):
    """The attached report costs more than all the rest of a round of mail."""
    monkeypatch.setattr(compliance, "gather_day", lambda _, __, day: Mock(day=day, rows=lambda _: []))
    monkeypatch.setattr(compliance, "daily_html", lambda *_: "")


def body(message, kind="plain"):
    return message.get_body((kind,)).get_content().replace("\r\n", "\n")


def everything(message):
    """All that a reader could find: headers, both bodies and each attachment, decoded."""
    parts = [part.get_content() for part in message.walk() if not part.is_multipart()]
    return "\n".join([*(str(value) for part in message.walk() for value in part.values()), *parts])


def attached(message, name):
    (part,) = [part for part in message.iter_attachments() if part.get_filename().endswith(f"-{name}.csv")]
    return list(csv.DictReader(io.StringIO(part.get_payload(decode=True).decode("utf-8-sig"))))


def file_names(message):
    return [part.get_filename() for part in message.iter_attachments()]


def failed_resources(message):
    return {row["resource"] for row in attached(message, "failures")}
