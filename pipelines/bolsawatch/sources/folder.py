"""A folder on disk, or a zip: a copy of XM's folders, files saved from a browser, or both."""

# ruff: noqa: PTH100, PTH111, PTH113

import logging
import os
from collections.abc import Collection, Iterator
from datetime import date
from urllib.parse import unquote

from bolsawatch.addresses import redact, scheme_of
from bolsawatch.errors import BolsawatchError, InputError
from bolsawatch.formats.xm import layout
from bolsawatch.names import legible
from bolsawatch.sources import disk
from bolsawatch.sources.base import Entry
from bolsawatch.sources.copies import Copy, newest_of_each
from bolsawatch.sources.downloads import Downloads
from bolsawatch.sources.guards import checked_path, not_published
from bolsawatch.sources.tree import Tree, UnknownLayoutError


class FolderSource:
    def __init__(self, address: str, days: Collection[date] = ()) -> None:
        self._root = os.path.abspath(os.path.expanduser(_path_of(address)))
        self.name = legible(redact(self._root))  # As the warehouse keeps it.
        self._days = days
        self._tree = Tree(self.name, self._root, os.path.isdir, _entries)
        self._disk = disk.Disk()
        self._has_tree = False
        self._downloads: Downloads | None = None
        self._listed: dict[str, dict[str, Copy]] = {}

    def _survey(self) -> Downloads:
        if self._downloads is not None and (self._downloads or self._has_tree):
            return self._downloads
        if _is_zip(self._root) and os.path.isfile(self._root):
            copies, is_foreign = self._disk.members(self._root), True
        else:
            try:
                self._has_tree, is_foreign = (
                    bool(self._tree.folder("")) and not self._tree.has_only_months,
                    False,
                )
            except UnknownLayoutError:
                is_foreign = True
            copies = [*self._loose(self._root)]
        self._downloads = Downloads(copies, self._disk.read, self._days)
        if is_foreign and not self._downloads:
            raise InputError(
                f"{self.name} holds neither INFORMACION_XM nor folders named YYYY-MM, nor any file of XM's "
                "such as OFEI0305.txt. Give the folder or zip that does."
            )
        return self._downloads

    def _loose(self, folder: str) -> Iterator[Copy]:
        """The files in a folder, in its zips and in its months' folders."""
        for copy in disk.scan(folder):
            if _is_zip(copy.name) and not copy.name.startswith("."):
                try:
                    yield from self._disk.members(copy.path)
                except BolsawatchError as error:
                    logging.getLogger(__name__).warning("%s It is left out.", error)
            elif folder == self._root and layout.month_of(copy.name):
                yield from self._loose(copy.path)
            else:
                yield copy

    def _copy(self, path: str) -> Copy | None:
        folder, _, name = path.rpartition("/")
        if name not in self._listed.get(folder, ()):
            checked_path(path)
            self.list(folder)
        return self._listed[folder].get(name)

    def list(self, folder: str) -> list[Entry]:
        checked_path(folder)
        downloads = self._survey()
        real = self._tree.folder(folder) if self._has_tree else None
        copies = newest_of_each(
            [*(disk.scan(real) if real else ()), *downloads.copies(folder)], self._disk.read
        )
        if others := downloads.of_other_years(folder):
            names = {copy.name.lower() for copy in copies}
            copies += newest_of_each([c for c in others if c.name.lower() not in names], self._disk.read)
        self._listed[folder] = {copy.name: copy for copy in copies}
        above = self._tree.entries(folder) if self._has_tree and not real else []
        subfolders = {*downloads.subfolders(folder), *(entry.name for entry in above)}
        stamps = dict.fromkeys(subfolders) | {copy.name: copy.stamp for copy in copies}
        return [Entry(name, stamps[name]) for name in sorted(stamps)]

    def stamp(self, path: str) -> str | None:
        copy = self._copy(path)
        return disk.stamp(copy) if copy else None

    def read(self, path: str) -> bytes:
        copy = self._copy(path)
        if copy is None:
            raise not_published(f"{self.name}: {path}")
        if copy.doubt:
            raise copy.doubt
        self._survey().note_reading(copy)
        return self._disk.read(copy)

    def origin(self, path: str) -> str:
        folder, _, name = path.rpartition("/")
        copy = self._listed.get(folder, {}).get(name)
        return copy.place if copy else self._tree.known_file(path)

    def close(self) -> None:
        self._disk.close()


def _path_of(address: str) -> str:
    if scheme_of(address) is None:
        return address
    host, slash, path = address.strip().partition("://")[2].partition("/")
    if host.lower() not in ("", "localhost") or not slash:
        raise InputError("A file:// source takes a full path after three slashes, as in file:///data/xm.")
    return unquote(slash + path)


def _entries(real: str) -> list[Entry]:
    return [Entry(copy.name, copy.stamp) for copy in disk.scan(real)]


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")
