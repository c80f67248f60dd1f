"""Finds XM's folders on a disk or a file server, however the copy was laid out."""

import re
from collections.abc import Callable

from bolsawatch.errors import InputError
from bolsawatch.formats.xm import layout
from bolsawatch.sources.base import Entry, ForbiddenError, UnavailableError
from bolsawatch.sources.guards import checked_path, forbidden

_TOP = "INFORMACION_XM"
_PRIVATE = layout.AGENTS_FOLDER
_BRANCHES = ("publico", "publicok", _PRIVATE.lower())


class UnknownLayoutError(InputError):
    """The source's folder holds something, but none of XM's folders."""


class Tree:
    """Maps XM's paths to real ones. Only what was found is remembered, since folders appear with time."""

    def __init__(
        self,
        source_name: str,
        root: str,
        is_folder: Callable[[str], bool],
        scan: Callable[[str], list[Entry]],
    ) -> None:
        self._source_name = source_name
        self._root = root
        self._is_folder = is_folder
        self._scan = scan
        self._found: dict[str, str] = {}
        self._stands_for = ""  # Which of XM's folders the root is, where that is one agent's.
        self.has_only_months = False

    def entries(self, folder: str) -> list[Entry]:
        if real := self.folder(folder):
            return self._scan(real)
        if self._stands_for.startswith(f"{folder}/"):
            return [Entry(self._stands_for.removeprefix(f"{folder}/").partition("/")[0])]
        return []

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
            try:
                return self._find_top()
            except ForbiddenError as error:  # Then it is the whole source that is closed.
                raise InputError(str(error)) from None
        top = self.folder("")
        if top is None or folder == self._stands_for:
            return top
        parent, _, name = folder.rpartition("/")
        if self._stands_for and folder.startswith(f"{self._stands_for}/"):
            real_parent = self.folder(parent)
            return real_parent and self._child(real_parent, name)
        if self.has_only_months:
            return (
                self._child(top, name) if layout.month_of(name) and not folder.startswith(_PRIVATE) else None
            )
        if self._stands_for:
            return None
        if self._opens(_join(top, folder)):  # The folders above it may be closed to this account.
            return _join(top, folder)
        real_parent = self.folder(parent)
        return real_parent and self._child(real_parent, name, is_an_agents=parent == _PRIVATE)

    def _find_top(self) -> str | None:
        if self._opens(_join(self._root, _TOP)):
            return _join(self._root, _TOP)
        if not (self._opens(self._root) or self._is_folder(self._root)):
            raise InputError(
                f"{self._source_name} is not a folder. Give the folder that holds {_TOP}, "
                "or a URL such as ftps://user@host:210."
            )
        names = [entry.name.lower() for entry in self._scan(self._root) if not entry.name.startswith(".")]
        if _TOP.lower() in names:
            return self._child(self._root, _TOP)
        if self._root.rstrip("/").upper().endswith(_TOP) or any(name in _BRANCHES for name in names):
            return self._root
        self.has_only_months = any(map(layout.month_of, names))
        self._stands_for = _private_folder(self._root.rstrip("/"), names)
        if self.has_only_months or self._stands_for:
            return self._root
        if names:
            raise UnknownLayoutError(
                f"{self._source_name} holds neither {_TOP} nor folders named YYYY-MM. "
                "Give the folder that does: XM's file names carry no year."
            )
        return None

    def _opens(self, real: str) -> bool:
        """Some servers also say "denied" of what does not exist."""
        try:
            return self._is_folder(real)
        except ForbiddenError:
            return False

    def _child(self, parent: str, name: str, *, is_an_agents: bool = False) -> str | None:
        """A folder is absent only if its parent does not list it."""
        if self._opens(_join(parent, name)):
            return _join(parent, name)
        spellings = sorted(
            _join(parent, e.name) for e in self._scan(parent) if e.name.lower() == name.lower()
        )
        found = next(filter(self._is_folder, spellings), None)
        if found or not spellings:
            return found
        where = f"{self._source_name}: {spellings[0]}"
        if is_an_agents:  # Other agents' folders may well be in sight and closed to this account.
            raise forbidden(where)
        raise UnavailableError(f"{where} is listed but cannot be opened. If it lasts, check its permissions.")


def _private_folder(root: str, names: list[str]) -> str:
    """The folder under UsuariosK that a root is, by its path or else by what it holds."""
    if root.rpartition("/")[2].lower() == _PRIVATE.lower():
        return _PRIVATE
    if any(map(layout.month_of, names)):
        agent = layout.agent_in(root)
        return layout.months_folder("totaldia", agent) if agent else ""
    if "sic" in names and not re.search("(?i)/publicok$", root):
        return f"{_PRIVATE}/{layout.agent_in(f'{root}/SIC') or layout.UNNAMED_AGENT}"
    if "comercia" in names and (agent := layout.agent_in(root)):
        return f"{_PRIVATE}/{agent}/SIC"
    return ""


def _join(parent: str, name: str) -> str:
    return f"{parent.rstrip('/')}/{name}"
