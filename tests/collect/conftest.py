import pytest
from tenacity import wait_none

from bolsawatch.sources import remote
from tests.servers.ftps import FtpsServer
from tests.servers.web import WebServer


@pytest.fixture(autouse=True)
def no_back_off(monkeypatch):
    monkeypatch.setattr(remote, "BACK_OFF", wait_none())


@pytest.fixture
def ftps(tiny, tmp_path):
    with FtpsServer(tiny.xm, tmp_path / "tls").running() as server:
        yield server


@pytest.fixture
def web(tiny):
    with WebServer(tiny.xm).running() as server:
        yield server
