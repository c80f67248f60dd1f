"""XM's files as a browser or a file manager leaves them: renamed, repeated or zipped."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bolsawatch.errors import InputError

# (1), - copia, - Copy (2), (copy), copia 2 and -2.
_MARK = (
    r"(?:\s*\(\d{1,4}\)|(?:\s*[-–_]\s*|\s+)(?:copia|copy)"
    r"|\s*\((?:\w+ )?(?:copia|copy)(?: \d+)?\)|[-\s]\d{1,2})"
)
_DOWNLOADED = re.compile(
    rf"(?P<prefix>copia de |copy of )?(?P<stem>[a-z_]+\d\d(?:\d\d)?)(?P<marks>{_MARK}*)"
    rf"(?P<extension>\.tx\w\d?)(?P<more>{_MARK}*)(?:\.txt|\.csv)?(?P<last>\.\d{{1,2}})?",
    re.IGNORECASE,
)
_SAME_TIME_SECONDS = 2  # Files that are copied together get times this close, in any order.


class Copy(NamedTuple):
    """A file on disk, or a `member` of the zip at `path`."""

    name: str  # As XM named it.
    numbers: tuple[int, int]  # Which repeat it is: of its zip, then of itself. The first download is 0.
    path: str
    member: str
    stamp: str | None
    saved_at: float  # When it, or its zip, was written to this disk.
    changed_at: float  # The same, or the earlier time that its zip gives it.
    doubt: InputError | None = None  # Why it must not be read.

    @property
    def place(self) -> str:
        return f"{self.path}/{self.member}" if self.member else self.path


def original(name: str) -> tuple[str, int]:
    """The name that a file had before it was saved, and which repeat it is."""
    parts = _DOWNLOADED.fullmatch(name)
    if parts is None or len(plain := parts["stem"] + parts["extension"]) == len(name):
        return name, 0
    marks = "".join(parts[part] or "" for part in ("prefix", "marks", "more", "last"))
    return plain, repeat_number(marks) or bool(marks)


def repeat_number(marks: str) -> int:
    return max(map(int, re.findall(r"\d+", marks)), default=0)


def newest_of_each(copies: Iterable[Copy]) -> list[Copy]:
    """One copy for each name. Names in one folder that differ only in case are all kept, to be compared."""
    by_name = defaultdict(list)
    for copy in copies:
        by_name[copy.name.lower()].append(copy)
    return [copy for group in by_name.values() for copy in (_newest(group) if len(group) > 1 else group)]


def _newest(copies: Sequence[Copy]) -> Sequence[Copy]:
    folders, _, names = zip(*(copy.place.rpartition("/") for copy in copies), strict=True)
    if len(set(folders)) == 1 and names == tuple(copy.name for copy in copies):
        return copies
    latest = max(copy.saved_at for copy in copies)
    copies = [copy for copy in copies if copy.saved_at >= latest - _SAME_TIME_SECONDS]
    last_zip = max(copy.numbers[0] for copy in copies)
    copies = [copy for copy in copies if copy.numbers[0] == last_zip]
    latest = max(copy.changed_at for copy in copies)
    copies = [copy for copy in copies if copy.changed_at >= latest - _SAME_TIME_SECONDS]
    return [max(copies, key=lambda copy: (copy.numbers, copy.saved_at, copy.place))]
