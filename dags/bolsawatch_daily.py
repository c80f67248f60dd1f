"""Tests yesterday's offers for dominance and conduct (CREG 101 018 de 2023), at 11:00 in Bogotá.

It waits for late files up to `wait_hours`, revisits open and missed days, and mails what is due.
The run fails if its own day could not be tested. Backfills do not wait, revisit or mail.
Each run's Result tab has its day, finding, open days and report. The runbook is docs/airflow.md.
"""

from datetime import timedelta
from typing import Any

from airflow.sdk import CronTriggerTimetable, Param, PokeReturnValue, TriggerRule, chain, dag, task
from airflow.sdk.exceptions import AirflowSkipException

from bolsawatch.clock import BOGOTA
from bolsawatch.settings import KINDS
from bolsawatch.unattended import collecting, plan, steps
from bolsawatch.unattended.waiting import TEST_HOUR
from bolsawatch_airflow.connections import task_settings
from bolsawatch_airflow.daily import LABEL_TEMPLATE, as_days, current_run, show_result, step, tasks_in_state
from bolsawatch_airflow.failures import no_retry_on_bad_input
from bolsawatch_airflow.polling import poll_seconds, retry_seconds


@task
def choose_days() -> list[str]:
    with step() as (settings, run):
        return [str(day) for day in plan.days_to_test(settings, run)]


# The step ends the wait itself, so that the run can go on without the file. The timeout is a backstop.
@task.sensor(mode="reschedule", poke_interval=poll_seconds(), timeout=timedelta(days=7).total_seconds())
def fetch(kind: str, days: list[str]) -> PokeReturnValue:
    with step() as (settings, run):
        return PokeReturnValue(collecting.fetch(settings, run, kind, as_days(days)))


@task
def load(days: list[str]) -> None:
    with step() as (settings, run):
        collecting.load(settings, run, as_days(days))


@task
def dominance_and_conduct(days: list[str]) -> list[str]:
    with step() as (settings, run):
        return [str(day) for day in steps.evaluate(settings, run, as_days(days))]


@task(multiple_outputs=False)
def report(days: list[str]) -> dict[str, Any]:
    with step() as (settings, run):
        steps.report(settings, as_days(days))
        return show_result(settings, run)


@task
def mail() -> None:
    with step() as (settings, run):
        if not run.sends_mail:
            raise AirflowSkipException("This run sends no mail.")
        steps.send_mail(settings, run)


@task(trigger_rule=TriggerRule.NONE_FAILED)
def require_result() -> None:
    """Fails the run if its day was stopped. It comes last, so that the other days still get their mail."""
    with step() as (settings, run):
        steps.require_result(settings, run)


@task(trigger_rule=TriggerRule.ONE_FAILED)
def tell_compliance() -> None:
    """Runs only after a task has failed for good."""
    was_tested = "dominance_and_conduct" in tasks_in_state("success")
    with no_retry_on_bad_input():
        for failed in tasks_in_state("failed"):
            steps.tell_compliance(task_settings(), current_run(), failed, was_tested=was_tested)


@dag(
    schedule=CronTriggerTimetable(f"0 {TEST_HOUR} * * *", timezone=BOGOTA.key, run_immediately=True),
    catchup=False,  # The next run tests the missed days, all at once.
    max_active_runs=8,  # So that a manual run does not queue behind one that waits for a late file.
    default_args={
        "owner": "bolsawatch",
        # The home's locks allow one login and one writer at a time. This keeps runs from holding workers
        # while they wait for those locks. A task that waits for a late file does not count.
        "max_active_tis_per_dag": 1,
        "map_index_template": LABEL_TEMPLATE,
        "retries": 2,
        "retry_delay": timedelta(seconds=retry_seconds()),
        "execution_timeout": timedelta(hours=2),
    },
    params={
        "day": Param(
            None,
            type=["null", "string"],
            format="date",
            title="Operating day",
            description="Empty means the day before the run's date in Bogotá. Backfills ignore it.",
        ),
        "send_mail": Param(True, type="boolean", title="Send mail", description="Backfills never do."),
    },
    doc_md=__doc__,
    tags=["bolsawatch"],
)
def bolsawatch_daily() -> None:
    days: Any = choose_days()  # A reference here, and the list itself inside a task.
    # One after another, so that a refused login is not tried again for each kind.
    fetches = [fetch.override(task_id=f"fetch_{kind}")(kind, days) for kind in KINDS]
    tested: Any = dominance_and_conduct(days)
    chain(*fetches, load(days), tested)
    chain(report(tested), mail(), [require_result(), tell_compliance()])


bolsawatch_daily()
