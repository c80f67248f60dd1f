import shutil
from datetime import timedelta

import pytest

from bolsawatch.sample.market import DEMO_DAY, write_market
from tests.mail.office import Office
from tests.servers.smtp import MailServer


@pytest.fixture(scope="session")
def tested_market(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mail-market")
    write_market(folder, DEMO_DAY - timedelta(days=1), DEMO_DAY)
    Office(folder, MailServer(folder / "tls")).run(DEMO_DAY - timedelta(days=1), DEMO_DAY)
    return folder


@pytest.fixture
def offline_office(tested_market, tmp_path):
    """A market of the test's own, with its quiet day and its demo day run, and a mail server that is down."""
    shutil.copytree(tested_market, tmp_path / "office")
    return Office(tmp_path / "office", MailServer(tmp_path / "tls"))


@pytest.fixture
def office(offline_office):
    with offline_office.server.running():
        yield offline_office
