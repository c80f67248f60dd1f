"""A real mail server on loopback, with STARTTLS or implicit TLS and a login."""

import asyncio
import email
import email.policy
from contextlib import contextmanager
from email.message import EmailMessage
from typing import NamedTuple
from urllib.parse import quote

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP, AuthResult

from tests.servers.loopback import HOST, free_port, issue_certificate
from tests.servers.tokens import CLIENT_ID, CLIENT_SECRET

USER = "watch@example.org"
PASSWORD = "s3cret/p@ss word"
SENDER = "bolsawatch@example.org"


class Received(NamedTuple):
    recipients: list[str]
    data: bytes
    message: EmailMessage


class MailServer:
    """Serves inside `with server.running():`, on the same port each time, and keeps what it receives.

    `scheme` is smtp+starttls or smtps, which both demand the login, or smtp, which is open. With `tokens`,
    a TokenServer, the login is XOAUTH2 with a token from it, and a password is refused.
    """

    def __init__(
        self, folder, scheme="smtp+starttls", *, password=PASSWORD, certified_host=HOST, tokens=None
    ):
        self.scheme, self.password, self.port = scheme, password, free_port()
        self.certificate = issue_certificate(folder, certified_host)
        self.tokens = tokens
        self.received = []
        self.logins = 0  # Tried, whether or not accepted.
        self.login_reply = None  # Given to every login, such as "535 5.7.139 Not allowed".
        self.sender_reply = None  # Given to MAIL FROM.
        self.message_reply = None  # Given to every message, which is then not kept.
        self.seconds_to_accept = 0  # How long it is silent after it has kept a message.
        self.hangs_up = False  # After each message: with its `message_reply`, or else without a word.
        self.refused = {}  # The reply that an address gets, such as "550 No such user".
        self.on_message = lambda: None  # Runs once a message is kept, before the client hears so.

    @property
    def url(self):
        if self.scheme == "smtp":
            return f"smtp://{HOST}:{self.port}"
        login = f"{quote(USER, safe='')}:{quote(CLIENT_SECRET if self.tokens else self.password, safe='')}"
        oauth = f"&client_id={CLIENT_ID}&token_url={self.tokens.url}" if self.tokens else ""
        return f"{self.scheme}://{login}@{HOST}:{self.port}?ca_file={quote(str(self.certificate.ca_file))}{oauth}"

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
        controller = _Controller(self, hostname=HOST, port=self.port, server_hostname="localhost", **options)
        controller.start()
        try:
            yield self
        finally:
            controller.stop()

    def _authenticate(self, server, session, envelope, mechanism, given):
        self.logins += 1
        if refusal := self.login_reply or (
            self.tokens and "550 5.7.30 Basic authentication is not supported"
        ):
            return AuthResult(success=False, handled=False, message=refusal)
        is_right = (given.login, given.password) == (USER.encode(), self.password.encode())
        return AuthResult(success=is_right, handled=False)

    async def auth_XOAUTH2(self, server, arguments):
        self.logins += 1
        given = await server.challenge_auth("")
        valid = [
            f"user={USER}\1auth=Bearer {token}\1\1".encode() for token in getattr(self.tokens, "issued", ())
        ]
        if given in valid and not self.login_reply:
            return AuthResult(success=True)
        await server.challenge_auth('{"status":"401"}')
        return AuthResult(success=False, handled=False, message=self.login_reply or "535 5.7.3 Not accepted")

    async def handle_MAIL(self, server, session, envelope, address, options):
        if self.sender_reply:
            return self.sender_reply
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.scheme != "smtp" and not session.authenticated:
            return "530 Authentication required"
        if address in self.refused:
            return self.refused[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.message_reply:
            if self.hangs_up:
                await server.push(self.message_reply)
                server.transport.close()
            return self.message_reply
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.received.append(Received(envelope.rcpt_tos, envelope.content, message))
        self.on_message()
        if self.hangs_up:
            server.transport.abort()
        await asyncio.sleep(self.seconds_to_accept)
        return "250 Accepted"


class _Protocol(SMTP):
    line_length_limit = 12288  # What RFC 4954 asks for an answer to a challenge, such as a token.


class _Controller(Controller):
    def factory(self):
        return _Protocol(self.handler, **self.SMTP_kwargs)
