"""One process at a time for an activity in a home. The system frees the lock of one that is killed."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from bolsawatch.errors import TemporaryError

WAIT_SECONDS = 900
_QUIET_WAIT_SECONDS = 5


@contextmanager
def locked(home: Path, activity: Literal["fetching", "writing", "reporting", "mailing"]) -> Iterator[None]:
    from filelock import FileLock, Timeout

    home.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home / f".{activity}.lock")
    with suppress(Timeout):
        lock.acquire(timeout=min(_QUIET_WAIT_SECONDS, WAIT_SECONDS))
    try:
        if not lock.is_locked:
            logging.getLogger(__name__).warning("Waiting for another bolsawatch %s in %s.", activity, home)
            lock.acquire(timeout=WAIT_SECONDS)
    except Timeout:
        raise TemporaryError(f"Another bolsawatch is still {activity} in {home}. Try again later.") from None
    try:
        yield
    finally:
        lock.release()
