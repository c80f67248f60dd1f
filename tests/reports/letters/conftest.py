import shutil

import pytest

from tests.mail.conftest import office, offline_office, tested_market
from tests.mail.office import COMPLIANCE, GRANDE, REGULATOR, RIBERA, Office, leave_out_the_page
from tests.servers.smtp import MailServer
from tests.tiny import Tiny, back

__all__ = ["office", "offline_office", "tested_market"]

PEOPLE = [
    f"{COMPLIANCE},compliance,",
    f"{REGULATOR},regulator,",
    f"{GRANDE},agent,GRANDE",
    f"{RIBERA},agent,RIBERA",
]


@pytest.fixture
def with_page():
    """For the tests that read compliance's attached report."""


@pytest.fixture(autouse=True)
def without_page(request, monkeypatch):
    if "with_page" not in request.fixturenames:
        leave_out_the_page(monkeypatch)


@pytest.fixture
def desk(tiny, tmp_path):
    """An office in the hand-sized market. Nothing has been run."""
    tiny.table("recipients", "email,role,entity", *PEOPLE)
    with MailServer(tmp_path / "tls").running() as server:
        yield Office(tmp_path, server)


@pytest.fixture(scope="session")
def four_days(tmp_path_factory):
    folder = tmp_path_factory.mktemp("four-days")
    market = Tiny(folder)
    for days in range(4):
        market.complete(back(days))
    market.run(back(3), back(0))
    return folder


@pytest.fixture
def busy_desk(desk, four_days):
    """The same, with its day and the three before it run."""
    shutil.copytree(four_days, desk.folder, dirs_exist_ok=True)
    return desk
