"""Many days, one message. In the hand-sized market GRANDE's REPRESA fails in all 24 hours of each day."""

import io
import zipfile

from bolsawatch import clock
from bolsawatch.reports.letters import attachments
from bolsawatch.warehouse import publish, stops
from bolsawatch.warehouse.database import append
from tests.mail.office import COMPLIANCE, GRANDE, REGULATOR, RIBERA, attached, body, everything
from tests.tiny import DAY, back, plant, usual_agents, without_prices

DAYS = [back(2), back(1), DAY]
SPAN = f"3 days, {back(2)} to {DAY}"
YEARS_LATER = back(-3000)


def run_days(desk, tiny, agents=None):
    for day in DAYS:
        tiny.complete(day).ofei(day, agents)
    desk.run(*DAYS)


def with_represa_at(price):
    return usual_agents() | {"GRANDE": plant("REPRESA", 1000, price) + plant("CALDERA", 200, 220_000, "GAS")}


def subjects(desk, address):
    return [message["Subject"] for message in desk.server.to(address)]


def test_caught_up_days_and_their_corrections_are_one_message_each_and_name_the_input(busy_desk, tiny):
    desk = busy_desk
    desk.notify(*DAYS)
    assert subjects(desk, COMPLIANCE) == [
        f"[bolsawatch] 2 days, {back(2)} to {back(1)}: 48 hourly offers fail the conduct test",
        f"[bolsawatch] {DAY}: 24 hourly offers fail the conduct test",
    ]
    assert subjects(desk, REGULATOR) == [f"[bolsawatch] {SPAN}: 72 hourly offers fail the conduct test"]

    tiny.control("HOLDING,parent,GRANDE,agent,2020-01-01,", "HOLDING,parent,RIBERA,agent,2020-01-01,")
    desk.run(*DAYS)
    got = desk.mailed(YEARS_LATER, revisit=True)
    assert sorted(got) == [COMPLIANCE, GRANDE, REGULATOR, RIBERA]
    assert got[COMPLIANCE]["Subject"].startswith(f"[bolsawatch] Correction for {SPAN}: 144 hourly")
    assert "The declarations of control changed: " in body(got[COMPLIANCE])
    assert "MOLINO: Hours in all: 72; Was: Not subject to the test; Now: ✕ Fail" in body(got[COMPLIANCE])
    assert "HOLDING: Hours in all: 72; Was: Not pivotal; Now: Pivotal" in body(got[COMPLIANCE])
    assert {row["operating_day"] for row in attached(got[COMPLIANCE], "changes")} == set(map(str, DAYS))
    assert "The declarations of control changed." in body(got[RIBERA])
    assert len(attached(got[RIBERA], "failures")) == 72
    assert not any(name in everything(got[RIBERA]) for name in ("GRANDE", "REPRESA", "CALDERA"))

    assert desk.mailed(*DAYS, revisit=True) == desk.mailed(back(1)) == {}
    (desk.home / publish.WAREHOUSE).unlink()  # The next command makes it again from the journal.
    told = desk.sql(
        f"SELECT count(*) FROM outbox_day JOIN outbox USING (message_number) WHERE email = '{RIBERA}'"
    )
    assert told == [(3,)]


def test_a_months_prices_are_one_message_for_each_and_a_withdrawal_names_its_day(desk, tiny, monkeypatch):
    run_days(desk, tiny, without_prices())
    assert {message.email for message in desk.notify(*DAYS).sent} == {COMPLIANCE}
    run_days(desk, tiny)
    got = desk.mailed(*DAYS)
    assert sorted(got) == [COMPLIANCE, GRANDE, REGULATOR]
    assert all("XM's prices have arrived" in message["Subject"] for message in got.values())
    assert "Correction" not in got[REGULATOR]["Subject"]
    assert {row["was"] for row in attached(got[COMPLIANCE], "changes")} == {"awaiting_prices"}
    assert len(attached(got[REGULATOR], "spot_prices")) == 3 * 24 * 7

    tiny.ofei(back(2), with_represa_at(100_000))
    tiny.ofei(
        DAY,
        usual_agents() | {"GRANDE": plant("REPRESA", 1000, 150_000) + plant("CALDERA", 200, 999_000, "GAS")},
    )
    desk.run(*DAYS)
    monkeypatch.setattr(attachments, "_MOST_BYTES", 1000)
    message = desk.mailed(DAY, revisit=True)[REGULATOR]
    assert f"Correction for 2 days, {back(2)} to {DAY}: 48 hourly" in message["Subject"]
    assert f"reported to you for {back(2)} are withdrawn" in body(message)
    (packed,) = message.iter_attachments()
    assert f"{back(2)}-to-{DAY}-failures.csv" in zipfile.ZipFile(io.BytesIO(packed.get_content())).namelist()


