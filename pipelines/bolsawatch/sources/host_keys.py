"""Which SSH host keys are trusted: a pinned fingerprint, or a known_hosts file as OpenSSH reads it."""

import base64
import hashlib
import re
from contextlib import suppress
from pathlib import Path

from paramiko import HostKeys

from bolsawatch.addresses import Address
from bolsawatch.errors import InputError
from bolsawatch.formats.text import decode

SSH_PORT = 22

# Each type of key, with the signature algorithms that make a server show it.
_ALGORITHMS = {
    "ssh-ed25519": ("ssh-ed25519",),
    "ecdsa-sha2-nistp256": ("ecdsa-sha2-nistp256",),
    "ssh-rsa": ("rsa-sha2-512", "rsa-sha2-256"),
    "ecdsa-sha2-nistp384": ("ecdsa-sha2-nistp384",),
    "ecdsa-sha2-nistp521": ("ecdsa-sha2-nistp521",),
}


class Trust:
    """A server has several host keys and shows one at a time, so it may have to be asked for the others."""

    def __init__(self, address: Address) -> None:
        self._types: set[str] = set()
        self.fingerprints: set[str] = set()
        if "fingerprint" in address.options:
            self.fingerprints = {f"SHA256:{address.options['fingerprint'].rstrip('=').rpartition(':')[2]}"}
            self.objection = "not the pinned one"
        else:
            keys = _known_keys(address)
            self.fingerprints, self._types = set(keys), set(keys.values())
            self.objection = "not the one in known_hosts" if keys else "unknown"

    def accepts(self, key_type: str, fingerprint: str) -> bool:
        if fingerprint in self.fingerprints:
            self._types.add(key_type)
        return fingerprint in self.fingerprints

    def algorithms(self, *, besides: set[str]) -> list[str]:
        """What to ask for, likeliest first, once the keys of some types have been seen."""
        types = sorted(_ALGORITHMS, key=lambda key_type: key_type not in self._types)
        return [name for key_type in types if key_type not in besides for name in _ALGORITHMS[key_type]]


def _known_keys(address: Address) -> dict[str, str]:
    """The type of each of the host's keys, by fingerprint. paramiko's reader knows no patterns or markers."""
    path = address.file_option("known_hosts") or Path("~/.ssh/known_hosts").expanduser()
    try:
        lines = decode(path.read_bytes()).splitlines() if path.is_file() else []
    except OSError as error:
        raise InputError(f"{address.name}: {path} cannot be read: {error.strerror}.") from None
    host = address.host if address.port in (None, SSH_PORT) else f"[{address.host}]:{address.port}"
    keys, revoked = {}, set()
    for line in lines:
        with suppress(ValueError, AssertionError):  # A damaged line costs only itself.
            match line.split():
                case ["@revoked", _, _, key, *_]:
                    revoked.add(_fingerprint(key))
                case [hosts, key_type, key, *_] if hosts[0] not in "#@" and _is_among(host, hosts):
                    keys[_fingerprint(key)] = key_type
    return {fingerprint: key_type for fingerprint, key_type in keys.items() if fingerprint not in revoked}


def _is_among(host: str, hosts: str) -> bool:
    if hosts.startswith("|1|"):
        return HostKeys.hash_host(host, hosts) == hosts
    matching = [
        pattern
        for pattern in hosts.lower().split(",")
        if re.fullmatch(re.escape(pattern.lstrip("!")).replace(r"\*", ".*").replace(r"\?", "."), host)
    ]
    return bool(matching) and not any(pattern.startswith("!") for pattern in matching)


def _fingerprint(key: str) -> str:
    return f"SHA256:{base64.b64encode(hashlib.sha256(base64.b64decode(key)).digest()).decode().rstrip('=')}"
