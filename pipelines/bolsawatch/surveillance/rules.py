"""Runs the daily test's steps in sql/ on a connection that holds the inputs. sql/README.md is their map."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from bolsawatch import __version__, law, sqlfiles
from bolsawatch.settings import Settings
from bolsawatch.warehouse.database import Connection, Row, next_id, rows, value

DAYS_AT_ONCE = 366  # Bounds memory in a replay of years.
CRO1_DUE_ON_DAY = 10  # From this day of a month, sql/rules/32_cro1.sql takes a missing CRO1 as forgotten.

_READINGS = 2  # Raise it when the same inputs come to give another result. See sql/inputs/10_setup.sql.
_FOLDERS = ("inputs", "rules", "own_figures", "checks", "revisions")
_DOMINANCE = ("formulas", "plants", "resources", "control", "dominance")
_UP_TO_FUEL_COSTS = ("plants", "cost_history", "fuel_costs")
_DAYS_AS_TESTED = """(
    SELECT (getvariable('parameters'), getvariable('reference_file_ids'),
        list((operating_day, ofei_file_id, pronsin_file_id) ORDER BY operating_day))::VARCHAR
    FROM day)"""


class Basis(NamedTuple):
    """What a result depends on besides XM's files."""

    parameters: str
    reference_file_ids: list[int]


def parameters_of(settings: Settings) -> str:
    return json.dumps(
        {
            "readings": _READINGS,
            "law": law.periods(),
            "complete_cost_history": settings.complete_cost_history,
            "mixed_fuel": settings.mixed_fuel,
            "whole_offer_days": [day.isoformat() for day in settings.whole_offer_days],
        },
        sort_keys=True,
    )


def code_version() -> str:
    """The release, and a hash of the rules so that an edited checkout cannot pass for it."""
    return f"{__version__}+{hashlib.sha256(''.join(_scripts().values()).encode()).hexdigest()[:12]}"


def in_chunks(days: Sequence[date]) -> list[Sequence[date]]:
    return [days[start : start + DAYS_AT_ONCE] for start in range(0, len(days), DAYS_AT_ONCE)]


def apply(connection: Connection, days: Sequence[date], basis: Basis) -> None:
    """Leave the results for these days in temporary tables."""
    if value(connection, "SELECT getvariable('begun')") != _inputs(connection, days, basis):
        _begin(connection, days, basis)
    _test(connection)


def apply_dominance(connection: Connection, days: Sequence[date], basis: Basis) -> None:
    """Do early the steps that need no settlement file. `apply` keeps them if the days' files are the same."""
    prepare(connection, days, basis)
    run_steps(connection, *steps("setup", "dominance"))
    connection.execute(f"SET VARIABLE dominance_of = {_DAYS_AS_TESTED}")


def apply_as_stored(connection: Connection, run_ids: Mapping[date, int], parameters: str) -> None:
    """As `apply`, but each day with the tables, OFEI and PRONSIN of its row in store.run."""
    prepare(connection, list(run_ids), Basis(parameters, []))
    connection.execute(
        """CREATE OR REPLACE TEMP TABLE day_run AS
           SELECT unnest(?::DATE[]) AS operating_day, unnest(?::INTEGER[]) AS run_id""",
        [list(run_ids), list(run_ids.values())],
    )
    run_steps(connection, *steps("setup", "days"), "stored_runs", *_UP_TO_FUEL_COSTS)
    _test(connection)


def steps(first: str, last: str) -> list[str]:
    """The names of the steps from one to another, both included."""
    names = list(_scripts())
    return names[names.index(first) : names.index(last) + 1]


def run_steps(connection: Connection, *names: str) -> None:
    """Run some steps, each named as its file without the number. Call `prepare` first."""
    for name in names:
        if name == "control":
            _provide_holidays(connection)
        connection.execute(_scripts()[name])


def cost_days(connection: Connection, days: Sequence[date], parameters: str) -> set[date]:
    """The days whose fuel costs these days' thermal PREF takes. Their OFEI tells which fuel was burnt."""
    prepare(connection, days, Basis(parameters, []))
    run_steps(connection, "setup", "files", "days", "cost_history", "fuel_costs")
    return set(value(connection, "SELECT list(DISTINCT cost_day) FROM fuel_cost") or ())


def cost_reach(connection: Connection, days: Sequence[date], basis: Basis) -> dict[date, set[date | None]]:
    """For each day that can be tested, the days of its thermal plants' fuel costs as now held.

    None stands for a plant that has a SIC code and no cost.
    """
    reach: dict[date, set[date | None]] = {}
    for chunk in in_chunks(days):
        _begin(connection, chunk, basis)
        found = connection.execute("""
            SELECT operating_day, list(DISTINCT cost_day) FILTER (sic_code IS NOT NULL)
            FROM day
            LEFT JOIN thermal USING (operating_day)
            LEFT JOIN fuel_cost USING (operating_day, sic_code)
            GROUP BY operating_day
        """).fetchall()
        reach |= {day: set(cost_days or ()) for day, cost_days in found}
    return reach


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
    run_steps(connection, "new_revisions")
    revised = value(connection, "SELECT list(operating_day ORDER BY operating_day) FROM new_revision") or []
    if revised:
        run_steps(connection, "store_revisions")
    return revised


def prepare(connection: Connection, days: Sequence[date], basis: Basis) -> None:
    """Set the variables that the steps read."""
    connection.execute("RESET VARIABLE begun; RESET VARIABLE dominance_of")
    connection.execute("SET VARIABLE days = ?::DATE[]", [list(days)])
    connection.execute("SET VARIABLE parameters = ?", [basis.parameters])
    connection.execute("SET VARIABLE reference_file_ids = ?::INTEGER[]", [basis.reference_file_ids])


def _begin(connection: Connection, days: Sequence[date], basis: Basis) -> None:
    """The steps that tell what else to fetch. The test goes on from them, unless something has come since."""
    tested = value(connection, "SELECT getvariable('dominance_of')")
    prepare(connection, days, basis)
    run_steps(connection, *steps("setup", "days"))
    if tested and tested == value(connection, f"SELECT {_DAYS_AS_TESTED}"):
        connection.execute("SET VARIABLE dominance_of = ?", [tested])
    run_steps(connection, *_left(connection, _UP_TO_FUEL_COSTS))
    connection.execute("SET VARIABLE begun = ?", [_inputs(connection, days, basis)])


def _inputs(connection: Connection, days: Sequence[date], basis: Basis) -> str:
    return repr(([*days], basis, next_id(connection, "file_fetch", "fetch_id")))


def _test(connection: Connection) -> None:
    left = _left(
        connection, [step for step in steps("formulas", "evidence") if step not in _UP_TO_FUEL_COSTS]
    )
    # The later steps add to the tables of the first.
    connection.execute("RESET VARIABLE begun; RESET VARIABLE dominance_of")
    run_steps(connection, *left)


def _left(connection: Connection, names: Sequence[str]) -> list[str]:
    done = _DOMINANCE if value(connection, "SELECT getvariable('dominance_of')") else ()
    return [name for name in names if name not in done]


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


@cache
def _scripts() -> dict[str, str]:
    """Each step's SQL by its name, in the order of the files' numbers."""
    paths = [path for folder in _FOLDERS for path in (sqlfiles.SQL / folder).glob("*.sql")]
    return {
        path.stem.partition("_")[2]: path.read_text(encoding="utf-8")
        for path in sorted(paths, key=lambda path: path.name)
    }
