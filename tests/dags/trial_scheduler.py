"""A real scheduler on PostgreSQL, from vsftpd to a mail server. It takes minutes, so only by name:

pytest -s tests/dags/trial_scheduler.py
"""

import json
import threading
import time
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from urllib.parse import quote

import pytest

from bolsawatch.addresses import parse_address
from bolsawatch.clock import BOGOTA
from bolsawatch.sample.market import write_market
from bolsawatch.warehouse import publish
from tests.dags.driver import local_airflow
from tests.servers import smtp
from tests.servers.loopback import HOST, free_port
from tests.servers.postgres import postgres
from tests.servers.vsftpd import vsftpd

sqlalchemy = pytest.importorskip("sqlalchemy", reason="needs docker/requirements.txt")
pytest.importorskip("psycopg2", reason="needs docker/requirements.txt")
psutil = pytest.importorskip("psutil", reason="needs docker/requirements.txt")


@contextmanager
def counting_connections(port):
    """Yields a list that gains, ten times a second, the number of clients connected to that port."""
    counts, is_over = [], threading.Event()

    def count():
        while not is_over.wait(0.1):
            clients = [one for one in psutil.net_connections("tcp4") if one.raddr == (HOST, port)]
            counts.append(sum(one.status == psutil.CONN_ESTABLISHED for one in clients))

    threading.Thread(target=count).start()
    try:
        yield counts
    finally:
        is_over.set()


def test_a_scheduled_run_that_waits_a_manual_run_beside_it_and_a_backfill(tmp_path):
    since_tick = datetime.now(BOGOTA) - timedelta(hours=11)
    if since_tick.hour == 23 or (since_tick.hour == 22 and since_tick.minute > 45):
        pytest.skip("from 09:45 to 11:00 in Bogotá no scheduled run can be left waiting")
    day = since_tick.date() - timedelta(days=1)
    backfilled = [day - timedelta(days=back) for back in (4, 3, 2)]
    write_market(tmp_path, backfilled[0], day)
    ofei = next((tmp_path / "xm").rglob(f"OFEI{day:%m%d}.txt"))
    hidden = ofei.rename(tmp_path / "late.txt")
    state = tmp_path / "airflow"

    with ExitStack() as stack:
        database = stack.enter_context(postgres())
        server = stack.enter_context(smtp.MailServer(tmp_path / "smtp").running())
        source = parse_address(
            stack.enter_context(vsftpd(tmp_path / "xm", tmp_path / "ftp")), options=["ca_file"]
        )
        variables = local_airflow.environment(state, free_port()) | server.variables
        variables |= {
            "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": database,
            "AIRFLOW__CORE__PARALLELISM": "4",
            "BOLSAWATCH_REFERENCE": str(tmp_path / "reference"),
            "BOLSAWATCH_WAIT_HOURS": "23",
            "BOLSAWATCH_POLL_SECONDS": "30",
            "BOLSAWATCH_TEST_LEAST_POLL_SECONDS": "30",
        }
        connection = {"conn_type": "generic", "host": HOST, "port": source.port, "schema": source.path}
        connection |= {"login": source.user, "password": source.password, "extra": source.options}
        local_airflow.airflow(variables, "db", "migrate")
        local_airflow.airflow(
            variables, "connections", "add", "bolsawatch_ftps", "--conn-json", json.dumps(connection)
        )
        logins = stack.enter_context(counting_connections(source.port))
        services = stack.enter_context(local_airflow.running(variables))
        engine = sqlalchemy.create_engine(database, poolclass=sqlalchemy.NullPool)

        def wait_for(query, count=1):
            for _ in range(900):
                local_airflow.check_alive(services)
                with engine.connect() as session:
                    if len(found := session.exec_driver_sql(query).all()) >= count:
                        print(datetime.now(BOGOTA).time(), query, *found, sep="\n  ")
                        return found
                time.sleep(1)
            pytest.fail(f"no answer to {query}. The logs are in {state}")

        ended = "SELECT state, run_id FROM dag_run WHERE run_type = '{}' AND state IN ('success', 'failed')"
        wait_for("SELECT reschedule_date::text FROM task_reschedule")
        for job in ("SchedulerJob", "DagProcessorJob"):  # Compose's health checks.
            local_airflow.airflow(variables, "jobs", "check", "--job-type", job, "--local")
        manual = json.dumps({"day": str(day - timedelta(days=1)), "send_mail": False})
        local_airflow.airflow(variables, "dags", "trigger", local_airflow.DAG_ID, "--conf", manual)
        assert [run.state for run in wait_for(ended.format("manual"))] == ["success"]
        waiting = wait_for("SELECT task_id FROM task_instance WHERE state = 'up_for_reschedule'")
        assert waiting == [("fetch_ofei",)]
        assert server.received == []
        hidden.rename(ofei)
        assert [run.state for run in wait_for(ended.format("scheduled"))] == ["success"]
        assert len(server.to("compliance@example.org")) == 1
        received = len(server.received)

        first, last = (f"{one + timedelta(days=1)}T11:00" for one in (backfilled[0], backfilled[-1]))
        backfill = ["--dag-id", local_airflow.DAG_ID, "--from-date", first, "--to-date", last]
        local_airflow.airflow(variables, "backfill", "create", *backfill)
        assert [run.state for run in wait_for(ended.format("backfill"), 3)] == ["success"] * 3
        assert len(server.received) == received
        stored = str(wait_for("SELECT DISTINCT value::text FROM xcom"))

    with publish.read(state / "home") as warehouse:
        tested = warehouse.execute("SELECT operating_day FROM revision ORDER BY 1").fetchall()
    assert tested == [(one,) for one in [*backfilled, day - timedelta(days=1), day]]
    assert max(logins) == 1
    logs = stored + "".join(path.read_text(errors="replace") for path in state.rglob("*.log"))
    assert "Sent to compliance@example.org" in logs
    for password in (source.password, smtp.PASSWORD, quote(smtp.PASSWORD, safe="")):
        assert password not in logs
