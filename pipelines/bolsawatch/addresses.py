"""Server URLs. They may hold a password, so no message here quotes one as it was typed."""

import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from bolsawatch.errors import InputError

if TYPE_CHECKING:
    import ssl

_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+]+)://")
_LOCATION = re.compile(
    r"(?:\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<host>[\w.-]*))(?::(?P<port>[0-9]{1,5}))?"
    r"(?P<path>/[^?]*)?(?:\?(?P<query>.*))?"
)
_ESCAPES = "In a user or password write / ? # % | as %2F %3F %23 %25 %7C; after the host write @ as %40."


@dataclass(frozen=True)
class Address:
    """The parts of a URL, with percent escapes decoded. What the URL leaves out is empty."""

    scheme: str
    host: str
    port: int | None
    user: str
    path: str
    password: str = field(repr=False)
    options: Mapping[str, str] = field(repr=False)

    @property
    def host_and_port(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{host}:{self.port}" if self.port else host

    @property
    def name(self) -> str:
        """The URL without its password and options, fit for logs and tables."""
        user = f"{self.user}@" if self.user else ""
        return f"{self.scheme}://{user}{self.host_and_port}{self.path}"

    def file_option(self, option: str) -> Path | None:
        """The file that an option names, which must exist."""
        if option not in self.options:
            return None
        path = Path(self.options[option]).expanduser()
        if not path.is_file():
            raise InputError(f"{self.name}: {option} {path} is not a file. Give its full path.")
        return path

    def quotable(self, remark: object) -> str:
        """What a server or library said, as one short line without the password, in case it was echoed."""
        text = str(remark) or type(remark).__name__
        if self.password:
            for spelling in (self.password, quote(self.password, safe=""), repr(self.password)[1:-1]):
                text = text.replace(spelling, "***")
        return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:300]


def scheme_of(text: str) -> str | None:
    """The URL's scheme in lower case, or None for a plain path."""
    match = _SCHEME.match(text.strip())
    return match[1].lower() if match else None


def parse_address(text: str, *, options: Collection[str] = (), password_variable: str = "") -> Address:
    """Read `scheme://user:password@host:port/path?option=value`, allowing only the given options.

    The password comes from `password_variable` when the URL has none.
    """
    scheme = scheme_of(text)
    if scheme is None:
        raise InputError("A server's address must be a URL, as in scheme://user@host:port.")
    login, _, location = text.strip().partition("://")[2].rpartition("@")
    parts = _LOCATION.fullmatch(location)
    # With a bare / ? or # before the last @, nothing tells which part is the host and which the password.
    if not parts or re.search(r"[/?#]", login) or not 0 < int(parts["port"] or 1) < 2**16:
        raise InputError(
            f"The {scheme}:// address cannot be read. Write it as {scheme}://user@host:port. {_ESCAPES}"
        )
    user, _, password = login.partition(":")
    pairs = (pair.partition("=") for pair in (parts["query"] or "").split("&") if pair)
    address = Address(
        scheme=scheme,
        host=(parts["ipv6"] or parts["host"]).lower(),
        port=int(parts["port"]) if parts["port"] else None,
        user=unquote(user),
        path=unquote(parts["path"] or ""),
        password=unquote(password) or os.environ.get(password_variable, "").rstrip("\r\n"),
        options={unquote(key).lower(): unquote(value) for key, _, value in pairs},
    )
    if re.search(r"[\x00-\x1f]", "".join([address.name, address.password, *address.options.values()])):
        raise InputError(f"The {scheme}:// address or its password holds a control character. Remove it.")
    if unknown := sorted(set(address.options) - set(options)):
        known = f"Its options are {', '.join(options)}." if options else "It takes none."
        raise InputError(f"{address.name} has no option {unknown[0]!r}. {known}")
    return address


def redact(text: str) -> str:
    """Any address, even a malformed one, without what could be a secret."""
    scheme = scheme_of(text)
    if scheme is None:  # A mistyped URL arrives as a path.
        return f"***@{text.rpartition('@')[2]}" if "@" in text and not Path(text).is_dir() else text
    before_options, _, options = text.partition("?")
    if "@" not in options:  # Otherwise that ? may be in the middle of the password.
        with suppress(InputError):
            return parse_address(before_options).name
    return f"{scheme}://***"


def tls_context(address: Address) -> "ssl.SSLContext":
    """Verifies the certificate and host name, against the `ca_file` option or else the system's CAs."""
    import ssl

    ca_file = address.file_option("ca_file")
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError:
        raise InputError(
            f"{address.name}: ca_file {ca_file} holds no readable certificate. It must be in PEM form."
        ) from None
