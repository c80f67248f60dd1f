"""HTTP as the portal and SIMEM need it: whole, bounded replies, and outages told from mistakes."""

import json
from collections.abc import Mapping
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
from bolsawatch.sources.base import AccessError
from bolsawatch.sources.guards import CHUNK_BYTES, collect
from bolsawatch.sources.remote import Remote, confirmed

_MAX_REDIRECTS = 5


class Reply(NamedTuple):
    status: int
    body: bytes

    def json(self) -> Any:
        """The body's value with exact numbers, or None if it is not JSON."""
        try:
            return json.loads(self.body, parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError):
            return None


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

    def _url(self, endpoint: str, query: Mapping[str, object]) -> str:
        return f"{self._base_url}{endpoint}?{urlencode(query, safe='/:', quote_via=quote)}"

    def _get(self, url: str, limit: int) -> Reply:
        reply, has_known_end = self._get_once(url, limit)
        if reply.status == 200 and not has_known_end and reply.json() is None:
            confirmed(reply.body, lambda: self._get_once(url, limit)[0].body)
        return reply

    def _get_once(self, url: str, limit: int) -> tuple[Reply, bool]:
        for _ in range(_MAX_REDIRECTS + 1):
            with self._send(url) as response:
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
            tls_context(self._address)  # Refuses a bad ca_file by name; requests would call it an outage.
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
                    f"{self.name} has a certificate that is not trusted. "
                    "If it, or your company's proxy, uses a private CA, add ?ca_file=/path/to/ca.pem."
                ) from None
            raise ConnectionError(getattr(cause, "strerror", None) or type(error).__name__) from None

    def _require_success(self, reply: Reply) -> None:
        if reply.status in (401, 403, 407):
            raise AccessError(
                f"{self.name} refused the request (HTTP {reply.status}). "
                "Check the login, if it needs one, and that no proxy or firewall blocks this machine."
            )
        if reply.status in (400, 404, 405, 410):
            raise InputError(f"{self.name} answered HTTP {reply.status}. Check the address and its path.")
        if reply.status != 200:
            raise ConnectionError(f"HTTP {reply.status}")

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            session.close()


def _first_cause(error: BaseException) -> BaseException:
    while earlier := error.__cause__ or error.__context__:
        error = earlier
    return error
