"""Ranges for what is not known yet: the last prices of the window, rivals' availability and thermal costs.

Each function reads the rules' temporary tables and leaves one more, for sql/outlook/risk.sql. A day is
only ever handed the part of a history that was known for it.
"""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bolsawatch.surveillance.outlook import ranges
from bolsawatch.surveillance.outlook.ranges import Array
from bolsawatch.warehouse.database import Connection, append, frame, rows

OLDEST_DAYS = 7  # A file that is older than the one it stands in for by more than this says too little.
HISTORY_DAYS = ranges.CHANGE_DAYS + 2
PRICE_HISTORY_DAYS = ranges.PRICE_ERROR_DAYS + 2 * ranges.WEEK

_HOURS = 24
_COSTS = ("csc", "ctc", "com", "ocv")
_DAY = "::DATE - getvariable('origin')"  # Makes a date the number of its row in an array.


def estimate_prices(connection: Connection, first: date) -> None:
    """`prices_to_come`: for each day and hour, the sum of the window's prices that are still unknown."""
    versions = frame(
        connection,
        f"""SELECT price_day{_DAY} AS day, least(published_on, '9999-01-01'){_DAY} AS published,
                [(price + correction_cop_kwh)::DOUBLE FOR price IN price_cop_kwh]::DOUBLE[24] AS prices
            FROM usable_price WHERE price_day >= getvariable('origin') ORDER BY day, version_rank(version)""",
    )
    day, published = versions["day"].to_numpy(), versions["published"].to_numpy()
    prices = versions["prices"].to_numpy().reshape(-1, _HOURS)
    windows = rows(
        connection,
        f"""SELECT operating_day, operating_day{_DAY} AS day, any_value(known_on){_DAY} AS known_on,
                max(price_day){_DAY} AS end, list(price_day{_DAY}) FILTER (price_cop_kwh IS NULL) AS unknown
            FROM price_term WHERE operating_day >= ? GROUP BY operating_day ORDER BY operating_day""",
        [first],
    )
    found = np.full((3, len(windows), _HOURS), np.nan)
    for n, window in enumerate(windows):
        start, unknown = window["day"] - PRICE_HISTORY_DAYS, window["unknown"]
        known = np.flatnonzero((day >= start) & (day <= window["end"]) & (published <= window["known_on"]))
        if not unknown:
            found[:, n] = 0
        # A price that is missing before a known one is lost, not still to come.
        elif known.size and window["end"] - OLDEST_DAYS <= (last := day[known[-1]]) < min(unknown):
            latest = known[np.append(np.diff(day[known]) > 0, True)]
            history = np.full((last - start + 1, _HOURS), np.nan)
            history[day[latest] - start] = prices[latest]
            found[:, n] = ranges.price_total(history, [each - last for each in unknown])
    _provide(connection, "prices_to_come", windows, {"hour": range(1, _HOURS + 1)}, found)


def estimate_rivals(connection: Connection, first: date) -> None:
    """`rivals_change`: by how many MW each holder's rivals may differ from the last OFEI known."""
    days = _days(connection, first, "ofei_day", "operating_day")
    holders = range(len(frame(connection, "FROM holder")))
    seen = frame(
        connection,
        f"""SELECT ofei_day{_DAY} AS day, holder_id, hour - 1 AS hour, offered_mw::DOUBLE AS offered,
                available_mw::DOUBLE AS available
            FROM ({_first_sight("ofei_day")}) ANTI JOIN stopped USING (operating_day)
            JOIN market USING (operating_day)
            JOIN entity_hour USING (operating_day, hour) JOIN holder USING (level, entity)""",
    )
    count = days[-1]["day"] + 1
    offered = _spread(seen, ("day", "holder_id", "hour"), "offered", (count, len(holders), _HOURS))
    available = _spread(seen, ("day", "hour"), "available", (count, _HOURS))[:, np.newaxis]
    found = np.zeros((3, len(days), len(holders), _HOURS))
    for n, day in enumerate(days):
        if day["ahead"]:
            known = slice(day["day"] - HISTORY_DAYS + 1, day["last"] + 1)
            # A company that is new, such as a parent just declared, takes the whole market's changes.
            own = np.nan_to_num(ranges.changes(offered[known], day["ahead"]))
            found[::2, n] = ranges.bounds(ranges.changes(available[known], day["ahead"]) - own)
    _provide(connection, "rivals_change", days, {"holder_id": holders, "hour": range(1, _HOURS + 1)}, found)


