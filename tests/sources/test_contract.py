"""What every source promises, tried against each."""

import subprocess
import sys
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.sources.base import MAX_FILE_BYTES
from tests.servers.loopback import HOST, free_port
from tests.servers.vsftpd import vsftpd
from tests.servers.web import PRICES, price_records
from tests.sources.published import COSTS, FILES, OFEI, PRONSIN, TRSD, names

HELD = {"portal": [OFEI, PRONSIN], "simem": [TRSD]}


@pytest.fixture(params=["folder", "vsftpd", "ftps", "sftp", "portal", "simem"])
def served(request, xm, tmp_path):
    kind = request.param
    case = SimpleNamespace(kind=kind, address=xm, paths=HELD.get(kind, list(FILES)))
    if kind == "vsftpd":
        with vsftpd(xm, tmp_path / "vsftpd") as case.address:
            yield case
        return
    if kind in ("ftps", "sftp"):
        case.address = request.getfixturevalue(kind).address()
    elif kind != "folder":
        case.address = getattr(request.getfixturevalue("web"), f"{kind}_address")
    yield case


def test_lists_and_reads_exactly_what_it_holds(served, connect):
    source = connect(served.address)
    for path, data in FILES.items():
        folder, _, name = path.rpartition("/")
        assert names(source, folder) == ([name] if path in served.paths else [])
        if path in served.paths:
            assert source.read(path) == data
            assert source.list(folder)[0].stamp in (None, source.stamp(path))
    assert names(source, "UsuariosK") == ([] if served.kind in HELD else ["ANDG"])


def test_what_is_not_published_is_absent_not_broken(served, connect, xm):
    source, path = connect(served.address), served.paths[0]
    folder = path.rpartition("/")[0]
    (xm / "INFORMACION_XM" / folder.replace("2024-03", "2024-04")).mkdir()
    assert source.list(folder.replace("2024-03", "2024-04")) == []
    assert source.list(folder.replace("2024-03", "2024-05")) == []
    assert source.list("UsuariosK/NONE/SIC/COMERCIA/2024-03") == []
    for missing in (path.replace("0305", "0306"), path.replace("2024-03", "2024-05")):
        assert source.stamp(missing) is None
        with pytest.raises(TemporaryError, match=r"not published|550 Failed to open file"):
            source.read(missing)
    assert source.read(path) == FILES[path]


def test_the_stamp_changes_only_with_the_file(served, connect, xm, web):
    path = served.paths[0]
    first = connect(served.address).stamp(path)
    assert connect(served.address).stamp(path) == first is not None
    (xm / "INFORMACION_XM" / path).write_bytes(b"revised")
    web.datasets[PRICES] = price_records("2024-03-05", "TX1", [251] * 24)
    assert connect(served.address).stamp(path) not in (first, None)


def test_the_origin_locates_the_file_without_a_secret(served, connect, xm):
    source, path = connect(served.address), served.paths[0]
    source.read(path)
    ending = {
        "portal": f"/Usuarios/{path}&nombreBlobContainer=storageportalxm",
        "simem": "/PublicData?datasetId=EC6945&startDate=2024-03-01&endDate=2024-03-31",
    }.get(served.kind, f"/INFORMACION_XM/{path}")
    assert source.origin(path).endswith(ending)
    assert urlsplit(source.origin(path)).password is None


@pytest.mark.parametrize("served", ["folder", "vsftpd", "sftp"], indirect=True)
def test_an_agent_s_own_folder_gives_its_totaldia(served, connect):
    base, mark, options = str(served.address).partition("?")
    for below in ("", "/ANDG/", "/ANDG/SIC", "/ANDG/SIC/COMERCIA"):
        source = connect(f"{base.rstrip('/')}/INFORMACION_XM/UsuariosK{below}{mark}{options}")
        assert names(source, "UsuariosK") == ["ANDG"]
        assert names(source, "UsuariosK/ANDG/SIC/COMERCIA") == ["2024-03"]
        assert source.read(f"{COSTS}/totaldia0305.tx1").startswith(b"CSCO")
        source.close()


def test_works_again_after_close(served, connect):
    source, path = connect(served.address), served.paths[0]
    for _ in range(2):
        source.close()
        assert source.read(path) == FILES[path]


def test_no_path_leaves_the_tree(served, connect):
    source = connect(served.address)
    for path in ("../secret", "/secret", "Publico/../../secret", "Publico/a\r\nDELE b", "Publico\\..\\x"):
        for method in (source.list, source.read):
            with pytest.raises(InputError, match="not a path inside"):
                method(path)


def test_an_oversized_file_is_refused(served, connect, xm, web, monkeypatch):
    monkeypatch.setattr("bolsawatch.sources.simem.MAX_REPLY_BYTES", 1000)
    with (xm / "INFORMACION_XM" / OFEI).open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        connect(served.address).read(served.paths[0])


@pytest.mark.parametrize("scheme", ["ftps", "sftp", "portal+http", "simem+https"])
def test_a_server_that_is_down_is_temporary_and_shows_no_password(scheme, connect):
    place = f"{HOST}:{free_port()}/base"
    source = connect(f"{scheme}://ana:hunter2@{place}")
    assert source.name == f"{scheme}://ana@{place}"
    with pytest.raises(TemporaryError, match=r"is down or out of reach \(3 tries\)") as caught:
        source.read(TRSD if "simem" in scheme else OFEI)
    assert "hunter2" not in str(caught.value)
    assert caught.value.__context__ is caught.value.__cause__ is None


@pytest.mark.parametrize(
    ("address", "libraries"),
    [
        ("folder", ""),
        (f"ftps://ana@{HOST}", "tenacity"),
        (f"sftp://ana@{HOST}", "paramiko tenacity"),
        (f"simem+http://{HOST}", "requests tenacity"),
    ],
)
def test_opening_imports_only_what_the_scheme_needs(address, libraries):
    code = (
        f"import sys, bolsawatch.sources as s; s.open_source({address!r}, timeout_seconds=1, retries=0);"
        "print(*sorted({'paramiko', 'requests', 'tenacity'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == libraries
