from datetime import timedelta

import pytest

from bolsawatch.sample.market import DEMO_DAY, write_market
from tests.dags.driver import airflow_in
from tests.servers.smtp import MailServer


@pytest.fixture(scope="session")
def airflow(tmp_path_factory):
    with airflow_in(tmp_path_factory.mktemp("airflow")) as started:
        yield started


@pytest.fixture
def server(tmp_path):
    with MailServer(tmp_path / "smtp").running() as server:
        yield server


@pytest.fixture
def variables(tmp_path, server):
    """For the daily DAG: the fictional market's last days, a new home and the mail server."""
    write_market(tmp_path, DEMO_DAY - timedelta(days=3), DEMO_DAY)
    return {
        "BOLSAWATCH_HOME": tmp_path / "home",
        "BOLSAWATCH_SOURCE": tmp_path / "xm",
        "BOLSAWATCH_REFERENCE": tmp_path / "reference",
        **server.variables,
    }
