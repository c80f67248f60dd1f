"""Operators have copied the first release's dags/ and plugins/. Those must keep running on this package."""

import ast
from pkgutil import resolve_name

import pytest

from bolsawatch.sample.book import write_book
from tests import release
from tests.dags.days import COMPLIANCE, REGULATOR, SCHEDULED, findings


@pytest.fixture(scope="module")
def copied(tmp_path_factory):
    return release.unpack(tmp_path_factory.mktemp("release"), "dags", "plugins")


def test_every_name_that_the_copies_use_is_still_there(copied):
    """Also those of the tasks that run only after a failure."""
    used = set()
    for path in copied.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        imported = {
            alias.name: f"{node.module}.{alias.name}"
            for node in nodes
            if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "bolsawatch"
            for alias in node.names
        }
        used |= set(imported.values())
        used |= {
            f"{imported[node.value.id]}.{node.attr}"
            for node in nodes
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in imported
        }
    assert "bolsawatch.unattended.steps.tell_compliance" in used
    for name in used:
        resolve_name(name)


def test_its_daily_dag_tests_reports_and_mails(airflow, copied, tmp_path, variables, server):
    result = airflow.run("bolsawatch_daily", tree=copied, variables=variables, **SCHEDULED)
    assert (result.state, findings(tmp_path)) == ("success", {"2025-03-18": "failures"}), result.log
    assert "report" not in result.xcoms  # Today's DAG would have left one.
    assert list((tmp_path / "home" / "reports" / "2025-03-18").glob("*.html"))
    assert len(server.to(COMPLIANCE)) == len(server.to(REGULATOR)) == 1


def test_its_auction_dag_clears_and_bears_the_lack_of_a_mail_server(airflow, copied, tmp_path):
    write_book(tmp_path / "book")
    variables = {"BOLSAWATCH_HOME": tmp_path}
    result = airflow.run("bolsawatch_auction", tree=copied, variables=variables, conf={"book": "book"})
    assert set(result.tasks.values()) == {result.state} == {"success"}, result.log
    assert list(tmp_path.glob("auctions/*/contracts.csv"))
