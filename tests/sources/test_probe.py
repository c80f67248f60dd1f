from datetime import date

import pytest

from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.settings import KINDS
from bolsawatch.sources.probe import probe
from tests.sources.published import OFFERS, write_files


def test_reports_the_newest_file_of_each_kind_and_what_is_missing(ftps, xm):
    write_files(xm / "INFORMACION_XM", {f"{OFFERS}/OFEI0301.txt": b"older"})
    assert probe(ftps.address(), KINDS, timeout_seconds=20) == (
        "newest files read: OFEI 2024-03-05, PRONSIN 2024-03-04, TRSD 2024-03-05, TOTALDIA 2024-03-05; "
        "no TRSM, TDIA found"
    )
    assert ftps.commands.count("RETR") == 4


def test_a_plain_folder_of_months(tmp_path):
    write_files(tmp_path, {"2019-09/OFEI0909.txt": b"a"})
    assert probe(str(tmp_path), ["ofei"], timeout_seconds=20) == "newest files read: OFEI 2019-09-09"


def test_simem_is_asked_for_the_latest_months(web, monkeypatch):
    monkeypatch.setattr("bolsawatch.clock.yesterday", lambda: date(2024, 4, 1))
    assert probe(web.simem_address, ["trsd"], timeout_seconds=20) == "newest files read: TRSD 2024-03-05"


def test_a_source_that_cannot_hold_a_kind_is_not_even_asked(web):
    with pytest.raises(InputError, match=r"only OFEI, PRONSIN, never TOTALDIA.*source_totaldia"):
        probe(web.portal_address, ["ofei", "totaldia"], timeout_seconds=20)
    assert web.requests == []


def test_a_source_with_nothing_is_a_fault(tmp_path):
    with pytest.raises(InputError, match="no OFEI was found"):
        probe(str(tmp_path), ["ofei"], timeout_seconds=20)


def test_a_file_that_is_listed_but_does_not_arrive_is_a_fault(sftp):
    sftp.faults = ["drop"]
    with pytest.raises(TemporaryError, match="1 try"):
        probe(sftp.address(), ["ofei"], timeout_seconds=20)


@pytest.mark.parametrize("reply", ["550 Access is denied.", "550 No files found"])
def test_says_when_the_agent_s_own_folder_must_be_named(ftps, reply):
    ftps.trouble["NLST", "UsuariosK"] = [reply] * 9
    assert "set source_totaldia to your agent's own folder" in probe(
        ftps.address(), KINDS, timeout_seconds=20
    )
    own_folder = ftps.address().replace("/?", "/INFORMACION_XM/UsuariosK/ANDG?")
    assert probe(own_folder, ["totaldia"], timeout_seconds=20) == "newest files read: TOTALDIA 2024-03-05"


def test_a_downloads_folder(tmp_path):
    write_files(tmp_path, {"OFEI0909 (1).txt": b"Ofertas Iniciales para: 2019-09-09", "trsd0907.tx1": b"a"})
    line = probe(str(tmp_path), ["ofei", "trsd"], timeout_seconds=20)
    assert line == "newest files read: OFEI 2019-09-09, TRSD 2019-09-07"
