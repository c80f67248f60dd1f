from functools import cache

import pytest

from tests.reports.days import bent_home


@pytest.fixture(scope="session")
def home_after(demo_market, tmp_path_factory):
    """Gives the home of a run of DEMO_DAY on the market as a function of days.py bends it. Read-only."""
    return cache(lambda bend: bent_home(demo_market, tmp_path_factory.mktemp(bend.__name__), bend))
