"""What later revisions, revisits and stopped days send."""

from datetime import timedelta

from bolsawatch.reports.letters import sending
from bolsawatch.sample.market import DEMO_DAY
from tests.mail.office import CIERZO, COMPLIANCE, EVERYONE, REGULATOR, attached, body
from tests.servers.smtp import PASSWORD

NEXT_DAY = DEMO_DAY + timedelta(days=1)


def test_a_failure_withdrawn_and_restored_is_corrected_each_time_for_those_it_concerns(office):
    first = office.mailed()
    office.reprice("CARBOCIERZO2", 450000)  # It still fails.
    assert office.mailed() == {}

    office.reprice("CARBOCIERZO2", 300000)
    second = office.mailed()
    assert sorted(second) == [CIERZO, COMPLIANCE, REGULATOR]
    assert f"Correction for {DEMO_DAY}: the reported failures are withdrawn" in second[CIERZO]["Subject"]
    assert second[CIERZO]["In-Reply-To"] == first[CIERZO]["Message-ID"]
    assert "CARBOCIERZO2: Hours: 19–21; Was: ✕ Fail; Now: Withdrawn" in body(second[CIERZO])
    assert "CARBOCIERZO2: Hours: 19–21; Was: ✕ Fail; Now: ✓ Pass" in body(second[COMPLIANCE])
    assert len(attached(second[REGULATOR], "failures")) == 7

    office.reprice("CARBOCIERZO2", 565035)
    assert sorted(office.mailed()) == [CIERZO, COMPLIANCE, REGULATOR]
    assert office.mailed() == {}
    assert len({one.message["Message-ID"] for one in office.server.received}) == 10


def test_prices_that_arrive_late_correct_the_report_and_bring_the_first_failures(office):
    (ofei,) = office.folder.rglob(f"OFEI{DEMO_DAY:%m%d}.txt")
    whole = ofei.read_bytes()
    office.edit(ofei.name, r"[^\n]* , P\d*,[^\n]*\n", "")
    office.run()
    assert list(office.mailed()) == [COMPLIANCE]
    ofei.write_bytes(whole)
    office.run()
    got = office.mailed(NEXT_DAY, revisit=True)
    assert sorted(got) == EVERYONE
    assert {row["was"] for row in attached(got[COMPLIANCE], "changes")} == {"awaiting_prices"}
    assert "Correction" not in got[CIERZO]["Subject"]


def test_a_revisit_mails_only_what_changed_in_a_backfill(office):
    assert office.mailed(NEXT_DAY, revisit=True) == {}
    office.reprice("CARBOCIERZO2", 450000)
    assert office.mailed(NEXT_DAY, revisit=True) == {}
    office.reprice("CARBOCIERZO1", 900000)
    office.reprice("CARBOCIERZO1", 910000)  # No notify came between: the change must not be lost.
    assert sorted(office.mailed(DEMO_DAY + timedelta(days=4000), revisit=True)) == [
        CIERZO,
        COMPLIANCE,
        REGULATOR,
    ]
    office.add_row("recipients", "newcomer@example.org,compliance,,es")
    assert office.mailed(NEXT_DAY, revisit=True) == {}


def test_a_stopped_day_is_told_once_for_each_reason_and_its_result_follows(office):
    (ofei,) = office.folder.rglob(f"OFEI{DEMO_DAY:%m%d}.txt")
    office.run(NEXT_DAY)
    assert "OFEI is not published yet" in body(office.mailed(NEXT_DAY)[COMPLIANCE])
    again = sending.notify_stopped(office.settings, NEXT_DAY)
    assert (len(again.sent), len(again.already_sent)) == (0, 1)

    late = ofei.with_name(f"OFEI{NEXT_DAY:%m%d}.txt")
    late.write_text("<html>Error</html>")
    office.run(NEXT_DAY)
    assert late.name in body(office.mailed(NEXT_DAY)[COMPLIANCE])

    late.write_bytes(ofei.read_bytes().replace(str(DEMO_DAY).encode(), str(NEXT_DAY).encode()))
    office.run(NEXT_DAY)
    report = office.mailed(NEXT_DAY + timedelta(days=1), revisit=True)[COMPLIANCE]
    assert report["Subject"].startswith(f"[bolsawatch] {NEXT_DAY}: ")


def test_a_crash_is_told_without_secrets_and_a_revisit_sends_the_mail_that_it_lost(office, monkeypatch):
    monkeypatch.setenv("BOLSAWATCH_FTPS_PASSWORD", "hunter2")
    for _ in range(2):
        sending.notify_stopped(office.settings, DEMO_DAY, f"ftps://me:tiger@relay/x said hunter2, {PASSWORD}")
    (message,) = office.server.to(COMPLIANCE)
    assert "ftps://me@relay/x said ***, ***" in body(message)
    assert sorted(office.mailed(NEXT_DAY, revisit=True)) == EVERYONE
