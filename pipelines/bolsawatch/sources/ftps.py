"""FTP with explicit TLS, as XM runs it."""

import ftplib
import hashlib
import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import suppress

from bolsawatch.addresses import parse_address, tls_context
from bolsawatch.errors import InputError
from bolsawatch.sources.base import MAX_FILE_BYTES, AccessError, Entry
from bolsawatch.sources.guards import (
    CHUNK_BYTES,
    MAX_LISTING_BYTES,
    check_size,
    collect,
    is_plain_name,
    limited_entries,
)
from bolsawatch.sources.remote import Remote, confirmed
from bolsawatch.sources.tree import Tree

XM_PORT = 210
PASSWORD_VARIABLE = "BOLSAWATCH_FTPS_PASSWORD"
_MAX_REPLY_LINES = 1000
_DENIED = re.compile("denied|denegado|permission", re.IGNORECASE)


class _Client(ftplib.FTP_TLS):
    _reply_lines = 0

    def getmultiline(self) -> str:
        self._reply_lines = 0
        return super().getmultiline()

    def getline(self) -> str:
        self._reply_lines += 1
        if self._reply_lines > _MAX_REPLY_LINES:
            raise ftplib.error_proto("the server's reply does not end")
        return super().getline()

    def open_data(self, command: str) -> ssl.SSLSocket:
        """Servers demand the control connection's TLS session here, and ftplib does not pass it on."""
        assert isinstance(self.sock, ssl.SSLSocket)
        plain, _ = ftplib.FTP.ntransfercmd(self, command)
        with plain:
            return self.context.wrap_socket(
                plain, server_hostname=self.host, session=self.sock.session, suppress_ragged_eofs=False
            )


