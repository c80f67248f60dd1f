"""A fault belongs to its file, unless it is the server's."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import pairwise

import pytest

from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.surveillance import pipeline
from bolsawatch.warehouse import inbox
from tests.servers.ftps import LOCKED
from tests.servers.web import ERROR_PAGE, NO_DATA, PRICES, RESERVOIRS, Answer, price_records
from tests.tiny import DAY, back

OWN = {"OFEI0320.txt", "PRONSIN0318.txt"}


def fetch(tiny, *sources, days=(DAY,), **settings):
    """The names fetched, and the fetcher."""
    chosen = tiny.settings(source=list(map(str, sources)), **settings)
    with closing(Fetcher(chosen)) as fetcher:
        pipeline.fetch(chosen, fetcher, pipeline.ESSENTIAL_KINDS, days)
    return {one.name for batch in inbox.batches(tiny.home).values() for one in batch}, fetcher


@pytest.mark.parametrize(
    "answer", [NO_DATA, Answer(b"", 404), Answer(b"", 403), Answer(ERROR_PAGE, 500), Answer(ERROR_PAGE)]
)
def test_one_file_that_the_portal_cannot_give_costs_only_itself(tiny, web, answer):
    tiny.ofei(back(5))
    tiny.ofei(back(6))
    web.broken["OFEI0315.txt"] = answer
    names, fetcher = fetch(tiny, web.portal_address)
    assert (names, fetcher.failed, fetcher.failures("ofei", DAY)) == ({*OWN, "OFEI0314.txt"}, {}, [])
    (warning,) = fetcher.warnings()
    assert warning.startswith("OFEI of 2024-03-15 could not be fetched.")


@pytest.mark.parametrize("reply", [LOCKED, "550 Failed to open file.", "450 Busy", "451 Local error"])
def test_one_file_that_ftp_cannot_give_is_waited_for(tiny, ftps, reply):
    tiny.ofei(back(1))
    ftps.trouble["RETR", "OFEI0320.txt"] = [reply] * 4
    names, fetcher = fetch(tiny, ftps.address())
    assert (names, fetcher.failed) == ({"OFEI0319.txt", "PRONSIN0318.txt"}, {})
    (failure,) = fetcher.failures("ofei", DAY)
    assert (failure.exit_status, reply.rstrip(".") in str(failure)) == (75, True)
    assert fetch(tiny, ftps.address())[0] > OWN


@pytest.mark.parametrize("reply", [LOCKED, "550 Access is denied."])
def test_the_next_source_gives_what_the_first_cannot(tiny, ftps, reply):
    ftps.trouble["RETR", "OFEI0320.txt"] = [reply] * 4
    fetch(tiny, ftps.address(), tiny.xm)
    ((ofei,),) = inbox.batches(tiny.home, "ofei").values()
    assert (ofei.source, ofei.problem) == (str(tiny.xm), None)


def test_one_folder_that_fails_costs_only_itself(tiny, web):
    tiny.complete(back(18))
    web.broken["INICIAL/2024-02"] = Answer(ERROR_PAGE, 500)
    names, fetcher = fetch(tiny, web.portal_address, days=[back(18)])
    assert (names, fetcher.failed) == ({"OFEI0302.txt", "PRONSIN0226.txt"}, {})


def test_a_server_that_goes_down_is_left_alone(tiny, web, monkeypatch):
    for days in range(1, 8):
        tiny.ofei(back(days))
    answer = web.answer
    monkeypatch.setattr(
        web, "answer", lambda *asked: answer(*asked) if len(web.requests) < 4 else Answer(b"", 503)
    )
    names, fetcher = fetch(tiny, web.portal_address, retries=0)
    assert (names, [*fetcher.failed], len(web.requests)) == ({"OFEI0320.txt"}, [web.portal_address], 5)


def test_a_server_that_fails_every_download_is_given_up_in_time(tiny, web, monkeypatch):
    monkeypatch.setattr("bolsawatch.collect.line.TIMEOUTS_PER_TRANSFER", 0)
    for days in range(8):
        web.broken[tiny.ofei(back(days)).name] = Answer(b"", 500)
    names, _ = fetch(tiny, web.portal_address, retries=0)
    assert names == {"PRONSIN0318.txt"}
    assert sum("OFEI0" in query["ruta"] for _, query in web.requests) == 1


def test_a_corrected_file_on_the_portal_is_fetched_again_and_no_other(tiny, web):
    sources = [web.portal_address, str(tiny.xm)]
    tiny.run(source=sources)
    ofei = tiny.find("OFEI0320.txt")
    ofei.write_bytes(ofei.read_bytes().replace(b"150000", b"130000"))
    web.requests.clear()
    assert tiny.run(source=sources).revised == [DAY]
    assert tiny.verdict("REPRESA")[0] == "pass"
    assert sum("descarga" in path for path, _ in web.requests) == 1


def test_runs_at_once_keep_to_one_login_a_server(tiny, ftps):
    own_folder = ftps.address().replace("/?", "/INFORMACION_XM/UsuariosK/GRDG?")
    settings = tiny.settings(source=[ftps.address()], source_totaldia=[own_folder])

    def fetch_some(_):
        with closing(Fetcher(settings)) as fetcher:
            pipeline.fetch(settings, fetcher, ["ofei", "totaldia", "tdia"], [DAY])
        return fetcher.warnings()

    with ThreadPoolExecutor(3) as pool:
        assert [*pool.map(fetch_some, range(3))] == [[]] * 3
    sessions = [verb for verb in ftps.commands if verb in ("PASS", "QUIT")]
    assert ("PASS", "PASS") not in pairwise(sessions)
    assert ftps.commands.count("RETR") == 3


def test_the_reservoirs_are_fetched_and_their_outage_is_only_a_warning(tiny, web):
    web.datasets[PRICES] = price_records("2024-03-18", "TX1", [100] * 24)
    web.datasets[RESERVOIRS] = Answer(b"Database error", 400)
    sources = [web.simem_address, str(tiny.xm)]
    outcome = tiny.run(source=sources)
    assert (outcome.tested, outcome.refusals, outcome.failed) == ([DAY], [], {})
    (warning,) = outcome.warnings
    assert warning.startswith("The reservoirs' levels were not fetched.") and "Database error" in warning
    web.datasets[RESERVOIRS] = [
        {"Fecha": "2024-03-20T00:00:00", "CodigoEmbalse": "LAGO", "VolumenUtilDiarioEnergia": 9.5e8}
        | {"CapacidadUtilEnergia": 10**9, "VertimientosEnergia": None}
    ]
    assert tiny.run(source=sources)[:5] == ([DAY], [], [], [], [])
    assert tiny.rows("SELECT count(*) FROM store.reservoirs") == [(1,)]
