"""Drives the Airflow of worker.py."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from importlib.util import find_spec, module_from_spec, spec_from_file_location

import pytest

from tests.dags import worker
from tests.servers.loopback import free_port
from tests.support import ROOT

# By its path, since the name `docker` belongs to Docker's own library where that is installed.
_launcher = spec_from_file_location("local_airflow", ROOT / "docker" / "local_airflow.py")
local_airflow = module_from_spec(_launcher)
_launcher.loader.exec_module(local_airflow)


class Airflow:
    """`run` takes the arguments of `worker.run_dag` and gives a `worker.Result`."""

    def __init__(self, pool, state):
        self._pool = pool
        self.database = state / "airflow.db"

    def start_run(self, dag_id, **arguments):
        return self._pool.submit(worker.run_dag, dag_id, **arguments)

    def run(self, dag_id, **arguments):
        return self.start_run(dag_id, **arguments).result(timeout=300)

    def get(self, home, *paths, role="viewer"):
        """The status and text of each of the plugin's pages, for a user with that role or for nobody."""
        return self.call(worker.get, home, paths, role)

    def call(self, function, *arguments):
        """Call a module-level function where Airflow is set up."""
        return self._pool.submit(function, *arguments).result(timeout=300)


@contextmanager
def airflow_in(state):
    if find_spec("airflow") is None:
        pytest.skip("needs the airflow extra")
    variables = local_airflow.environment(state, free_port())
    variables |= {"BOLSAWATCH_POLL_SECONDS": "0", "BOLSAWATCH_TEST_LEAST_POLL_SECONDS": "0.5"}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), worker.start, (variables,)) as pool:
        yield Airflow(pool, state)
        for process in pool._processes.values():  # A run that hangs must not hang the suite.
            process.kill()
