from datetime import date, datetime
from types import SimpleNamespace

import pytest

from bolsawatch.errors import UsageError
from bolsawatch_airflow.runs import describe_run

TICK = "2025-03-19T16:00Z"  # 11:00 in Bogotá.


def describe(run_type, run_after, logical_date=None, **params):
    dag_run = SimpleNamespace(
        run_type=run_type,
        run_after=datetime.fromisoformat(run_after),
        logical_date=logical_date and datetime.fromisoformat(logical_date),
    )
    return describe_run(dag_run, params)


@pytest.mark.parametrize(
    ("run_type", "run_after", "logical_date", "params", "day", "is_routine", "sends_mail"),
    [
        ("scheduled", TICK, TICK, {}, "2025-03-18", True, True),
        ("manual", TICK, None, {"day": None}, "2025-03-18", True, True),
        ("manual", "2025-03-20T04:59Z", None, {}, "2025-03-18", True, True),
        ("manual", "2025-03-20T05:00Z", None, {}, "2025-03-19", True, True),
        ("manual", TICK, "2025-03-01T00:00-05:00", {}, "2025-02-28", False, True),
        ("manual", TICK, TICK, {"day": "2024-02-29"}, "2024-02-29", False, True),
        ("manual", TICK, None, {"day": "2025-03-18", "send_mail": False}, "2025-03-18", True, False),
        ("backfill", TICK, TICK, {"send_mail": True}, "2025-03-18", False, False),
        ("backfill", TICK, "2025-01-01T16:00Z", {"day": "2025-03-18"}, "2024-12-31", False, False),
    ],
)
def test_each_sort_of_run(run_type, run_after, logical_date, params, day, is_routine, sends_mail):
    run = describe(run_type, run_after, logical_date, **params)
    assert run == (date.fromisoformat(day), run_type == "scheduled", is_routine, sends_mail)


def test_an_ambiguous_day_is_refused():
    with pytest.raises(UsageError, match="YYYY-MM-DD"):
        describe("manual", TICK, day="01/02/2025")
