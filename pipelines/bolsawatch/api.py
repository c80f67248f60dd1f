"""The Python interface. Everything else in the package is internal and may change.

Each function takes the home folder; without one it uses BOLSAWATCH_HOME, else ./bolsawatch-home.
"""

import logging
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

import polars as pl

from bolsawatch import clock
from bolsawatch.errors import BolsawatchError, InputError, UsageError
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import what_if as _what_if
from bolsawatch.surveillance.outlook import forecast, gather, request
from bolsawatch.surveillance.scenario import Number, Scenario
from bolsawatch.surveillance.what_if import WhatIf
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.query import select, view_frame

__all__ = ["BolsawatchError", "Scenario", "WhatIf", "outlook", "query", "view", "what_if"]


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


def outlook(
    day: date | str | None = None,
    to: date | str | None = None,
    *,
    entity: str | Sequence[str] = (),
    offers: Mapping[str, Number] | None = None,
    known_now: bool = False,
    home: Path | str | None = None,
) -> pl.DataFrame:
    """The rows of `bolsawatch outlook`, by default for the next day whose offers are open.

    `offers` are drafts in COP/kWh, by PLANT or PLANT:n. It fetches what it needs, stores no verdict,
    and logs its warnings.
    """
    asked = request.Request(
        _days(day or request.next_open_day(), to),
        [entity] if isinstance(entity, str) else entity,
        [(name, request.draft_price(name, price)) for name, price in (offers or {}).items()],
        known_now,
    )
    found = gather.outlook(load_settings(home), asked)
    for warning in [*found.warnings, *([forecast.no_ofei_text(found.missing)] if found.missing else [])]:
        logging.getLogger(__name__).warning("%s", warning)
    return found.rows


def _days(day: date | str | None, to: date | str | None) -> list[date]:
    try:
        days = clock.days_between(date.fromisoformat(str(day)), date.fromisoformat(str(to or day)))
    except ValueError:
        days = []
    if not days:
        raise UsageError("Give `day`, and any `to` on or after it, as dates or as YYYY-MM-DD.")
    return days
