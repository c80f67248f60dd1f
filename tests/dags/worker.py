"""Real Airflow in a process of its own, which keeps its logging and configuration out of pytest's."""

import os
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from datetime import UTC
from functools import cache
from typing import NamedTuple
from unittest.mock import patch


class Result(NamedTuple):
    state: str
    tasks: dict  # Each task's final state.
    xcoms: dict  # What each task returned.
    log: str


def start(variables):
    os.environ.clear()
    os.environ.update(variables)
    import airflow  # noqa: F401  It puts the plugins folder on sys.path.


@cache
def _create_database():
    from airflow.utils import db

    db.initdb()


def dags():
    """Parsed anew each time, since a run leaves its parameters in the DAG object."""
    from airflow.dag_processing.dagbag import DagBag

    _create_database()
    bag = DagBag()
    assert not bag.import_errors, bag.import_errors
    return bag.dags


def run_dag(dag_id, *, variables=(), conf=None, run_type="manual", logical_date=None, now=None):
    """One whole run. `now`, an aware datetime, is the time for bolsawatch and the run's `run_after`."""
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
        read_log = stack.enter_context(_captured_output())
        run = dags()[dag_id].test(run_after=now, logical_date=logical_date, run_conf=conf)
        log = read_log()
    with create_session() as session:
        tasks = {task.task_id: str(task.state) for task in run.get_task_instances(session=session)}
        stored = session.query(XComModel).filter_by(dag_id=dag_id, run_id=run.run_id)
        return Result(str(run.state), tasks, {xcom.task_id: xcom.value for xcom in stored}, log)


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
