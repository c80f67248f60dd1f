"""The rows of the views that compliance's mail shows, for one day or for many."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from bolsawatch.surveillance import watch
from bolsawatch.warehouse.database import Connection, Row, literal, rows

ByDay = defaultdict[date, list[Row]]


class Facts(NamedTuple):
    summaries: list[Row]  # Of the whole market, one for each day.
    own_summaries: list[Row]  # A day that knows none of the watched names has none.
    watch: list[str]
    own_names: set[str]  # The operator's companies and their resources.
    own_failures: list[Row]  # Firm and provisional.
    other_failures: list[Row]
    own_untested: list[Row]
    pivotal: list[Row]
    own_figures: list[Row]  # Those that stood in for a resource that was tested.
    differences: list[Row]  # Between the operator's figures and XM's.
    gaps: list[Row]  # The notices, less those that the operator can do nothing about.
    limited_reasons: set[tuple[str, bool]]  # Likewise of reasons: a code, and whether the plant is its own.
    days_without_control: int


def read_facts(connection: Connection, days: Collection[date]) -> Facts:
    def view(name: str, *query: str) -> list[Row]:
        return [row for found in by_day(connection, name, days, *query).values() for row in found]

    watched = view("watched", "resource")
    own = {(row["operating_day"], row["resource"]) for row in watched}
    failures = view("conduct", "resource, configuration, hour", "verdict = 'fail'")
    plants = view(
        "conduct", "resource", "verdict <> 'no_offer'", "DISTINCT operating_day, resource, verdict, reason"
    )
    resources = {(r["operating_day"], r["resource"]) for r in plants if r["verdict"] in ("pass", "fail")}
    untested = [row for row in plants if row["verdict"] not in ("pass", "fail")]
    figures = view("own_figure", "resource, configuration, figure")
    limited = connection.execute("SELECT code, is_own FROM meta.reason_limit").fetchall()
    return Facts(
        summaries=view("day_summary", "revision"),
        own_summaries=view("watched_summary", "revision"),
        watch=watch.names(connection),
        own_names={row[name] for row in watched for name in ("entity", "resource")},
        own_failures=[row for row in failures if (row["operating_day"], row["resource"]) in own],
        other_failures=[row for row in failures if (row["operating_day"], row["resource"]) not in own],
        own_untested=[row for row in untested if (row["operating_day"], row["resource"]) in own],
        pivotal=view("ior", "level, entity, hour", "is_pivotal"),
        own_figures=[r for r in figures if r["is_used"] and (r["operating_day"], r["resource"]) in resources],
        differences=[row for row in figures if not row["is_used"]],
        gaps=view("meta.gap", "code, subject, detail", "limit_code IS NULL"),
        limited_reasons=set(limited),
        days_without_control=len(days) - len(view("control", "1", "true", "DISTINCT operating_day")),
    )


def by_day(
    connection: Connection,
    view: str,
    days: Collection[date],
    order: str,
    condition: str = "true",
    columns: str = "*",
) -> ByDay:
    found: ByDay = defaultdict(list)
    if days:
        listed = ", ".join(f"DATE {literal(day)}" for day in days)
        query = f"SELECT {columns} FROM {view} WHERE operating_day IN ({listed}) AND {condition}"
        for row in rows(connection, f"{query} ORDER BY operating_day, {order}"):
            found[row["operating_day"]].append(row)
    return found
