"""The daily DAG under real Airflow, on the fictional market."""

import json
import sqlite3
import time
from contextlib import closing
from datetime import datetime, timedelta
from urllib.parse import quote

from bolsawatch.addresses import parse_address
from bolsawatch.clock import BOGOTA
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.settings import KINDS, load_settings
from bolsawatch.surveillance import pipeline
from bolsawatch.warehouse import publish, stops
from tests.dags import worker
from tests.dags.days import COMPLIANCE, REGULATOR, SCHEDULED, TICK, findings
from tests.servers import smtp
from tests.servers.loopback import HOST
from tests.servers.vsftpd import vsftpd

DAG = "bolsawatch_daily"
SETTLEMENT = "fetch_t.*"  # Without these tasks, a day still has a result.
COSTS = "fetch_(trsm|tdia|totaldia)"  # Without these, DEMO_DAY still has failures.


def hide(tmp_path, name):
    """Take a file off the source. Returns the function that publishes it."""
    path = next((tmp_path / "xm").rglob(name))
    hidden = path.rename(tmp_path / name)
    return lambda: hidden.rename(path)


def text_of(message):
    return " ".join(message.get_body(["plain"]).get_content().split())


def _next_run():
    from airflow.serialization.encoders import coerce_to_core_timetable
    from airflow.timetables.base import TimeRestriction

    dag = worker.dags()[DAG]
    restriction = TimeRestriction(dag.start_date, dag.end_date, dag.catchup)
    timetable = coerce_to_core_timetable(dag.timetable)
    info = timetable.next_dagrun_info(last_automated_data_interval=None, restriction=restriction)
    return info.logical_date.timestamp(), info.run_after.timestamp()


def test_the_first_run_is_that_of_the_latest_eleven_in_bogota(airflow):
    logical_date, run_after = airflow.call(_next_run)
    assert logical_date == run_after
    assert f"{datetime.fromtimestamp(run_after, BOGOTA):%H:%M}" == "11:00"
    assert 0 <= time.time() - run_after < 25 * 3600


def test_from_a_late_file_on_ftps_to_received_mail(airflow, tmp_path, variables, server):
    publish_ofei = hide(tmp_path, "OFEI0318.txt")
    airflow.call(_next_run)  # Airflow's database now exists.
    before = _reschedules(airflow)
    with vsftpd(tmp_path / "xm", tmp_path / "vsftpd") as url:
        source = parse_address(url, options=["ca_file"])
        connections = {
            "FTPS": {"login": source.user, "password": source.password, "port": source.port}
            | {"schema": source.path, "extra": source.options},
            "SMTP": {"login": smtp.USER, "password": smtp.PASSWORD, "port": server.port}
            | {"extra": {"ca_file": str(server.certificate.ca_file), "from_email": smtp.SENDER}},
        }
        variables = {name: variables[name] for name in ("BOLSAWATCH_HOME", "BOLSAWATCH_REFERENCE")} | {
            f"AIRFLOW_CONN_BOLSAWATCH_{name}": json.dumps({"conn_type": "generic", "host": HOST, **fields})
            for name, fields in connections.items()
        }
        running = airflow.start_run(DAG, variables=variables, **SCHEDULED)
        while _reschedules(airflow) == before and not running.done():  # It waits without holding a worker.
            time.sleep(0.1)
        assert not running.done() and not server.received
        publish_ofei()
        result = running.result(timeout=300)

    assert result.state == "success", result.log
    assert "OFEI of 2025-03-18 is late. Waiting until 2025-03-19 17:00 in Bogotá." in result.log
    assert {task for task, state in result.tasks.items() if state != "success"} == {"tell_compliance"}
    assert {f"fetch_{kind}" for kind in KINDS} < result.tasks.keys()
    page = tmp_path / "home" / "reports" / "2025-03-18" / "2025-03-18-report-en.html"
    assert page.exists()
    assert result.xcoms == {
        "choose_days": ["2025-03-18"],
        "dominance_and_conduct": ["2025-03-18"],
        "report": {
            "operating_day": "2025-03-18",
            "finding": "failures",
            "report": str(page),
            "open_days": [],
        },
    }
    assert (result.labels["fetch_ofei"], result.labels["report"]) == (
        "2025-03-18",
        "2025-03-18, finding: failures",
    )
    assert findings(tmp_path) == {"2025-03-18": "failures"}
    [report], [failures] = server.to(COMPLIANCE), server.to(REGULATOR)
    assert any(part.get_filename().endswith(".html") for part in report.iter_attachments())
    assert "PEÑALUMBRE" in text_of(failures)
    assert f"Sent to {COMPLIANCE}" in result.log
    files = [*(tmp_path / "home").rglob("*"), *airflow.database.parent.rglob("*")]
    written = result.log.encode() + b"".join(path.read_bytes() for path in files if path.is_file())
    for password in (source.password, smtp.PASSWORD, quote(smtp.PASSWORD, safe="")):
        assert password.encode() not in written


def _reschedules(airflow):
    with closing(sqlite3.connect(airflow.database, timeout=60)) as connection:
        return connection.execute("SELECT count(*) FROM task_reschedule").fetchone()[0]


