"""What a DAG run is about: its operating day, and whether it waits, revisits and mails."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from bolsawatch.clock import BOGOTA
from bolsawatch.errors import UsageError
from bolsawatch.unattended.plan import Run

if TYPE_CHECKING:
    from airflow.sdk.types import DagRunProtocol


def describe_run(dag_run: "DagRunProtocol", params: Mapping[str, Any]) -> Run:
    """The day is the `day` parameter, else the day before the run's date in Bogotá."""
    is_backfill, is_scheduled = dag_run.run_type == "backfill", dag_run.run_type == "scheduled"
    yesterday = dag_run.run_after.astimezone(BOGOTA).date() - timedelta(days=1)
    if params.get("day") and not is_backfill:  # A backfill hands the same parameters to all its runs.
        day = _parse_day(params["day"])
    elif dag_run.logical_date:
        day = dag_run.logical_date.astimezone(BOGOTA).date() - timedelta(days=1)
    else:
        day = yesterday
    is_routine = is_scheduled or (day == yesterday and not is_backfill)
    return Run(
        day=day,
        is_scheduled=is_scheduled,
        is_routine=is_routine,
        sends_mail=params.get("send_mail", True) and not is_backfill,
    )


def _parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise UsageError(f"The day parameter {text!r} is not a day. Write it as YYYY-MM-DD.") from None
