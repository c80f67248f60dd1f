"""What is tried again, how often, and at the cost of how many logins."""

import shutil

import pytest

from bolsawatch import api
from bolsawatch.mail import delivery, transport
from bolsawatch.mail.envelope import Letter
from bolsawatch.mail.outbox import Topic
from bolsawatch.mail.tray import Addressee
from bolsawatch.settings import load_settings
from bolsawatch.warehouse import publish
from tests.servers.smtp import SENDER, MailServer

ADDRESSES = ["a@example.org", "b@example.org", "c@example.org"]


@pytest.fixture
def server(tmp_path):
    with MailServer(tmp_path / "tls").running() as server:
        yield server


@pytest.fixture(scope="module")
def empty_home(tmp_path_factory):
    publish.create(home := tmp_path_factory.mktemp("empty-home"))
    return home


@pytest.fixture
def send(server, empty_home, tmp_path):
    """A round in which each address is owed one message."""
    shutil.copytree(empty_home, tmp_path / "home")

    def compose(connection, tray):
        for message in tray.undelivered:
            tray.keep(message)
        for address in ADDRESSES if not tray.on("news") else ():
            tray.add(
                "report", [Topic("news")], Addressee(address, "compliance", None), Letter("x", "x", "x", {})
            )
        return {}

    def send(retry=False, **settings):
        settings = load_settings(
            tmp_path / "home", **{"smtp_url": server.url, "mail_from": SENDER} | settings
        )
        return delivery.send(settings, compose, retry=retry)

    return send


def copies(server):
    return [len(server.to(address)) for address in ADDRESSES]


def test_a_server_that_is_slow_to_accept_is_waited_for(server, send):
    server.on_message = lambda: setattr(server, "seconds_to_accept", 1.1 * (len(server.received) == 1))
    assert len(send(timeout_seconds=1).sent) == 3


def test_a_message_that_may_have_arrived_is_sent_once_more_and_then_held(server, send):
    server.hangs_up = True
    assert delivery.delivery_error(send().failed).exit_status == 75
    error = delivery.delivery_error(send().failed)
    assert error.exit_status == 1 and "may have arrived" in str(error)
    assert len(send().held) == 3 and copies(server) == [2, 2, 2]


def test_a_server_that_never_answers_costs_one_wait_and_the_others_go_first_next_time(
    server, send, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(transport, "_ACCEPTANCE_SECONDS", 0.5)
        server.seconds_to_accept = 5
        assert len(send().failed) == 3 and server.logins == 1
    server.seconds_to_accept = 0
    assert [message.email for message in send().sent] == [*ADDRESSES[1:], ADDRESSES[0]]


@pytest.mark.parametrize(
    ("fault", "cure"),
    [
        ({"message_reply": "554 5.2.252 SendAsDenied", "hangs_up": True}, "BOLSAWATCH_MAIL_FROM"),
        ({"sender_reply": "553 5.7.1 Not your address"}, "BOLSAWATCH_MAIL_FROM"),
        ({"message_reply": "552 5.3.4 Too big"}, "limit on size"),
    ],
)
def test_a_permanent_refusal_costs_one_login_and_waits_for_a_retry(server, send, tmp_path, fault, cure):
    vars(server).update(fault)
    error = delivery.delivery_error(send().failed)
    assert error.exit_status == 1
    assert all(words in str(error) for words in (next(iter(fault.values())), cure, "notify --retry"))
    later = send()
    assert (len(later.held), later.failed, server.logins) == (3, [], 1)

    vars(server).update(dict.fromkeys(fault))
    assert len(send(retry=True).sent) == 3
    assert not send(retry=True).sent and copies(server) == [1, 1, 1]
    record = api.query("SELECT DISTINCT status, attempts, is_held FROM outbox", home=tmp_path / "home")
    assert record.rows() == [("sent", 2, False)]


def test_a_retry_before_the_fix_holds_the_mail_again_and_a_new_sender_frees_it(server, send):
    server.message_reply = "554 5.2.252 SendAsDenied"
    send()
    assert [message.is_held for message in send(retry=True).failed] == [True] * 3
    server.message_reply = None
    assert len(send(mail_from="watch@example.org").sent) == 3


def test_a_refused_address_is_tried_three_times_and_holds_up_no_other(server, send):
    server.refused[ADDRESSES[0]] = "550 5.1.1 No such user"
    assert [[message.is_held for message in send().failed] for _ in range(4)] == [
        [False],
        [False],
        [True],
        [],
    ]
    assert (copies(server), server.logins) == ([0, 1, 1], 3)


@pytest.mark.parametrize(
    "fault",
    [
        {"message_reply": "451 4.3.0 Later"},
        {"message_reply": "421 4.3.2 Closing", "hangs_up": True},
        {"sender_reply": "550 5.7.30 Basic authentication is not supported"},
    ],
)
def test_a_fault_that_is_not_the_messages_costs_one_login_and_holds_nothing(server, send, fault):
    vars(server).update(fault)
    assert (delivery.delivery_error(send().failed).exit_status, server.logins) == (75, 1)
    vars(server).update(dict.fromkeys(fault))
    assert len(send().sent) == 3


def test_a_round_with_nothing_to_do_neither_logs_in_nor_copies_the_warehouse(server, send, monkeypatch):
    send()
    monkeypatch.delattr(publish, "transaction")
    assert not any(send()) and server.logins == 1
