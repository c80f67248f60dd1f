"""The limits and checks that every source applies to what it is given."""

import re
import time
from collections.abc import Iterable
from itertools import islice
from typing import TypeVar

from bolsawatch.errors import InputError
from bolsawatch.sources.base import ForbiddenError, UnavailableError

MAX_ENTRIES = 50_000  # A month of settlement files, in every version, is a few thousand.
MAX_LISTING_BYTES = 8 * 2**20
TIMEOUTS_PER_TRANSFER = 10  # A server that trickles bytes never trips the socket's own time-out.
CHUNK_BYTES = 2**16

_PLAIN_NAME = re.compile(r"(?!\.\.?\Z)[^/\\\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]{1,255}")

T = TypeVar("T")


def is_plain_name(name: str) -> bool:
    """Whether a name is safe as one step of a path, in a command and in a log."""
    return _PLAIN_NAME.fullmatch(name) is not None


def checked_path(path: str) -> str:
    """The path, if it stays inside the source."""
    if path and not all(map(is_plain_name, path.split("/"))):
        raise InputError(f"{path!r} is not a path inside XM's folders.")
    return path


def limited_entries(entries: Iterable[T], where: str) -> list[T]:
    kept = list(islice(entries, MAX_ENTRIES + 1))
    if len(kept) > MAX_ENTRIES:
        raise InputError(f"{where} lists over {MAX_ENTRIES:,} entries, far more than any folder of XM's.")
    return kept


def check_size(size: int, limit: int, where: str) -> None:
    if size > limit:
        raise InputError(f"{where} is over the limit of {limit // 2**20} MiB, far more than XM publishes.")


def collect(chunks: Iterable[bytes], limit: int, timeout_seconds: float, where: str) -> bytes:
    """Join a transfer's chunks, and stop as soon as it is too large or too slow."""
    allowed_seconds = timeout_seconds * TIMEOUTS_PER_TRANSFER
    deadline = time.monotonic() + allowed_seconds
    data = bytearray()
    for chunk in chunks:
        data += chunk
        check_size(len(data), limit, where)
        if time.monotonic() > deadline:
            raise TimeoutError(f"the transfer took over {allowed_seconds:g} s")
    return bytes(data)


def not_published(where: str) -> UnavailableError:
    return UnavailableError(f"{where} is not published, or was withdrawn. Try again later.")


def forbidden(where: str, remark: str = "") -> ForbiddenError:
    return ForbiddenError(
        f"{where} cannot be read{remark and f' ({remark})'}. Ask for permission to read it."
    )
