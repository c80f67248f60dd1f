"""A copy of XM's folders on disk. Paths are strings: a replay lists tens of thousands of files."""

# ruff: noqa: PTH100, PTH111, PTH116, PTH123

import os
import stat
from collections.abc import Iterator
from urllib.parse import unquote

from bolsawatch.addresses import redact, scheme_of
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.sources.base import MAX_FILE_BYTES, Entry
from bolsawatch.sources.guards import check_size, is_plain_name, limited_entries, not_published
from bolsawatch.sources.tree import Tree

_ABSENT = (FileNotFoundError, NotADirectoryError)


class FolderSource:
    def __init__(self, address: str) -> None:
        root = os.path.abspath(os.path.expanduser(_path_of(address)))
        self.name = redact(root)
        self._tree = Tree(self.name, root, os.path.isdir, lambda real: [e.name for e in self._scan(real)])

    def _scan(self, real: str) -> list[Entry]:
        try:
            with os.scandir(real) as found:
                return sorted(limited_entries(_entries(found), real))
        except _ABSENT:
            return []
        except OSError as error:
            raise _unreadable(real, error) from None

    def list(self, folder: str) -> list[Entry]:
        real = self._tree.folder(folder)
        return self._scan(real) if real else []

    def stamp(self, path: str) -> str | None:
        real = self._tree.file(path)
        try:
            return _stamp(os.stat(real)) if real else None
        except OSError:
            return None

    def read(self, path: str) -> bytes:
        real = self._tree.file(path)
        if real is None:
            raise not_published(f"{self.name}: {path}")
        try:
            before = os.stat(real)
            if not stat.S_ISREG(before.st_mode):  # Reading a pipe would wait for ever.
                raise InputError(f"{real} is not a regular file. Move it out of the folder.")
            check_size(before.st_size, MAX_FILE_BYTES, real)
            with open(real, "rb") as file:
                data = file.read(before.st_size + 1)
            after = os.stat(real)
        except _ABSENT:
            raise not_published(real) from None
        except OSError as error:
            raise _unreadable(real, error) from None
        if len(data) != before.st_size or _stamp(after) != _stamp(before):
            raise TemporaryError(f"{real} is still being written. Try again later.")
        return data

    def origin(self, path: str) -> str:
        return self._tree.known_file(path)

    def close(self) -> None:
        """Nothing is held open."""


def _path_of(address: str) -> str:
    if scheme_of(address) is None:
        return address
    host, slash, path = address.strip().partition("://")[2].partition("/")
    if host.lower() not in ("", "localhost") or not slash:
        raise InputError("A file:// source takes a full path after three slashes, as in file:///data/xm.")
    return unquote(slash + path)


def _entries(found: Iterator[os.DirEntry[str]]) -> Iterator[Entry]:
    for entry in found:
        if is_plain_name(entry.name):
            try:
                yield Entry(entry.name, _stamp(entry.stat()))
            except _ABSENT:  # A dangling link, or a file renamed since the scan began.
                continue


def _stamp(status: os.stat_result) -> str:
    """With the change time, because a copy can keep both the size and the modification time."""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def _unreadable(real: str, error: OSError) -> BolsawatchError:
    if isinstance(error, PermissionError):
        return InputError(f"{real} cannot be read. Give this account permission to read it.")
    return TemporaryError(f"{real} cannot be read: {error.strerror}. Check the disk or the network share.")
