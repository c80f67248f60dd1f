import pytest
from tenacity import wait_none

from bolsawatch.sources import remote
from bolsawatch.sources.folder import FolderSource
from tests.servers.ftps import FtpsServer
from tests.servers.web import WebServer


@pytest.fixture(autouse=True)
def no_back_off(monkeypatch):
    monkeypatch.setattr(remote, "BACK_OFF", wait_none())


@pytest.fixture
def downloads(monkeypatch):
    """The names of the files read from any folder."""
    names, read = [], FolderSource.read
    monkeypatch.setattr(
        FolderSource, "read", lambda self, path: names.append(path.split("/")[-1]) or read(self, path)
    )
    return names


@pytest.fixture
def ftps(tiny, tmp_path):
    with FtpsServer(tiny.xm, tmp_path / "tls").running() as server:
        yield server


@pytest.fixture
def web(tiny):
    with WebServer(tiny.xm).running() as server:
        yield server
