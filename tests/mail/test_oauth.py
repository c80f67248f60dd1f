from contextlib import closing

import pytest

from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.mail.server import SECRET_VARIABLE, server_of
from bolsawatch.mail.transport import Mailer
from bolsawatch.settings import load_settings
from tests.servers.loopback import HOST, free_port, issue_certificate
from tests.servers.smtp import SENDER, MailServer
from tests.servers.tokens import CLIENT_ID, CLIENT_SECRET, TokenServer


@pytest.fixture
def server(tmp_path):
    with TokenServer().running() as tokens, MailServer(tmp_path, tokens=tokens).running() as server:
        yield server


def mailer(url):
    return closing(Mailer(load_settings("home", smtp_url=url, mail_from=SENDER)))


def refusal(url, kind):
    with mailer(url) as client, pytest.raises(kind) as error:
        client.probe()
    assert "s3cret" not in str(error.value) and "t0ken" not in str(error.value)
    return str(error.value)


def test_one_token_and_one_login_serve_every_message(server, monkeypatch):
    monkeypatch.setenv(SECRET_VARIABLE, f"{CLIENT_SECRET}\n")
    monkeypatch.setenv("BOLSAWATCH_SMTP_PASSWORD", "the mailbox's old password")
    options = f"{server.url.partition('?')[2]}&scope=https://mail.example.org/.default"
    with mailer(f"smtp+starttls://watch@example.org@{HOST}:{server.port}?{options}") as client:
        assert "OAuth 2 login accepted" in client.probe()
        for address in ("a@example.org", "b@example.org"):
            client.send(address, b"Subject: x\r\n\r\n")
    assert (len(server.received), server.logins) == (2, 1)
    assert server.tokens.requests == [
        {
            "grant_type": "client_credentials",
            "client_id": CLIENT_ID,
            "client_secret": CLIENT_SECRET,
            "scope": "https://mail.example.org/.default",
        }
    ]


def test_a_token_server_is_verified_like_the_mail_server(tmp_path):
    server = MailServer(tmp_path)
    with server.running():
        with TokenServer(server.certificate).running() as server.tokens, mailer(server.url) as client:
            assert "accepted" in client.probe()
        with TokenServer(issue_certificate(tmp_path / "other")).running() as server.tokens:
            assert "not trusted" in refusal(server.url, InputError)
    assert not server.tokens.requests


def test_a_wrong_secret_is_named_with_the_servers_reason(server):
    said = refusal(server.url.replace("app@", "apple@"), InputError)
    assert "invalid_client: AADSTS7000215" in said and SECRET_VARIABLE in said


def test_each_fault_of_the_token_server_is_told_apart(server):
    for fault, kind, said in [
        ((503, "Busy"), TemporaryError, "HTTP 503"),
        ((429, {"error": "slow_down"}), TemporaryError, "HTTP 429"),
        ((400, {"error": "temporarily_unavailable"}), TemporaryError, "Try later"),
        ((400, {"error": "invalid_scope"}), InputError, "Check the URL's scope"),
        ((200, "<html>Sign in</html>"), InputError, "no token (HTTP 200)"),
        ((200, ["a list"]), InputError, "no token (HTTP 200)"),
        ((307, ""), InputError, "no token (HTTP 307)"),
    ]:
        server.tokens.fault = fault
        server.tokens.requests.clear()
        assert said in refusal(server.url, kind)
        assert len(server.tokens.requests) == 1
    elsewhere = server.url.replace(f":{server.tokens.port}/", f":{free_port()}/")
    assert "cannot be reached" in refusal(elsewhere, TemporaryError)


def test_a_token_that_the_mail_server_refuses_points_to_the_permissions(server):
    server.login_reply = "535 5.7.3 Unsuccessful: t0ken0" + "x" * 1500
    said = refusal(server.url, InputError)
    assert "535 5.7.3 Unsuccessful: ***" in said and "SMTP.SendAsApp" in said


def test_a_tenant_stands_for_microsofts_token_server_and_scope():
    _, application = server_of("smtps://me:x@mail.invalid?client_id=app&tenant_id=example.org")
    assert application.token_url == "https://login.microsoftonline.com/example.org/oauth2/v2.0/token"
    assert application.scope == "https://outlook.office365.com/.default"


@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("smtps://me@mail.invalid?client_id=a&tenant_id=b", f"no client secret. Set {SECRET_VARIABLE}"),
        ("smtps://me:x@mail.invalid?client_id=a", "either tenant_id"),
        ("smtps://me:x@mail.invalid?tenant_id=b", "client_id"),
        ("smtps://mail.invalid?client_id=a&tenant_id=b", "the mailbox as the user"),
        ("smtps://me:x@mail.invalid?client_id=a&tenant_id=b&token_url=https://t.invalid", "either tenant_id"),
        ("smtps://me:x@mail.invalid?client_id=a&tenant_id=b/c", "directory's ID"),
        ("smtps://me:x@mail.invalid?client_id=a&token_url=http://t.invalid/", "https://host/path"),
        ("smtp://me:x@mail.invalid?client_id=a&tenant_id=b", "unencrypted"),
    ],
)
def test_a_wrong_url_is_refused_as_it_is_read(url, said):
    with pytest.raises(InputError, match=said):
        server_of(url)
