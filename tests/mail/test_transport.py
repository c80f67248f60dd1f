import socket
from contextlib import closing

import pytest

from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.mail.transport import Mailer
from bolsawatch.settings import load_settings
from tests.servers.loopback import HOST
from tests.servers.smtp import PASSWORD, SENDER, MailServer


def mailer(url, **settings):
    return closing(Mailer(load_settings("home", **{"smtp_url": url, "mail_from": SENDER, **settings})))


@pytest.mark.parametrize("scheme", ["smtp", "smtp+starttls", "smtps"])
def test_each_scheme_delivers(tmp_path, scheme):
    with (
        MailServer(tmp_path, scheme, password="contraseña:#1").running() as server,
        mailer(server.url) as client,
    ):
        client.send("a@example.org", b"Subject: x\r\n\r\n.dot\r\n")
    assert [one[:2] for one in server.received] == [(["a@example.org"], b"Subject: x\r\n\r\n.dot\r\n")]


def test_the_password_and_the_ca_can_come_from_variables(tmp_path, monkeypatch):
    with MailServer(tmp_path).running() as server:
        monkeypatch.setenv("BOLSAWATCH_SMTP_PASSWORD", PASSWORD)
        monkeypatch.setenv("SSL_CERT_FILE", str(server.certificate.ca_file))
        with mailer(f"smtp+starttls://watch@example.org@{HOST}:{server.port}") as client:
            assert "verified certificate, login accepted" in client.probe()


@pytest.mark.parametrize(
    ("options", "spoil", "said"),
    [
        ({}, lambda url: url.replace("word", "wordy"), "refused the login"),
        ({}, lambda url: url.partition("?")[0], "not trusted"),
        ({"scheme": "smtps"}, lambda url: url.partition("?")[0], "not trusted"),
        ({"certified_host": "mail.example.org"}, str, "not trusted"),
        ({}, lambda url: url.replace("smtp+starttls", "smtps"), "failed the TLS handshake"),
        ({}, lambda url: url.replace("+starttls", ""), "Start the URL with smtp\\+starttls"),
        ({"scheme": "smtp"}, lambda url: url.replace("smtp", "smtp+starttls"), "does not offer STARTTLS"),
    ],
)
def test_a_wrong_set_up_is_named_without_the_password(tmp_path, options, spoil, said):
    with (
        MailServer(tmp_path, **options).running() as server,
        mailer(spoil(server.url)) as client,
        pytest.raises(InputError, match=said) as error,
    ):
        client.send("a@example.org", b"x")
    assert "s3cret" not in str(error.value) and not server.received


def test_a_silent_server_times_out():
    with (
        socket.create_server((HOST, 0)) as silent,
        mailer(f"smtp://{HOST}:{silent.getsockname()[1]}", timeout_seconds=0.1) as client,
        pytest.raises(TemporaryError, match="timed out"),
    ):
        client.probe()


@pytest.mark.parametrize(
    ("url", "sender", "said"),
    [
        ("smtp://me:s3cret@mail.invalid", SENDER, "unencrypted"),
        ("me:s3cret@mail.invalid", SENDER, "must start with"),
        ("smtps://me@mail.invalid", SENDER, "no password"),
        ("smtps://", SENDER, "no host"),
        *(
            ("smtps://mail.invalid", sender, "BOLSAWATCH_MAIL_FROM")
            for sender in (None, "me", "me@", "@x", "a@x.org, b@x.org", "a@x.org\r\nBcc: b@x.org", "ñ@x.org")
        ),
    ],
)
def test_bad_settings_are_refused_before_any_connection(url, sender, said):
    with pytest.raises(InputError, match=said) as error:
        mailer(url, mail_from=sender)
    assert "s3cret" not in str(error.value)


def test_a_refused_login_quotes_the_server_and_names_the_cure(tmp_path):
    with MailServer(tmp_path).running() as server:
        for reply, cure in [
            ("550 5.7.30 Basic authentication is not supported", "Log in with OAuth 2"),
            ("535 5.7.139 Unsuccessful, basic authentication is disabled", "Log in with OAuth 2"),
            ("535 5.7.139 Unsuccessful, locked by the security defaults policy", "Log in with OAuth 2"),
            ("535 5.7.139 Unsuccessful, SmtpClientAuthentication is disabled", "Set-CASMailbox"),
            ("535 5.7.139 Unsuccessful, the user credentials were incorrect", "Check the user"),
            ("534 5.7.9 Application-specific password required", "wants an app password"),
            (f"535 5.7.8 {PASSWORD} is wrong", "Check the user"),
        ]:
            server.login_reply = reply
            with mailer(server.url) as client, pytest.raises(InputError, match=cure) as error:
                client.probe()
            assert f"({reply.replace(PASSWORD, '***')})" in str(error.value)
