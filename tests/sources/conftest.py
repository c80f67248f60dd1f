from contextlib import ExitStack, closing

import pytest
from tenacity import wait_none

from bolsawatch.sources import open_source, remote
from tests.servers.ftps import FtpsServer
from tests.servers.sftp import SftpServer
from tests.servers.web import PRICES, WebServer, price_records
from tests.sources.published import FILES, write_files


@pytest.fixture(autouse=True)
def no_back_off(monkeypatch):
    monkeypatch.setattr(remote, "BACK_OFF", wait_none())


@pytest.fixture
def xm(tmp_path):
    write_files(tmp_path / "xm" / "INFORMACION_XM", FILES)
    return tmp_path / "xm"


@pytest.fixture
def connect():
    with ExitStack() as opened:
        yield lambda address, timeout_seconds=20, retries=2: opened.enter_context(
            closing(open_source(str(address), timeout_seconds=timeout_seconds, retries=retries))
        )


@pytest.fixture
def ftps(xm, tmp_path):
    with FtpsServer(xm, tmp_path / "tls").running() as server:
        yield server


@pytest.fixture
def sftp(xm):
    with SftpServer(xm).running() as server:
        yield server


@pytest.fixture
def web(xm):
    with WebServer(xm).running() as server:
        server.datasets[PRICES] = price_records("2024-03-05", "TX1", [250.5] * 24)
        yield server
