"""The portal, and with it the HTTP handling that SIMEM shares."""

import gzip
import hashlib
from types import SimpleNamespace

import pytest

from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.sources.base import MAX_FILE_BYTES
from bolsawatch.sources.guards import collect
from tests.servers.loopback import HOST, free_port, issue_certificate
from tests.servers.web import ERROR_PAGE, NO_DATA, STALL, Answer, WebServer
from tests.sources.published import FILES, HOSTILE_NAMES, OFEI, OFFERS, PRONSIN, TRSD, names

DATA = FILES[OFEI]
OUTAGES = {
    "unavailable": Answer(ERROR_PAGE, 503),
    "throttled": Answer(b"", 429),
    "page with status 200": Answer(ERROR_PAGE),
    "exception": Answer({"nombreExcepcion": "ExcepcionGeneral"}),
    "other JSON": Answer({"error": 1}),
    "cut": Answer(DATA[:500], headers={"Content-Length": len(DATA)}),
    "cut chunks": Answer(b"3\r\nabc\r\n", headers={"Content-Length": None, "Transfer-Encoding": "chunked"}),
    "bad gzip": Answer(DATA, headers={"Content-Encoding": "gzip"}),
}


def test_the_public_hosts_are_the_documented_ones(connect):
    assert connect("portal://").origin(PRONSIN) == (
        "https://api-portalxm.xm.com.co/administracion-archivos/ficheros/descarga-archivo"
        "?ruta=M:/InformacionAgentes/Usuarios/Publico/DEMANDAS/Pronostico%20Oficial/2024-03/PRON_SIN0304.TXT"
        "&nombreBlobContainer=storageportalxm"
    )
    assert connect("simem://").origin(TRSD) == (
        "https://www.simem.co/backend-files/api/PublicData"
        "?datasetId=EC6945&startDate=2024-03-01&endDate=2024-03-31"
    )


def test_a_plain_url_is_told_by_its_path(web, connect):
    assert connect(web.portal_address.removeprefix("portal+")).read(OFEI) == DATA
    assert connect(web.simem_address.removeprefix("simem+") + "/").read(TRSD) == FILES[TRSD]
    with pytest.raises(InputError, match=r"portal\+http:// or simem\+http://"):
        connect(web.url)


@pytest.mark.parametrize("outage", OUTAGES.values(), ids=OUTAGES)
def test_an_outage_is_retried_and_is_never_data(web, connect, outage):
    source = connect(web.portal_address)
    web.script = [outage] * 8
    with pytest.raises(TemporaryError, match="3 tries"):
        source.list(OFFERS)
    with pytest.raises(TemporaryError, match="3 tries"):
        source.read(OFEI)
    assert source.read(OFEI) == DATA


def test_each_retry_waits_longer(web, connect, monkeypatch):
    monkeypatch.undo()
    waits = []
    monkeypatch.setattr("tenacity.nap.time.sleep", waits.append)
    web.script = [OUTAGES["unavailable"]] * 7
    assert connect(web.portal_address, retries=7).read(OFEI) == DATA
    assert waits == [0.5, 1, 2, 4, 8, 15, 15]


def test_a_reply_without_a_length_is_confirmed_by_a_second(web, connect):
    web.script = [Answer(data, headers={"Content-Length": None}) for data in (DATA[:500], DATA, DATA, DATA)]
    assert connect(web.portal_address).read(OFEI) == DATA
    assert len(web.requests) == 4


def test_a_silent_or_trickling_server_times_out(web, connect):
    web.script = [STALL]
    with pytest.raises(TemporaryError, match="Timeout"):
        connect(web.portal_address, timeout_seconds=0.2, retries=0).read(OFEI)
    with pytest.raises(TimeoutError):
        collect(iter(lambda: b"x", None), MAX_FILE_BYTES, 0.0001, "trickle")


@pytest.mark.parametrize("status", [200, 400, 404, 500])
def test_a_missing_file_is_known_by_the_body(web, connect, status):
    web.script = [NO_DATA._replace(status=status)]
    with pytest.raises(TemporaryError, match="not published"):
        connect(web.portal_address).read(OFEI)


def test_a_wrong_path_or_a_refusal_says_what_to_fix(web, connect):
    with pytest.raises(InputError, match=r"404: Servicio en mantenimiento\. Check the address"):
        connect(f"{web.portal_address}s").list(OFFERS)
    web.script = [Answer(ERROR_PAGE, 403)]
    with pytest.raises(InputError, match="403"):
        connect(web.portal_address).list(OFFERS)


