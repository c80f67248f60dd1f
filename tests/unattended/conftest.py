import pytest

from tests.servers.smtp import MailServer
from tests.unattended.desk import Desk


@pytest.fixture
def desk(tmp_path, monkeypatch):
    return Desk(tmp_path, monkeypatch)


@pytest.fixture
def mailing_desk(desk, tmp_path):
    with MailServer(tmp_path / "smtp", "smtp").running() as server:
        desk.use(server)
        yield desk
