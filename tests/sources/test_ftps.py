import ftplib
import hashlib
import ssl
from contextlib import closing

import pytest

from bolsawatch.addresses import parse_address
from bolsawatch.errors import InputError, TemporaryError
from tests.servers.ftps import LOCKED, PASSWORD, FtpsServer
from tests.servers.vsftpd import vsftpd
from tests.sources.published import FILES, HOSTILE_NAMES, OFEI, OFFERS, names

NO_SIZE = {"SIZE": "502 Not implemented"}


def test_vsftpd_does_demand_session_reuse(xm, tmp_path):
    with vsftpd(xm, tmp_path / "vsftpd") as url:
        address = parse_address(url, options=["ca_file"])
        context = ssl.create_default_context(cafile=address.options["ca_file"])
        with closing(ftplib.FTP_TLS(context=context, timeout=20)) as stock:
            stock.connect(address.host, address.port)
            stock.login(address.user, address.password)
            stock.prot_p()
            with pytest.raises((ftplib.error_perm, ssl.SSLError), match=r"522|EOF|alert"):
                stock.nlst(address.path)


def test_vsftpd_refuses_a_wrong_password_and_a_wrong_folder(xm, tmp_path, connect):
    with vsftpd(xm, tmp_path / "vsftpd") as url:
        with pytest.raises(InputError, match="refused the login"):
            connect(url.replace("ftp:", "ftp:x")).list(OFFERS)
        with pytest.raises(InputError, match="is not a folder"):
            connect(url.replace("/xm?", "/typo?")).list(OFFERS)


def test_password_from_the_environment(ftps, connect, monkeypatch):
    with pytest.raises(InputError, match="BOLSAWATCH_FTPS_PASSWORD"):
        connect(ftps.address(password="")).list(OFFERS)
    monkeypatch.setenv("BOLSAWATCH_FTPS_PASSWORD", PASSWORD)
    assert connect(ftps.address(password="")).read(OFEI) == FILES[OFEI]


def test_a_refused_login_is_tried_once_and_its_echo_hidden(ftps, connect):
    source = connect(ftps.address(password="hunter2"))
    for _ in range(2):
        with pytest.raises(InputError, match=r"refused the login \(530 \*\*\* is wrong\)") as caught:
            source.list(OFFERS)
        assert caught.value.__context__ is None
    assert ftps.commands.count("PASS") == 1


@pytest.mark.parametrize(
    ("options", "replies", "message"),
    [
        ("", {}, "not trusted.*ca_file"),
        (f"fingerprint={'ab' * 32}", {}, "not the pinned one"),
        ("fingerprint=", {}, "64 hex digits"),
        (None, {"AUTH": "502 No"}, "does not offer explicit TLS"),
    ],
)
def test_no_password_goes_to_an_untrusted_server(ftps, connect, options, replies, message):
    ftps.replies = replies
    with pytest.raises(InputError, match=message):
        connect(ftps.address(options=options)).list(OFFERS)
    assert "USER" not in ftps.commands


def test_a_certificate_for_another_host_needs_its_fingerprint(xm, tmp_path, connect):
    with FtpsServer(xm, tmp_path / "tls", certified_host="other.example").running() as server:
        with pytest.raises(InputError, match="mismatch"):
            connect(server.address()).list(OFFERS)
        pin = hashlib.sha256(server.certificate.der).digest().hex(":").upper()
        assert connect(server.address(options=f"fingerprint={pin}")).read(OFEI) == FILES[OFEI]


@pytest.mark.parametrize("replies", [{}, NO_SIZE])
def test_a_transfer_cut_mid_file_is_fetched_again(ftps, connect, replies):
    ftps.replies, ftps.faults = replies, ["cut"]
    assert connect(ftps.address()).read(OFEI) == FILES[OFEI]
    assert ftps.commands.count("PASS") == 2


def test_a_transfer_that_is_always_cut_is_never_returned(ftps, connect):
    ftps.faults = ["cut"] * 9
    with pytest.raises(TemporaryError, match=f"of the {len(FILES[OFEI])} bytes"):
        connect(ftps.address()).read(OFEI)
    assert ftps.commands.count("RETR") == 3


