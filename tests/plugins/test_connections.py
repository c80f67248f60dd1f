import json
import os
from unittest.mock import patch

import pytest

from bolsawatch.addresses import parse_address
from bolsawatch.errors import InputError
from bolsawatch.reports.letters.sending import notify_compliance
from tests.dags.driver import airflow_in
from tests.servers import smtp
from tests.servers.loopback import HOST
from tests.servers.tokens import CLIENT_ID, CLIENT_SECRET, TokenServer

PASSWORD = "contraseña: @/?#%|&9"


def _settings_and_masked(variables, text):
    from airflow.sdk._shared.secrets_masker import redact

    from bolsawatch_airflow.connections import task_settings

    with patch.dict(os.environ, variables):
        return task_settings(), redact(text)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """The settings that a task gets from these variables and Connections, and a text as its log shows it."""
    with airflow_in(tmp_path_factory.mktemp("airflow")) as airflow:

        def call(variables=(), text="", **connections):
            stored = {
                f"AIRFLOW_CONN_BOLSAWATCH_{name.upper()}": json.dumps({"conn_type": "generic", **fields})
                for name, fields in connections.items()
            }
            return airflow.call(_settings_and_masked, {**dict(variables), **stored}, text)

        yield call


def test_awkward_logins_and_paths_survive_the_url(read):
    fields = {"host": "xm.example", "port": 210, "login": "ISAMDNT\\123", "password": PASSWORD}
    settings, _ = read(
        ftps={
            **fields,
            "schema": "a b/c",
            "extra": {"ca_file": "/x@y&z.pem", "passive": True, "weak_tls": True},
        }
    )
    address = parse_address(settings.source[0], options=["ca_file", "weak_tls"])
    assert (address.name, address.password) == ("ftps://ISAMDNT\\123@xm.example:210/a b/c", PASSWORD)
    assert address.options == {"ca_file": "/x@y&z.pem", "weak_tls": "true"}


def test_connections_come_before_the_sources_of_the_settings(read):
    settings, _ = read({"BOLSAWATCH_SOURCE": "/data"}, ftps={"host": "a.example"}, sftp={"host": "::1"})
    assert settings.source == ("ftps://a.example", "sftp://[::1]", "/data")


def test_a_bare_scheme_gives_a_connection_its_place(read):
    variables = {"BOLSAWATCH_SOURCE": "/data", "BOLSAWATCH_SOURCE_TDIA": "/first|sftp://"}
    settings, _ = read(variables, sftp={"host": "b.example"})
    assert (settings.source, settings.sources_for("tdia")) == (("/data",), ("/first", "sftp://b.example"))


def test_a_folder_after_the_bare_scheme_replaces_that_of_the_connection(read):
    variables = {"BOLSAWATCH_SOURCE": "/data", "BOLSAWATCH_SOURCE_TOTALDIA": "ftps:///own/A%20B"}
    settings, _ = read(variables, ftps={"host": "a.example", "schema": "base"})
    assert settings.source == ("ftps://a.example/base", "/data")
    assert settings.sources_for("totaldia") == ("ftps://a.example/own/A%20B",)


@pytest.mark.parametrize("secret_in", ["password", "extra"])
def test_a_connection_can_log_in_to_mail_with_oauth(read, tmp_path, secret_in):
    tokens = TokenServer()
    with tokens.running(), smtp.MailServer(tmp_path, tokens=tokens).running() as server:
        extra = {"client_id": CLIENT_ID, "token_url": tokens.url, "ca_file": str(server.certificate.ca_file)}
        fields = {"host": HOST, "port": server.port, "login": smtp.USER, "extra": extra}
        extra["from_email"] = smtp.SENDER
        if secret_in == "extra":
            extra["client_secret"] = CLIENT_SECRET
        else:
            fields["password"] = CLIENT_SECRET
        settings, logged = read({"BOLSAWATCH_HOME": str(tmp_path / "home")}, CLIENT_SECRET, smtp=fields)
        settings.reference.mkdir(parents=True)
        (settings.reference / "recipients.csv").write_text("email,role\nc@example.org,compliance\n")
        notify_compliance(settings, "key", "Subject", "Body")
    assert (len(tokens.issued), len(server.received), logged) == (1, 1, "***")


@pytest.mark.parametrize(
    ("port", "extra", "scheme"),
    [(587, {}, "smtp+starttls"), (465, {}, "smtps"), (25, {"scheme": "smtp"}, "smtp")],
)
def test_mail_is_encrypted_unless_the_connection_says_otherwise(read, port, extra, scheme):
    settings, _ = read(
        smtp={"host": "m.example", "port": port, "extra": {**extra, "from_email": "a@example.org"}}
    )
    assert (settings.smtp_url, settings.mail_from) == (f"{scheme}://m.example:{port}", "a@example.org")


def test_every_spelling_of_every_password_is_masked(read):
    variables = {
        "BOLSAWATCH_SFTP_PASSWORD": "from-variable",
        "BOLSAWATCH_SMTP_URL": "smtps://u:in%2Fthe-url@m",
    }
    connection = {"host": "a.example", "login": "u", "password": "a stored/one"}
    text = "from-variable in%2Fthe-url in/the-url a stored/one a%20stored%2Fone kept"
    assert read(variables, text, ftps=connection)[1] == "*** *** *** *** *** kept"


def test_a_url_as_the_host_is_refused_without_quoting_it(read):
    with pytest.raises(InputError, match="bolsawatch_ftps needs a host name alone") as caught:
        read(ftps={"host": "ftps://user:hidden@a.example"})
    assert "hidden" not in str(caught.value)
