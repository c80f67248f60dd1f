"""Tests the names that the operator typed. One that matches nothing hides a group, a verdict or a mail."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from bolsawatch.formats.reference.folder import TableFile
from bolsawatch.formats.reference.records import Recipient
from bolsawatch.names import name_key
from bolsawatch.unattended.setup.directory import Directory, Name
from bolsawatch.unattended.setup.likeness import nearest

_COMPANIES = ("agent", "parent")
_RECENT = timedelta(days=31)  # Older offers and costs may rightly name a plant that has left the market.
_SORTS = {"agent": "an agent", "parent": "a parent", "resource": "a plant"}


class Typed(NamedTuple):
    place: str
    name: str
    types: Sequence[str]


class Mismatch(NamedTuple):
    text: str
    was_known: bool  # On an earlier day, so it is more likely gone than misspelt.


def in_watch(watch: Sequence[str]) -> list[Typed]:
    return [Typed("The watch setting", name, _COMPANIES) for name in watch]


def in_recipients(file_name: str, recipients: Sequence[Recipient]) -> list[Typed]:
    agents = [row for row in recipients if row.role == "agent"]
    return [Typed(f"{file_name}, line {row.line}", row.entity or "", _COMPANIES) for row in agents]


def in_control(files: Sequence[TableFile], day: date) -> list[Typed]:
    return [
        Typed(f"{file.name}, line {row.line}", name, [sort])
        for file in files
        for row in file.rows
        if not row.ended_on or row.ended_on >= day
        for name, sort in ((row.controller, row.controller_type), (row.controlled, row.controlled_type))
    ]


def in_own_figures(files: Sequence[TableFile], day: date) -> list[Typed]:
    """The newest row of each name. A row's first field is its day."""
    dated = sorted((row[0], file.name, row.line, row.resource) for file in files for row in file.rows)
    since = min(day, dated[-1][0]) - _RECENT if dated else day
    newest = {name: f"{file}, line {line}" for row_day, file, line, name in dated if row_day >= since}
    return [Typed(place, name, ["resource"]) for name, place in newest.items()]


def mismatches(typed: Sequence[Typed], known: Directory) -> Iterator[Mismatch]:
    keys = {(one.type, name_key(one.name)) for one in known.names}
    for place, name, types in typed:
        if any((sort, name_key(name)) in keys for sort in types):
            continue
        wanted = " or ".join(_SORTS[sort].split()[1] for sort in types)
        lack = f"is no {wanted} in the OFEI of {known.day}"
        if types == ["parent"]:
            lack = "is a parent that controls nothing"
        is_elsewhere = any(key == name_key(name) for _, key in keys)
        was_known = name_key(name) in known.earlier and not is_elsewhere
        advice = "An earlier day had it." if was_known else _advice(name, types, known.names)
        yield Mismatch(f"{place}: {name!r} {lack}. {advice}", was_known)


def _advice(name: str, types: Sequence[str], names: Sequence[Name]) -> str:
    key = name_key(name)
    for one in names:
        if name_key(one.name) == key:
            owner = f" of {one.belongs_to}" if one.type == "resource" else ""
            return f"It is {_SORTS[one.type]}{owner}."
    for one in names if "resource" in types else ():
        if key in map(name_key, one.units):
            return f"It is a unit. Did you mean its plant, {one.name}?"
    if near := nearest(name, {one.name for one in names if one.type in types}):
        return f"Did you mean {' or '.join(near)}?"
    return "`bolsawatch names` lists them."
