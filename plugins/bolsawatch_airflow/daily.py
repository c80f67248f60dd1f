"""What each task of the daily DAG starts from."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any, cast

from airflow.sdk import get_current_context

from bolsawatch.names import printable
from bolsawatch.settings import Settings
from bolsawatch.unattended.plan import Run
from bolsawatch.unattended.standing import standing
from bolsawatch.unattended.steps import noting_failure
from bolsawatch_airflow.connections import task_settings
from bolsawatch_airflow.failures import no_retry_on_bad_input
from bolsawatch_airflow.runs import describe_run

# Shown in a run's list of tasks under "Map Index", the one column there that a task can fill.
LABEL_TEMPLATE = "{{ bolsawatch_label | default('') }}"


def current_run() -> Run:
    context = get_current_context()
    return describe_run(context["dag_run"], context["params"])


@contextmanager
def step() -> Iterator[tuple[Settings, Run]]:
    """The task's settings and run. An error inside is kept, so that compliance can be told of it."""
    with no_retry_on_bad_input():
        run = current_run()
        _label(str(run.day))
        settings = task_settings()
        with noting_failure(settings, run, get_current_context()["ti"].task_id):
            yield settings, run


def show_result(settings: Settings, run: Run) -> dict[str, Any]:
    """Put what the run came to in the task's label and log. Returns it, for Airflow to keep as an XCom."""
    result = standing(settings, run)
    _label(f"{result.day}, finding: {result.finding.replace('_', ' ')}")
    lines = [f"Operating day {result.day}: {result.sentence}", f"Report: {result.report or 'none'}"]
    lines += [f"Open day {day}: {cause}" for day, cause in result.open_days]
    print(printable("\n".join(lines)))
    return {
        "operating_day": str(result.day),
        "finding": result.finding,
        "report": result.report and str(result.report),
        "open_days": [str(day) for day, _ in result.open_days],
    }


def _label(text: str) -> None:
    cast(dict[str, Any], get_current_context())["bolsawatch_label"] = text


def tasks_in_state(state: str) -> list[str]:
    task = get_current_context()["ti"]
    states = task.get_task_states(dag_id=task.dag_id, run_ids=[task.run_id])[task.run_id]
    return sorted(task_id for task_id, found in states.items() if found == state)


def as_days(texts: Iterable[str]) -> list[date]:
    """Days travel between tasks as text, which Airflow's pages show as it is."""
    return [date.fromisoformat(text) for text in texts]
