"""Runs the regulation in sql/rules on a connection that holds the inputs."""

import hashlib
import json
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from bolsawatch import __version__, law, sqlfiles
from bolsawatch.settings import Settings
from bolsawatch.warehouse.database import Connection, Row, rows, value

DAYS_AT_ONCE = 366  # Bounds memory in a replay of years.


class Basis(NamedTuple):
    """What a result depends on besides XM's files."""

    parameters: str
    reference_file_ids: list[int]


def parameters_of(settings: Settings) -> str:
    return json.dumps(
        {
            "law": law.periods(),
            "complete_cost_history": settings.complete_cost_history,
            "mixed_fuel": settings.mixed_fuel,
            "whole_offer_days": [day.isoformat() for day in settings.whole_offer_days],
        },
        sort_keys=True,
    )


def code_version() -> str:
    """The release, and a hash of the rules so that an edited checkout cannot pass for it."""
    return (
        f"{__version__}+{hashlib.sha256(''.join(sqlfiles.read_all('rules/*.sql')).encode()).hexdigest()[:12]}"
    )


def in_chunks(days: Sequence[date]) -> list[Sequence[date]]:
    return [days[start : start + DAYS_AT_ONCE] for start in range(0, len(days), DAYS_AT_ONCE)]


def apply(connection: Connection, days: Sequence[date], basis: Basis) -> None:
    """Leave the results for these days in temporary tables."""
    _prepare(connection, days, basis)
    _provide_holidays(connection)
    _execute(connection, "rules/*.sql")


def cost_days(connection: Connection, days: Sequence[date], parameters: str) -> set[date]:
    """The days whose fuel costs these days' thermal PREF takes. Their OFEI tells which fuel was burnt."""
    _prepare(connection, days, Basis(parameters, []))
    _execute(connection, "rules/*_days.sql")
    _execute(connection, "rules/*_fuel_costs.sql")
    return set(value(connection, "SELECT list(DISTINCT cost_day) FROM fuel_cost") or ())


def stopped(connection: Connection) -> list[Row]:
    """The applied days that have no result, each with the file at fault, if there is one."""
    return rows(
        connection,
        """SELECT stopped.*, origin, sha256, size_bytes FROM stopped LEFT JOIN store.file USING (file_id)
           ORDER BY operating_day, stopped.kind, stopped.problem""",
    )


def store(connection: Connection, run_id: int) -> list[date]:
    """Keep the applied days whose inputs differ from their newest revision's. Returns those days."""
    connection.execute("SET VARIABLE run_id = ?::INTEGER", [run_id])
    connection.execute("SET VARIABLE code_version = ?", [code_version()])
    _execute(connection, "new_revisions.sql")
    revised = value(connection, "SELECT list(operating_day ORDER BY operating_day) FROM new_revision") or []
    if revised:
        _execute(connection, "store_revisions.sql")
    return revised


def _prepare(connection: Connection, days: Sequence[date], basis: Basis) -> None:
    connection.execute("SET VARIABLE days = ?::DATE[]", [list(days)])
    connection.execute("SET VARIABLE parameters = ?", [basis.parameters])
    connection.execute("SET VARIABLE reference_file_ids = ?::INTEGER[]", [basis.reference_file_ids])


def _provide_holidays(connection: Connection) -> None:
    years = value(
        connection,
        """SELECT list(DISTINCT year(dated) + next) FROM (
               SELECT unnest([declared_on, ended_on]) AS dated FROM store.control
           ), range(2) AS t(next) WHERE dated IS NOT NULL""",
    )
    dates: list[date] = []
    if years:
        from holidays import country_holidays

        dates = list(country_holidays("CO", years=years))
    connection.execute("CREATE OR REPLACE TEMP TABLE holiday AS SELECT unnest(?::DATE[]) AS day", [dates])


def _execute(connection: Connection, pattern: str) -> None:
    for script in sqlfiles.read_all(pattern):
        connection.execute(script)