def estimate_costs(connection: Connection, first: date) -> None:
    """`cost_change`: by how much each thermal plant's costs of d-2 may differ from the last ones known.

    A figure that only the operator's table gives is the one that the test will take, so it has no range.
    """
    days = _days(connection, first, "settled_day", "operating_day - cost_lag_days")
    figures = frame(
        connection,
        f"""SELECT operating_day{_DAY} AS day, settled_day{_DAY} AS settled, resource,
                dense_rank() OVER (ORDER BY resource) - 1 AS plant,
                operating_day IN (SELECT operating_day FROM ({_first_sight("settled_day")})) AS is_first,
                costs,
                [list_contains(coalesce(own, []), figure)::DOUBLE FOR figure IN {list(_COSTS)}] AS is_own
            FROM settled_cost JOIN day USING (operating_day)
            LEFT JOIN (
                SELECT operating_day, resource, list(figure) AS own
                FROM own_cost JOIN settled_cost USING (operating_day, resource)
                WHERE is_used AND NOT (is_given AND figure IN ('csc', 'ctc')) GROUP BY ALL
            ) USING (operating_day, resource)
            WHERE resource IN (SELECT resource FROM plant)""",
    )
    plants = figures.unique("plant").sort("plant")["resource"].to_list()
    shape = (days[-1]["day"] + 1, len(plants), len(_COSTS))
    costs = _spread(figures.filter("is_first"), ("settled", "plant"), "costs", shape)
    is_open = _spread(figures, ("day", "plant"), "is_own", shape) == 0
    found = np.zeros((3, len(days), len(plants)))
    for n, day in enumerate(days):
        if day["ahead"]:
            known = costs[day["day"] - HISTORY_DAYS : day["last"] + 1]
            errors = ranges.changes(np.where(is_open[day["day"]], known, 0).sum(axis=2), day["ahead"])
            found[::2, n] = np.where(is_open[day["day"]].any(axis=1), ranges.bounds(errors), 0)
    _provide(connection, "cost_change", days, {"resource": plants}, found)


def _days(connection: Connection, first: date, last_known: str, needed: str) -> list[dict[str, int]]:
    """Each day asked for, the last day known of an input, and how far ahead of it lies the day needed."""
    return rows(
        connection,
        f"""SELECT operating_day, operating_day{_DAY} AS day, {last_known}{_DAY} AS last,
                ({needed}) - {last_known} AS ahead
            FROM day WHERE operating_day >= ? ORDER BY operating_day""",
        [first],
    )


def _first_sight(known_day: str) -> str:
    """A file stands in for several days when later ones are missing. History counts it once."""
    return f"""SELECT {known_day}, min(operating_day) AS operating_day FROM day
        WHERE {known_day} IS NOT NULL GROUP BY ALL"""


def _spread(table: pl.DataFrame, places: Sequence[str], column: str, shape: tuple[int, ...]) -> Array:
    """An array with each row's value at its place, and NaN elsewhere."""
    array, values = np.full(shape, np.nan), table[column]
    if not table.is_empty():
        at: tuple[NDArray[np.int64], ...] = tuple(table[place].to_numpy() for place in places)
        array[at] = (values.list.to_array(shape[-1]) if len(places) < len(shape) else values).to_numpy()
    return array


def _provide(
    connection: Connection,
    table: str,
    days: Sequence[Mapping[str, object]],
    axes: Mapping[str, Sequence[object]],
    found: Array,
) -> None:
    """Make a table of an array whose axes are low, middle and high; the days; and `axes`."""
    keys = pl.DataFrame({"operating_day": [day["operating_day"] for day in days]})
    for name, labels in axes.items():
        keys = keys.join(pl.DataFrame({name: labels}), how="cross", maintain_order="left_right")
    columns = ", ".join(f"{name} {'VARCHAR' if name == 'resource' else 'INTEGER'}" for name in axes)
    bounds = ", ".join(f"{name} DECIMAL(18, 6)" for name in ranges.Range._fields)
    connection.execute(f"CREATE OR REPLACE TEMP TABLE {table} (operating_day DATE, {columns}, {bounds})")
    values = zip(ranges.Range._fields, found.reshape(3, -1), strict=True)
    append(connection, table, keys.with_columns(pl.Series(*each, nan_to_null=True) for each in values))
