"""An operator's machine: the tiny market, a clock, a mail server and the commands as cron starts them."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from unittest.mock import patch

from bolsawatch import cli, clock
from tests.servers.smtp import SENDER
from tests.tiny import Tiny

COMPLIANCE, REGULATOR = "compliance@example.org", "regulator@example.org"


class Printed(NamedTuple):
    status: int
    out: str
    err: str


def command(*arguments):
    """The real command line, in this process."""
    status = 0
    with (
        patch.object(sys, "argv", ["bolsawatch", *map(str, arguments)]),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
    ):
        try:
            cli.main()
        except SystemExit as end:
            status = end.code or 0
    return Printed(status, out.getvalue(), err.getvalue())


class Desk(Tiny):
    def __init__(self, folder, monkeypatch):
        super().__init__(folder)
        self._monkeypatch, self.server, self._read = monkeypatch, None, 0
        self.set(home=self.home, source=self.xm, reference=self.reference, retries=0)

    def set(self, **settings):
        for name, value in settings.items():
            self._monkeypatch.setenv(f"BOLSAWATCH_{name.upper()}", str(value))

    def use(self, server):
        self.server = server
        self.set(smtp_url=server.url, mail_from=SENDER)
        self.table("recipients", "email,role", f"{COMPLIANCE},compliance", f"{REGULATOR},regulator")

    def after(self, day, hour=11):
        """Set the clock to an hour in Bogotá of the day after this operating day."""
        now = datetime(day.year, day.month, day.day, hour, tzinfo=clock.BOGOTA) + timedelta(days=1)
        self._monkeypatch.setattr(clock, "now", lambda: now.astimezone(UTC).replace(tzinfo=None))
        return self

    def command(self, *arguments):
        return command(*arguments)

    def cron(self):
        """The line of the crontab: what `run` and `notify` each printed."""
        return self.command("run", "--revisit"), self.command("notify", "--revisit")

    def status(self):
        return json.loads(self.command("status", "--format", "json").out)

    def mail(self):
        """The messages since the last call, by address."""
        new, self._read = self.server.received[self._read :], len(self.server.received)
        by_address = {}
        for one in new:
            by_address.setdefault(one.recipients[0], []).append(one.message)
        return by_address

    def revisions(self):
        return dict(self.rows("SELECT operating_day, revision FROM revision"))


def text_of(message):
    return " ".join(f"{message['Subject']} {message.get_body(['plain']).get_content()}".split())
