"""Tries a source as a run would use it, so that `bolsawatch check` can say what to fix."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date, timedelta

from bolsawatch import clock
from bolsawatch.errors import InputError
from bolsawatch.formats.xm import layout
from bolsawatch.settings import KINDS
from bolsawatch.sources import Source, open_source, service_of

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
        newest = {kind: (_read_newest(source, kind) or [None])[0] for kind in kinds}
    found = [
        f"{kind.upper()} {day:%Y-%m}" if kind == "trsm" else f"{kind.upper()} {day}"
        for kind, day in newest.items()
        if day
    ]
    missing = [kind for kind, day in newest.items() if day is None]
    if not found:
        raise InputError(
            f"{source.name} answers, but no {_titles(missing)} was found in it. "
            "Check its folder, and that this account may see XM's files."
        )
    return f"newest files read: {', '.join(found)}" + (f"; no {_titles(missing)} found" if missing else "")


def newest_file(address: str, kind: str, *, timeout_seconds: float) -> tuple[date, bytes] | None:
    """The day and the content of the source's newest file of a kind."""
    with closing(open_source(address, timeout_seconds=timeout_seconds, retries=0)) as source:
        return _read_newest(source, kind)


def _read_newest(source: Source, kind: str) -> tuple[date, bytes] | None:
    agents = [entry.name for entry in source.list(layout.AGENTS_FOLDER)] if kind == "totaldia" else [""]
    for month, agent in sorted(((m, a) for a in agents for m in _months(source, kind, a)), reverse=True):
        folder = layout.folder(kind, month, agent)
        files = [
            (slot.day, entry.name)
            for entry in source.list(folder)
            if (slot := layout.identify(kind, month, entry.name, agent))
        ]
        if files:
            day, name = max(files)
            return day, source.read(f"{folder}/{name}")
    return None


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
