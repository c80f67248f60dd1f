import re

import pytest

from bolsawatch import api
from bolsawatch.sample.market import DEMO_DAY
from tests.support import ROOT


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM store.verdict",
        "DROP VIEW conduct",
        "SELECT 1; DELETE FROM store.verdict",
        "EXPLAIN ANALYZE DELETE FROM store.verdict",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO '{home}/warehouse.duckdb' (FORMAT csv)",
        "COPY (SELECT 1) TO '{home}/copied.csv'",
        "ATTACH '{home}/other.duckdb'",
        "SET enable_external_access = true",
        "FROM read_text('{home}/archive/journal/00000001/entry.json')",
        "FROM nowhere",
        "",
    ],
)
def test_a_query_can_only_read_the_warehouse(demo_home, statement):
    before = (demo_home / "warehouse.duckdb").read_bytes()
    with pytest.raises(api.BolsawatchError):
        api.query(statement.format(home=demo_home), home=demo_home)
    assert (demo_home / "warehouse.duckdb").read_bytes() == before


def test_reading_statements_of_every_form_work(demo_home):
    for query in (
        "DESCRIBE ior",
        "SHOW TABLES",
        "SUMMARIZE market",
        "PIVOT conduct ON verdict GROUP BY hour",
    ):
        assert not api.query(query, home=demo_home).is_empty()


def test_a_view_by_day(demo_home):
    assert api.view("market", DEMO_DAY, home=demo_home)["hour"].to_list() == list(range(1, 25))
    assert len(api.view("day_summary", "2025-03-16", "2025-03-18", home=demo_home)) == 3
    with pytest.raises(api.BolsawatchError, match="Did you mean conduct"):
        api.view("conduct; --", home=demo_home)
    with pytest.raises(api.BolsawatchError, match="YYYY-MM-DD"):
        api.view("conduct", "18/03/2025", home=demo_home)


def test_a_result_that_polars_cannot_take_is_a_bolsawatch_error(demo_home):
    with pytest.raises(api.BolsawatchError, match="The query failed"):
        api.query("SELECT INTERVAL 1 DAY", home=demo_home)


def test_the_manuals_examples_run(demo_home, monkeypatch):
    pages = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("warehouse.md", "analysis.md"))
    queries = re.findall(r"```sql\n(.*?)```", pages, re.DOTALL)
    assert len(queries) >= 10
    for query in queries:
        assert not api.query(query, home=demo_home).is_empty(), query
    monkeypatch.setenv("BOLSAWATCH_HOME", str(demo_home))
    (example,) = re.findall(r"```python\n(.*?)```", pages, re.DOTALL)
    exec(example, {})
