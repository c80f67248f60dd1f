"""HTTP as the portal and SIMEM need it: whole, bounded replies, and outages told from mistakes."""

import json
import re
import ssl
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar, NamedTuple
from urllib.parse import quote, urlencode, urljoin, urlsplit

import requests
import urllib3
from requests.auth import HTTPBasicAuth

from bolsawatch import __version__
from bolsawatch.addresses import parse_address, tls_context
from bolsawatch.errors import InputError
from bolsawatch.formats.text import decode
from bolsawatch.sources import tls
from bolsawatch.sources.base import AccessError
from bolsawatch.sources.guards import CHUNK_BYTES, collect
from bolsawatch.sources.remote import Remote, ServiceError, confirmed

_MAX_REDIRECTS = 5
# These services are free and shared. A daily run fits in the first requests, and a replay then slows down.
_FREE_REQUESTS = 20
_SECONDS_A_REQUEST = 0.25
_LONGEST_PAUSE_SECONDS = 60
_REASON_FIELDS = ("message", "mensaje", "detail", "error", "title", "nombreexcepcion")


class Reply(NamedTuple):
    status: int
    body: bytes

    def json(self) -> Any:
        """The body's value with exact numbers, or None if it is not JSON."""
        try:
            return json.loads(self.body, parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError):
            return None

    def reason(self) -> str:
        """The status, with what the server itself says went wrong."""
        content = self.json()
        if isinstance(content, dict):
            fields = {name.lower(): said for name, said in content.items()}
            words = "; ".join(str(fields[name]) for name in _REASON_FIELDS if fields.get(name))
            if not words and self.status != 200:
                words = decode(self.body[:4096])
        elif isinstance(content, str):
            words = content
        else:
            words = re.sub(r"(?is)<(style|script)\b.*?</\1>|<[^>]*>", " ", decode(self.body[:4096]))
        words = " ".join(words.split()).rstrip(".")
        return f"HTTP {self.status}: {words}" if words else f"HTTP {self.status}"


class _Pace:
    """Spaces out requests, and keeps to a pause that the server asks for."""

    def __init__(self) -> None:
        self._paid_until = self._paused_until = 0.0

    def wait(self) -> None:
        now = time.monotonic()
        self._paid_until = max(self._paid_until, now) + _SECONDS_A_REQUEST
        turn = max(self._paid_until - _FREE_REQUESTS * _SECONDS_A_REQUEST, self._paused_until)
        if turn > now:
            time.sleep(turn - now)

    def heed(self, retry_after: str) -> None:
        if re.fullmatch("[0-9]{1,9}", retry_after):
            self._paused_until = time.monotonic() + min(int(retry_after), _LONGEST_PAUSE_SECONDS)


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """requests would read a redirect's body with no limit, and follow it out of TLS."""


