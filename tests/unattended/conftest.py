import pytest

from bolsawatch.unattended import reporting
from tests.mail.office import leave_out_the_page
from tests.servers.smtp import MailServer
from tests.unattended.desk import Desk


@pytest.fixture
def desk(tmp_path, monkeypatch):
    return Desk(tmp_path, monkeypatch)


@pytest.fixture
def without_pages(monkeypatch):
    """For tests of many runs: pages and the look ahead take half of a tiny run, and nothing reads them."""
    monkeypatch.setattr(reporting, "update_reports", lambda *_, **__: {})
    monkeypatch.setattr(reporting, "look_ahead", lambda *_: [])
    leave_out_the_page(monkeypatch)


@pytest.fixture
def mailing_desk(desk, tmp_path):
    with MailServer(tmp_path / "smtp", "smtp").running() as server:
        desk.use(server)
        yield desk