def test_an_undelivered_message_is_written_again_whole_when_one_of_its_days_changes(busy_desk, tiny):
    desk = busy_desk
    desk.server.refused[REGULATOR] = "451 Later"
    desk.notify(*DAYS)
    desk.server.refused.clear()
    tiny.ofei(back(1), with_represa_at(100_000))
    desk.run(back(1))
    message = desk.mailed(YEARS_LATER)[REGULATOR]
    assert {row["operating_day"] for row in attached(message, "failures")} == {str(back(2)), str(DAY)}
    assert "Correction" not in message["Subject"]


def test_mail_that_piled_up_while_the_server_was_down_is_joined(busy_desk):
    desk = busy_desk
    desk.server.login_reply = "454 4.7.0 Later"
    for day in (back(3), back(2), back(1)):
        assert not desk.notify(day).cancelled
    desk.server.login_reply = None
    desk.notify(DAY)
    assert [subject[13:19] for subject in subjects(desk, COMPLIANCE)] == ["3 days", "2024-0"]
    assert [subject[13:19] for subject in subjects(desk, REGULATOR)] == ["4 days"]


def test_a_figure_that_moves_does_not_free_held_mail_but_a_retry_sends_the_newest(busy_desk, tiny):
    desk = busy_desk
    desk.server.message_reply = "554 5.2.252 SendAsDenied"
    desk.notify(DAY)
    tiny.ofei(DAY, with_represa_at(160_000))
    desk.run(DAY)
    (warning,) = desk.notify(DAY, revisit=True).warnings
    assert desk.server.logins == 1 and "5.2.252" in warning and "notify --retry" in warning
    desk.server.message_reply = None
    assert "160.00" in body(desk.mailed(YEARS_LATER, retry=True)[REGULATOR])


def test_stopped_days_are_one_message_and_a_day_that_waits_is_left_for_later(desk):
    desk.run(DAY, back(-1), back(-2), back(-3))
    mailing = desk.notify(DAY, back(-1), back(-2), back(-3), revisit=True, waiting=[DAY, back(-3)])
    assert not mailing.unknown_days
    assert subjects(desk, COMPLIANCE) == [
        f"[bolsawatch] 2 days, {back(-1)} to {back(-2)}: they could not be tested"
    ]
    assert len(desk.server.received) == 1

    stops.record(desk.home, [back(-1)], [stops.Stop(back(-1), "ofei", False, "The source is down today.")])
    assert desk.mailed(back(-1), back(-2), revisit=True) == {}
    assert sorted(desk.mailed(DAY)) == [COMPLIANCE, GRANDE, REGULATOR]


def test_what_the_first_release_recorded_counts_as_sent(busy_desk, tiny):
    desk = busy_desk
    stops.record(desk.home, [back(9)], [stops.Stop(back(9), "ofei", False, "Late.")])
    sent = [
        ("report", f"result {DAY}", DAY, 1, COMPLIANCE, "compliance", None),
        ("failures", f"result {DAY}", DAY, 1, REGULATOR, "regulator", None),
        ("failures", f"result {DAY}", DAY, 1, GRANDE, "agent", "GRANDE"),
        (
            "stopped",
            f"stopped {back(9)} 4d7d6663ca9cc1e6c9efe0aa",
            back(9),
            None,
            COMPLIANCE,
            "compliance",
            None,
        ),
    ]
    with publish.transaction(desk.home) as connection:
        for number, row in enumerate(sent, start=1):
            insert = (
                "INSERT INTO store.message VALUES (?, '<a@example.org>', ?, ?, ?, ?, ?, ?, ?, '', '', '', ?)"
            )
            connection.execute(insert, [number, *row, clock.now()])
            append(
                connection,
                "store.delivery",
                [{"message_number": number, "happened_at": clock.now(), "outcome": "sent"}],
            )
    tiny.ofei(DAY, with_represa_at(160_000))
    desk.run(DAY)
    assert len(desk.notify(back(9), DAY).already_sent) == 4
    assert not desk.server.received
