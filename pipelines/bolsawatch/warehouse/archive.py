"""The raw archive: every input's bytes, kept for ever under their SHA-256."""

import hashlib
import os
from collections.abc import Collection
from functools import partial
from pathlib import Path

from bolsawatch import durable
from bolsawatch.errors import InputError

_BYTES_IN_A_PILE = 2**20
_FLUSH_SINGLY_UP_TO = 200  # Past this, one sync of the disk is quicker than one for each file.


def path_of(home: Path, sha256: str) -> Path:
    return Path(_place(home, sha256))


def put(home: Path, data: bytes, *, sync: bool = True) -> str:
    """Keep the bytes and return their hash. Without `sync`, call `flush` before relying on them."""
    sha256 = hashlib.sha256(data).hexdigest()
    _keep(_place(home, sha256), data, sync=sync)
    return sha256


class Pile:
    """Contents to be kept. Thousands are written sooner in a row than each between other work."""

    def __init__(self, home: Path) -> None:
        self._home = home
        self._contents: dict[str, bytes] = {}
        self._size = 0

    def add(self, data: bytes) -> str:
        """Returns the hash. Call `write` and then `flush` before relying on it."""
        sha256 = hashlib.sha256(data).hexdigest()
        self._contents[sha256] = data
        self._size += len(data)
        if self._size > _BYTES_IN_A_PILE:
            self.write()
        return sha256

    def write(self) -> None:
        for sha256, data in self._contents.items():
            _keep(_place(self._home, sha256), data, sync=False)
        self._contents, self._size = {}, 0


def _keep(path: str, data: bytes, *, sync: bool) -> None:
    if _read(path) != data:
        durable.write_file(path, data, sync=sync)


def flush(home: Path, hashes: Collection[str]) -> None:
    if len(hashes) > _FLUSH_SINGLY_UP_TO:
        os.sync()
        return
    paths = {path_of(home, sha256) for sha256 in hashes}
    for path in paths | {path.parent for path in paths}:
        durable.flush(path)


def get(home: Path, sha256: str) -> bytes:
    """The bytes, checked against their hash."""
    path = _place(home, sha256)
    data = _read(path)
    if data is None:
        raise InputError(f"{path} is missing from the archive. Restore it from a backup.")
    if hashlib.sha256(data).hexdigest() != sha256:
        raise InputError(f"{path} no longer has the hash in its name. Restore it from a backup.")
    return data


def _place(home: Path, sha256: str) -> str:
    """A string, since making a Path takes longer than reading a small file."""
    return f"{home}/archive/files/{sha256[:2]}/{sha256}"


def _read(path: str) -> bytes | None:
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except FileNotFoundError:
        return None
    try:
        return b"".join(iter(partial(os.read, descriptor, 2**16), b""))
    finally:
        os.close(descriptor)
