"""Finds XM's folders on a disk or a file server, however the copy was laid out."""

import re
from collections.abc import Callable

from bolsawatch.errors import InputError
from bolsawatch.sources.guards import checked_path

_TOP = "INFORMACION_XM"
_PRIVATE = "usuariosk"
_BRANCHES = ("publico", "publicok", _PRIVATE)
_MONTH = re.compile(r"\d{4}-\d\d")


class Tree:
    """Maps XM's paths to real ones. Only what was found is remembered, since folders appear with time."""

    def __init__(
        self, source_name: str, root: str, is_folder: Callable[[str], bool], names: Callable[[str], list[str]]
    ) -> None:
        self._source_name = source_name
        self._root = root
        self._is_folder = is_folder
        self._names = names
        self._only_months = False
        self._found: dict[str, str] = {}

    def folder(self, folder: str) -> str | None:
        """The real path of one of XM's folders, or None if it is not there."""
        if folder not in self._found and (real := self._find(checked_path(folder))):
            self._found[folder] = real
        return self._found.get(folder)

    def file(self, path: str) -> str | None:
        """The real path that a file would have, or None if its folder is not there."""
        folder, _, name = checked_path(path).rpartition("/")
        real = self.folder(folder)
        return real and _join(real, name)

    def known_file(self, path: str) -> str:
        """The file's real path, as far as it is known without looking."""
        folder, _, name = path.rpartition("/")
        return _join(self._found.get(folder, _join(self._root, folder)), name)

    def _find(self, folder: str) -> str | None:
        if not folder:
            return self._find_top()
        top = self.folder("")
        if top is None:
            return None
        parent, _, name = folder.rpartition("/")
        is_private = folder.partition("/")[0].lower() == _PRIVATE
        if self._only_months:
            return self._child(top, name) if _MONTH.fullmatch(name) and not is_private else None
        if self._is_folder(_join(top, folder)):
            return _join(top, folder)
        real_parent = self.folder(parent)
        # Other agents' folders may well be in sight and closed to this account.
        return real_parent and self._child(real_parent, name, may_be_closed=is_private)

    def _find_top(self) -> str | None:
        if top := self._child(self._root, _TOP):
            return top
        if not self._is_folder(self._root):
            raise InputError(
                f"{self._source_name} is not a folder. Give the folder that holds {_TOP}, "
                "or a URL such as ftps://user@host:210."
            )
        names = [name.lower() for name in self._names(self._root) if not name.startswith(".")]
        if self._root.rstrip("/").upper().endswith(_TOP) or any(name in _BRANCHES for name in names):
            return self._root
        if any(map(_MONTH.fullmatch, names)):
            self._only_months = True
            return self._root
        if names:
            raise InputError(
                f"{self._source_name} holds neither {_TOP} nor folders named YYYY-MM. "
                "Give the folder that does: XM's file names carry no year."
            )
        return None

    def _child(self, parent: str, name: str, *, may_be_closed: bool = False) -> str | None:
        if self._is_folder(_join(parent, name)):
            return _join(parent, name)
        spellings = sorted(_join(parent, n) for n in self._names(parent) if n.lower() == name.lower())
        found = next(filter(self._is_folder, spellings), None)
        if spellings and not found and not may_be_closed:
            raise InputError(
                f"{self._source_name}: {spellings[0]} cannot be opened as a folder. Check its permissions."
            )
        return found


def _join(parent: str, name: str) -> str:
    return f"{parent.rstrip('/')}/{name}"
