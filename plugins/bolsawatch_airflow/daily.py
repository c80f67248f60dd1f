"""What each task of the daily DAG starts from."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date

from airflow.sdk import get_current_context

from bolsawatch.settings import Settings
from bolsawatch.unattended.plan import Run
from bolsawatch.unattended.steps import noting_failure
from bolsawatch_airflow.connections import task_settings
from bolsawatch_airflow.failures import no_retry_on_bad_input
from bolsawatch_airflow.runs import describe_run


def current_run() -> Run:
    context = get_current_context()
    return describe_run(context["dag_run"], context["params"])


@contextmanager
def step() -> Iterator[tuple[Settings, Run]]:
    """The task's settings and run. An error inside is kept, so that compliance can be told of it."""
    with no_retry_on_bad_input():
        settings, run = task_settings(), current_run()
        with noting_failure(settings, run, get_current_context()["ti"].task_id):
            yield settings, run


def tasks_in_state(state: str) -> list[str]:
    task = get_current_context()["ti"]
    states = task.get_task_states(dag_id=task.dag_id, run_ids=[task.run_id])[task.run_id]
    return sorted(task_id for task_id, found in states.items() if found == state)


def as_days(texts: Iterable[str]) -> list[date]:
    """Days travel between tasks as text, which Airflow's pages show as it is."""
    return [date.fromisoformat(text) for text in texts]
