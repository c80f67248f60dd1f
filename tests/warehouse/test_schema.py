import shutil
import tomllib

from bolsawatch import api, sqlfiles
from bolsawatch.warehouse import dictionary, publish, schema
from tests.support import ROOT
from tests.tiny import back

UNITS = {"_mw": "MW", "_cop_kwh": "COP/kWh", "_cop": "COP", "_kwh": "kWh", "_bytes": "bytes", "_at": "UTC"}


def test_a_migration_keeps_the_rows_and_rebuild_replays_across_it(tiny, tmp_path, monkeypatch):
    tiny.run()
    later = shutil.copytree(sqlfiles.SQL, tmp_path / "sql")
    step = later / "schema" / f"v{schema.latest_version() + 1}"
    step.mkdir()
    (step / "01_note.sql").write_text("""
        CREATE TABLE store.note (text VARCHAR);
        INSERT INTO store.note SELECT 'made with ' || count(*) || ' revision' FROM store.revision;""")
    monkeypatch.setattr(sqlfiles, "SQL", later)
    assert tiny.rows("FROM store.note") == [("made with 1 revision",)]
    tiny.trsd(back(2), "tx1", 200)
    tiny.run()
    publish.rebuild(tiny.home)
    assert tiny.rows("FROM store.note") == [("made with 1 revision",)]
    assert tiny.rows("SELECT count(DISTINCT revision) FROM history.conduct") == [(2,)]


def test_every_view_and_column_has_a_comment_with_its_unit(demo_home):
    views = api.query(
        """SELECT view_name, comment FROM duckdb_views()
           WHERE NOT internal AND schema_name NOT IN ('meta', 'store')""",
        home=demo_home,
    )
    columns = api.query(
        """SELECT table_name, column_name, c.comment FROM duckdb_columns() AS c
           JOIN duckdb_views() AS v ON table_oid = view_oid
           WHERE NOT v.internal AND v.schema_name NOT IN ('meta', 'store')""",
        home=demo_home,
    )
    assert len(views) > 25
    assert [row for row in views.rows() + columns.rows() if not row[-1]] == []
    for view, column, comment in columns.rows():
        unit = next((unit for ending, unit in UNITS.items() if column.endswith(ending)), "")
        assert unit in comment, (view, column)


def test_each_column_is_described_once_and_used(demo_home):
    described = [
        name for text in sqlfiles.read_all("dictionary/*") for name in tomllib.loads(text).get("columns", ())
    ]
    assert sorted(described) == sorted(set(described))
    with publish.read(demo_home) as connection:
        views = dictionary.describe(connection)
    assert set(described) <= {column.name for view in views for column in view.columns}
    page = (ROOT / "docs" / "data-dictionary.md").read_text(encoding="utf-8")
    assert page == dictionary.as_markdown(views), "run `make dictionary`"