class FtpsSource(Remote):
    _FAULTS = (OSError, EOFError, ftplib.Error)

    def __init__(self, text: str, timeout_seconds: float, retries: int) -> None:
        address = parse_address(text, options=("ca_file", "fingerprint"), password_variable=PASSWORD_VARIABLE)
        super().__init__(address, timeout_seconds, retries)
        self._pin = address.options.get("fingerprint", "").lower().removeprefix("sha256").replace(":", "")
        if "fingerprint" in address.options and not re.fullmatch("[0-9a-f]{64}", self._pin):
            raise InputError(f"{self.name}: fingerprint must be the certificate's SHA-256, in 64 hex digits.")
        if max(map(ord, address.name + address.password)) > 0xFF:
            raise InputError(f"{self.name}: the user, password and folder must be in Latin-1 characters.")
        self._client: _Client | None = None
        self._tree = Tree(self.name, address.path or "/", self._enter, self._names)

    def _connected(self) -> _Client:
        if self._client is None:
            if not (self._address.user and self._address.password):
                raise InputError(
                    f"{self.name} needs a user and a password. Write ftps://USER@host "
                    f"and set {PASSWORD_VARIABLE}."
                )
            self._client = _Client(context=self._context(), timeout=self._timeout_seconds, encoding="latin-1")
            self._client.connect(self._address.host, self._address.port or XM_PORT)
            self._secure(self._client)
            self._log_in(self._client)
        return self._client

    def _context(self) -> ssl.SSLContext:
        context = tls_context(self._address)
        context.options &= ~getattr(ssl, "OP_IGNORE_UNEXPECTED_EOF", 0)  # It would hide a cut transfer.
        if self._pin and "ca_file" not in self._address.options:  # The pin alone names the certificate.
            context.check_hostname = False
            context.verify_mode = ssl.CERT_NONE
        return context

    def _secure(self, client: _Client) -> None:
        try:
            client.auth()
        except ftplib.error_perm as error:
            raise AccessError(
                f"{self.name} does not offer explicit TLS ({self._address.quotable(error)}), "
                "so no password was sent. Check the port."
            ) from None
        except ssl.SSLCertVerificationError as error:
            raise AccessError(
                f"{self.name} has a certificate that is not trusted: {error.verify_message}. "
                "Add ?ca_file=/path/to/ca.pem, or ?fingerprint= with the SHA-256 that its owner gives you."
            ) from None
        self._check_pin(client.sock)

    def _check_pin(self, connection: socket.socket | None) -> None:
        assert isinstance(connection, ssl.SSLSocket)
        shown = hashlib.sha256(connection.getpeercert(binary_form=True) or b"").hexdigest()
        if self._pin and shown != self._pin:
            raise AccessError(
                f"{self.name} shows a certificate with fingerprint {shown}, not the pinned one. "
                "Ask its owner whether it was renewed before you change ?fingerprint=."
            )

    def _log_in(self, client: _Client) -> None:
        try:
            client.login(self._address.user, self._address.password)
        except ftplib.error_perm as error:
            raise AccessError(
                f"{self.name} refused the login ({self._address.quotable(error)}). Check the user "
                f"(XM's are DOMAIN\\number), and the password in the URL or {PASSWORD_VARIABLE}."
            ) from None
        client.prot_p()
        client.voidcmd("TYPE I")

    def _ask(self, command: str) -> str | None:
        """The reply's text, or None if the file is absent or the server lacks the command."""
        client = self._connected()
        try:
            return client.sendcmd(command)[4:].strip()
        except ftplib.error_perm as error:
            if str(error).startswith("530"):  # The session lapsed, which says nothing about the file.
                raise
            return None

    def _enter(self, real: str) -> bool:
        return self._ask(f"CWD {real}") is not None

    def _names(self, real: str) -> list[str]:
        # Servers disagree on spaces and wildcards in NLST's argument, so it gets none.
        listing = self._download("NLST", real, MAX_LISTING_BYTES) if self._enter(real) else None
        lines = re.split("\r?\n", (listing or b"").decode("latin-1"))
        names = (line.removeprefix(f"{real}/").removeprefix("./") for line in lines)
        return sorted(set(limited_entries(filter(is_plain_name, names), f"{self.name}: {real}")))

    def _download(self, command: str, real: str, limit: int, size: int | None = None) -> bytes | None:
        where = f"{self.name}: {real}"
        try:
            data, ended_cleanly = self._transfer(command, limit, where)
        except ftplib.error_perm as error:
            if not str(error).startswith("550"):
                raise
            if size is None and not _DENIED.search(str(error)):
                return None
            raise InputError(
                f"{where} cannot be read ({self._address.quotable(error)}). Ask for permission to read it."
            ) from None
        if size is None and not ended_cleanly:
            return confirmed(data, lambda: self._transfer(command, limit, where)[0])
        if size is not None and len(data) != size:
            raise ConnectionError(f"{len(data)} of the {size} bytes of {real} arrived")
        return data

    def _transfer(self, command: str, limit: int, where: str) -> tuple[bytes, bool]:
        client = self._connected()
        ended_cleanly = False

        def chunks(connection: ssl.SSLSocket) -> Iterator[bytes]:
            nonlocal ended_cleanly
            with suppress(ssl.SSLEOFError):
                while chunk := connection.recv(CHUNK_BYTES):
                    yield chunk
                ended_cleanly = True

        with client.open_data(command) as connection:
            self._check_pin(connection)
            data = collect(chunks(connection), limit, self._timeout_seconds, where)
            with suppress(OSError):  # The server may have hung up already; its reply is what counts.
                connection.unwrap()
        client.voidresp()
        return data, ended_cleanly

    def _size(self, real: str) -> int | None:
        reply = self._ask(f"SIZE {real}")
        return int(reply) if reply and re.fullmatch("[0-9]{1,20}", reply) else None

    def list(self, folder: str) -> list[Entry]:
        def entries() -> list[Entry]:
            real = self._tree.folder(folder)
            return [Entry(name) for name in self._names(real)] if real else []

        return self._attempt(entries)

    def stamp(self, path: str) -> str | None:
        def size_and_time() -> str | None:
            real = self._tree.file(path)
            modified = real and self._ask(f"MDTM {real}")
            if not (real and modified and re.fullmatch("[0-9.]{14,24}", modified)):
                return None
            return f"{self._size(real)}:{modified}"

        return self._attempt(size_and_time)

    def read(self, path: str) -> bytes:
        def whole_file() -> bytes | None:
            real = self._tree.file(path)
            if real is None:
                return None
            size = self._size(real)
            check_size(size or 0, MAX_FILE_BYTES, f"{self.name}: {real}")
            return self._download(f"RETR {real}", real, MAX_FILE_BYTES, size)

        return self._published(path, whole_file)

    def origin(self, path: str) -> str:
        return self._name_at(self._tree.known_file(path))

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None and client.sock is not None:
            with suppress(OSError):  # Says goodbye without waiting on a server that may be stuck.
                client.putcmd("QUIT")
            client.close()