def test_a_cut_listing_is_fetched_again(ftps, connect):
    ftps.faults = ["cut"]
    assert names(connect(ftps.address()), OFFERS) == ["OFEI0305.txt"]


def test_a_server_that_never_closes_tls_cleanly_still_works(ftps, connect):
    ftps.replies, ftps.faults = NO_SIZE, ["ragged"] * 9
    assert connect(ftps.address(), retries=0).read(OFEI) == FILES[OFEI]


def test_a_stalled_transfer_times_out(ftps, connect):
    ftps.faults = ["stall"]
    with pytest.raises(TemporaryError, match="timed out"):
        connect(ftps.address(), timeout_seconds=0.5, retries=0).read(OFEI)


@pytest.mark.parametrize(
    ("replies", "error"),
    [
        ({"USER": "421 Too many users"}, TemporaryError),
        ({"CWD": "530 Not logged in"}, TemporaryError),
        ({"CWD": "250-and so on\r\n" * 2000}, TemporaryError),
        ({"NLST": "425 Cannot open the data connection"}, TemporaryError),
        ({"NLST": "550 Access is denied."}, InputError),
        ({"NLST": LOCKED}, TemporaryError),
        ({"NLST": "550 File unavailable (e.g., file not found, no access)."}, TemporaryError),
        ({"NLST": "550 Requested action not taken."}, TemporaryError),
        ({"CWD": "550 The specified network name is no longer available."}, TemporaryError),
    ],
)
def test_trouble_is_never_an_empty_listing(ftps, connect, replies, error):
    ftps.replies = replies
    with pytest.raises(error):
        connect(ftps.address()).list(OFFERS)


@pytest.mark.parametrize("reply", [LOCKED, "550 Failed.", "550 No such file or directory", "450 Busy"])
@pytest.mark.parametrize(("verb", "ending"), [("CWD", ""), ("CWD", "2024-03"), ("NLST", "2024-03")])
def test_a_passing_550_hides_no_folder_and_costs_no_login(ftps, connect, verb, ending, reply):
    ftps.trouble[verb, ending] = [reply]
    assert names(connect(ftps.address()), OFFERS) == ["OFEI0305.txt"]
    assert ftps.commands.count("PASS") == 1


def test_a_transfer_that_the_server_breaks_off_is_tried_again(ftps, connect):
    source = connect(ftps.address())
    ftps.faults = ["abort", "abort", None, "abort"]
    ftps.trouble["RETR", "OFEI0305.txt"] = [LOCKED]
    assert names(source, OFFERS) == ["OFEI0305.txt"]
    assert source.read(OFEI) == FILES[OFEI]


def test_an_untrusted_certificate_is_shown_by_its_fingerprint(ftps, connect):
    with pytest.raises(InputError, match=hashlib.sha256(ftps.certificate.der).hexdigest()):
        connect(ftps.address(options="")).list(OFFERS)


def test_old_ciphers_are_not_an_outage_and_can_be_allowed(ftps, connect):
    ftps.context.maximum_version = ssl.TLSVersion.TLSv1_2
    ftps.context.set_ciphers("ECDHE-ECDSA-AES128-SHA")
    with pytest.raises(InputError, match=r"shares no TLS version or cipher.*weak_tls"):
        connect(ftps.address()).list(OFFERS)
    assert connect(f"{ftps.address()}&weak_tls=true").read(OFEI) == FILES[OFEI]


def test_listings_are_latin_1_and_hold_no_hostile_name(ftps, connect):
    ftps.extra_names = [*HOSTILE_NAMES, "año.txt"]
    assert names(connect(ftps.address()), OFFERS) == ["OFEI0305.txt", "año.txt"]


def test_the_size_limit_holds_without_the_size_command(ftps, connect, monkeypatch):
    monkeypatch.setattr("bolsawatch.sources.ftps.MAX_FILE_BYTES", 1000)
    ftps.replies = NO_SIZE
    source = connect(ftps.address())
    with pytest.raises(InputError, match="over the limit"):
        source.read(OFEI)
    assert names(source, OFFERS) == ["OFEI0305.txt"]
