import pytest

from tests.dags.driver import airflow_in


@pytest.fixture(scope="session")
def airflow(tmp_path_factory):
    with airflow_in(tmp_path_factory.mktemp("airflow")) as started:
        yield started
