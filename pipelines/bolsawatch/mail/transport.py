"""Handing messages to the mail server. Every failure says what to fix, and none holds the password."""

import base64
import ipaddress
import smtplib
import ssl
from contextlib import suppress

from bolsawatch.addresses import Address, parse_address, redact, scheme_of, tls_context
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.mail.envelope import sender_of
from bolsawatch.settings import Settings

_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_PASSWORD_VARIABLE = "BOLSAWATCH_SMTP_PASSWORD"
_SCHEME_HINT = "Port 465 takes smtps://, and port 587 smtp+starttls://."


class UnconfirmedError(TemporaryError):
    """The connection broke while a message was on its way, so the server may have taken it."""


class Mailer:
    """Connects on first use. A server that could not be reached or entered is not tried again."""

    def __init__(self, settings: Settings) -> None:
        self._address = _address_of(settings)
        self._tls = None if self._address.scheme == "smtp" else tls_context(self._address)
        self._timeout = settings.timeout_seconds
        self._client: smtplib.SMTP | None = None
        self._outage: BolsawatchError | None = None
        self._sender = sender_of(settings)
        self.name = self._address.name

    def probe(self) -> str:
        """Do all that comes before a message, and say in one line what worked."""
        self.connect()
        security = "TLS with a verified certificate" if self._tls else "no TLS"
        login = "login accepted" if self._address.user else "no login"
        return f"connected, {security}, {login}; nothing was sent"

    def connect(self) -> smtplib.SMTP:
        if self._outage:
            raise self._outage
        if self._client is None:
            try:
                return self._open()
            except (OSError, UnicodeError, InputError) as error:
                self._hang_up()
                self._outage = error if isinstance(error, InputError) else self._explain(error)
                raise self._outage from None
        return self._client

    def send(self, recipient: str, data: bytes) -> None:
        client = self.connect()
        try:
            client.sendmail(self._sender.addr_spec, [recipient], data)
        except OSError as error:
            self.close()  # The next message starts on a connection in a known state.
            raise self._refusal(recipient, error) from None

    def close(self) -> None:
        if self._client:
            with suppress(OSError):
                self._client.quit()
        self._hang_up()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def _open(self) -> smtplib.SMTP:
        address = self._address
        place = (address.host, address.port or _PORTS[address.scheme], self._sender.domain)
        if address.scheme == "smtps":
            self._client = smtplib.SMTP_SSL(*place, timeout=self._timeout, context=self._tls)
        else:
            self._client = smtplib.SMTP(*place, timeout=self._timeout)
        client = self._client
        client.ehlo_or_helo_if_needed()
        if address.scheme == "smtp+starttls":
            if not client.has_extn("starttls"):
                raise InputError(f"{self.name} does not offer STARTTLS. Check the port. {_SCHEME_HINT}")
            client.starttls(context=self._tls)
            client.ehlo_or_helo_if_needed()
        if address.user:
            self._log_in(client)
        return client

    def _log_in(self, client: smtplib.SMTP) -> None:
        """smtplib's own login cannot send a password with an accent or an ñ."""
        user, password = self._address.user, self._address.password
        offered = client.esmtp_features.get("auth", "").upper().split()
        if "PLAIN" in offered:
            mechanism, answers = "PLAIN", [f"\0{user}\0{password}"]
        elif "LOGIN" in offered:
            mechanism, answers = "LOGIN", [user, password]
        else:
            fix = "Take the user out of the URL" if self._tls else "Start the URL with smtp+starttls://"
            raise InputError(f"{self.name} does not offer a login by password. {fix}.")
        code, _ = client.docmd("AUTH", mechanism)
        for answer in answers:
            if code == 334:
                code, _ = client.docmd(base64.b64encode(answer.encode()).decode())
        if code != 235:
            raise smtplib.SMTPAuthenticationError(code, "")  # The reply's text might echo the password.

    def _explain(self, error: Exception) -> BolsawatchError:
        if isinstance(error, smtplib.SMTPAuthenticationError):
            if error.smtp_code < 500:
                return TemporaryError(f"{self.name} cannot check logins now ({error.smtp_code}). Try later.")
            return InputError(
                f"{self.name} refused the login ({error.smtp_code}). Check the user, and the password in the "
                f"URL or in {_PASSWORD_VARIABLE}. Gmail and Microsoft 365 may want an app password."
            )
        if isinstance(error, ssl.SSLCertVerificationError):
            return InputError(
                f"{self.name} has a certificate that is not trusted ({error.verify_message}). Use the host "
                "name on the certificate, and for a private CA add ?ca_file=PATH to the URL."
            )
        said = self._said(error)
        if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLEOFError):
            return InputError(f"{self.name} failed the TLS handshake ({said}). {_SCHEME_HINT}")
        if isinstance(error, UnicodeError):
            return InputError(f"{self.name} has no valid host name. Correct BOLSAWATCH_SMTP_URL.")
        return TemporaryError(
            f"{self.name} cannot be reached ({said}). If it is up, check the host and port. {_SCHEME_HINT}"
        )

    def _refusal(self, recipient: str, error: OSError) -> TemporaryError:
        if isinstance(error, smtplib.SMTPRecipientsRefused):
            code, reply = error.recipients[recipient]
            said = self._said(smtplib.SMTPResponseException(code, reply))
            fix = " Check that address in the recipients table." if code >= 500 else ""
            return TemporaryError(f"{self.name} refused {recipient} ({said}).{fix}")
        if isinstance(error, smtplib.SMTPSenderRefused):
            return TemporaryError(
                f"{self.name} refused mail from {self._sender.addr_spec} ({self._said(error)}). "
                "Check BOLSAWATCH_MAIL_FROM, and whether the server wants TLS or a login."
            )
        if isinstance(error, smtplib.SMTPResponseException):
            return TemporaryError(f"{self.name} refused the message ({self._said(error)}).")
        return UnconfirmedError(f"{self.name} did not confirm the message ({self._said(error)}).")

    def _said(self, error: Exception) -> str:
        if not isinstance(error, smtplib.SMTPResponseException):
            return self._address.quotable(error)
        reply = error.smtp_error
        text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
        return self._address.quotable(f"{error.smtp_code} {text}")


def _address_of(settings: Settings) -> Address:
    example = "smtp+starttls://user@mail.example.org:587"
    if not settings.smtp_url:
        raise InputError(
            f"No mail server is set. Set BOLSAWATCH_SMTP_URL, as in {example}, "
            "or preview the mail with `bolsawatch notify --dry-run`."
        )
    if scheme_of(settings.smtp_url) not in _PORTS:
        raise InputError(
            f"The mail server {redact(settings.smtp_url)} must start with smtp://, smtp+starttls:// or "
            f"smtps://, as in {example}."
        )
    address = parse_address(settings.smtp_url, options=["ca_file"], password_variable=_PASSWORD_VARIABLE)
    if not address.host:
        raise InputError(f"The mail server's URL has no host. Write it as in {example}.")
    if address.user and not address.password:
        raise InputError(f"{address.name} has a user but no password. Set {_PASSWORD_VARIABLE}.")
    if address.user and address.scheme == "smtp" and not _is_loopback(address.host):
        raise InputError(f"{address.name} would send the password unencrypted. {_SCHEME_HINT}")
    return address


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
