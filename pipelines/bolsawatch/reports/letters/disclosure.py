"""The firm failures and their inputs, cut down to what the regulator or one agent may see."""

from collections.abc import Collection, Mapping
from datetime import date

from bolsawatch.formats.reference.records import Recipient
from bolsawatch.reports.letters.facts import ByDay, by_day
from bolsawatch.reports.letters.standing import Revision, held_by, standing_of
from bolsawatch.warehouse.database import Connection, Row

_FEWEST_RIVAL_PEERS = 3
_PEER_FIGURES = ("csc_cop_kwh", "ctc_cop_kwh", "pref_cop_kwh")
_COMMON_ROLES = ("offers", "demand", "reference")
_NON_THERMAL_ROLES = ("spot_price", "cere_correction")
_THERMAL_ROLES = ("com_and_ocv", "fuel_of_cost_day", "fuel_cost")
_VIEWS = {  # Each one's order, the condition on its rows, and its columns.
    "conduct": ("resource, configuration, hour", "verdict = 'fail'", "* EXCLUDE (is_provisional, reason)"),
    "ior": ("level, entity, hour", "is_pivotal"),
    "thermal_pref": ("resource",),
    "non_thermal_pref": ("hour",),
    "window_price": ("hour, price_day",),
    "evidence": (
        "role, file_name, file_day, sha256",
        "kind NOT IN ('offers', 'costs', 'unread')",  # The operator's private files.
        "operating_day, role, file_name, file_day, version, agent_folder, sha256",
    ),
}

Sources = Mapping[str, ByDay]


def read_sources(connection: Connection, days: Collection[date]) -> Sources:
    """What `tables_for` cuts down, for every recipient and day at once."""
    return {name: by_day(connection, name, days, *query) for name, query in _VIEWS.items()}


def tables_for(sources: Sources, day: date, revision: Revision, recipient: Recipient) -> dict[str, list[Row]]:
    """By name, from the day's newest revision. A withheld figure is None."""
    view = {name: found[day] for name, found in sources.items()}
    standing, is_agent = standing_of(recipient, revision), recipient.role == "agent"
    failures = [
        r for r in view["conduct"] if (r["resource"], r["configuration"], r["hour"]) in standing.verdicts
    ]
    if not failures:
        return {"failures": []}
    every_thermal = view["thermal_pref"]
    failed = {row["resource"] for row in failures}
    thermal = [row for row in every_thermal if row["resource"] in failed]
    non_thermal = failed - {row["resource"] for row in thermal}
    hours = {row["hour"] for row in failures if row["resource"] in non_thermal}

    if is_agent:
        own = held_by(recipient, revision)
        hidden = {row["resource"] for row in thermal if _reveals_rivals(row, every_thermal, own, revision)}
        failures, thermal = _withhold(failures, hidden), _withhold(thermal, hidden)

    # Any other TOTALDIA is a rival's private file.
    cost_files = {row["sha256"] for row in thermal}
    roles = (*_COMMON_ROLES, *(_NON_THERMAL_ROLES if hours else ()), *(_THERMAL_ROLES if thermal else ()))
    files = [
        {name: cell for name, cell in row.items() if not (is_agent and name == "agent_folder")}
        for row in view["evidence"]
        if row["role"] in roles
        and not (is_agent and row["role"] == "fuel_cost" and row["sha256"] not in cost_files)
    ]
    return {
        "failures": failures,
        "ior": [
            row for row in view["ior"] if ((row["level"], row["entity"]), row["hour"]) in standing.pivotal
        ],
        "non_thermal_pref": [row for row in view["non_thermal_pref"] if row["hour"] in hours],
        "spot_prices": [row for row in view["window_price"] if row["hour"] in hours],
        "thermal_pref": thermal,
        "files": files,
    }


def _reveals_rivals(plant: Row, every_thermal: list[Row], own: Collection[str], revision: Revision) -> bool:
    """An agent can take its own plants out of an average. The rest must blend several companies' costs."""
    if plant["basis"] != "technology_average":
        return False
    peers = [
        peer
        for peer in every_thermal
        if peer["technology"] == plant["technology"]
        and peer["cost_day"]
        and "conflicting_totaldia" not in (peer["reason"] or "")
        and peer["resource"] not in own
    ]
    # A cost from the operator's own table is in no average, so it hides no other.
    rivals = {peer["resource"] for peer in peers if peer["basis"] != "own_cost_table"}
    is_one_company = any(rivals <= resources for resources in revision.holdings.values())
    return bool(peers) and (len(rivals) < _FEWEST_RIVAL_PEERS or is_one_company)


def _withhold(table: list[Row], resources: Collection[str]) -> list[Row]:
    """PREF goes too: the law's factor, COM and OCV are public, so it would give the costs away."""
    return [
        row | {name: None for name in _PEER_FIGURES if name in row} if row["resource"] in resources else row
        for row in table
    ]
