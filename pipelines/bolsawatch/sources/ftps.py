"""FTP with explicit TLS, as XM runs it."""

import ftplib
import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import closing, suppress

from bolsawatch.addresses import parse_address, tls_context
from bolsawatch.errors import InputError
from bolsawatch.sources import tls
from bolsawatch.sources.base import LOGIN_OPTIONS, MAX_FILE_BYTES, AccessError, Entry, UnavailableError
from bolsawatch.sources.ftp_replies import meaning
from bolsawatch.sources.guards import (
    CHUNK_BYTES,
    MAX_LISTING_BYTES,
    check_size,
    collect,
    forbidden,
    is_plain_name,
    limited_entries,
)
from bolsawatch.sources.remote import Remote, confirmed
from bolsawatch.sources.tree import Tree

XM_PORT = 210
PASSWORD_VARIABLE = "BOLSAWATCH_FTPS_PASSWORD"
_MAX_REPLY_LINES = 1000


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
    _IF_OUT_OF_REACH = (
        "If it lasts, check the host, the port and the firewall, and that the server's owner "
        "allows this machine's public address."
    )

    def __init__(self, text: str, timeout_seconds: float, retries: int) -> None:
        address = parse_address(text, options=LOGIN_OPTIONS["ftps"], password_variable=PASSWORD_VARIABLE)
        super().__init__(address, timeout_seconds, retries)
        self._pin = address.options.get("fingerprint", "").lower().removeprefix("sha256").replace(":", "")
        if "fingerprint" in address.options and not re.fullmatch("[0-9a-f]{64}", self._pin):
            raise InputError(f"{self.name}: fingerprint must be the certificate's SHA-256, in 64 hex digits.")
        if address.options.get("weak_tls", "true") != "true":
            raise InputError(f"{self.name}: write weak_tls=true, or leave the option out.")
        if max(map(ord, address.name + address.password)) > 0xFF:
            raise InputError(f"{self.name}: the user, password and folder must be in Latin-1 characters.")
        self._client: _Client | None = None
        self._sizes: dict[str, int | None] = {}  # From the last stamp, for a download that follows it.
        self._tree = Tree(self.name, address.path or "/", self._enter, self._scan)

    def _connected(self) -> _Client:
        if self._client is None:
            if not (self._address.user and self._address.password):
                raise InputError(
                    f"{self.name} needs a user and a password. Write ftps://USER@host "
                    f"and set {PASSWORD_VARIABLE}."
                )
            # The pin alone names the certificate.
            self._client = self._new_client(verifies=not self._pin or "ca_file" in self._address.options)
            self._client.connect(self._address.host, self._address.port or XM_PORT)
            self._secure(self._client)
            self._log_in(self._client)
        return self._client

    def _new_client(self, *, verifies: bool) -> _Client:
        context = tls_context(self._address)
        context.options &= ~getattr(ssl, "OP_IGNORE_UNEXPECTED_EOF", 0)  # It would hide a cut transfer.
        if "weak_tls" in self._address.options:
            context.set_ciphers("HIGH:!aNULL:@SECLEVEL=1")
        if not verifies:
            context.check_hostname = False
            context.verify_mode = ssl.CERT_NONE
        return _Client(context=context, timeout=self._timeout_seconds, encoding="latin-1")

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
                f"{self.name} has a certificate that is not trusted: {error.verify_message.rstrip('.')}. "
                f"{self._fingerprint_shown()}Add ?ca_file=/path/to/ca.pem, or ?fingerprint= with the "
                "SHA-256 once its owner has confirmed it."
            ) from None
        except ssl.SSLError as error:
            if finding := tls.mismatch(error):
                raise AccessError(
                    f"{self.name} {finding}. Ask its owner for TLS 1.2 or later with current ciphers. "
                    "Until then, ?weak_tls=true accepts older ciphers and shorter keys."
                ) from None
            raise
        self._check_pin(client.sock)

    def _fingerprint_shown(self) -> str:
        """A failed handshake keeps no certificate, so this makes another, and sends nothing over it."""
        self.close()
        with suppress(*self._FAULTS), closing(self._new_client(verifies=False)) as client:
            client.connect(self._address.host, self._address.port or XM_PORT)
            client.auth()
            return f"Its fingerprint is {_fingerprint(client.sock)}. "
        return ""

    def _check_pin(self, connection: socket.socket | None) -> None:
        shown = _fingerprint(connection)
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
        """The reply's text, or None if the file is out of reach or the server lacks the command."""
        client = self._connected()
        try:
            return client.sendcmd(command)[4:].strip()
        except (ftplib.error_perm, ftplib.error_temp) as error:
            if not str(error).startswith(("450", "50", "55")):  # A lapsed session says nothing of the file.
                raise
            return None

    def _enter(self, real: str) -> bool:
        client = self._connected()
        try:
            client.sendcmd(f"CWD {real}")
        except (ftplib.error_perm, ftplib.error_temp) as error:
            meant = meaning(error, real)
            if meant is None and not str(error).startswith(("50", "55")):
                raise
            if meant in ("busy", "forbidden"):
                raise self._fault(error, real) from None
            return False
        return True

    def _fault(self, reply: Exception, real: str) -> Exception:
        where, remark = f"{self.name}: {real}", self._address.quotable(reply)
        if meaning(reply, real) == "forbidden":
            return forbidden(where, remark)
        return UnavailableError(
            f"{where} cannot be read just now ({remark}). If it lasts, ask for permission."
        )

    def _scan(self, real: str) -> list[Entry]:
        if not self._enter(real):
            raise UnavailableError(f"{self.name}: {real} cannot be opened just now. Try again later.")
        # Servers disagree on spaces and wildcards in NLST's argument, so it gets none.
        listing = self._download("NLST", real, MAX_LISTING_BYTES)
        if listing is None:  # A 550 in place of an empty listing is believed the second time.
            listing = self._download("NLST", real, MAX_LISTING_BYTES)
        lines = re.split("\r?\n", (listing or b"").decode("latin-1"))
        names = (line.removeprefix(f"{real}/").removeprefix("./") for line in lines)
        kept = limited_entries(filter(is_plain_name, names), f"{self.name}: {real}")
        return [Entry(name) for name in sorted(set(kept))]

    def _download(self, command: str, real: str, limit: int, size: int | None = None) -> bytes | None:
        where = f"{self.name}: {real}"
        try:
            data, ended_cleanly = self._transfer(command, limit, where)
        except (ftplib.error_perm, ftplib.error_temp) as error:
            if meaning(error, real) is None:
                raise
            if size is None and meaning(error, real) == "absent":  # Also how an empty folder is listed.
                return None
            raise self._fault(error, real) from None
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
        try:
            last_word = client.voidresp()
        except (ftplib.error_perm, ftplib.error_temp) as error:
            if data or meaning(error, "") != "absent":
                raise UnavailableError(
                    f"{where}: the server broke off the transfer ({self._address.quotable(error)}). "
                    "Try again later."
                ) from None
            raise
        if "failed to open directory" in last_word:  # vsftpd calls that a success.
            raise forbidden(where, self._address.quotable(last_word))
        return data, ended_cleanly

    def _size(self, real: str) -> int | None:
        reply = self._ask(f"SIZE {real}")
        return int(reply) if reply and re.fullmatch("[0-9]{1,20}", reply) else None

    def list(self, folder: str) -> list[Entry]:
        return self._attempt(lambda: self._tree.entries(folder))

    def stamp(self, path: str) -> str | None:
        def size_and_time() -> str | None:
            real = self._tree.file(path)
            modified = real and self._ask(f"MDTM {real}")
            if not (real and modified and re.fullmatch("[0-9.]{14,24}", modified)):
                return None
            self._sizes = {real: self._size(real)}
            return f"{self._sizes[real]}:{modified}"

        return self._attempt(size_and_time)

    def read(self, path: str) -> bytes:
        def whole_file() -> bytes | None:
            real = self._tree.file(path)
            if real is None:
                return None
            size = self._sizes.pop(real, None) or self._size(real)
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


def _fingerprint(connection: socket.socket | None) -> str:
    assert isinstance(connection, ssl.SSLSocket)
    return tls.fingerprint(connection.getpeercert(binary_form=True))
