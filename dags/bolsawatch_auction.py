"""Clears one offer book of the long-term contract auction. Trigger it by hand, with `book`.

The outputs go to HOME/auctions/ID, and the run's Result tab shows the report. If the competition test fails
or a solve reaches its time limit, the run fails, and compliance still gets a report that says so.
"""

from datetime import timedelta
from typing import Any

from airflow.providers.standard.operators.empty import EmptyOperator
from airflow.sdk import Param, TriggerRule, dag, get_current_context, task
from airflow.sdk.exceptions import AirflowSkipException

from bolsawatch.settings import load_settings
from bolsawatch_airflow.connections import task_settings
from bolsawatch_airflow.failures import no_retry_on_bad_input


def _param(name: str) -> Any:
    return get_current_context()["params"][name]


# Each task imports the package's steps itself, so that parsing this file loads no solver.
@task
def validate() -> str:
    from bolsawatch.auctioneer import steps

    with no_retry_on_bad_input():
        return steps.validate(load_settings().home, _param("book"), _param("ignore_competition"))


@task
def competition(auction_id: Any) -> None:
    from bolsawatch.auctioneer import steps

    with no_retry_on_bad_input():
        steps.check_competition(load_settings().home, auction_id)


@task
def clear(auction_id: Any) -> None:
    from bolsawatch.auctioneer import steps

    with no_retry_on_bad_input():
        steps.clear_initial_stage(load_settings().home, auction_id, _param("time_limit_seconds"))


@task
def complementary(auction_id: Any) -> None:
    from bolsawatch.auctioneer import steps

    with no_retry_on_bad_input():
        steps.clear_complementary_stage(load_settings().home, auction_id, _param("time_limit_seconds"))


@task(trigger_rule=TriggerRule.ALL_DONE)
def report(auction_id: Any) -> str:
    from bolsawatch.auctioneer import steps

    if auction_id is None:
        raise AirflowSkipException("The book could not be read, so there is nothing to report.")
    with no_retry_on_bad_input():
        return steps.report(load_settings(), auction_id)


@task
def mail(auction_id: Any) -> None:
    from bolsawatch.auctioneer import steps

    if not _param("send_mail"):
        raise AirflowSkipException("send_mail is off.")
    with no_retry_on_bad_input():
        settings = task_settings()
        if not settings.smtp_url:
            raise AirflowSkipException("No mail server is set.")
        steps.mail_compliance(settings, auction_id)


@dag(
    schedule=None,
    is_paused_upon_creation=False,  # It runs only when triggered, and a paused DAG would leave that queued.
    doc_md=__doc__,
    tags=["bolsawatch"],
    max_active_runs=1,
    default_args={"owner": "bolsawatch", "retries": 2, "retry_delay": timedelta(minutes=2)},
    params={
        "book": Param(
            type="string",
            minLength=1,
            description="A workbook or a folder of CSV files. A relative path starts at the home folder.",
        ),
        "ignore_competition": Param(
            False, type="boolean", description="Clear even if a seller has over 40%."
        ),
        "time_limit_seconds": Param(600, type="number", minimum=0, description="For each stage."),
        "send_mail": Param(True, type="boolean", description="Mail the result to compliance."),
    },
)
def bolsawatch_auction() -> None:
    auction_id = validate()
    last_stage = complementary(auction_id)
    competition(auction_id) >> clear(auction_id) >> last_stage >> report(auction_id) >> mail(auction_id)
    last_stage >> EmptyOperator(task_id="cleared")  # A run takes its state from its last tasks alone.


bolsawatch_auction()
