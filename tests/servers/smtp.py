"""A real mail server on loopback, with STARTTLS or implicit TLS and a login."""

import email
import email.policy
from contextlib import contextmanager
from email.message import EmailMessage
from typing import NamedTuple
from urllib.parse import quote

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.servers.loopback import HOST, free_port, issue_certificate

USER = "watch@example.org"
PASSWORD = "s3cret/p@ss word"
SENDER = "bolsawatch@example.org"


class Received(NamedTuple):
    recipients: list[str]
    data: bytes
    message: EmailMessage


class MailServer:
    """Serves inside `with server.running():`, on the same port each time, and keeps what it receives.

    `scheme` is smtp+starttls or smtps, which both demand the login, or smtp, which is open.
    """

    def __init__(self, folder, scheme="smtp+starttls", *, password=PASSWORD, certified_host=HOST):
        self.scheme, self.password, self.port = scheme, password, free_port()
        self.certificate = issue_certificate(folder, certified_host)
        self.received = []
        self.refused = {}  # The reply that an address gets, such as "550 No such user".
        self.on_message = lambda: None  # Runs once a message is kept, before the client hears so.

    @property
    def url(self):
        if self.scheme == "smtp":
            return f"smtp://{HOST}:{self.port}"
        login = f"{quote(USER, safe='')}:{quote(self.password, safe='')}"
        return f"{self.scheme}://{login}@{HOST}:{self.port}?ca_file={quote(str(self.certificate.ca_file))}"

    @property
    def variables(self):
        """The environment that points bolsawatch at this server."""
        return {"BOLSAWATCH_SMTP_URL": self.url, "BOLSAWATCH_MAIL_FROM": SENDER}

    def to(self, address):
        return [one.message for one in self.received if address in one.recipients]

    @contextmanager
    def running(self):
        context = self.certificate.server_context()
        login = {"authenticator": self._authenticate, "auth_required": True}
        options = {
            "smtp": {},
            "smtp+starttls": {"tls_context": context, "require_starttls": True, **login},
            # aiosmtpd counts only STARTTLS as encryption, so here handle_RCPT demands the login.
            "smtps": {"ssl_context": context, "auth_require_tls": False, **login, "auth_required": False},
        }[self.scheme]
        controller = Controller(self, hostname=HOST, port=self.port, server_hostname="localhost", **options)
        controller.start()
        try:
            yield self
        finally:
            controller.stop()

    def _authenticate(self, server, session, envelope, mechanism, given):
        is_right = (given.login, given.password) == (USER.encode(), self.password.encode())
        return AuthResult(success=is_right, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.scheme != "smtp" and not session.authenticated:
            return "530 Authentication required"
        if address in self.refused:
            return self.refused[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.received.append(Received(envelope.rcpt_tos, envelope.content, message))
        self.on_message()
        return "250 Accepted"
