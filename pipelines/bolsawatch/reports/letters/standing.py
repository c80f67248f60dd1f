"""What a recipient may know of a revision, and how that differs between two revisions."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

from bolsawatch.formats.reference.records import Recipient
from bolsawatch.names import name_key
from bolsawatch.warehouse.database import Connection

Entity = tuple[str, str]  # Level and name.
OfferHour = tuple[str, int | None, int]  # Resource, configuration and hour.
_GRAVE = ("fail", "provisional_fail", "pivotal")  # The states whose changes matter most, in order.
DIFFERENCES = ("own_offer_differs", "own_cost_differs")  # Notices that are news even if no verdict moved.


class Standing(NamedTuple):
    """No figure is part of it: a PREF that moves without changing a verdict is not worth a correction."""

    verdicts: Mapping[OfferHour, str]
    pivotal: frozenset[tuple[Entity, int]]


NOTHING = Standing({}, frozenset())


class Revision(NamedTuple):
    number: int
    has_prices: bool
    whole: Standing
    differences: frozenset[tuple[str, ...]]
    holdings: Mapping[Entity, frozenset[str]]  # These two are loaded only if there is a firm failure.
    links: Collection[tuple[Entity, Entity]]  # Controller and controlled company.


class Change(NamedTuple):
    """`was` and `now` are a verdict, `pivotal`, or None where there is none that the recipient may see."""

    name: str
    configuration: int | None
    hours: tuple[int, ...]
    was: str | None
    now: str | None

    @property
    def is_grave(self) -> bool:
        return self.was in _GRAVE or self.now in _GRAVE


class Revisions:
    """Reads revisions, each once. `load` takes many at a time, since a correction can reach years back."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._loaded: dict[tuple[date, int], Revision] = {}
        numbered = connection.execute("SELECT operating_day, revision, revision_id FROM store.revision")
        self._ids: dict[tuple[date, int], int] = {(day, n): id for day, n, id in numbered.fetchall()}
        self.newest = dict(sorted(self._ids))

    def get(self, day: date, number: int) -> Revision:
        self.load([(day, number)])
        return self._loaded[day, number]

    def load(self, keys: Iterable[tuple[date, int | None]]) -> None:
        wanted = {self._ids[day, n]: (day, n) for day, n in keys if n and (day, n) not in self._loaded}
        if not wanted:
            return
        priced = self._select(wanted, "has_prices", "day_term", "has_prices")
        verdict = "resource, configuration, if(is_provisional, 'provisional_', '') || verdict, list(hour)"
        verdicts = self._select(wanted, verdict, "verdict")
        pivotal = self._select(wanted, "level, entity, pivotal_hours", "entity_day", "pivotal_hours <> []")
        differences = self._select(wanted, "code, subject, detail", "notice", f"code IN {DIFFERENCES}")
        failing = [id for id in wanted if any(row[2] == "fail" for row in verdicts[id])]
        holdings = self._select(failing, "level, entity, list(resource)", "holding")
        link = "(controller_type, controller), (controlled_type, controlled)"
        links = self._select(failing, link, "control_link", "controlled_type <> 'resource'")
        for id, key in wanted.items():
            whole = Standing(
                {(name, n, hour): word for name, n, word, hours in verdicts[id] for hour in hours},
                frozenset(((level, name), hour) for level, name, hours in pivotal[id] for hour in hours),
            )
            held = {(level, name): frozenset(resources) for level, name, resources in holdings[id]}
            self._loaded[key] = Revision(
                key[1], id in priced, whole, frozenset(differences[id]), held, links[id]
            )

    def _select(
        self, ids: Collection[int], columns: str, table: str, condition: str = "true"
    ) -> dict[int, list[Any]]:
        found = defaultdict(list)
        if ids:
            query = f"""SELECT revision_id, {columns} FROM store.{table}
                WHERE revision_id IN ({", ".join(map(str, ids))}) AND {condition} GROUP BY ALL"""
            for id, *row in self._connection.execute(query).fetchall():
                found[id].append(tuple(row))
        return found


def standing_of(recipient: Recipient, revision: Revision) -> Standing:
    """Outside compliance, only firm failures and the pivotal companies that caused them to be tested."""
    if recipient.role == "compliance":
        return revision.whole
    failures = {key: verdict for key, verdict in revision.whole.verdicts.items() if verdict == "fail"}
    if not failures:
        return NOTHING
    pivotal = revision.whole.pivotal
    if recipient.role == "agent":
        held = held_by(recipient, revision)
        failures = {key: verdict for key, verdict in failures.items() if key[0] in held}
        group = _with_controllers(_entities(recipient, revision), revision)
        pivotal = frozenset((entity, hour) for entity, hour in pivotal if entity in group)
    failed = {(resource, hour) for resource, _, hour in failures}
    return Standing(
        failures,
        frozenset(
            (entity, hour)
            for entity, hour in pivotal
            if any((resource, hour) in failed for resource in revision.holdings[entity])
        ),
    )


def held_by(recipient: Recipient, revision: Revision) -> set[str]:
    return {resource for entity in _entities(recipient, revision) for resource in revision.holdings[entity]}


def _entities(recipient: Recipient, revision: Revision) -> set[Entity]:
    key = name_key(recipient.entity or "")
    return {entity for entity in revision.holdings if name_key(entity[1]) == key}


def _with_controllers(entities: set[Entity], revision: Revision) -> set[Entity]:
    """A company's own parents are not its rivals. Whoever merely shares a plant with it is."""
    above = {controller for controller, controlled in revision.links if controlled in entities} - entities
    return _with_controllers(entities | above, revision) if above else entities


def changes(before: Standing, after: Standing) -> list[Change]:
    hours: dict[tuple[str, int | None, str | None, str | None], set[int]] = defaultdict(set)
    tested_now = {(resource, hour) for resource, _, hour in after.verdicts}
    for key in {*before.verdicts, *after.verdicts}:
        resource, configuration, hour = key
        was, now = before.verdicts.get(key), after.verdicts.get(key)
        # While prices are awaited a plant has one row, which its configurations then replace.
        if (
            before.verdicts.get((resource, None, hour)) == "awaiting_prices"
            and (resource, hour) in tested_now
        ):
            was = "awaiting_prices" if now else None
        if was != now:
            hours[resource, configuration, was, now].add(hour)
    for entity, hour in before.pivotal ^ after.pivotal:
        was, now = ("pivotal", None) if (entity, hour) in before.pivotal else (None, "pivotal")
        hours[entity[1], None, was, now].add(hour)
    found = [Change(key[0], key[1], tuple(sorted(when)), key[2], key[3]) for key, when in hours.items()]
    return sorted(found, key=gravest_first)


def gravest_first(change: Change) -> tuple[object, ...]:
    states = (change.was, change.now)
    ranks = (state not in states for state in _GRAVE)
    return (*ranks, change.name, change.configuration or 0, change.hours)
