from datetime import timedelta
from functools import cache

import pytest

from bolsawatch import clock
from bolsawatch.reports.index.upkeep import update_reports
from bolsawatch.sample import fleet
from bolsawatch.sample.market import DEMO_DAY, write_market
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline
from tests.reports.days import bent_home


@pytest.fixture(scope="session")
def home_after(demo_market, tmp_path_factory):
    """Gives the home of a run of DEMO_DAY on the market as a function of days.py bends it. Read-only."""
    return cache(lambda bend: bent_home(demo_market, tmp_path_factory.mktemp(bend.__name__), bend))


@pytest.fixture(scope="session")
def watching_home(tmp_path_factory):
    """Two days as the fictional parent company sees them on d+1, with their reports in Spanish. Read-only."""
    home, days = (
        tmp_path_factory.mktemp("watching"),
        clock.days_between(DEMO_DAY - timedelta(days=1), DEMO_DAY),
    )
    write_market(home, days[0], DEMO_DAY, seen_by=fleet.GROUP)
    settings = load_settings(home, source=[str(home / "xm")], watch=[fleet.GROUP], language="es")
    assert not pipeline.run(settings, days).stops
    update_reports(settings, days)
    return home
