from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bolsawatch.addresses import parse_address, redact, tls_context
from bolsawatch.errors import InputError


@pytest.mark.parametrize("user", ["DOM\\123", "DOM%5C123"])
def test_parts(user):
    address = parse_address(f" FTPS://{user}:p@ss:w%2F@[::1]:210/a%20b?ca_file=/c+d ", options=["ca_file"])
    assert (address.user, address.password, address.host, address.port) == ("DOM\\123", "p@ss:w/", "::1", 210)
    assert address.options == {"ca_file": "/c+d"}
    assert address.name == "ftps://DOM\\123@[::1]:210/a b"
    assert "p@ss" not in repr(address)


def test_the_url_s_password_wins_over_the_variable(monkeypatch):
    monkeypatch.setenv("SECRET", "from-variable\n")
    assert parse_address("ftps://ana@host", password_variable="SECRET").password == "from-variable"
    assert parse_address("ftps://ana:own@host", password_variable="SECRET").password == "own"


@given(st.text(st.characters(min_codepoint=32, exclude_categories=["Cs"])))
def test_any_escaped_password_survives(password):
    assert parse_address(f"sftp://ana:{quote(password, safe='')}@host").password == password


@pytest.mark.parametrize(
    "text",
    [
        "ftps://ana:hunter2/x@host",
        "ftps://ana:12/hunter2@host",
        "ftps://ana:12?hunter2@host",
        "ftps://ana:hunter2#@host",
        "ftps://ana:hunter2",
        "ftps://ana:hunter2@host:99999",
        "ftps://ana:hunter2%0D%0ADELE@host",
        "ftps://ana@host?password=hunter2",
        "ftp://ana:hunter2@host",
        "ftps:/ana:hunter2@host",
        "ana:hunter2@host",
        "https://ana:hunter2@host/other?token=hunter2",
        "portal://ana:hunter2@host",
        "file://ana:hunter2@host/xm",
    ],
)
def test_a_bad_address_is_refused_without_its_password(text, connect):
    with pytest.raises(InputError) as caught:
        source = connect(text)
        assert "://" not in source.name  # Only a folder may be listed: these hosts are not ours.
        source.list("Publico")
    assert "hunter2" not in str(caught.value) + redact(text)


@pytest.mark.parametrize(("content", "message"), [(None, "is not a file"), ("text", "PEM")])
def test_a_bad_ca_file_is_named(tmp_path, content, message):
    if content:
        (tmp_path / "ca.pem").write_text(content)
    with pytest.raises(InputError, match=message):
        tls_context(parse_address(f"smtps://host?ca_file={tmp_path}/ca.pem", options=["ca_file"]))
