"""The mail server's URL: where it is, and how to log in."""

import ipaddress
import os
import re
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import urlsplit

from bolsawatch.addresses import Address, parse_address, redact, scheme_of
from bolsawatch.errors import InputError

PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
OPTIONS = ("ca_file", "client_id", "tenant_id", "token_url", "scope")
PASSWORD_VARIABLE = "BOLSAWATCH_SMTP_PASSWORD"
SECRET_VARIABLE = "BOLSAWATCH_SMTP_CLIENT_SECRET"
SCHEME_HINT = "Port 465 takes smtps://, and port 587 smtp+starttls://."

_EXAMPLE = "smtp+starttls://user@mail.example.org:587"
_MICROSOFT_TOKEN_URL = "https://login.microsoftonline.com/{}/oauth2/v2.0/token"
_MICROSOFT_SCOPE = "https://outlook.office365.com/.default"


class Application(NamedTuple):
    """What OAuth 2 knows bolsawatch by. Its secret is the address's password."""

    client_id: str
    token_url: str
    scope: str | None


class Server(NamedTuple):
    address: Address
    application: Application | None  # None for a login by password, or for no login.


def server_of(url: str | None) -> Server:
    if not url:
        raise InputError(
            f"No mail server is set. Set BOLSAWATCH_SMTP_URL, as in {_EXAMPLE}, "
            "or preview the mail with `bolsawatch notify --dry-run`."
        )
    if scheme_of(url) not in PORTS:
        raise InputError(
            f"The mail server {redact(url)} must start with smtp://, smtp+starttls:// or smtps://, "
            f"as in {_EXAMPLE}."
        )
    address = parse_address(url, options=OPTIONS)
    if not address.host:
        raise InputError(f"The mail server's URL has no host. Write it as in {_EXAMPLE}.")
    application = _application(address)
    secret, variable = ("client secret", SECRET_VARIABLE) if application else ("password", PASSWORD_VARIABLE)
    if application and (text := os.environ.get(variable, "").strip()):
        address = replace(address, password=text)  # Rather than a mailbox's password, left in the URL.
    elif not application:
        address = parse_address(url, options=OPTIONS, password_variable=variable)
    if address.user and not address.password:
        raise InputError(f"{address.name} has a user but no {secret}. Set {variable}.")
    if address.user and address.scheme == "smtp" and not _is_loopback(address.host):
        raise InputError(f"{address.name} would send the login unencrypted. {SCHEME_HINT}")
    return Server(address, application)


def _application(address: Address) -> Application | None:
    client_id, tenant, token_url, scope = (address.options.get(name, "").strip() for name in OPTIONS[1:])
    if not set(address.options) & set(OPTIONS[1:]):
        return None
    if not (address.user and client_id) or bool(tenant) == bool(token_url):
        raise InputError(
            f"{address.name}: OAuth 2 needs the mailbox as the user, client_id, and either tenant_id "
            f"(Microsoft 365) or token_url, as in {_EXAMPLE}?client_id=ID&tenant_id=ID."
        )
    if tenant:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9.-]*", tenant):
            raise InputError(f"{address.name}: tenant_id must be the directory's ID or its domain name.")
        return Application(client_id, _MICROSOFT_TOKEN_URL.format(tenant), scope or _MICROSOFT_SCOPE)
    if not _is_private(token_url):
        raise InputError(
            f"{address.name}: token_url must be written as https://host/path, since the secret is sent to it."
        )
    return Application(client_id, token_url, scope or None)


def _is_private(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    if not parts.hostname or "@" in parts.netloc or "\\" in url:
        return False
    return parts.scheme == "https" or (parts.scheme == "http" and _is_loopback(parts.hostname))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
