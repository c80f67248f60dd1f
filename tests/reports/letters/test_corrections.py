"""What later revisions, revisits and stopped days send. REPRESA fails above 140, CALDERA above 230."""

from bolsawatch.reports.letters import sending
from bolsawatch.surveillance.due import ledger
from tests.mail.office import COMPLIANCE, GRANDE, REGULATOR, attached, body
from tests.servers.smtp import PASSWORD
from tests.tiny import DAY, back, plant, usual_agents

NEXT_DAY, YEARS_LATER = back(-1), back(-4000)
CONCERNED = [COMPLIANCE, GRANDE, REGULATOR]


def reprice(desk, tiny, represa, caldera=220):
    plants = plant("REPRESA", 1000, represa * 1000) + plant("CALDERA", 200, caldera * 1000, "GAS")
    tiny.ofei(DAY, usual_agents() | {"GRANDE": plants})
    assert desk.run(DAY).revised == [DAY]


def test_a_failure_withdrawn_and_restored_is_corrected_each_time_for_those_it_concerns(busy_desk, tiny):
    desk = busy_desk
    first = desk.mailed(DAY)
    reprice(desk, tiny, 100)
    second = desk.mailed(DAY)
    assert sorted(second) == CONCERNED
    assert f"Correction for {DAY}: the reported failures are withdrawn" in second[GRANDE]["Subject"]
    assert second[GRANDE]["In-Reply-To"] == first[GRANDE]["Message-ID"]
    assert "REPRESA: Hours: 1–24; Was: ✕ Fail; Now: Withdrawn" in body(second[GRANDE])
    assert "REPRESA: Hours: 1–24; Was: ✕ Fail; Now: ✓ Pass" in body(second[COMPLIANCE])

    reprice(desk, tiny, 150)
    assert len(attached(desk.mailed(DAY)[REGULATOR], "failures")) == 24
    assert desk.mailed(DAY) == {}
    assert len({one.message["Message-ID"] for one in desk.server.received}) == 9


def test_a_revisit_mails_only_what_changed_in_a_backfill(busy_desk, tiny):
    desk = busy_desk
    reprice(desk, tiny, 150, caldera=900)
    reprice(desk, tiny, 150, caldera=910)  # No notify came between: the change must not be lost.
    assert len(desk.notify(YEARS_LATER, revisit=True, dry_run=True).previews) == 3

    ledger.note_last_backfill(desk.home, 3)  # Of an old day, what came before unattended runs is history.
    assert desk.mailed(YEARS_LATER, revisit=True) == {}
    got = desk.mailed(NEXT_DAY, revisit=True)
    assert sorted(got) == CONCERNED and f"] {DAY}: 48 hourly" in got[REGULATOR]["Subject"]
    desk.add_row("recipients", "newcomer@example.org,compliance,")
    assert desk.mailed(NEXT_DAY, revisit=True) == {}


def test_a_stopped_day_is_told_once_for_each_reason_and_its_result_follows(busy_desk, tiny):
    desk = busy_desk
    desk.run(NEXT_DAY)
    assert "OFEI is not published yet" in body(desk.mailed(NEXT_DAY)[COMPLIANCE])
    again = sending.notify_stopped(desk.settings, NEXT_DAY)
    assert (len(again.sent), len(again.already_sent)) == (0, 1)

    (late := tiny.ofei(NEXT_DAY)).write_text("<html>Error</html>")
    desk.run(NEXT_DAY)
    assert late.name in body(desk.mailed(NEXT_DAY)[COMPLIANCE])

    tiny.ofei(NEXT_DAY)
    desk.run(NEXT_DAY)
    assert desk.mailed(back(-2), revisit=True)[COMPLIANCE]["Subject"].startswith(f"[bolsawatch] {NEXT_DAY}: ")


def test_a_crash_is_told_without_secrets_and_a_revisit_sends_the_mail_that_it_lost(busy_desk, monkeypatch):
    desk = busy_desk
    monkeypatch.setenv("BOLSAWATCH_FTPS_PASSWORD", "hunter2")
    for _ in range(2):
        sending.notify_stopped(desk.settings, DAY, f"ftps://me:tiger@relay/x said hunter2, {PASSWORD}")
    (message,) = desk.server.to(COMPLIANCE)
    assert "ftps://me@relay/x said ***, ***" in body(message)
    assert sorted(desk.mailed(NEXT_DAY, revisit=True)) == CONCERNED
