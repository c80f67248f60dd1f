"""Handing messages to the mail server. Every failure says what to fix, and none holds a secret."""

import base64
import smtplib
import ssl
from contextlib import suppress
from typing import Literal

from bolsawatch.addresses import tls_context
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.mail.envelope import sender_of
from bolsawatch.mail.replies import USE_OAUTH, Reply, login_cure
from bolsawatch.mail.server import OPTIONS, PORTS, SCHEME_HINT, server_of
from bolsawatch.settings import Settings

__all__ = ["OPTIONS", "Mailer", "UndeliveredError"]

# RFC 5321, 4.5.3.2. A server may scan a message before it answers, and giving up early makes a duplicate.
_COMMAND_SECONDS = 300
_ACCEPTANCE_SECONDS = 600

Outcome = Literal["failed", "unconfirmed", "address_refused", "refused"]


class UndeliveredError(BolsawatchError):
    """The server was reached, but did not accept a message. The `outbox` view says what follows."""

    def __init__(self, outcome: Outcome, text: str) -> None:
        super().__init__(text)
        self.outcome = outcome


class Mailer:
    """Connects on first use, and keeps the login. After a fault that any message would meet, it stops."""

    def __init__(self, settings: Settings) -> None:
        self._address, self._application = server_of(settings.smtp_url)
        self._tls = None if self._address.scheme == "smtp" else tls_context(self._address)
        self._timeout = settings.timeout_seconds
        self._client: smtplib.SMTP | None = None
        self._outage: BolsawatchError | None = None
        self._has_delivered = False  # On this connection.
        self._secrets: list[str] = []  # The token and what was sent to log in, which a reply might echo.
        self._sender = sender_of(settings)
        self.name = self._address.name

    def probe(self) -> str:
        """Do all that comes before a message, and say in one line what worked."""
        self.connect()
        security = "TLS with a verified certificate" if self._tls else "no TLS"
        login = "login accepted" if self._address.user else "no login"
        return f"connected, {security}, {'OAuth 2 ' if self._application else ''}{login}; nothing was sent"

    def connect(self) -> smtplib.SMTP:
        if self._outage:
            raise self._outage
        if self._client is None:
            try:
                return self._open()
            except (OSError, UnicodeError, BolsawatchError) as error:
                self._hang_up()
                self._outage = error if isinstance(error, BolsawatchError) else self._explain(error)
                raise self._outage from None
        return self._client

    def send(self, recipient: str, data: bytes) -> None:
        client, step = self.connect(), "MAIL"
        try:
            _wait(client, _COMMAND_SECONDS)
            size = [f"SIZE={len(data)}"] if client.has_extn("size") else []
            _require(client.mail(self._sender.addr_spec, size))
            step = "RCPT"
            _require(client.rcpt(recipient))
            step = "DATA"
            _wait(client, _ACCEPTANCE_SECONDS)
            _require(client.data(data))
        except smtplib.SMTPResponseException as error:
            raise self._refused(step, recipient, self._reply(error.smtp_code, error.smtp_error)) from None
        except OSError as error:
            raise self._cut_off(step, error) from None
        self._has_delivered = True

    def close(self) -> None:
        if self._client:
            with suppress(OSError):
                _wait(self._client, self._timeout)
                self._client.quit()
        self._hang_up()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client, self._has_delivered = None, False

    def _open(self) -> smtplib.SMTP:
        address = self._address
        place = (address.host, address.port or PORTS[address.scheme], self._sender.domain)
        if address.scheme == "smtps":
            self._client = smtplib.SMTP_SSL(*place, timeout=self._timeout, context=self._tls)
        else:
            self._client = smtplib.SMTP(*place, timeout=self._timeout)
        client = self._client
        client.ehlo_or_helo_if_needed()
        if address.scheme == "smtp+starttls":
            if not client.has_extn("starttls"):
                raise InputError(f"{self.name} does not offer STARTTLS. Check the port. {SCHEME_HINT}")
            client.starttls(context=self._tls)
            client.ehlo_or_helo_if_needed()
        if address.user:
            self._log_in(client)
        return client

    def _log_in(self, client: smtplib.SMTP) -> None:
        """smtplib's own login cannot send a password with an accent or an ñ."""
        mechanism, answers = self._credentials(client.esmtp_features.get("auth", "").upper().split())
        encoded = [base64.b64encode(answer.encode()).decode() for answer in answers]
        self._secrets += filter(None, encoded)
        code, text = client.docmd("AUTH", mechanism)
        for answer in encoded:
            if code == 334:
                code, text = client.docmd(answer)
        if code == 235:
            return
        reply = self._reply(code, text)
        if not reply.is_permanent:
            raise TemporaryError(f"{self.name} cannot check logins now ({reply}). Try later.")
        raise self._refused_login(reply)

    def _credentials(self, offered: list[str]) -> tuple[str, list[str]]:
        """A mechanism, and the answers to its challenges."""
        user, password = self._address.user, self._address.password
        if self._application and "XOAUTH2" in offered:
            from bolsawatch.mail.oauth import access_token  # Slow to import, and few servers need it.

            token = access_token(self._address, self._application, self._timeout)
            self._secrets.append(token)
            # A server that refuses the token sends one more challenge, which takes an empty answer.
            return "XOAUTH2", [f"user={user}\1auth=Bearer {token}\1\1", ""]
        if not self._application and "PLAIN" in offered:
            return "PLAIN", [f"\0{user}\0{password}"]
        if not self._application and "LOGIN" in offered:
            return "LOGIN", [user, password]
        if not self._tls:
            fix = "Start the URL with smtp+starttls://."
        elif self._application:
            fix = "Check the host, or take the OAuth 2 options out of the URL and use a password."
        else:
            fix = USE_OAUTH if "XOAUTH2" in offered else "Take the user out of the URL."
        means = "OAuth 2 (XOAUTH2)" if self._application else "password"
        raise InputError(f"{self.name} does not offer a login by {means}. {fix}")

    def _refused_login(self, reply: Reply) -> InputError:
        cure = login_cure(reply, has_token=bool(self._application))
        return InputError(f"{self.name} refused the login ({reply}). {cure}")

    def _explain(self, error: Exception) -> BolsawatchError:
        if isinstance(error, ssl.SSLCertVerificationError):
            return InputError(
                f"{self.name} has a certificate that is not trusted ({error.verify_message}). Use the host "
                "name on the certificate, and for a private CA add ?ca_file=PATH to the URL."
            )
        if isinstance(error, smtplib.SMTPResponseException):
            reply = self._reply(error.smtp_code, error.smtp_error)
            if reply.is_permanent:
                return InputError(f"{self.name} turned the connection away ({reply}). Ask its administrator.")
            said = str(reply)
        else:
            said = self._address.quotable(error)
        if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLEOFError):
            return InputError(f"{self.name} failed the TLS handshake ({said}). {SCHEME_HINT}")
        if isinstance(error, UnicodeError):
            return InputError(f"{self.name} has no valid host name. Correct BOLSAWATCH_SMTP_URL.")
        return TemporaryError(
            f"{self.name} cannot be reached ({said}). If it is up, check the host and port. {SCHEME_HINT}"
        )

    def _refused(self, step: str, recipient: str, reply: Reply) -> BolsawatchError:
        sender = self._sender.addr_spec
        if reply.wants_login:
            self._outage = self._refused_login(reply)
        elif reply.is_permanent and not reply.blames_size and (step == "MAIL" or reply.blames_sender):
            self._outage = UndeliveredError(
                "refused",
                f"{self.name} refused mail from {sender} ({reply}). Set BOLSAWATCH_MAIL_FROM to the mailbox "
                f"that logs in, or have an administrator let that mailbox send as {sender}.",
            )
        if self._outage:
            self.close()
            return self._outage
        what = recipient if step == "RCPT" else "the message"
        if not reply.is_permanent:
            error = UndeliveredError("failed", f"{self.name} put off {what} ({reply}).")
        elif step == "RCPT":
            text = f"{self.name} refused {what} ({reply}). Check that address in the recipients table."
            error = UndeliveredError("address_refused", text)
        else:
            cure = "raise its limit on size" if reply.blames_size else "let it through"
            text = f"{self.name} refused {what} ({reply}). Ask the server's administrator to {cure}."
            error = UndeliveredError("refused", text)
        self._start_afresh(reply, may_reconnect=self._has_delivered or error.outcome == "address_refused")
        return error

    def _start_afresh(self, reply: Reply, *, may_reconnect: bool) -> None:
        """Ready the connection for the next message. A server that hung up gets no login for each."""
        with suppress(OSError):
            if self._client:
                _wait(self._client, self._timeout)
                _require(self._client.rset())
                return
        self._hang_up()
        if not may_reconnect:
            self._outage = TemporaryError(f"{self.name} hung up after an earlier message ({reply}).")

    def _cut_off(self, step: str, error: OSError) -> BolsawatchError:
        said = self._address.quotable(error)
        # Each further message would cost as long a wait, or another login to no purpose.
        if isinstance(error.__context__, TimeoutError) or not (self._has_delivered or step == "DATA"):
            self._outage = TemporaryError(f"{self.name} stopped answering ({said}).")
        self._hang_up()
        if step == "DATA":
            text = f"{self.name} did not confirm the message ({said}). It may have arrived."
            return UndeliveredError("unconfirmed", text)
        return TemporaryError(f"{self.name} stopped answering ({said}).")

    def _reply(self, code: int, said: bytes | str) -> Reply:
        text = said.decode(errors="replace") if isinstance(said, bytes) else said
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return Reply(code, self._address.quotable(text) if text else "")


def _wait(client: smtplib.SMTP, seconds: float) -> None:
    if client.sock:
        client.sock.settimeout(seconds)


def _require(answer: tuple[int, bytes]) -> None:
    if answer[0] < 0:  # smtplib's mark for a reply that it could not read.
        raise smtplib.SMTPServerDisconnected("an unreadable reply")
    if not 200 <= answer[0] < 300:
        raise smtplib.SMTPResponseException(*answer)
