"""Real Airflow in a process of its own, which keeps its logging and configuration out of pytest's."""

import gc
import os
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from datetime import UTC
from functools import cache
from typing import NamedTuple
from unittest.mock import patch
from urllib.parse import urlencode


class Result(NamedTuple):
    state: str
    tasks: dict  # Each task's final state.
    xcoms: dict  # What each task returned.
    log: str
    labels: dict  # What Airflow shows beside each task.
    page: str  # The address of its Result tab.


def start(variables):
    gc.set_threshold(100_000)  # Airflow's many objects make each collection slow.
    os.environ.clear()
    os.environ.update(variables)
    import airflow  # noqa: F401  It puts the plugins folder on sys.path.
    from airflow.sdk.execution_time.secrets.execution_api import ExecutionAPISecretsBackend

    # Connections come from variables here, and asking the database too takes a tenth of a run.
    # trial_scheduler.py keeps one there.
    ExecutionAPISecretsBackend.get_connection = lambda *_, **__: None


@cache
def _create_database():
    from airflow.utils import db

    db.initdb()


def dags(folder=None):
    """Parsed anew each time, since a run leaves its parameters in the DAG object."""
    from airflow.dag_processing.dagbag import DagBag

    _create_database()
    bag = DagBag(folder)
    assert not bag.import_errors, bag.import_errors
    return bag.dags


def run_dag(
    dag_id, *, variables=(), conf=None, run_type="manual", logical_date=None, now=None, tree=None, omit=None
):
    """One whole run. `now`, an aware datetime, is the time for bolsawatch and the run's `run_after`.

    `tree` holds the dags/ and plugins/ to use in place of this checkout's. Tasks that match the pattern
    `omit` count as done, which saves time where a test is about others.
    """
    from airflow.models import dagrun
    from airflow.models.xcom import XComModel
    from airflow.utils.session import create_session
    from airflow.utils.types import DagRunType

    def create_run(create=dagrun.get_or_create_dagrun, **arguments):
        """`dag.test` only makes manual runs."""
        run = create(**arguments)
        run.run_type = DagRunType(run_type)
        arguments["session"].commit()
        return run

    with ExitStack() as stack:
        stack.enter_context(
            patch.dict(os.environ, {name: str(text) for name, text in dict(variables).items()})
        )
        stack.enter_context(patch.object(dagrun, "get_or_create_dagrun", create_run))
        if now:
            stack.enter_context(
                patch("bolsawatch.clock.now", lambda: now.astimezone(UTC).replace(tzinfo=None))
            )
        if tree:
            stack.enter_context(_plugins_of(tree))
        read_log = stack.enter_context(_captured_output())
        run = dags(tree and tree / "dags")[dag_id].test(
            run_after=now, logical_date=logical_date, run_conf=conf, mark_success_pattern=omit
        )
        log = read_log()
    with create_session() as session:
        instances = run.get_task_instances(session=session)
        stored = session.query(XComModel).filter_by(dag_id=dag_id, run_id=run.run_id)
        return Result(
            str(run.state),
            {task.task_id: str(task.state) for task in instances},
            {xcom.task_id: xcom.value for xcom in stored},
            log,
            {task.task_id: task.rendered_map_index for task in instances},
            f"run?{urlencode({'dag_id': dag_id, 'run_id': run.run_id})}",
        )


def get(home, paths, role):
    """Through the plugin as Airflow mounts it, with Airflow's own login cookie."""
    from airflow.api_fastapi.app import init_auth_manager, init_plugins
    from airflow.api_fastapi.auth.managers.simple.user import SimpleAuthManagerUser
    from fastapi import FastAPI
    from fastapi.testclient import TestClient

    app, manager = FastAPI(), init_auth_manager()
    init_plugins(app)
    cookies = role and {"_token": manager.generate_jwt(SimpleAuthManagerUser(username="admin", role=role))}
    with patch.dict(os.environ, BOLSAWATCH_HOME=str(home)), TestClient(app, cookies=cookies) as client:
        answers = [client.get(f"/bolsawatch/{path}") for path in paths]
    return [(answer.status_code, answer.text) for answer in answers]


@contextmanager
def _plugins_of(tree):
    def forget():
        return {
            name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("bolsawatch_airflow")
        }

    ours = forget()
    with patch.object(sys, "path", [str(tree / "plugins"), *sys.path]):
        try:
            yield
            assert sys.modules["bolsawatch_airflow.connections"].__file__.startswith(str(tree))
        finally:
            forget()
            sys.modules.update(ours)


@contextmanager
def _captured_output():
    with tempfile.TemporaryFile("a+", encoding="utf-8", errors="replace") as file:

        def read():
            sys.stdout.flush()
            sys.stderr.flush()
            file.seek(0)
            return file.read()

        saved = {stream: os.dup(stream) for stream in (1, 2)}
        for stream in saved:
            os.dup2(file.fileno(), stream)
        try:
            yield read
        finally:
            for stream, original in saved.items():
                os.dup2(original, stream)
                os.close(original)
