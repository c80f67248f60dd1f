"""Tries a source as a run would use it, so that `bolsawatch check` can say what to fix."""

from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from datetime import date, timedelta

from bolsawatch import clock
from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.formats.xm import layout
from bolsawatch.settings import KINDS
from bolsawatch.sources import Source, open_source, service_of
from bolsawatch.sources.base import OWN_FOLDER_ADVICE, ForbiddenError, OtherYearError, PathError

_PUBLIC_KINDS = {"portal": ("ofei", "pronsin"), "simem": ("trsd", "trsm")}
_MONTHS_TRIED = 3  # The newest TRSM can be two months old.


def kinds_held(address: str) -> tuple[str, ...]:
    """The kinds of file that this sort of source can have at all."""
    return _PUBLIC_KINDS.get(service_of(address), KINDS)


def probe(address: str, kinds: Iterable[str], *, timeout_seconds: float) -> str:
    """Download the newest file of each kind, and say in one line what was found."""
    kinds, held = list(kinds), kinds_held(address)
    with closing(open_source(address, timeout_seconds=timeout_seconds, retries=0)) as source:
        if foreign := [kind for kind in kinds if kind not in held]:
            raise InputError(
                f"{source.name} holds only {_titles(held)}, never {_titles(foreign)}. "
                f"Name another source in {', '.join(f'source_{kind}' for kind in foreign)}."
            )
        found, missing, faults = [], [], []
        for kind in kinds:
            try:
                newest = _read_newest(source, kind)
            except PathError as error:
                newest = None
                faults.append(error)
            if newest:
                found.append(
                    f"{kind.upper()} {newest[0]:%Y-%m}" if kind == "trsm" else f"{kind.upper()} {newest[0]}"
                )
            else:
                missing.append(kind)
    line = f"newest files read: {', '.join(found)}" if found else f"{source.name} answers"
    line += f"; no {_titles(missing)} found" if missing else ""
    notes = [*map(str, faults)]
    if "totaldia" in missing and service_of(address) != "file":
        notes.append(f"The folder {layout.AGENTS_FOLDER} may not be listable. {OWN_FOLDER_ADVICE}")
    if not found and not faults:
        line = f"{source.name} answers, but no {_titles(missing)} was found in it"
        notes.insert(0, "Check its folder, and that this account may see XM's files.")
    if found and not faults:
        return ". ".join([line, *notes])
    is_passing = bool(faults) and all(isinstance(fault, TemporaryError) for fault in faults)
    raise (TemporaryError if is_passing else InputError)(f"{line}. {' '.join(notes)}")


def newest_file(address: str, kind: str, *, timeout_seconds: float) -> tuple[date, bytes] | None:
    """The day and the content of the source's newest file of a kind."""
    with closing(open_source(address, timeout_seconds=timeout_seconds, retries=0)) as source:
        return _read_newest(source, kind)


def _read_newest(source: Source, kind: str) -> tuple[date, bytes] | None:
    folders: list[tuple[date, str]] = []
    for agent in _agents(source) if kind == "totaldia" else [""]:
        with suppress(*[ForbiddenError] * bool(agent)):  # Other agents' folders may be in sight, and closed.
            folders += [(month, agent) for month in _months(source, kind, agent)]
    for month, agent in sorted(folders, reverse=True):
        folder = layout.folder(kind, month, agent)
        files = [
            (slot.day, entry.name)
            for entry in source.list(folder)
            if (slot := layout.identify(kind, month, entry.name, agent))
        ]
        for day, name in sorted(files, key=lambda file: (-file[0].toordinal(), file[1].upper())):
            with suppress(OtherYearError):
                return day, source.read(f"{folder}/{name}")
    return None


def _agents(source: Source) -> list[str]:
    try:
        return [entry.name for entry in source.list(layout.AGENTS_FOLDER)]
    except PathError:  # An analyst does well without it, so it gets advice and is no fault.
        return []


def _months(source: Source, kind: str, agent: str) -> set[date]:
    """The latest months by the calendar, and the latest that the source lists, in case it is an old copy."""
    entries = source.list(layout.months_folder(kind, agent)) or source.list("")
    listed = sorted(month for entry in entries if (month := layout.month_of(entry.name)))
    return {*_recent_months(), *listed[-_MONTHS_TRIED:]}


def _recent_months() -> Iterator[date]:
    month = clock.yesterday().replace(day=1)
    for _ in range(_MONTHS_TRIED):
        yield month
        month = (month - timedelta(days=1)).replace(day=1)


def _titles(kinds: Iterable[str]) -> str:
    return ", ".join(kind.upper() for kind in kinds)