class WebSource(Remote):
    _FAULTS = (OSError, urllib3.exceptions.HTTPError)
    _PUBLIC_URL: ClassVar[str]

    def __init__(self, text: str, timeout_seconds: float, retries: int) -> None:
        address = parse_address(text, options=("ca_file",))
        transport = address.scheme.rpartition("+")[2]
        if transport not in ("http", "https"):
            if address.host or address.user or address.path.strip("/"):
                raise InputError(
                    f"{transport}:// takes no host. For another, write {transport}+https://host/base."
                )
            address = replace(parse_address(self._PUBLIC_URL), options=address.options)
            transport = address.scheme
        super().__init__(address, timeout_seconds, retries)
        self._base_url = f"{transport}://{address.host_and_port}{quote(address.path.rstrip('/'))}"
        self._session: _Session | None = None
        self._pace = _Pace()

    def _url(self, endpoint: str, query: Mapping[str, object]) -> str:
        return f"{self._base_url}{endpoint}?{urlencode(query, safe='/:', quote_via=quote)}"

    def _get(self, url: str, limit: int) -> Reply:
        reply, has_known_end = self._get_once(url, limit)
        if reply.status == 200 and not has_known_end and reply.json() is None:
            confirmed(reply.body, lambda: self._get_once(url, limit)[0].body)
        return reply

    def _get_once(self, url: str, limit: int) -> tuple[Reply, bool]:
        for _ in range(_MAX_REDIRECTS + 1):
            self._pace.wait()
            with self._send(url) as response:
                self._pace.heed(response.headers.get("Retry-After", ""))
                if response.is_redirect:
                    url = self._link(url, response.headers["Location"])
                    continue
                chunks = iter(partial(response.raw.read1, CHUNK_BYTES, decode_content=True), b"")
                body = collect(chunks, limit, self._timeout_seconds, f"{self.name}: the reply")
                has_known_end = response.raw.chunked or "Content-Length" in response.headers
                return Reply(response.status_code, body), has_known_end
        raise ConnectionError("it redirects without end")

    def _link(self, origin: str, link: str) -> str:
        """Where a reply points, provided that it is no less protected than this source's own URL."""
        try:
            url = urljoin(origin, link)
            scheme = urlsplit(url).scheme
        except ValueError:
            raise ConnectionError("it points to an address that cannot be read") from None
        if scheme not in ("https", urlsplit(self._base_url).scheme):
            raise InputError(f"{self.name} points to an address outside HTTPS, which was not followed.")
        return url

    def _send(self, url: str) -> requests.Response:
        if self._session is None:
            if "ca_file" in self._address.options:
                tls_context(self._address)  # Refuses a bad one by name; requests would call it an outage.
            self._session = _Session()
            self._session.headers["User-Agent"] = f"bolsawatch/{__version__}"
        address = self._address
        is_own = urlsplit(url)[:2] == urlsplit(self._base_url)[:2]
        login = HTTPBasicAuth(address.user.encode(), address.password.encode())
        ca_file = address.file_option("ca_file")
        try:
            return self._session.get(
                url,
                auth=login if address.user and is_own else None,
                verify=str(ca_file) if ca_file else True,
                timeout=self._timeout_seconds,
                stream=True,
            )
        except requests.RequestException as error:
            # Its own text quotes the URL, and a download link's query is a credential.
            cause = _first_cause(error)
            if "CERTIFICATE_VERIFY_FAILED" in str(error) or "doesn't match" in str(error):
                raise AccessError(
                    f"{self.name} has a certificate that is not trusted. {self._fingerprint_shown(url)}"
                    "If it, or your company's proxy, uses a private CA, add ?ca_file=/path/to/ca.pem."
                ) from None
            if finding := tls.mismatch(cause):
                raise AccessError(f"{self.name} {finding}. Check the address, and any proxy.") from None
            raise ConnectionError(getattr(cause, "strerror", None) or type(error).__name__) from None

    def _fingerprint_shown(self, url: str) -> str:
        """Behind a proxy the certificate cannot be seen without going round it."""
        parts = urlsplit(url)
        if parts.hostname and not requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url)):
            with suppress(OSError):
                shown = ssl.get_server_certificate(
                    (parts.hostname, parts.port or 443), timeout=self._timeout_seconds
                )
                return f"Its fingerprint is {tls.fingerprint(ssl.PEM_cert_to_DER_cert(shown))}. "
        return ""

    def _require_success(self, reply: Reply) -> None:
        """A 400 counts as an outage, because that is how SIMEM reports a failure of its database."""
        if reply.status == 200:
            return
        reason = self._address.quotable(reply.reason())
        if reply.status in (401, 403, 407):
            raise AccessError(
                f"{self.name} refused the request ({reason}). "
                "Check the login, if it needs one, and that no proxy or firewall blocks this machine."
            )
        if reply.status in (404, 405, 410):
            raise InputError(f"{self.name} answered {reason}. Check the address and its path.")
        raise ServiceError(reason)

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            session.close()


def _first_cause(error: BaseException) -> BaseException:
    while earlier := error.__cause__ or error.__context__:
        error = earlier
    return error
