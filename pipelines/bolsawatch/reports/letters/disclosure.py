"""The firm failures and their inputs, cut down to what the regulator or one agent may see."""

from collections.abc import Collection
from datetime import date

from bolsawatch.formats.reference.records import Recipient
from bolsawatch.reports.letters.standing import Revision, held_by, standing_of
from bolsawatch.warehouse.database import Connection, Row, rows

_FEWEST_RIVAL_PEERS = 3
_PEER_FIGURES = ("csc_cop_kwh", "ctc_cop_kwh", "pref_cop_kwh")
_NON_THERMAL_ROLES = ("spot_price", "cere_correction")
_THERMAL_ROLES = ("com_and_ocv", "fuel_of_cost_day", "fuel_cost")


def tables_for(
    connection: Connection, day: date, revision: Revision, recipient: Recipient
) -> dict[str, list[Row]]:
    """By name, from the day's newest revision. A withheld figure is None."""

    def view(name: str, order: str, columns: str = "*") -> list[Row]:
        return rows(
            connection, f"SELECT {columns} FROM {name} WHERE operating_day = ? ORDER BY {order}", [day]
        )

    standing, is_agent = standing_of(recipient, revision), recipient.role == "agent"
    conduct = view("conduct", "resource, configuration, hour", "* EXCLUDE (is_provisional, reason)")
    failures = [r for r in conduct if (r["resource"], r["configuration"], r["hour"]) in standing.verdicts]
    if not failures:
        return {"failures": []}
    every_thermal = view("thermal_pref", "resource")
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
    unused = (
        "comparison",
        "refused",
        *(() if hours else _NON_THERMAL_ROLES),
        *(() if thermal else _THERMAL_ROLES),
    )
    file_columns = (
        f"operating_day, role, file_name, file_day, version, {'' if is_agent else 'agent_folder, '}sha256"
    )
    files = [
        row
        for row in view("evidence", "ALL", file_columns)
        if row["role"] not in unused
        and not (is_agent and row["role"] == "fuel_cost" and row["sha256"] not in cost_files)
    ]
    ior = view("ior", "level, entity, hour")
    return {
        "failures": failures,
        "ior": [row for row in ior if ((row["level"], row["entity"]), row["hour"]) in standing.pivotal],
        "non_thermal_pref": [row for row in view("non_thermal_pref", "hour") if row["hour"] in hours],
        "spot_prices": [row for row in view("window_price", "hour, price_day") if row["hour"] in hours],
        "thermal_pref": thermal,
        "files": files,
    }


def _reveals_rivals(plant: Row, every_thermal: list[Row], own: Collection[str], revision: Revision) -> bool:
    """An agent can take its own plants out of an average. The rest must blend several companies' costs."""
    if plant["basis"] != "technology_average":
        return False
    rivals = {
        peer["resource"]
        for peer in every_thermal
        if peer["technology"] == plant["technology"]
        and peer["cost_day"]
        and "conflicting_totaldia" not in (peer["reason"] or "")
        and peer["resource"] not in own
    }
    is_one_company = any(rivals <= resources for resources in revision.holdings.values())
    return bool(rivals) and (len(rivals) < _FEWEST_RIVAL_PEERS or is_one_company)


def _withhold(table: list[Row], resources: Collection[str]) -> list[Row]:
    """PREF goes too: the law's factor, COM and OCV are public, so it would give the costs away."""
    return [
        row | {name: None for name in _PEER_FIGURES if name in row} if row["resource"] in resources else row
        for row in table
    ]
