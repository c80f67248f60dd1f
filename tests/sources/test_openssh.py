"""The SFTP source against the real sshd."""

import pytest
from paramiko import HostKeys

from bolsawatch.errors import InputError
from tests.servers.loopback import HOST
from tests.servers.sshd import KEY_TYPES, SFTP, sshd
from tests.sources.published import FILES, OFEI, OFFERS, names


@pytest.fixture(scope="module")
def openssh(tmp_path_factory):
    return sshd(tmp_path_factory.mktemp("sshd"))


@pytest.fixture(scope="module")
def relay(openssh):
    with openssh.running(SFTP) as port_and_address:
        yield port_and_address


@pytest.fixture
def with_known_hosts(openssh, relay, connect, tmp_path):
    port, address = relay
    host = f"[{HOST}]:{port}"
    fields = {name: openssh.public_key(name) for name in (*KEY_TYPES, "client")}

    def source(text):
        lines = text.format(host=host, port=port, hashed=HostKeys.hash_host(host), **fields)
        (tmp_path / "known_hosts").write_text(f"{lines}\n")
        return connect(address(f"known_hosts={tmp_path}/known_hosts"))

    return source


@pytest.mark.parametrize("key_type", KEY_TYPES)
def test_the_fingerprint_of_any_of_its_keys_will_do(openssh, relay, connect, key_type):
    source = connect(relay[1](f"fingerprint={openssh.fingerprint(key_type)}"))
    assert source.read(OFEI) == FILES[OFEI]


def test_an_untrusted_server_is_shown_by_all_its_fingerprints(openssh, relay, connect):
    with pytest.raises(InputError, match="not the pinned one") as caught:
        connect(relay[1](f"fingerprint={openssh.fingerprint('client')}")).list(OFFERS)
    assert all(openssh.fingerprint(key_type) in str(caught.value) for key_type in KEY_TYPES)


@pytest.mark.parametrize(
    "text",
    [
        "{hashed} {rsa}",
        "other.example,[127.0.0.?]:* {ecdsa} a comment",
        "{host} {ed25519}\n{host} {client}",
        "{host} {client}\n|1|damaged {rsa}\n{host}\t{ed25519}",
        "{host} {client}\n* {rsa}",
        "{host} {ed25519}\n{host} {ecdsa}\n@revoked * {ed25519}",
    ],
)
def test_known_hosts_is_read_as_ssh_reads_it(with_known_hosts, text):
    assert names(with_known_hosts(text), OFFERS) == ["OFEI0305.txt"]


@pytest.mark.parametrize("text", ["*,!{host} {ed25519}", "[127.0.0.2]:{port} {ed25519}", "#* {ed25519}"])
def test_another_host_s_line_gives_no_trust(openssh, with_known_hosts, text):
    with pytest.raises(InputError, match="unknown") as caught:
        with_known_hosts(text).list(OFFERS)
    assert openssh.fingerprint("ed25519") in str(caught.value)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ([], "offers this account no SFTP"),
        (["Subsystem sftp /nowhere/sftp-server"], "offers this account no SFTP"),
        ([SFTP, "KexAlgorithms diffie-hellman-group1-sha1"], "shares no SSH algorithm.*kex"),
        ([SFTP, "Ciphers chacha20-poly1305@openssh.com"], "shares no SSH algorithm.*ciphers"),
        ([SFTP, "HostKeyAlgorithms ssh-rsa"], "shares no SSH algorithm.*host key"),
    ],
)
def test_a_server_that_can_never_work_is_not_called_down(openssh, connect, settings, message):
    with openssh.running(*settings) as (_, address), pytest.raises(InputError, match=message):
        connect(address(f"fingerprint={openssh.fingerprint('ed25519')}")).list(OFFERS)