def test_listings_are_paged_and_hold_no_hostile_name(web, connect):
    many = [f"f{n:04}.txt" for n in range(1100)]
    web.extra_names = many + HOSTILE_NAMES
    assert names(connect(web.portal_address), OFFERS) == ["OFEI0305.txt", *many]


@pytest.mark.parametrize(
    "empty", [Answer(None), Answer({"ficheros": None}), Answer(b"", 204), Answer(b"", 404), NO_DATA]
)
def test_the_ways_that_a_page_is_empty(web, connect, empty):
    web.script = [Answer({"ficheros": [{"nombre": "a"}]}), empty, empty]
    source = connect(web.portal_address, retries=0)
    assert (names(source, OFFERS), names(source, OFFERS)) == (["a"], [])


def test_requests_slow_down_after_the_first_and_pause_when_told(web, connect, monkeypatch):
    waits = []
    monkeypatch.setattr(
        "bolsawatch.sources.web.time", SimpleNamespace(monotonic=lambda: sum(waits), sleep=waits.append)
    )
    source = connect(web.portal_address)
    for _ in range(23):
        source.read(PRONSIN)
    web.script = [Answer(b"", 429, {"Retry-After": 7})]
    source.read(PRONSIN)
    assert waits == [0.25] * 4 + [7]


def test_paging_ends(web, connect, monkeypatch):
    monkeypatch.setattr("bolsawatch.sources.web._SECONDS_A_REQUEST", 0)
    web.script = [Answer({"ficheros": [{"nombre": "a"}]})] * 2
    assert names(connect(web.portal_address), OFFERS) == ["a"]
    web.script = [Answer({"ficheros": [{"nombre": f"{n}"}]}) for n in range(101)]
    with pytest.raises(InputError, match="does not end"):
        connect(web.portal_address).list(OFFERS)


def test_the_limit_is_on_the_decompressed_reply(web, connect):
    bodies = (DATA, bytes(MAX_FILE_BYTES + 1))
    web.script = [Answer(gzip.compress(body), headers={"Content-Encoding": "gzip"}) for body in bodies]
    assert connect(web.portal_address).read(OFEI) == DATA
    with pytest.raises(InputError, match="over the limit of 16 MiB"):
        connect(web.portal_address).read(OFEI)


@pytest.mark.parametrize(
    "pointer", [lambda url: Answer({"url": url}), Answer, lambda url: Answer(b"", 302, {"Location": url})]
)
def test_a_link_to_the_file_is_followed_without_the_login(web, connect, pointer):
    source = connect(web.portal_address.replace("://", "://ana:hunter2@"), retries=0)
    with WebServer().running() as storage:
        web.script, storage.script = [pointer(f"{storage.url}/blob?sig=signed")], [Answer(DATA)]
        assert source.read(OFEI) == DATA
    assert (web.logins, storage.logins) == (["Basic YW5hOmh1bnRlcjI="], [None])
    web.script = [pointer(f"http://{HOST}:{free_port()}/blob?sig=signed")]
    with pytest.raises(TemporaryError, match="refused") as caught:
        source.read(OFEI)
    assert "signed" not in str(caught.value)


def test_redirects_end(web, connect):
    web.script = [Answer(b"", 302, {"Location": "/again"})] * 6
    with pytest.raises(TemporaryError, match="redirects without end"):
        connect(web.portal_address, retries=0).read(OFEI)


def test_https_is_verified_and_never_left(xm, web, tmp_path, connect):
    certificate = issue_certificate(tmp_path / "tls")
    with WebServer(xm, certificate).running() as secure:
        with pytest.raises(
            InputError, match=f"not trusted.*{hashlib.sha256(certificate.der).hexdigest()}.*ca_file"
        ):
            connect(secure.portal_address).read(OFEI)
        source = connect(f"{secure.portal_address}?ca_file={certificate.ca_file}")
        assert source.read(OFEI) == DATA
        secure.script = [Answer(b"", 302, {"Location": web.url})]
        with pytest.raises(InputError, match="outside HTTPS"):
            source.read(OFEI)
    with pytest.raises(InputError, match="shares no TLS version"):
        connect(web.portal_address.replace("+http", "+https")).read(OFEI)
    assert web.requests == []
