"""A company's relay of XM's folders, over SFTP."""

import logging
import stat
import threading
from contextlib import suppress
from pathlib import Path

import paramiko
from paramiko.hostkeys import HostKeyEntry, InvalidHostKey
from paramiko.pkey import UnknownKeyType

from bolsawatch.addresses import Address, parse_address
from bolsawatch.errors import InputError
from bolsawatch.formats.text import decode
from bolsawatch.sources.base import MAX_FILE_BYTES, AccessError, Entry
from bolsawatch.sources.guards import (
    CHUNK_BYTES,
    TIMEOUTS_PER_TRANSFER,
    check_size,
    collect,
    is_plain_name,
    limited_entries,
)
from bolsawatch.sources.remote import Remote
from bolsawatch.sources.tree import Tree

PASSWORD_VARIABLE = "BOLSAWATCH_SFTP_PASSWORD"

# paramiko logs a traceback for each dropped connection, which is retried and reported here anyway.
_PARAMIKO_LOG = logging.getLogger(f"{__name__}.paramiko")
_PARAMIKO_LOG.setLevel(logging.CRITICAL)


class _PinnedKeyOnly(paramiko.MissingHostKeyPolicy):
    def __init__(self, address: Address) -> None:
        self._address = address

    def missing_host_key(self, client: paramiko.SSHClient, hostname: str, key: paramiko.PKey) -> None:
        pinned = self._address.options.get("fingerprint", "").rstrip("=").rpartition(":")[2]
        if key.fingerprint != f"SHA256:{pinned}":
            raise _untrusted(self._address, key, "not the pinned one" if pinned else "unknown")


