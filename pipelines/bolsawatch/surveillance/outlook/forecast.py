"""Runs the regulation in sql/ on what is known on d-1. It only reads the warehouse."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from bolsawatch import clock, sqlfiles
from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.settings import Settings
from bolsawatch.surveillance import rules
from bolsawatch.surveillance.outlook import unknowns
from bolsawatch.surveillance.outlook.request import Request, choose, provide_drafts
from bolsawatch.surveillance.status import span_text
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection, frame, rows, value


class Outlook(NamedTuple):
    rows: pl.DataFrame  # One for each day, resource, configuration and hour.
    entities: Sequence[str]  # Whose plants these are. Empty for the whole market.
    missing: Sequence[date] = ()  # The days without rows, for want of a recent OFEI.
    warnings: Sequence[str] = ()
    has_control: bool = True  # On every day. Without it, a pivotal parent goes unseen.


def forecast(settings: Settings, request: Request, reference_file_ids: list[int]) -> Outlook:
    basis = rules.Basis(rules.parameters_of(settings), reference_file_ids)
    with publish.read(settings.home) as connection:
        parts = [
            part
            for days in rules.in_chunks(request.days)
            if (part := _forecast(connection, request._replace(days=days), basis, settings.watch))
        ]
    if not parts:
        raise TemporaryError(no_ofei_text(request.days))
    found = pl.concat(part.rows for part in parts)
    return Outlook(
        found,
        list(dict.fromkeys(name for part in parts for name in part.entities)),
        sorted(set(request.days) - {*found["operating_day"].unique()}) if len(found) else [],
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        all(part.has_control for part in parts),
    )


def no_ofei_text(days: Sequence[date]) -> str:
    return (
        f"There is no outlook for {span_text(days)}. A day needs an OFEI of one of the "
        f"{unknowns.OLDEST_DAYS} days before it, and none is in hand. Check the day and the source."
    )


def _forecast(
    connection: Connection, request: Request, basis: rules.Basis, watch: Sequence[str]
) -> Outlook | None:
    first = request.days[0]
    _set_back(connection, request, basis)
    if not value(connection, "SELECT count(ofei_day) FROM day WHERE operating_day >= ?", [first]):
        return None

    rules.run_steps(connection, "formulas", "price_window")
    _run(connection, "known_versions")
    rules.run_steps(connection, "spot_prices", "cro1")
    if not request.known_now:
        connection.execute("UPDATE price_term SET price_cop_kwh = NULL WHERE published_on > known_on")
    unknowns.estimate_prices(connection, first)

    # Prices need a longer history than the rest, and no OFEI.
    since = first - timedelta(unknowns.HISTORY_DAYS)
    connection.execute("DELETE FROM day WHERE operating_day < ? OR ofei_day IS NULL", [since])
    rules.run_steps(
        connection, *rules.steps("plants", "control"), *rules.steps("cost_history", "thermal_pref")
    )
    _run(connection, "known_costs")
    rules.run_steps(connection, *rules.steps("own_rows", "own_offers"), "screening")
    faults = _faults(connection, first)
    try:
        entities, misses = choose(connection, request, watch)
        provide_drafts(connection, request)
    except InputError as error:  # The name may be right, and the file cut before it.
        raise InputError("\n".join([str(error), *faults])) from None
    _run(connection, "shown_plants")
    rules.run_steps(connection, "dominance")
    unknowns.estimate_rivals(connection, first)
    unknowns.estimate_costs(connection, first)
    _run(connection, "risk")

    found = frame(connection, "FROM outlook").sort("operating_day", "resource", "configuration", "hour")
    query = "SELECT count(*) FROM day ANTI JOIN control_link USING (operating_day) WHERE operating_day >= ?"
    has_control = not value(connection, query, [first])
    return Outlook(found, entities, warnings=[*faults, *misses], has_control=has_control)


def _set_back(connection: Connection, request: Request, basis: rules.Basis) -> None:
    """Leave in `day` the days asked for and their history, each as it stood on the day before it."""
    first = request.days[0]
    origin = first - timedelta(unknowns.PRICE_HISTORY_DAYS)
    rules.prepare(connection, clock.days_between(origin, request.days[-1]), basis)
    variables = {
        "first_day": first,
        "origin": origin,
        "known_now": request.known_now,
        "oldest_days": unknowns.OLDEST_DAYS,
        "history_days": unknowns.HISTORY_DAYS - 2,
    }
    for name, given in variables.items():
        connection.execute(f"SET VARIABLE {name} = ?", [given])
    rules.run_steps(connection, "setup", "files", "days")
    _run(connection, "known_days")


def _faults(connection: Connection, first: date) -> list[str]:
    """What is wrong with any OFEI that the days asked for rest on."""
    query = """SELECT DISTINCT origin, stopped.problem FROM stopped JOIN store.file USING (file_id)
               WHERE operating_day >= ? ORDER BY ALL"""
    return [f"{fault['origin']}, {fault['problem']}." for fault in rows(connection, query, [first])]


def _run(connection: Connection, step: str) -> None:
    connection.execute(*sqlfiles.read_all(f"outlook/{step}.sql"))
