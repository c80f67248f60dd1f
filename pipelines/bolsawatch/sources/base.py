"""What every source offers: XM's folder tree, read-only."""

from typing import NamedTuple, Protocol

from bolsawatch.errors import BolsawatchError, InputError, TemporaryError

MAX_FILE_BYTES = 16 * 2**20  # XM's largest file, OFEI, is about 0.1 MiB.
# The options that the address of a server with a login may have.
LOGIN_OPTIONS = {
    "ftps": ("ca_file", "fingerprint", "weak_tls"),
    "sftp": ("known_hosts", "fingerprint", "key_file"),
}
OWN_FOLDER_ADVICE = (
    "For TOTALDIA, set source_totaldia to your agent's own folder: the server's address, "
    "then /INFORMACION_XM/UsuariosK/ and the agent's code."
)


class AccessError(InputError):
    """The server and this source do not trust each other. Asking again could lock the account."""


class PathError(BolsawatchError):
    """A fault of one file or folder, in a source that is well."""


class UnavailableError(PathError, TemporaryError):
    """It cannot be had just now, as when it is locked."""


class ForbiddenError(PathError, InputError):
    """It is closed to this account."""


class OtherYearError(PathError, InputError):
    """A downloaded file has the name that is needed, but it is of another year."""


class UndatedError(PathError, InputError):
    """A downloaded file has the name that is needed, and nothing shows safely which year it is of."""


class Entry(NamedTuple):
    """A file or folder in a listing. `stamp` is set where the listing gives it at no extra cost."""

    name: str
    stamp: str | None = None


class Source(Protocol):
    """Paths use `/` and start below INFORMACION_XM, as in `Publico/OFERTAS/INICIAL/2024-03`.

    A server that is down raises TemporaryError. A refused login, an untrusted peer or a file over
    the size limit raises InputError. What is not published yet is simply absent from the listing.
    Where a source can tell that a fault is one path's alone, it raises a PathError.
    """

    @property
    def name(self) -> str:
        """The source's address without any secret, fit for logs and tables."""

    def list(self, folder: str) -> list[Entry]:
        """The folder's entries, or none if it does not exist."""

    def stamp(self, path: str) -> str | None:
        """Text that changes when the file does, or None if the source cannot tell."""

    def read(self, path: str) -> bytes:
        """The whole file, never a part of it."""

    def origin(self, path: str) -> str:
        """Where a file that was read came from, for the record. It holds no secret and needs no request."""

    def close(self) -> None: ...
