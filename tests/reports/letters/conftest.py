import pytest

from tests.mail.conftest import office, offline_office, tested_market
from tests.mail.office import COMPLIANCE, GRANDE, REGULATOR, RIBERA, Office
from tests.servers.smtp import MailServer

__all__ = ["office", "offline_office", "tested_market"]


@pytest.fixture
def desk(tiny, tmp_path):
    """An office in the hand-sized market. Nothing has been run."""
    people = [
        f"{COMPLIANCE},compliance,",
        f"{REGULATOR},regulator,",
        f"{GRANDE},agent,GRANDE",
        f"{RIBERA},agent,RIBERA",
    ]
    tiny.table("recipients", "email,role,entity", *people)
    with MailServer(tmp_path / "tls").running() as server:
        yield Office(tmp_path, server)
