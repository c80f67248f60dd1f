"""Adds a tab to each run, with its result, and an entry to the menu, with all the reports."""

from typing import Any

from airflow.plugins_manager import AirflowPlugin


async def pages(scope: Any, receive: Any, send: Any) -> None:
    """Every Airflow process loads this file, and only the web server should pay for the pages."""
    from bolsawatch_airflow.web import app

    await app(scope, receive, send)


class BolsawatchPlugin(AirflowPlugin):
    name = "bolsawatch"
    fastapi_apps = [{"name": "bolsawatch", "app": pages, "url_prefix": "/bolsawatch"}]  # noqa: RUF012
    # An address without a leading slash starts at Airflow's own, which may lie behind a proxy's prefix.
    external_views = [  # noqa: RUF012
        {
            "name": "Result",
            "destination": "dag_run",
            "url_route": "bolsawatch-result",
            "href": "bolsawatch/run?dag_id={DAG_ID}&run_id={RUN_ID}",
        },
        {
            "name": "Reports",
            "destination": "nav",
            "nav_top_level": True,
            "url_route": "bolsawatch-reports",
            "href": "bolsawatch/reports/index.html",
        },
    ]
