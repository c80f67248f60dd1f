import os

import pytest

from bolsawatch.errors import InputError
from tests.sources.published import COSTS, FILES, FORECASTS, OFEI, OFFERS, names, write_files


@pytest.mark.parametrize("form", ["{}", "{}/", "{}/INFORMACION_XM", "file://{}", "file://localhost{}"])
def test_ways_to_name_the_folder(xm, connect, form):
    assert connect(form.format(xm)).read(OFEI) == FILES[OFEI]


@pytest.mark.parametrize("top", ["informacion_xm/", ""])
def test_folder_names_match_in_any_case(tmp_path, connect, top):
    write_files(tmp_path, {f"{top}{FORECASTS.upper()}/a.txt": b"a"})
    assert connect(tmp_path).read(f"{FORECASTS}/a.txt") == b"a"


def test_a_plain_folder_of_months_gives_every_kind(tmp_path, connect):
    write_files(tmp_path, {"2024-03/OFEI0305.txt": b"a", "2024-03/totaldia0305.tx1": b"b", "notes.txt": b""})
    source = connect(tmp_path)
    assert source.read(OFEI) == b"a"
    assert names(source, "UsuariosK") == ["OWN"]
    assert names(source, COSTS.replace("ANDG", "OWN")) == ["totaldia0305.tx1"]


def test_an_empty_folder_has_published_nothing_yet(tmp_path, connect):
    source = connect(tmp_path)
    assert source.list(OFFERS) == []
    write_files(tmp_path / "INFORMACION_XM", FILES)
    assert names(source, OFFERS) == ["OFEI0305.txt"]


@pytest.mark.parametrize(
    ("root", "message"),
    [("typo", "is not a folder"), ("INFORMACION_XM/Publico", "neither INFORMACION_XM nor")],
)
def test_a_wrong_root_is_not_taken_for_late_files(xm, connect, root, message):
    with pytest.raises(InputError, match=message):
        connect(xm / root).list(OFFERS)


def test_odd_entries_are_left_out_or_refused(xm, connect):
    folder = xm / "INFORMACION_XM" / OFFERS
    (folder / "OFEI\n0306.txt").touch()
    (folder / os.fsdecode(b"OFEI\xf1.txt")).touch()
    (folder / "OFEI0307.txt").symlink_to("gone")
    os.mkfifo(folder / "OFEI0308.txt")
    assert names(connect(xm), OFFERS) == ["OFEI0305.txt", "OFEI0308.txt"]
    with pytest.raises(InputError, match="not a regular file"):
        connect(xm).read(f"{OFFERS}/OFEI0308.txt")


def test_an_endless_listing_is_refused(xm, connect, monkeypatch):
    monkeypatch.setattr("bolsawatch.sources.guards.MAX_ENTRIES", 2)
    with pytest.raises(InputError, match="over 2 entries"):
        connect(xm).list("")
