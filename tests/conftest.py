import os
from datetime import timedelta

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

for _name in [name for name in os.environ if name.startswith("BOLSAWATCH_")]:
    del os.environ[_name]  # A developer's real sources and mail server must never reach a test.


@pytest.fixture(scope="session", autouse=True)
def new_homes_start_from_a_copy():
    """Views take half a second to make, and the tests start hundreds of homes. Commands make their own."""
    from bolsawatch import sqlfiles
    from bolsawatch.warehouse import database, journal, schema

    connect_new, released, empty = schema.connect_new, sqlfiles.SQL, []

    def connect_copy(path):
        if journal.last_position(path.parents[1]) or released != sqlfiles.SQL:
            return connect_new(path)
        if not empty:
            with connect_new(path) as connection:
                schema.upgrade(connection)
                schema.make_views(connection)
                schema.finish_upgrade(connection)
                connection.execute("CHECKPOINT")
            empty.append(path.read_bytes())
        path.write_bytes(empty[0])
        return database.connect(path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schema, "connect_new", connect_copy)
        yield


@pytest.fixture(scope="session")
def demo_market(tmp_path_factory):
    """A folder with the fictional market's `xm` and `reference`, for the ten days up to DEMO_DAY."""
    from bolsawatch.sample.market import DEMO_DAY, write_market

    folder = tmp_path_factory.mktemp("demo-market")
    write_market(folder, DEMO_DAY - timedelta(days=9), DEMO_DAY)
    return folder


@pytest.fixture(scope="session")
def demo_home(demo_market, tmp_path_factory):
    """A home after a run over those ten days. Tests share it: copy it before changing anything."""
    from bolsawatch import clock
    from bolsawatch.sample.market import DEMO_DAY
    from bolsawatch.settings import load_settings
    from bolsawatch.surveillance import pipeline

    home = tmp_path_factory.mktemp("demo-home")
    chosen = load_settings(home, source=[str(demo_market / "xm")], reference=demo_market / "reference")
    assert not pipeline.run(chosen, clock.days_between(DEMO_DAY - timedelta(days=9), DEMO_DAY)).stops
    return home


@pytest.fixture
def tiny(tmp_path):
    """The hand-sized market, with every file for its day. Nothing has been run."""
    from tests.tiny import Tiny

    return Tiny(tmp_path).complete()