def test_without_ofei_by_the_deadline_the_run_fails_and_the_next_makes_up(
    airflow, tmp_path, variables, server
):
    publish_ofei = hide(tmp_path, "OFEI0316.txt")
    tick = TICK - timedelta(days=2)
    late = {"run_type": "scheduled", "logical_date": tick, "now": tick + timedelta(hours=6)}
    result = airflow.run(DAG, variables=variables, omit=SETTLEMENT, **late)
    assert (result.state, result.tasks["require_result"]) == ("failed", "failed")
    assert result.labels["report"] == "2025-03-16, finding: not tested"
    [notice] = server.received
    assert notice.recipients == [COMPLIANCE] and "OFEI is not published yet" in text_of(notice.message)

    # The scheduler misses the 17th, whose file then proves to be missing too.
    publish_ofei()
    hide(tmp_path, "OFEI0317.txt")
    result = airflow.run(DAG, variables=variables, **SCHEDULED)
    assert result.state == "success", result.log
    assert result.xcoms["choose_days"] == ["2025-03-16", "2025-03-17", "2025-03-18"]
    assert findings(tmp_path) == {"2025-03-16": "none_pivotal", "2025-03-18": "failures"}
    with publish.read(tmp_path / "home") as connection:
        query = "SELECT day(operating_day), kind FROM outbox WHERE role = 'compliance' AND status = 'sent'"
        sent = sorted(connection.execute(query).fetchall())
    assert sent == [(16, "report"), (16, "stopped"), (17, "stopped"), (18, "report")]

    report = "reports/2025-03-18/2025-03-18-report-en.html"
    (_, tab), (_, page) = airflow.get(tmp_path / "home", result.page, report)
    assert "Operating day 2025-03-18" in tab and 'class="failures"' in tab
    assert "Open days: 1" in tab and "<b>2025-03-17</b>: OFEI is not published yet" in tab
    assert f'<iframe src="{report}"' in tab and "PEÑALUMBRE" in page


def test_the_pages_need_a_login_and_give_nothing_but_reports(airflow, tmp_path):
    airflow.call(_next_run)
    for name in (
        "reports/index.html",
        "auctions/a/results.xlsx",
        "auctions/a/work/initial.json",
        "reference/cro1.csv",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("kept")
    (tmp_path / "reports" / "link.csv").symlink_to(tmp_path / "reference" / "cro1.csv")
    served = ["reports/index.html", "auctions/a/results.xlsx"]
    assert airflow.get(tmp_path, *served) == [(200, "kept")] * 2
    assert [
        status for status, _ in airflow.get(tmp_path, *served, f"run?dag_id={DAG}&run_id=x", role=None)
    ] == [401] * 3
    others = [
        "auctions/a/work/initial.json",
        "reports/%2E%2E/reference/cro1.csv",
        "reports/link.csv",
        "reports/%00.html",
    ]
    assert [status for status, _ in airflow.get(tmp_path, *others)] == [404] * 4
    [(status, text)] = airflow.get(tmp_path / "elsewhere", served[0])
    assert status == 503 and "BOLSAWATCH_HOME" in text


def test_a_backfill_sends_nothing_and_revisits_nothing(airflow, tmp_path, variables, server):
    publish_ofei = hide(tmp_path, "OFEI0317.txt")
    settings = load_settings(tmp_path / "home", source=[tmp_path / "xm"], reference=tmp_path / "reference")
    assert pipeline.run(settings, [DEMO_DAY - timedelta(days=1)]).stops
    publish_ofei()
    backfill = SCHEDULED | {"run_type": "backfill", "conf": {"day": "2025-03-15", "send_mail": True}}
    result = airflow.run(DAG, variables=variables, omit=f"{SETTLEMENT}|report", **backfill)
    assert (result.state, result.tasks["mail"]) == ("success", "skipped")
    assert (list(findings(tmp_path)), server.received) == (["2025-03-18"], [])


def test_a_manual_run_without_a_date_or_a_mail_server_previews_yesterdays_mail(airflow, tmp_path, variables):
    result = airflow.run(
        DAG,
        variables=variables | {"BOLSAWATCH_SMTP_URL": ""},
        omit=f"{SETTLEMENT}|report",
        now=TICK + timedelta(hours=12),
    )
    assert (result.state, list(findings(tmp_path))) == ("success", ["2025-03-18"])
    assert "No mail server is set" in result.log
    assert list((tmp_path / "home").rglob("2025-03-18-report-*.eml"))


def test_a_failed_task_fails_the_run_and_tells_compliance(airflow, tmp_path, variables, server):
    with (tmp_path / "reference" / "cro1.csv").open("a") as table:
        table.write("2025-04,plenty,2025-04-02\n")
    result = airflow.run(
        DAG, variables=variables, conf={"day": "2025-03-16"}, omit="fetch_.*", now=TICK + timedelta(hours=1)
    )
    assert (result.state, result.tasks["load"]) == ("failed", "failed")
    [notice] = server.received
    assert notice.recipients == [COMPLIANCE]
    assert "cro1.csv" in text_of(notice.message) and "plenty" in text_of(notice.message)
    assert [str(stop.day) for stop in stops.current(tmp_path / "home")] == ["2025-03-16"]


def test_a_refused_address_is_tried_again_and_compliance_hears_of_it(airflow, variables, server):
    server.refused[REGULATOR] = "550 No such user"
    result = airflow.run(DAG, variables=variables, omit=f"{COSTS}|report", **SCHEDULED)
    assert (result.state, result.tasks["mail"], result.tasks["tell_compliance"]) == (
        "failed",
        "failed",
        "success",
    )
    _, notice = server.to(COMPLIANCE)
    assert f"did not reach {REGULATOR}" in text_of(notice)
