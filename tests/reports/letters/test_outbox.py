"""Once and only once, whatever breaks."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from typer.testing import CliRunner

from bolsawatch.cli import app
from bolsawatch.mail import outbox
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.warehouse import archive, publish
from tests.mail.office import CIERZO, COMPLIANCE, EVERYONE, REGULATOR, VALDENUBE, Office, body
from tests.servers.smtp import PASSWORD
from tests.unattended.desk import command


def addresses(messages):
    return sorted(message.email for message in messages)


def test_nothing_is_sent_twice_by_two_at_once_or_after_a_rebuild(office):
    with ThreadPoolExecutor() as pool:
        both = list(pool.map(lambda _: office.notify(), range(2)))
    assert sorted(len(mailing.sent) for mailing in both) == [0, 4]
    record = office.sql("FROM outbox ORDER BY message_number")
    archived = {archive.get(office.home, sha256) for (sha256,) in office.sql("SELECT sha256 FROM outbox")}
    assert archived == {one.data for one in office.server.received}

    (office.home / publish.WAREHOUSE).unlink()
    publish.rebuild(office.home)
    assert office.sql("FROM outbox ORDER BY message_number") == record
    office.edit("recipients.csv", "compliance@", "Compliance@")
    assert addresses(office.notify().already_sent) == EVERYONE
    assert len(office.server.received) == 4


def test_a_refused_address_holds_up_no_other_and_is_tried_again(office):
    office.server.refused[COMPLIANCE] = f"550 No such user, {PASSWORD}"
    mailing = office.notify()
    assert addresses(mailing.sent) == [CIERZO, REGULATOR, VALDENUBE]
    ((detail, message_id),) = office.sql("SELECT detail, message_id FROM outbox WHERE status = 'failed'")
    assert "550 No such user, ***" in detail

    office.server.refused.clear()
    got = office.mailed(DEMO_DAY + timedelta(days=9))
    assert {address: message["Message-ID"] for address, message in got.items()} == {COMPLIANCE: message_id}
    assert office.sql(f"SELECT status, attempts FROM outbox WHERE email = '{COMPLIANCE}'") == [("sent", 2)]


def test_mail_that_went_stale_while_the_server_was_down_never_goes_out(offline_office):
    office = offline_office
    office.run(DEMO_DAY + timedelta(days=1))
    assert len(office.notify(DEMO_DAY, DEMO_DAY + timedelta(days=1)).failed) == 5
    office.reprice("CARBOCIERZO2", 300000)
    office.edit("recipients.csv", f"{VALDENUBE}.*\n", "")
    next((office.home / "stopped").iterdir()).unlink()
    with office.server.running():
        got = office.mailed(DEMO_DAY + timedelta(days=99))
    assert sorted(got) == [COMPLIANCE, REGULATOR]
    assert "CARBOCIERZO2" not in body(got[REGULATOR]) and "Correc" not in got[REGULATOR]["Subject"]
    assert office.sql("SELECT status, count(*) FROM outbox GROUP BY 1 ORDER BY 1") == [
        ("cancelled", 5),
        ("sent", 2),
    ]


def test_undelivered_mail_takes_a_corrected_sender(offline_office):
    offline_office.notify()
    offline_office.configure(mail_from="Vigía, S.A. <watch@example.org>")
    with offline_office.server.running():
        got = offline_office.mailed()
    assert [m["From"].addresses[0].display_name for m in got.values()] == ["Vigía, S.A."] * 4


def killed_at_the_last_message(office):
    """The server has the message, but the sender dies before it hears so."""
    notify = ["notify", "--day", str(DEMO_DAY), "--home", office.home, "--reference", office.reference]
    process = subprocess.Popen(
        [sys.executable, "-m", "bolsawatch", *notify], env=os.environ | office.server.variables
    )
    office.server.on_message = lambda: len(office.server.received) == 4 and process.kill()
    assert process.wait(120) == -signal.SIGKILL
    office.server.on_message = lambda: None


def test_after_a_kill_the_unconfirmed_message_alone_is_repeated_or_else_withdrawn(office, tmp_path):
    killed_at_the_last_message(office)
    other = Office(shutil.copytree(office.folder, tmp_path / "other"), office.server)
    assert list(office.mailed()) == [CIERZO]
    assert office.server.received[3].data == office.server.received[4].data
    assert office.sql("SELECT DISTINCT status FROM outbox") == [("sent",)]

    other.reprice("CARBOCIERZO2", 300000)
    assert "withdrawn" in other.mailed()[CIERZO]["Subject"]


def test_a_crash_while_filing_receipts_sends_nothing_again(office, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(outbox.Path, "unlink", dying_at_receipts(outbox.Path.unlink))
        with pytest.raises(KeyboardInterrupt):
            office.notify()
    assert office.mailed() == {}
    assert office.sql("SELECT DISTINCT status, attempts FROM outbox") == [("sent", 1)]
    assert not list((office.home / "archive" / "receipts").iterdir())


def dying_at_receipts(unlink):
    def die(path, missing_ok=False):
        if path.parent.name == "receipts":
            raise KeyboardInterrupt
        unlink(path, missing_ok)

    return die


def test_the_command_previews_waits_out_an_outage_and_sends(offline_office, monkeypatch):
    office, before = offline_office, (offline_office.home / publish.WAREHOUSE).read_bytes()
    notify = ("notify", "--day", DEMO_DAY, "--home", office.home)  # Recipients: the run's own folder.
    previews = command(*notify, "--dry-run").out.split()
    assert sorted(previews) == sorted(map(str, office.home.glob("outbox-preview/*.eml")))
    assert len(previews) == 4
    assert (office.home / publish.WAREHOUSE).read_bytes() == before

    for name, text in office.server.variables.items():
        monkeypatch.setenv(name, text)
    down = command(*notify)
    assert (down.status, down.out.count("NOT SENT")) == (75, 4)
    assert "cannot be reached" in down.err and "s3cret" not in down.err
    with office.server.running():
        assert command(*notify).status == 0
    assert len(office.server.received) == 4


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["--day", "2020-01-01", "--dry-run"], 1, "no result for 2020-01-01"),
        (["--reference", "elsewhere", "--dry-run"], 1, "has no recipients table"),
        (["--day", DEMO_DAY], 1, "Set BOLSAWATCH_SMTP_URL"),
        (["--out", "somewhere"], 2, "Add --dry-run"),
    ],
)
def test_the_command_says_what_is_missing(tested_market, arguments, status, said):
    result = CliRunner().invoke(app, ["notify", "--home", str(tested_market / "home"), *map(str, arguments)])
    assert result.exception.exit_status == status and said in str(result.exception)
