"""What the sources behind a network share: bounded retries, and errors that carry no secret."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar, TypeVar

from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential

from bolsawatch.addresses import Address
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.sources.base import AccessError, PathError, UnavailableError
from bolsawatch.sources.guards import not_published

BACK_OFF = wait_exponential(multiplier=0.5, max=15)

T = TypeVar("T")


class ServiceError(ConnectionError):
    """The server was reached and answered with a fault of its own, so the address is not to blame."""


class Remote(ABC):
    _FAULTS: ClassVar[tuple[type[Exception], ...]]  # What a new connection may cure.
    _IF_OUT_OF_REACH: ClassVar[str] = "If it lasts, check the host, the port and the firewall."

    def __init__(self, address: Address, timeout_seconds: float, retries: int) -> None:
        if not address.host:
            raise InputError(f"{address.name} names no host.")
        self.name = address.name
        self._address = address
        self._timeout_seconds = timeout_seconds
        self._retries = retries
        self._refusal: str | None = None

    @abstractmethod
    def close(self) -> None:
        """Drop the connection. The next call opens another."""

    def _name_at(self, path: str) -> str:
        return replace(self._address, path=f"/{path.lstrip('/')}").name

    def _published(self, path: str, download: Callable[[], bytes | None]) -> bytes:
        data = self._attempt(download)
        if data is None:
            raise not_published(f"{self.name}: {path}")
        return data

    def _attempt(self, action: Callable[[], T]) -> T:
        if self._refusal:
            raise AccessError(self._refusal)
        retrying = Retrying(
            retry=retry_if_exception_type((*self._FAULTS, UnavailableError)),
            stop=stop_after_attempt(self._retries + 1),
            wait=BACK_OFF,
            before_sleep=lambda state: self._close_after(
                state.outcome.exception() if state.outcome else None
            ),
            reraise=True,
        )
        failure: BolsawatchError
        try:
            return retrying(action)
        except AccessError as error:
            self._refusal = str(error)
            failure = AccessError(self._refusal)
        except BolsawatchError as error:
            failure = type(error)(str(error))
        except self._FAULTS as error:
            tries = f"{self._retries + 1} tries" if self._retries else "1 try"
            reason = self._address.quotable(error).rstrip(".")
            failure = TemporaryError(
                f"{self.name} is down or failing ({tries}): {reason}. Try again later."
                if isinstance(error, ServiceError)
                else f"{self.name} is down or out of reach ({tries}): {reason}. {self._IF_OUT_OF_REACH}"
            )
        self._close_after(failure)
        raise failure  # Outside the handlers, so that no library's exception is chained to it.

    def _close_after(self, error: BaseException | None) -> None:
        """One path's fault leaves the connection sound, and is no cause for another login."""
        if not isinstance(error, PathError):
            self.close()


def confirmed(data: bytes, fetch_again: Callable[[], bytes]) -> bytes:
    """For a transfer with neither a length nor a clean end: a second copy must agree with the first."""
    if fetch_again() != data:
        raise ConnectionError("the transfer was cut short")
    return data
