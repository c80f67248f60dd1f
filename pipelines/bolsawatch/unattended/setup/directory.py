"""The names that the operator's tables must use: those of the newest OFEI, and the declared parents."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from bolsawatch.errors import BolsawatchError, InputError
from bolsawatch.formats.reference.folder import TableFile, read_rows
from bolsawatch.formats.reference.records import BUILT_IN_PLANTS, Unit
from bolsawatch.formats.xm.lines import RawFile
from bolsawatch.formats.xm.ofei import read_ofei
from bolsawatch.names import name_key
from bolsawatch.settings import SETTINGS_FILE, Settings
from bolsawatch.sources.probe import kinds_held, newest_file
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Row, rows, value

_NEWEST_HELD = """
    SELECT day, agent, ofei.name, type, configuration, fuel FROM store.ofei JOIN (
        SELECT file_id, day FROM store.file_fetch JOIN store.file USING (file_id)
        WHERE kind = 'ofei' AND problem IS NULL ORDER BY day DESC, fetch_id DESC LIMIT 1
    ) USING (file_id) ORDER BY line
"""
_EVER_TESTED = "SELECT list(DISTINCT entity) || list(DISTINCT resource) FROM store.holding"


class Name(NamedTuple):
    type: str  # parent, agent or resource, as in the control table.
    name: str
    belongs_to: str | None = None  # A resource's agent, or whoever is declared to control a company.
    fuel: str | None = None
    configurations: Sequence[int] = ()
    units: Sequence[str] = ()


class Directory(NamedTuple):
    day: date  # Of the OFEI.
    names: list[Name]
    earlier: set[str]  # The keys of every name on a tested day.


def directory(settings: Settings, tables: Sequence[TableFile], *, avoid: Sequence[str] = ()) -> Directory:
    """From the newest OFEI held or, before any run, from the first source that gives one."""
    lines, earlier = list[Row](), list[str]()
    if publish.exists(settings.home):
        with publish.read(settings.home) as connection:
            lines, earlier = rows(connection, _NEWEST_HELD), value(connection, _EVER_TESTED) or []
    lines = lines or _from_source(settings, avoid)
    day = lines[0]["day"]
    control = [row for file in tables if file.table == "control" for row in file.rows]
    in_force = [row for row in control if not row.ended_on or row.ended_on >= day]
    owners = defaultdict(list)
    for row in in_force:
        owners[row.controlled_type, name_key(row.controlled)].append(row.controller)
    parents = {
        name_key(row.controller): row.controller for row in in_force if row.controller_type == "parent"
    }
    companies = [
        Name(level, name, ", ".join(owners[level, name_key(name)]) or None)
        for level, names in (("parent", parents.values()), ("agent", {line["agent"] for line in lines}))
        for name in sorted(names, key=name_key)
    ]
    units = [row for file in tables if file.table == "resources" for row in file.rows]
    resources = sorted(_resources(lines, units, day), key=lambda one: name_key(one.name))
    return Directory(day, [*companies, *resources], set(map(name_key, earlier)))


def _from_source(settings: Settings, avoid: Sequence[str]) -> list[Row]:
    """A source that has just failed is one to `avoid`: repeating a bad login could lock the account."""
    failure: BolsawatchError = InputError(
        "No OFEI is held, and no source gives one. "
        f"Pass --source, or set `source` in {settings.home / SETTINGS_FILE}."
    )
    for address in settings.sources_for("ofei"):
        if address in avoid or "ofei" not in kinds_held(address):
            continue
        try:
            found = newest_file(address, "ofei", timeout_seconds=settings.timeout_seconds)
        except BolsawatchError as error:
            failure = error
            continue
        if found:
            parsed = read_ofei([RawFile(0, *found)])
            if not parsed.problems:
                return [line | {"day": found[0]} for line in parsed.rows.to_dicts()]
            failure = InputError(f"The OFEI of {found[0]} cannot be read: {parsed.problems[0]}.")
    raise failure


def _resources(lines: Sequence[Row], own_units: Sequence[Unit], day: date) -> Iterator[Name]:
    """Ties units to plants as the rules do: the operator's table first, then a plant that OFEI names."""
    named = {name_key(line["name"]): line["name"] for line in lines if line["type"] != "D"}
    built_in = read_rows("built_in", BUILT_IN_PLANTS.name, BUILT_IN_PLANTS.read_bytes())
    weakest_first = [
        *(row for row in built_in if _is_valid(row, day) and name_key(row.unit) not in named),
        *(row for row in built_in if name_key(row.resource) in named),
        *(row for row in own_units if _is_valid(row, day)),
    ]
    plant_of = {name_key(row.unit): row.resource for row in weakest_first}
    by_plant = defaultdict(list)
    for line in lines:
        name: str = line["name"]
        if line["type"] == "D":
            name = plant_of.get(name_key(name), name)
        by_plant[named.get(name_key(name), name)].append(line)
    for name, own in by_plant.items():
        yield Name(
            "resource",
            name,
            own[0]["agent"],
            next((line["fuel"] for line in own if line["fuel"]), None),
            sorted({line["configuration"] for line in own} - {None}),
            [line["name"] for line in own if line["type"] == "D"],
        )


def _is_valid(unit: Unit, day: date) -> bool:
    return (unit.valid_from or date.min) <= day <= (unit.valid_to or date.max)
