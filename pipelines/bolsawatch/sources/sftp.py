"""A company's relay of XM's folders, over SFTP."""

import logging
import socket
import stat
import threading
from contextlib import suppress

import paramiko
from paramiko.pkey import UnknownKeyType
from paramiko.ssh_exception import IncompatiblePeer

from bolsawatch.addresses import parse_address
from bolsawatch.errors import InputError
from bolsawatch.sources.base import LOGIN_OPTIONS, MAX_FILE_BYTES, AccessError, Entry
from bolsawatch.sources.guards import (
    CHUNK_BYTES,
    TIMEOUTS_PER_TRANSFER,
    check_size,
    collect,
    forbidden,
    is_plain_name,
    limited_entries,
)
from bolsawatch.sources.host_keys import SSH_PORT, Trust
from bolsawatch.sources.remote import Remote
from bolsawatch.sources.tree import Tree

PASSWORD_VARIABLE = "BOLSAWATCH_SFTP_PASSWORD"

# paramiko logs a traceback for each dropped connection, which is retried and reported here anyway.
_PARAMIKO_LOG = logging.getLogger(f"{__name__}.paramiko")
_PARAMIKO_LOG.setLevel(logging.CRITICAL)


class SftpSource(Remote):
    _FAULTS = (OSError, EOFError, paramiko.SSHException, paramiko.SFTPError)

    def __init__(self, text: str, timeout_seconds: float, retries: int) -> None:
        address = parse_address(text, options=LOGIN_OPTIONS["sftp"], password_variable=PASSWORD_VARIABLE)
        super().__init__(address, timeout_seconds, retries)
        if "known_hosts" in address.options and "fingerprint" in address.options:
            raise InputError(f"{self.name}: give known_hosts or fingerprint, not both.")
        self._trust: Trust | None = None
        self._ssh: paramiko.Transport | None = None
        self._sftp: paramiko.SFTPClient | None = None
        self._tree = Tree(self.name, address.path or ".", self._is_folder, self._scan)

    def _connected(self) -> paramiko.SFTPClient:
        if self._sftp is None:
            key = self._private_key()
            if not (self._address.user and (key or self._address.password)):
                raise InputError(
                    f"{self.name} needs a user, and a password or key. Write sftp://USER@host, "
                    f"and set {PASSWORD_VARIABLE} or add ?key_file=."
                )
            ssh = self._trusted_connection()
            self._log_in(ssh, key)
            self._sftp = self._start_sftp(ssh)
        return self._sftp

    def _trusted_connection(self) -> paramiko.Transport:
        """Asks for one type of host key after another, until the server shows one that is trusted."""
        self._trust = trust = self._trust or Trust(self._address)
        shown: dict[str, str] = {}
        while algorithms := trust.algorithms(besides=set(shown)):
            try:
                ssh = self._shake_hands(algorithms)
            except IncompatiblePeer as error:
                if shown:  # It has no other key.
                    break
                raise AccessError(
                    f"{self.name} shares no SSH algorithm with this machine: {error}. "
                    "Ask its owner to turn on current ones."
                ) from None
            key = ssh.get_remote_server_key()
            if trust.accepts(key.get_name(), key.fingerprint):
                return ssh
            self.close()
            shown[key.get_name()] = key.fingerprint
            if not trust.fingerprints:
                break
        keys = " and ".join(f"the {key_type} host key {shown[key_type]}" for key_type in shown)
        raise AccessError(
            f"{self.name} shows {keys}, which is {trust.objection}. "
            "Confirm it with the server's owner, then give it as ?fingerprint= or in a ?known_hosts= file."
        )

    def _shake_hands(self, host_key_algorithms: list[str]) -> paramiko.Transport:
        place = self._address.host, self._address.port or SSH_PORT
        self._ssh = ssh = paramiko.Transport(socket.create_connection(place, self._timeout_seconds))
        ssh.set_log_channel(_PARAMIKO_LOG.name)
        ssh.banner_timeout = ssh.auth_timeout = self._timeout_seconds
        ssh.get_security_options().key_types = host_key_algorithms
        ssh.start_client(timeout=self._timeout_seconds)
        return ssh

    def _start_sftp(self, ssh: paramiko.Transport) -> paramiko.SFTPClient:
        channel = ssh.open_session(timeout=self._timeout_seconds)
        channel.settimeout(self._timeout_seconds)
        watchdog = threading.Timer(self._timeout_seconds, ssh.close)  # Asking for it has no time-out.
        watchdog.start()
        try:
            channel.invoke_subsystem("sftp")
            return paramiko.SFTPClient(channel)
        except (paramiko.SSHException, paramiko.SFTPError):
            if not ssh.is_active():
                raise
            raise AccessError(
                f"{self.name} accepts the login but offers this account no SFTP. "
                "Ask its owner to turn on the sftp subsystem."
            ) from None
        finally:
            watchdog.cancel()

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

    def _log_in(self, ssh: paramiko.Transport, key: paramiko.PKey | None) -> None:
        user = self._address.user
        try:
            steps_left = (
                ssh.auth_publickey(user, key) if key else ssh.auth_password(user, self._address.password)
            )
        except paramiko.AuthenticationException as error:
            if "timeout" in str(error) or "shut down" in str(error):  # Only its words tell these apart.
                raise
            secret = "key_file" if key else f"the password in the URL or {PASSWORD_VARIABLE}"
            raise AccessError(f"{self.name} refused the login. Check the user and {secret}.") from None
        if steps_left:
            raise AccessError(
                f"{self.name} wants a second step to log in. Ask for an account that needs none."
            )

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
        except FileNotFoundError:
            return False
        except PermissionError:
            raise self._forbidden(real) from None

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
        return forbidden(f"{self.name}: {real}")

    def list(self, folder: str) -> list[Entry]:
        return self._attempt(lambda: self._tree.entries(folder))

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
