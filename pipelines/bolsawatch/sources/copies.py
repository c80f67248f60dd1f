"""XM's files as a browser or a file manager leaves them: renamed, repeated or zipped."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from bolsawatch.errors import BolsawatchError, InputError
from bolsawatch.formats.text import decode

# (1), [1], - copia, - Copy (2), (copy), copia 2, -2, _2, and the time that Chrome adds after a hundred.
_MARK = (
    r"(?:\s*[(\[]\d{1,4}[)\]]| - \d{4}-\d\d-\d\dT\d{6}\.\d{3}|(?:\s*[-–_]\s*|\s+)(?:copia|copy)"
    r"|\s*\((?:[\w.]+ )?(?:copia|copy)(?: \d+)?\)|[-_\s]\d{1,2})"
)
_DOWNLOADED = re.compile(
    rf"(?P<prefix>copia de |copy of )?(?P<stem>[a-z_]+\d\d(?:\d\d)?)(?P<marks>{_MARK}*)"
    rf"(?P<extension>\.tx\w\d?)(?P<more>{_MARK}*)(?:\.txt|\.csv)?(?P<last>\.\d{{1,2}})?",
    re.IGNORECASE,
)
_SAME_TIME_SECONDS = 2  # Files that are copied together get times this close, in any order.
_PRICE_ROW = re.compile(r"^[^,\n]+,\s*P\d*\s*,", re.MULTILINE)
_COSTED_PLANT = re.compile(r"^\s*CSCO\s*;[^;\n]*;\s*(\w+)", re.MULTILINE)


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
    caution: str | None = None  # What to say if it is.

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


def newest_of_each(copies: Iterable[Copy], read: Callable[[Copy], bytes]) -> list[Copy]:
    """One copy for each name. Names in one folder that differ only in case are all kept, to be compared."""
    by_name = defaultdict(list)
    for copy in copies:
        by_name[copy.name.lower()].append(copy)
    return [
        copy for group in by_name.values() for copy in (_chosen(group, read) if len(group) > 1 else group)
    ]


def _chosen(copies: Sequence[Copy], read: Callable[[Copy], bytes]) -> Sequence[Copy]:
    folders, _, names = zip(*(copy.place.rpartition("/") for copy in copies), strict=True)
    if len(set(folders)) == 1 and names == tuple(copy.name for copy in copies):
        return copies
    newest = _saved_last(copies)
    with suppress(BolsawatchError):  # A copy that cannot be read shows nothing.
        newest = _weighed(newest, [copy for copy in copies if copy is not newest], read)
    return [newest]


def _weighed(newest: Copy, others: Sequence[Copy], read: Callable[[Copy], bytes]) -> Copy:
    """Copying and unpacking change files' times, so where the numbers do not agree, the content is asked."""
    text = decode(read(newest))
    if newest.name.lower().startswith("totaldia") and (plants := set(_COSTED_PLANT.findall(text))):
        for other in others:
            if (theirs := _COSTED_PLANT.findall(decode(read(other)))) and plants.isdisjoint(theirs):
                return newest._replace(doubt=newest.doubt or _two_agents(newest, other))
    rivals = [copy for copy in others if copy.numbers >= newest.numbers and decode(read(copy)) != text]
    if not rivals:
        return newest
    # XM adds an OFEI's prices later, and never takes them out.
    if not _PRICE_ROW.search(text) and (priced := [c for c in rivals if _PRICE_ROW.search(decode(read(c)))]):
        chosen = _saved_last(priced)
        return _weighed(chosen, [copy for copy in priced if copy is not chosen], read)
    return newest._replace(
        caution=f"{newest.place} is read, as the copy that was saved last, but {rivals[0].place} differs "
        "and may be the later download. Move the outdated one away."
    )


def _two_agents(one: Copy, other: Copy) -> InputError:
    return InputError(
        f"{one.place} and {other.place} hold the costs of different plants, so they are of two agents. "
        "Keep each agent's files in a folder like UsuariosK/AGENT/SIC/COMERCIA/YYYY-MM."
    )


def _saved_last(copies: Sequence[Copy]) -> Copy:
    latest = max(copy.saved_at for copy in copies)
    copies = [copy for copy in copies if copy.saved_at >= latest - _SAME_TIME_SECONDS]
    last_zip = max(copy.numbers[0] for copy in copies)
    copies = [copy for copy in copies if copy.numbers[0] == last_zip]
    latest = max(copy.changed_at for copy in copies)
    copies = [copy for copy in copies if copy.changed_at >= latest - _SAME_TIME_SECONDS]
    return max(copies, key=lambda copy: (copy.numbers, copy.saved_at, copy.place))
