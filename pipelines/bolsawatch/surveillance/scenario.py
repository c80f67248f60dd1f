"""A change to the market, and how it is made to the inputs of a scratch warehouse."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal, InvalidOperation

from bolsawatch.errors import UsageError
from bolsawatch.names import exact_name
from bolsawatch.warehouse.database import Connection, append, frame, rows, value

Number = Decimal | float | str

_MERGER_FILE_ID = -1
_FIGURES_OF_LAW = ("price_multiplier", "cost_multiplier", "ior_threshold")
_OFFER_NAME = "concat_ws(':', resource, configuration)"


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What to change. Names match whatever their case, accents and spacing."""

    demand_factor: Number = 1
    plants_out: Sequence[str] = ()  # Resources or units that declare no availability.
    mergers: Sequence[Sequence[str]] = ()  # Each puts some agents or parents under one new parent.
    offers: Mapping[str, Number] = field(default_factory=dict)  # COP/kWh, by RESOURCE or RESOURCE:n.
    price_multiplier: Number | None = None
    cost_multiplier: Number | None = None
    ior_threshold: Number | None = None


def checked(scenario: Scenario, warehouse: Connection, first: date, last: date) -> Scenario:
    """The scenario with exact numbers, and with names as these days spell them."""

    def names(expression: str, view: str, condition: str = "true") -> list[str]:
        query = f"""SELECT list(DISTINCT name) FROM (
            SELECT unnest({expression}) AS name FROM {view}
            WHERE operating_day BETWEEN ? AND ? AND {condition})"""
        return value(warehouse, query, [first, last]) or []

    if any(isinstance(merger, str) or len(set(merger)) < 2 for merger in scenario.mergers):
        raise UsageError("A merger takes two or more agents or parent companies.")
    plants = names("[resource, name]", "declaration", "is_counted")
    entities = names("[entity]", "holding")
    offers = names(f"[resource, {_OFFER_NAME}]", "offer")
    figures = {name: getattr(scenario, name) for name in ("demand_factor", *_FIGURES_OF_LAW)}
    return replace(
        scenario,
        plants_out=[exact_name(name, plants, "resource or counted unit") for name in scenario.plants_out],
        mergers=[[exact_name(name, entities, "agent or parent") for name in one] for one in scenario.mergers],
        offers={
            exact_name(name, offers, "priced resource"): _number(price, f"The offer of {name}", 0, 100_000)
            for name, price in scenario.offers.items()
        },
        **{
            name: _number(number, f"The {name.replace('_', ' ')}", Decimal("0.01"), 100)
            for name, number in figures.items()
            if number is not None
        },
    )


def _number(given: Number, what: str, least: Decimal | int, most: int) -> Decimal:
    try:
        number = Decimal(str(given))
        if least <= number <= most and number == round(number, 6):
            return number
    except InvalidOperation:
        pass
    raise UsageError(f"{what} must be a number from {least} to {most}, with a point and up to six decimals.")


def alter(scratch: Connection, warehouse: Connection, days: Sequence[date], scenario: Scenario) -> str:
    """Change the scratch warehouse's inputs. Returns the parameters to run the rules with."""
    scratch.execute(
        "UPDATE store.pronsin SET demand_mw = demand_mw::DECIMAL(38, 10) * ?::DECIMAL(12, 6)",
        [str(scenario.demand_factor)],
    )
    if scenario.plants_out or scenario.offers:
        _alter_offers(scratch, warehouse, days, scenario)
    _merge(scratch, warehouse, days, scenario.mergers)
    parameters = json.loads(value(scratch, "SELECT any_value(parameters) FROM store.run"))
    figures = {name: str(number) for name in _FIGURES_OF_LAW if (number := getattr(scenario, name))}
    parameters["law"] = [period | figures for period in parameters["law"]]
    return json.dumps(parameters)


def _alter_offers(
    scratch: Connection, warehouse: Connection, days: Sequence[date], scenario: Scenario
) -> None:
    lines = frame(
        warehouse,
        f"""SELECT ofei_file_id AS file_id, line, resource, name, {_OFFER_NAME} AS offer_name,
                type, is_counted
            FROM declaration JOIN main.revision USING (operating_day) JOIN store.day_term USING (revision_id)
            WHERE operating_day BETWEEN ? AND ?""",
        [days[0], days[-1]],
    )
    scratch.execute("""CREATE TEMP TABLE stored_line (
        file_id INTEGER, line INTEGER, resource VARCHAR, name VARCHAR, offer_name VARCHAR,
        type VARCHAR, is_counted BOOLEAN)""")
    append(scratch, "stored_line", lines)
    update = (
        "UPDATE store.ofei SET {} WHERE (file_id, line) IN (SELECT file_id, line FROM stored_line WHERE {})"
    )
    for name in scenario.plants_out:
        scratch.execute(update.format("mw = repeat([0], 24)", "is_counted AND ? IN (resource, name)"), [name])
    # A configuration's price is set after its whole plant's, so that it wins.
    for name, price in sorted(scenario.offers.items()):
        scratch.execute(
            update.format(
                "price_cop_mwh = ?::DECIMAL(18, 6) * 1000", "type = 'P' AND ? IN (resource, offer_name)"
            ),
            [str(price), name],
        )
    if scenario.offers:
        _alter_own_offers(scratch, warehouse, days, scenario.offers)


def _alter_own_offers(
    scratch: Connection, warehouse: Connection, days: Sequence[date], offers: Mapping[str, Number]
) -> None:
    """The operator's offers that stood in are written out one by one, since a row may serve several."""
    used = rows(
        warehouse,
        f"""SELECT file_id, line, operating_day, resource, configuration, own_cop_kwh AS offer_cop_kwh,
                {_OFFER_NAME} AS name
            FROM main.revision JOIN store.own_figure USING (revision_id)
            WHERE figure = 'offer' AND is_used AND operating_day IN ?""",
        [list(days)],
    )
    for offer in used:
        price = offers.get(offer.pop("name"), offers.get(offer["resource"], offer["offer_cop_kwh"]))
        offer["offer_cop_kwh"] = price
    scratch.execute("DELETE FROM store.own_offer")
    append(scratch, "store.own_offer", used)


def _merge(
    scratch: Connection, warehouse: Connection, days: Sequence[date], mergers: Sequence[Sequence[str]]
) -> None:
    scratch.execute(
        "INSERT INTO store.file VALUES (?, 'control', NULL, '', '', 'scenario', '', 0, '', 'epoch', NULL)",
        [_MERGER_FILE_ID],
    )
    scratch.execute("UPDATE store.run SET reference_file_ids = reference_file_ids || [?]", [_MERGER_FILE_ID])
    for members in mergers:
        links = frame(
            warehouse,
            """SELECT DISTINCT $file_id AS file_id, 0 AS line, $parent AS controller,
                   'parent' AS controller_type, entity AS controlled, level AS controlled_type,
                   $first - 30 AS declared_on
               FROM holding WHERE operating_day BETWEEN $first AND $last AND entity IN $members""",
            {
                "file_id": _MERGER_FILE_ID,
                "parent": " + ".join(members),
                "first": days[0],
                "last": days[-1],
                "members": list(members),
            },
        )
        append(scratch, "store.control", links)
