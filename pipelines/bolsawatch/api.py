"""The Python interface. Everything else in the package is internal and may change.

Each function takes the home folder; without one it uses BOLSAWATCH_HOME, else ./bolsawatch-home.
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from bolsawatch import clock
from bolsawatch.errors import BolsawatchError, InputError, UsageError
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import what_if as _what_if
from bolsawatch.surveillance.scenario import Scenario
from bolsawatch.surveillance.what_if import WhatIf
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.query import select, view_frame

__all__ = ["BolsawatchError", "Scenario", "WhatIf", "query", "view", "what_if"]


def view(
    name: str, day: date | str | None = None, to: date | str | None = None, *, home: Path | str | None = None
) -> pl.DataFrame:
    """A public view, such as `conduct` or `analysis.markup`: whole, for one day, or from `day` to `to`."""
    days = None if day is None and to is None else _days(day, to)
    with publish.read(load_settings(home).home) as connection:
        return view_frame(connection, name, days)


def query(sql: str, parameters: Sequence[object] = (), *, home: Path | str | None = None) -> pl.DataFrame:
    """The result of one query that only reads. Each `?` takes the next of the parameters."""
    with select(load_settings(home).home, sql, parameters) as result:
        try:
            return pl.DataFrame(result)
        except (
            pl.exceptions.ComputeError
        ) as error:  # Rows are streamed, so a late failure surfaces in Polars.
            raise InputError(f"The query failed. {error}") from None


def what_if(
    scenario: Scenario, day: date | str, to: date | str | None = None, *, home: Path | str | None = None
) -> WhatIf:
    """Test stored days again under a scenario. This is analysis: it stores no verdict and sends no mail."""
    return _what_if.what_if(load_settings(home).home, _days(day, to), scenario)


def _days(day: date | str | None, to: date | str | None) -> list[date]:
    try:
        days = clock.days_between(date.fromisoformat(str(day)), date.fromisoformat(str(to or day)))
    except ValueError:
        days = []
    if not days:
        raise UsageError("Give `day`, and any `to` on or after it, as dates or as YYYY-MM-DD.")
    return days
