"""What the period report reads: a row for each day, and totals by plant, entity and notice."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from bolsawatch.clock import days_between
from bolsawatch.errors import InputError
from bolsawatch.reports.kit.files import View, read_view
from bolsawatch.reports.kit.water import Water, gather_water
from bolsawatch.surveillance import watch
from bolsawatch.warehouse import stops
from bolsawatch.warehouse.database import Connection, Row, literal, rows

NO_RESULT = "no_result"
_TIGHTEST_DAYS = 5


@dataclass(frozen=True)
class PeriodData:
    days: View  # Every day of the period. One without a result has only its date and the finding NO_RESULT.
    tested: list[Row]  # The days with a result.
    tightest: list[Row]  # Those with the lowest IOR, lowest first.
    impacts: dict[date, Row]  # For those of the tightest days that had failures.
    failures: View
    pivotal: list[Row]
    setters: View  # The hours in which each plant was marginal.
    prices: list[Row]  # Each priced day's estimate beside the spot price.
    water: Water
    watch: list[str]  # The setting, as typed.
    own: list[Row]  # The rows of `watched_summary`.
    notices: list[
        Row
    ]  # The latest of each code that someone can act on, with the number of days that had one.
    limits: str  # The codes that the other notices come down to.
    days_without_control: int
    stopped: set[date]  # Days whose last run was stopped, with or without an earlier result.


def gather_period(connection: Connection, home: Path, first: date, last: date) -> PeriodData:
    within = f"operating_day BETWEEN DATE {literal(first)} AND DATE {literal(last)}"
    summary = read_view(
        connection,
        f"""FROM day_summary
            JOIN (SELECT operating_day, min(headroom_mw) AS least_headroom_mw
                  FROM analysis.headroom WHERE {within} GROUP BY 1) USING (operating_day)
            JOIN (SELECT DISTINCT operating_day, ior_threshold FROM market WHERE {within})
                USING (operating_day)
            WHERE {within} ORDER BY operating_day""",
    )
    if not summary.rows:
        raise InputError(
            f"No day from {first} to {last} has a result. "
            f"Run `bolsawatch run --day {first} --to {last}` first."
        )
    found = {row["operating_day"]: row for row in summary.rows}
    gap = dict.fromkeys(summary.columns) | {"finding": NO_RESULT}
    days = [found.get(day) or gap | {"operating_day": day} for day in days_between(first, last)]
    tightest = sorted(summary.rows, key=lambda row: row["lowest_ior"])[:_TIGHTEST_DAYS]
    controlled = rows(connection, f"SELECT DISTINCT operating_day FROM control WHERE {within}")
    limited = rows(connection, f"SELECT DISTINCT limit_code AS limits FROM meta.gap WHERE {within}")
    setters, prices = _merit_order(connection, within)
    names = watch.names(connection)
    return PeriodData(
        setters=setters,
        prices=prices,
        water=gather_water(connection, first, last),
        watch=names,
        own=rows(connection, f"FROM watched_summary WHERE {within} ORDER BY operating_day") if names else [],
        limits=",".join(row["limits"] for row in [*summary.rows, *limited] if row["limits"]),
        days=View(summary.columns, days),
        tested=summary.rows,
        tightest=tightest,
        impacts={
            row["operating_day"]: _impact(connection, row["operating_day"])
            for row in tightest
            if row["firm_failures"] + row["provisional_failures"]
        },
        failures=_failures(connection, within),
        pivotal=rows(
            connection,
            f"""SELECT level, entity, count(DISTINCT operating_day) AS days, count(*) AS hours,
                    min(ior) AS lowest_ior
                FROM ior WHERE is_pivotal AND {within}
                GROUP BY ALL ORDER BY days DESC, hours DESC, entity, level""",
        ),
        notices=rows(
            connection,
            f"""SELECT *, count(DISTINCT operating_day) OVER (PARTITION BY code) AS days
                FROM meta.gap WHERE {within} AND limit_code IS NULL
                QUALIFY row_number() OVER (PARTITION BY code ORDER BY operating_day DESC, subject, detail) = 1
                ORDER BY days DESC, code""",
        ),
        days_without_control=len(found) - len(controlled),
        stopped={stop.day for stop in stops.current(home) if first <= stop.day <= last},
    )


def _impact(connection: Connection, day: date) -> Row:
    """One day at a time, since a list of days would not narrow the view's work."""
    return rows(
        connection,
        f"""SELECT max(impact_cop_kwh) AS impact_cop_kwh, bool_or(is_uncertain) AS is_uncertain
            FROM analysis.price_impact WHERE operating_day = DATE {literal(day)}""",
    )[0]


def _merit_order(connection: Connection, within: str) -> tuple[View, list[Row]]:
    """Totals by plant and by day, from one pass."""
    found = rows(
        connection,
        f"""SELECT operating_day, group_name, resource, count(*) AS hours,
                avg(estimate_cop_kwh) AS estimate, avg(spot_cop_kwh) AS spot,
                coalesce(sum(abs(error_ratio)), 0) AS error_sum, count(error_ratio) AS compared_hours
            FROM analysis.price_setter WHERE {within}
            GROUP BY GROUPING SETS (operating_day, (group_name, resource))
            ORDER BY operating_day, hours DESC, group_name, resource""",
    )
    days = [row for row in found if row["operating_day"]]
    total, columns = sum(row["hours"] for row in days), ["group_name", "resource", "hours"]
    plants = [
        {column: row[column] for column in columns} | {"hour_share": row["hours"] / total}
        for row in found
        if not row["operating_day"]
    ]
    return View([*columns, "hour_share"], plants), days


def _failures(connection: Connection, within: str) -> View:
    return read_view(
        connection,
        f"""SELECT
                resource,
                count(DISTINCT operating_day) FILTER (NOT is_provisional) AS firm_failure_days,
                count(*) FILTER (NOT is_provisional) AS firm_failures,
                count(DISTINCT operating_day) FILTER (is_provisional) AS provisional_failure_days,
                count(*) FILTER (is_provisional) AS provisional_failures,
                max(offer_cop_kwh - pref_cop_kwh) FILTER (NOT is_provisional) AS largest_firm_excess_cop_kwh,
                max(operating_day) FILTER (NOT is_provisional) AS last_firm_failure_day
            FROM conduct WHERE verdict = 'fail' AND {within} GROUP BY resource
            ORDER BY firm_failure_days DESC, firm_failures DESC, provisional_failure_days DESC, resource""",
    )