class SftpSource(Remote):
    _FAULTS = (OSError, EOFError, paramiko.SSHException, paramiko.SFTPError)

    def __init__(self, text: str, timeout_seconds: float, retries: int) -> None:
        options = ("known_hosts", "fingerprint", "key_file")
        address = parse_address(text, options=options, password_variable=PASSWORD_VARIABLE)
        super().__init__(address, timeout_seconds, retries)
        if "known_hosts" in address.options and "fingerprint" in address.options:
            raise InputError(f"{self.name}: give known_hosts or fingerprint, not both.")
        self._ssh: paramiko.SSHClient | None = None
        self._sftp: paramiko.SFTPClient | None = None
        self._tree = Tree(
            self.name, address.path or ".", self._is_folder, lambda real: [e.name for e in self._scan(real)]
        )

    def _connected(self) -> paramiko.SFTPClient:
        if self._sftp is None:
            self._ssh = ssh = paramiko.SSHClient()
            ssh.set_log_channel(_PARAMIKO_LOG.name)
            self._load_host_keys(ssh)
            self._log_in(ssh)
            watchdog = threading.Timer(self._timeout_seconds, ssh.close)  # open_sftp has no time-out.
            watchdog.start()
            try:
                self._sftp = ssh.open_sftp()
            finally:
                watchdog.cancel()
            channel = self._sftp.get_channel()
            assert channel is not None
            channel.settimeout(self._timeout_seconds)
        return self._sftp

    def _load_host_keys(self, ssh: paramiko.SSHClient) -> None:
        ssh.set_missing_host_key_policy(_PinnedKeyOnly(self._address))
        path = self._address.file_option("known_hosts") or Path("~/.ssh/known_hosts").expanduser()
        if "fingerprint" in self._address.options or not path.is_file():
            return
        try:
            lines = decode(path.read_bytes()).splitlines()
        except OSError as error:
            raise InputError(f"{self.name}: {path} cannot be read: {error.strerror}.") from None
        # paramiko's own loader gives up on the whole file at a line such as @cert-authority.
        revoked = {word for line in lines if line.lstrip().startswith("@revoked") for word in line.split()}
        for line in lines:
            with suppress(ValueError, InvalidHostKey, paramiko.SSHException):
                entry = None if line.lstrip().startswith(("#", "@")) else HostKeyEntry.from_line(line.strip())
                if entry and entry.key.get_base64() not in revoked:
                    for host in entry.hostnames:
                        ssh.get_host_keys().add(host, entry.key.get_name(), entry.key)

    def _private_key(self) -> paramiko.PKey | None:
        path = self._address.file_option("key_file")
        if path is None:
            return None
        for passphrase in (None, self._address.password.encode()):
            with suppress(OSError, ValueError, TypeError, paramiko.SSHException, UnknownKeyType):
                return paramiko.PKey.from_path(path, passphrase)  # type: ignore[arg-type]  # It takes bytes.
        raise InputError(
            f"{self.name}: key_file {path} cannot be read as a private key. "
            f"If it has a passphrase, put that in {PASSWORD_VARIABLE}."
        )

    def _log_in(self, ssh: paramiko.SSHClient) -> None:
        address, key = self._address, self._private_key()
        if not (address.user and (key or address.password)):
            raise InputError(
                f"{self.name} needs a user, and a password or key. Write sftp://USER@host, "
                f"and set {PASSWORD_VARIABLE} or add ?key_file=."
            )
        try:
            ssh.connect(
                address.host,
                address.port or 22,
                address.user,
                password=None if key else address.password,
                pkey=key,
                allow_agent=False,
                look_for_keys=False,
                timeout=self._timeout_seconds,
                banner_timeout=self._timeout_seconds,
                auth_timeout=self._timeout_seconds,
                channel_timeout=self._timeout_seconds,
            )
        except paramiko.BadHostKeyException as error:
            raise _untrusted(address, error.key, "not the one in known_hosts") from None
        except paramiko.AuthenticationException as error:
            if "timeout" in str(error) or "shut down" in str(error):  # Only its words tell these apart.
                raise
            secret = "key_file" if key else f"the password in the URL or {PASSWORD_VARIABLE}"
            raise AccessError(f"{self.name} refused the login. Check the user and {secret}.") from None

    def _status(self, real: str | None) -> paramiko.SFTPAttributes | None:
        sftp = self._connected()
        try:
            return sftp.stat(real) if real else None
        except FileNotFoundError:
            return None
        except PermissionError:
            raise self._forbidden(str(real)) from None

    def _is_folder(self, real: str) -> bool:
        sftp = self._connected()
        try:
            return stat.S_ISDIR(sftp.stat(real).st_mode or 0)
        except (FileNotFoundError, PermissionError):
            return False

    def _scan(self, real: str) -> list[Entry]:
        sftp, where = self._connected(), f"{self.name}: {real}"
        # Closing the connection ends a listing that trickles.
        watchdog = threading.Timer(self._timeout_seconds * TIMEOUTS_PER_TRANSFER, sftp.close)
        watchdog.start()
        try:
            found = limited_entries(sftp.listdir_iter(real, read_aheads=1), where)
        except FileNotFoundError:
            return []
        except PermissionError:
            raise self._forbidden(real) from None
        except UnicodeDecodeError:
            raise InputError(f"{where} holds a file whose name is not UTF-8. Rename it.") from None
        finally:
            watchdog.cancel()
        return sorted(Entry(item.filename, _stamp(item)) for item in found if is_plain_name(item.filename))

    def _download(self, real: str | None) -> bytes | None:
        before, where = self._status(real), f"{self.name}: {real}"
        if real is None or before is None:
            return None
        check_size(before.st_size or 0, MAX_FILE_BYTES, where)
        sftp = self._connected()
        try:
            with sftp.open(real, "rb") as file:
                chunks = iter(lambda: file.read(CHUNK_BYTES), b"")
                data = collect(chunks, MAX_FILE_BYTES, self._timeout_seconds, where)
                after = file.stat()
        except PermissionError:
            raise self._forbidden(real) from None
        if before.st_size not in (None, len(data)) or _stamp(after) != _stamp(before):
            raise ConnectionError(f"{real} was cut short, or is still being written")
        return data

    def _forbidden(self, real: str) -> InputError:
        return InputError(f"{self.name}: {real} cannot be read. Ask for permission to read it.")

    def list(self, folder: str) -> list[Entry]:
        return self._attempt(lambda: self._scan(real) if (real := self._tree.folder(folder)) else [])

    def stamp(self, path: str) -> str | None:
        status = self._attempt(lambda: self._status(self._tree.file(path)))
        return _stamp(status) if status else None

    def read(self, path: str) -> bytes:
        return self._published(path, lambda: self._download(self._tree.file(path)))

    def origin(self, path: str) -> str:
        return self._name_at(self._tree.known_file(path))

    def close(self) -> None:
        ssh, self._ssh, self._sftp = self._ssh, None, None
        if ssh is not None:
            ssh.close()


def _stamp(status: paramiko.SFTPAttributes) -> str | None:
    """None for a link in a listing, whose own size and time say nothing of the file."""
    if status.st_mtime is None or stat.S_ISLNK(status.st_mode or 0):
        return None
    return f"{status.st_size}:{status.st_mtime}"


def _untrusted(address: Address, key: paramiko.PKey, finding: str) -> AccessError:
    return AccessError(
        f"{address.name} shows the {key.get_name()} host key {key.fingerprint}, which is {finding}. "
        "Confirm it with the server's owner, then give it as ?fingerprint= or in a ?known_hosts= file."
    )
