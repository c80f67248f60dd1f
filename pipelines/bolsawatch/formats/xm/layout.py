"""XM's folder tree and file names."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

AGENTS_FOLDER = "UsuariosK"
UNNAMED_AGENT = "OWN"  # For a TOTALDIA that no folder ties to an agent.

_SETTLEMENT = "PublicoK/SIC/COMERCIA"
_FOLDERS = {
    "ofei": "Publico/OFERTAS/INICIAL",
    "pronsin": "Publico/DEMANDAS/Pronostico Oficial",
    "trsd": _SETTLEMENT,
    "trsm": _SETTLEMENT,
    "tdia": _SETTLEMENT,
    "totaldia": AGENTS_FOLDER + "/{agent}/SIC/COMERCIA",
    "reservoirs": "SIMEM/B0E933",  # Not XM's: the SIMEM source presents that dataset here.
}

# TXA is left out, as are TDIA's later versions: the procedure never uses them.
_ANY_VERSION = r"(?P<version>tx[1-9]\d?|txr|txf)"
_DAY = r"(?P<month>\d\d)(?P<day>\d\d)\."
_NAMES = {
    kind: re.compile(pattern, re.IGNORECASE | re.ASCII)
    for kind, pattern in {
        "ofei": f"ofei{_DAY}txt",
        "pronsin": f"pron_?sin{_DAY}txt",
        "trsd": f"trsd{_DAY}{_ANY_VERSION}",
        "trsm": rf"trsm(?P<month>\d\d)\.{_ANY_VERSION}",
        "tdia": f"tdia(?:_sis)?{_DAY}(?P<version>tx1)",
        "totaldia": f"totaldia{_DAY}{_ANY_VERSION}",
        "reservoirs": r"reservoirs(?P<month>\d\d)\.csv",
    }.items()
}


class Slot(NamedTuple):
    """A place that XM fills with one file. `day` is the Monday for PRONSIN and the 1st for a month."""

    kind: str
    day: date
    version: str = ""
    agent: str = ""


def months_folder(kind: str, agent: str = "") -> str:
    """The folder that holds this kind's `YYYY-MM` folders."""
    return _FOLDERS[kind].format(agent=agent)


def folder(kind: str, month: date, agent: str = "") -> str:
    return f"{months_folder(kind, agent)}/{month:%Y-%m}"


def agent_in(path: str) -> str | None:
    """The agent whose folder a real path lies in, if it shows that."""
    match = re.search(r"(?i)/UsuariosK/([^/]+)|/(?!PublicoK/)([^/]+)/SIC(?:/|$)", path)
    return match and (match[1] or match[2])


def month_of(name: str) -> date | None:
    """The month that a `YYYY-MM` folder stands for, if that is its name."""
    is_month = re.fullmatch(r"[12][0-9]{3}-(0[1-9]|1[0-2])", name)
    return date.fromisoformat(f"{name}-01") if is_month else None


def identify(kind: str, month: date, name: str, agent: str = "") -> Slot | None:
    """The slot of a file in a month's folder, if it is of this kind. Names hold no year."""
    match = _NAMES[kind].fullmatch(name)
    if match is None or int(match["month"]) != month.month:
        return None
    parts = match.groupdict()
    try:
        day = month.replace(day=int(parts.get("day", 1)))
    except ValueError:
        return None
    return Slot(kind, day, parts.get("version", "").upper(), agent)


def named(name: str) -> tuple[str, int, int] | None:
    """The kind, month and day that a name stands for, if it is one of XM's."""
    for kind, pattern in _NAMES.items():
        if kind != "reservoirs" and (match := pattern.fullmatch(name)):
            return kind, int(match["month"]), int(match.groupdict().get("day", 1))
    return None


def preferred(names: Sequence[str]) -> Sequence[str]:
    """The names of a slot that count. The procedure names PRONSIN, and PRON_SIN is rounded otherwise."""
    return [name for name in names if not name.lower().startswith("pron_")] or names


def monday(day: date) -> date:
    return day - timedelta(days=day.weekday())


def describe(slot: Slot) -> str:
    """Where XM publishes an OFEI or a PRONSIN, for a message about its absence."""
    return f"{folder(slot.kind, slot.day)}/{slot.kind.upper()}{slot.day:%m%d}.txt"
