"""One day's rows of the public views: all that its report and its CSV files show."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from bolsawatch.errors import InputError
from bolsawatch.reports.kit.files import View, read_view
from bolsawatch.reports.kit.water import Water, gather_water
from bolsawatch.surveillance import watch
from bolsawatch.warehouse import stops
from bolsawatch.warehouse.database import Connection, Row, literal, rows

_ORDER_BY = {
    "ior": "level, entity, hour",
    "conduct": "resource, configuration, hour",
    "market": "hour",
    "holding": "level, entity, resource",
    "control": "line",
    "non_thermal_pref": "hour",
    "thermal_pref": "resource",
    "own_figure": "resource, configuration, figure",
    "window_price": "price_day, hour",
    "notice": "code, subject, detail",
    "evidence": "role, file_day, file_name, sha256",
    "day_summary": "revision",
}


@dataclass(frozen=True)
class DayData:
    home: Path
    day: date
    views: dict[str, View]  # By the view's name.
    revision: Row
    agents: dict[str, list[str]]  # Who represents each resource in OFEI.
    cro1: Row | None
    stops: list[str]  # Why an attempt after this revision gave no result.
    water: Water
    watch: list[str]  # The setting, as typed.
    own: Row | None  # The day's row of `watched_summary`.
    own_resources: frozenset[str]
    gaps: list[Row]  # The notices that someone can act on.
    limits: str  # The codes that the other notices, and some reasons, come down to.
    limited: frozenset[tuple[str, bool]]  # Those reasons, each with whether it is on an own plant.

    @property
    def summary(self) -> Row:
        return self.rows("day_summary")[0]

    def rows(self, view: str) -> list[Row]:
        return self.views[view].rows

    def curable(self, resource: str, reason: str | None) -> str:
        """The codes of a plant's reason, less those that are limits."""
        is_own = resource in self.own_resources
        return ",".join(code for code in (reason or "").split(",") if (code, is_own) not in self.limited)


def gather_day(connection: Connection, home: Path, day: date) -> DayData:
    """Read the day's newest revision. Raises InputError if it has none."""
    stopped = [stop.message for stop in stops.current(home) if stop.day == day]
    on_day = f"WHERE operating_day = DATE {literal(day)}"
    revision = rows(connection, f"FROM revision {on_day}")
    if not revision:
        why = " ".join(stopped) or f"Run `bolsawatch run --day {day}` first."
        raise InputError(f"{day} has no result to report. {why}")
    agents = rows(
        connection,
        f"SELECT resource, list_sort(list(DISTINCT agent)) AS agents FROM declaration {on_day} GROUP BY 1",
    )
    notices = rows(connection, f"FROM meta.gap {on_day} ORDER BY {_ORDER_BY['notice']}")
    views = {
        name: read_view(connection, f"FROM {name} {on_day} ORDER BY {order}")
        for name, order in _ORDER_BY.items()
    }
    limits = {views["day_summary"].rows[0]["limits"], *(row["limit_code"] for row in notices)}
    names = watch.names(connection)
    own = rows(connection, f"FROM watched_summary {on_day}") if names else []
    return DayData(
        home=home,
        day=day,
        views=views,
        revision=revision[0],
        agents={row["resource"]: row["agents"] for row in agents},
        cro1=next(iter(rows(connection, f"FROM cro1 {on_day}")), None),
        stops=stopped,
        water=gather_water(connection, day, day),
        watch=names,
        own=next(iter(own), None),
        own_resources=frozenset(row["resource"] for row in rows(connection, f"FROM watched {on_day}")),
        gaps=[row for row in notices if not row["limit_code"]],
        limits=",".join(sorted(filter(None, limits))),
        limited=frozenset(connection.execute("SELECT code, is_own FROM meta.reason_limit").fetchall()),
    )
