"""What is asked of an outlook, and its names and prices checked against the market."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from bolsawatch import clock
from bolsawatch.errors import InputError, UsageError
from bolsawatch.names import exact_name
from bolsawatch.warehouse.database import Connection, append, value

OFFERS_CLOSE = time(8)  # On d-1, in Bogotá.

_PRICE = re.compile(r"[0-9]+(\.[0-9]{0,9})?")
_SPANISH_THOUSANDS = re.compile(r"[1-9]\.[0-9]{3}")
_CONFIGURATION = re.compile(r"(.*?)\s*:\s*0*([0-9]+)\s*")
_MOST_COP_KWH = 100_000  # As in what-if. A price above it was surely meant in COP/MWh.


class Request(NamedTuple):
    days: Sequence[date]  # Consecutive.
    entities: Sequence[str] = ()  # Without any, the `watch` setting; without that, the whole market.
    offers: Sequence[tuple[str, Decimal]] = ()  # COP/kWh, by PLANT or PLANT:n.
    known_now: bool = False  # Use all that is in hand, not only what was known on d-1.


def next_open_day() -> date:
    """The first day whose offers can still be made."""
    now = clock.in_bogota(clock.now())
    return now.date() + timedelta(days=1 if now.time() < OFFERS_CLOSE else 2)


def deadline(day: date) -> datetime:
    return datetime.combine(day - timedelta(days=1), OFFERS_CLOSE, clock.BOGOTA)


def draft_price(name: str, given: object) -> Decimal:
    """A typed price. Both 1,250 and 1.250 are refused, since a misread one would come out clear."""
    text = f"{given:.9f}" if isinstance(given, float | Decimal) else str(given).strip()
    if not _PRICE.fullmatch(text) or _SPANISH_THOUSANDS.fullmatch(text):
        raise UsageError(
            f"The offer of {name} is {text!r}. Write it in COP/kWh, with a decimal point and no "
            "thousands mark, as in 1250.5."
        )
    if (price := Decimal(text)) > _MOST_COP_KWH:
        raise UsageError(f"The offer of {name} is {text}, which looks like COP/MWh. Write it in COP/kWh.")
    return price


def choose(connection: Connection, request: Request, watch: Sequence[str]) -> tuple[list[str], list[str]]:
    """Fill the table `chosen`. Returns its names, and a warning for each of `watch` that matches nothing."""
    known = _names(connection, "entity", request.days[0])
    found, misses = [], []
    for name in request.entities or watch:
        try:
            found.append(exact_name(name, known, "agent or parent"))
        except InputError as error:
            if request.entities:
                raise
            misses.append(f"The watch setting has a name that OFEI and the control table lack. {error}")
    if misses and not found:
        raise InputError(" ".join(misses))
    connection.execute(
        "CREATE OR REPLACE TEMP TABLE chosen AS SELECT unnest(?::VARCHAR[]) AS entity", [found]
    )
    return list(dict.fromkeys(found)), misses


def provide_drafts(connection: Connection, request: Request) -> None:
    """Fill the table `draft`."""
    connection.execute("""CREATE OR REPLACE TEMP TABLE draft (
        resource VARCHAR, configuration INTEGER, offer_cop_kwh DECIMAL(18, 9))""")
    drafts: dict[tuple[str, int | None], Decimal] = {}
    plants = _names(connection, "resource", request.days[0]) if request.offers else []
    for typed, price in request.offers:
        if drafts.setdefault(_offer_key(connection, typed, plants), price) != price:
            raise UsageError(f"{typed} is given two different offers.")
    columns = ("resource", "configuration", "offer_cop_kwh")
    append(connection, "draft", [dict(zip(columns, (*key, drafts[key]), strict=True)) for key in drafts])


def _offer_key(connection: Connection, typed: str, plants: Sequence[str]) -> tuple[str, int | None]:
    numbered = _CONFIGURATION.fullmatch(typed)
    plant = exact_name(numbered[1] if numbered else typed, plants, "plant")
    if not numbered:
        return plant, None
    declared = value(
        connection,
        """SELECT list(DISTINCT configuration ORDER BY configuration) FROM configuration
           WHERE resource = ? AND operating_day >= getvariable('first_day')""",
        [plant],
    )
    if int(numbered[2]) not in (declared or ()):
        has = f"It has {', '.join(map(str, declared))}." if declared else f"It has none: write {plant}=PRICE."
        raise InputError(f"{plant} has no configuration {numbered[2]}. {has}")
    return plant, int(numbered[2])


def _names(connection: Connection, column: str, first: date) -> list[str]:
    query = f"SELECT list(DISTINCT {column}) FROM holding WHERE operating_day >= ?"
    return value(connection, query, [first]) or []
