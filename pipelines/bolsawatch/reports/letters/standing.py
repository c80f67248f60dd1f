"""What a recipient may know of a revision, and how that differs between two revisions."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, NamedTuple

from bolsawatch.formats.reference.records import Recipient
from bolsawatch.names import name_key
from bolsawatch.warehouse.database import Connection

Entity = tuple[str, str]  # Level and name.
OfferHour = tuple[str, int | None, int]  # Resource, configuration and hour.


class Standing(NamedTuple):
    """No figure is part of it: a PREF that moves without changing a verdict is not worth a correction."""

    verdicts: Mapping[OfferHour, str]
    pivotal: frozenset[tuple[Entity, int]]


NOTHING = Standing({}, frozenset())


class Revision(NamedTuple):
    number: int
    whole: Standing
    holdings: Mapping[Entity, frozenset[str]]
    links: Collection[tuple[Entity, Entity]]  # Controller and controlled company.


class Change(NamedTuple):
    """`was` and `now` are a verdict, `pivotal`, or None where there is none that the recipient may see."""

    name: str
    configuration: int | None
    hours: tuple[int, ...]
    was: str | None
    now: str | None


def load_revision(connection: Connection, day: date, revision: int) -> Revision:
    def select(columns: str, table: str, condition: str = "true") -> list[Any]:
        return connection.execute(
            f"""SELECT {columns} FROM store.{table} JOIN store.revision USING (revision_id)
                WHERE operating_day = ? AND revision = ? AND {condition}""",
            [day, revision],
        ).fetchall()

    verdicts = select(
        "(resource, configuration, hour), if(is_provisional, 'provisional_', '') || verdict", "verdict"
    )
    holdings = defaultdict(set)
    for entity, resource in select("(level, entity), resource", "holding"):
        holdings[entity].add(resource)
    return Revision(
        revision,
        Standing(dict(verdicts), frozenset(select("(level, entity), hour", "entity_hour", "is_pivotal"))),
        {entity: frozenset(resources) for entity, resources in holdings.items()},
        select(
            "(controller_type, controller), (controlled_type, controlled)",
            "control_link",
            "controlled_type <> 'resource'",
        ),
    )


def standing_of(recipient: Recipient, revision: Revision) -> Standing:
    """Outside compliance, only firm failures and the pivotal companies that caused them to be tested."""
    if recipient.role == "compliance":
        return revision.whole
    failures = {key: verdict for key, verdict in revision.whole.verdicts.items() if verdict == "fail"}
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
    """Those that touch a firm failure come first."""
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
    return sorted(
        found,
        key=lambda c: (
            "fail" not in (c.was, c.now),
            "pivotal" not in (c.was, c.now),
            (c.name, c.configuration or 0, c.hours),
        ),
    )
