import logging
import socket

import paramiko
import pytest

from bolsawatch.errors import InputError, TemporaryError
from tests.servers.loopback import HOST
from tests.servers.sftp import PASSWORD
from tests.sources.published import FILES, HOSTILE_NAMES, OFEI, OFFERS, names


@pytest.fixture(autouse=True)
def known_hosts(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / ".ssh").mkdir()
    return tmp_path / ".ssh" / "known_hosts"


@pytest.mark.parametrize("options", ["", "known_hosts={}"])
def test_host_key_from_known_hosts(sftp, connect, known_hosts, options):
    line = sftp.known_hosts_line(sftp.host_key)
    others = "# Notes\n\n@cert-authority *.example ssh-rsa AAAA\nbroken ssh-rsa A\n"
    known_hosts.write_text(others + line, encoding="utf-16")
    assert connect(sftp.address(options=options.format(known_hosts))).read(OFEI) == FILES[OFEI]
    known_hosts.write_text(f"{line}@revoked {line}")
    with pytest.raises(InputError, match="unknown"):
        connect(sftp.address(options=options.format(known_hosts))).read(OFEI)


def test_hashed_known_hosts(sftp, connect, known_hosts):
    host, key = sftp.known_hosts_line(sftp.host_key).split(" ", 1)
    known_hosts.write_text(f"{paramiko.HostKeys.hash_host(host)} {key}")
    assert names(connect(sftp.address(options="")), OFFERS) == ["OFEI0305.txt"]


@pytest.mark.parametrize(
    ("options", "is_listed", "finding"),
    [
        ("", False, "unknown"),
        ("", True, "not the one in known_hosts"),
        ("fingerprint=SHA256:abc", False, "not the pinned one"),
    ],
)
def test_no_password_goes_to_an_untrusted_host(sftp, connect, known_hosts, options, is_listed, finding):
    if is_listed:
        known_hosts.write_text(sftp.known_hosts_line(paramiko.ECDSAKey.generate()))
    with pytest.raises(InputError, match=finding) as caught:
        connect(sftp.address(options=options)).list(OFFERS)
    assert sftp.host_key.fingerprint in str(caught.value)
    assert sftp.logins == 0


def test_a_refused_login_is_tried_once_and_never_logged(sftp, connect, caplog):
    caplog.set_level(logging.DEBUG)
    source = connect(sftp.address(password="hunter2"))
    for _ in range(2):
        with pytest.raises(InputError, match="refused the login") as caught:
            source.list(OFFERS)
    assert sftp.logins == 1
    assert "hunter2" not in caplog.text + str(caught.value)


def test_password_from_the_environment(sftp, connect, monkeypatch):
    monkeypatch.setenv("BOLSAWATCH_SFTP_PASSWORD", PASSWORD)
    assert names(connect(sftp.address(password="")), OFFERS) == ["OFEI0305.txt"]


@pytest.mark.parametrize("passphrase", ["", "phrase"])
def test_key_file(sftp, connect, tmp_path, passphrase):
    sftp.authorized_key = paramiko.ECDSAKey.generate()
    sftp.authorized_key.write_private_key_file(str(tmp_path / "key"), passphrase or None)
    options = f"fingerprint={sftp.host_key.fingerprint}&key_file={tmp_path}/key"
    assert connect(sftp.address(passphrase, options)).read(OFEI) == FILES[OFEI]
    if passphrase:
        with pytest.raises(InputError, match="passphrase"):
            connect(sftp.address("wrong", options)).read(OFEI)


@pytest.mark.parametrize("fault", ["drop", "short"])
def test_a_cut_transfer_is_fetched_again_and_never_returned(sftp, connect, fault):
    source = connect(sftp.address(), retries=1)
    sftp.faults = [fault] * 3
    with pytest.raises(TemporaryError, match="2 tries"):
        source.read(OFEI)
    assert source.read(OFEI) == FILES[OFEI]
    assert sftp.faults == []


def test_a_stalled_transfer_times_out(sftp, connect):
    sftp.faults = ["stall"]
    with pytest.raises(TemporaryError):
        connect(sftp.address(), timeout_seconds=0.5, retries=0).read(OFEI)


def test_a_silent_server_times_out(connect, capfd):
    with socket.create_server((HOST, 0)) as silent, pytest.raises(TemporaryError):
        address = f"sftp://ana:x@{HOST}:{silent.getsockname()[1]}"
        connect(address, timeout_seconds=0.2, retries=0).list(OFFERS)
    assert capfd.readouterr().err == ""


def test_listings_hold_no_hostile_name(sftp, connect):
    sftp.extra_names = HOSTILE_NAMES
    assert names(connect(sftp.address()), OFFERS) == ["OFEI0305.txt"]
