"""A downloads folder, a month's folder or a zip as the source."""

import os
import shutil
import zipfile
from datetime import date, datetime

import pytest

from bolsawatch.clock import BOGOTA
from bolsawatch.errors import InputError
from bolsawatch.formats.xm import layout
from bolsawatch.sources import open_source
from bolsawatch.sources.base import OtherYearError, UndatedError
from bolsawatch.sources.copies import original
from tests.sources.published import FILES, OFEI, OFFERS, SETTLEMENT, TRSD, names, write_files
from tests.support import shared
from tests.tiny import DAY, back, without_prices

TITLE = b"Ofertas Iniciales para: 2024-03-05\r\n"
PRICED = b"RIO , P, 5"
LAST_YEAR = TITLE.replace(b"2024", b"2023")


def save(folder, name, data=b"data", on=None):
    write_files(folder, {name: data})
    if on:
        moment = datetime.fromisoformat(on).replace(tzinfo=BOGOTA).timestamp()
        os.utime(folder / name, (moment, moment))


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def asked(folder, *days):
    return open_source(str(folder), timeout_seconds=1, retries=0, days=days or [date(2024, 3, 5)])


def flattened(tiny, folder):
    folder.mkdir()
    for path in tiny.xm.rglob("*.tx*"):
        shutil.copy(path, folder)
    return folder


@pytest.mark.parametrize(
    ("name", "plain", "number"),
    [
        ("OFEI0305 (1).txt", "OFEI0305.txt", 1),
        ("OFEI0305(12).TXT", "OFEI0305.TXT", 12),
        ("OFEI0305 - copia.txt", "OFEI0305.txt", 1),
        ("OFEI0305 - Copy (3).txt", "OFEI0305.txt", 3),
        ("OFEI0305 copia 2.txt", "OFEI0305.txt", 2),
        ("Copia de OFEI0305.txt", "OFEI0305.txt", 1),
        ("OFEI0305-2.txt", "OFEI0305.txt", 2),
        ("OFEI0305_1.txt", "OFEI0305.txt", 1),
        ("OFEI0305[2].txt", "OFEI0305.txt", 2),
        ("OFEI0305 (3.ª copia).txt", "OFEI0305.txt", 3),
        ("OFEI0305.txt.txt", "OFEI0305.txt", 0),
        ("PRON_SIN0304.txt.1", "PRON_SIN0304.txt", 1),
        ("trsd0305.tx1.txt", "trsd0305.tx1", 0),
        ("trsd0305.tx1 (2).txt", "trsd0305.tx1", 2),
        ("trsm02 (1).txr", "trsm02.txr", 1),
        ("trsd0305.tx10", "trsd0305.tx10", 0),
        ("OFEI0305.txt.crdownload", "OFEI0305.txt.crdownload", 0),
        ("OFEI0305 edited.txt", "OFEI0305 edited.txt", 0),
    ],
)
def test_the_names_that_browsers_give(name, plain, number):
    assert original(name) == (plain, number)


@pytest.mark.parametrize("place", ["", "2024-03/", f"INFORMACION_XM/{OFFERS}/"])
@pytest.mark.parametrize(
    ("first", "second", "newer"),
    [
        ("2024-03-06 10:00", "2024-04-02 10:00", b"second"),
        ("2024-04-02 10:00", "2024-03-06 10:00", b"first"),  # The plain name was free again.
        ("2024-04-02 10:00:01", "2024-04-02 10:00", b"second"),  # Copied together, so the number decides.
    ],
)
def test_the_newer_download_is_read(tmp_path, place, first, second, newer):
    save(tmp_path, f"{place}OFEI0305.TXT", TITLE + b"first", first)
    save(tmp_path, f"{place}OFEI0305 (1).txt", TITLE + b"second", second)
    source = asked(tmp_path)
    (name,) = names(source, OFFERS)
    assert source.read(f"{OFFERS}/{name}") == TITLE + newer
    assert source.origin(f"{OFFERS}/{name}").endswith("(1).txt") == (newer == b"second")


@pytest.mark.parametrize(
    ("plain", "numbered", "is_plain_read", "is_warned"),
    [
        (b"", PRICED, False, False),
        (PRICED, b"", True, True),
        (PRICED, PRICED + b"1", True, True),
        (b"", b"", True, False),
    ],
)
def test_where_times_and_numbers_disagree_prices_decide_or_it_is_said(
    tmp_path, caplog, plain, numbered, is_plain_read, is_warned
):
    save(tmp_path, "OFEI0305.txt", TITLE + plain, "2024-05-01")
    save(tmp_path, "OFEI0305 (1).txt", TITLE + numbered, "2024-04-02")
    assert asked(tmp_path).read(OFEI) == TITLE + (plain if is_plain_read else numbered)
    assert ("(1).txt differs" in caplog.text) == is_warned


def test_two_agents_costs_are_not_taken_for_two_downloads(tmp_path):
    path = "UsuariosK/OWN/SIC/COMERCIA/2024-03/totaldia0303.tx1"
    write_files(
        tmp_path / "2024-03", {"totaldia0303.tx1": b"CSCO;;AAA1;1", "totaldia0303 (1).tx1": b"CSCO;;AAA1;2"}
    )
    assert asked(tmp_path).read(path) == b"CSCO;;AAA1;2"
    save(tmp_path / "2024-03", "totaldia0303 (2).tx1", b"CSCO;;BBB1;3")
    with pytest.raises(InputError, match="of two agents"):
        asked(tmp_path).read(path)


def test_a_renamed_file_of_the_day_is_named(tmp_path, caplog):
    others = ["OFEI0305 corregido.txt", "OFEI0305.txt.crdownload", "OFEI0101 viejo.txt"]
    write_files(tmp_path, dict.fromkeys(["OFEI0305.txt", *others], TITLE))
    assert names(asked(tmp_path), OFFERS) == ["OFEI0305.txt"]
    assert [name for name in others if name in caplog.text] == others[:1]


@pytest.mark.parametrize(("ofei", "trsd"), [("2020-01-01", "2020-01-01"), ("2024-03-06", "1980-01-01")])
def test_a_made_up_time_says_nothing_of_the_year(tmp_path, ofei, trsd):
    save(tmp_path, "OFEI0305.txt", TITLE, ofei)
    save(tmp_path, "trsd0305.tx1", on=trsd)
    assert asked(tmp_path).read(TRSD) == b"data"


@pytest.mark.parametrize(("saved_on", "is_warned"), [("2024-11-04", False), ("2025-09-04", True)])
def test_an_ofei_saved_long_before_gives_the_year_only_aloud(tmp_path, caplog, saved_on, is_warned):
    save(tmp_path, "OFEI0305.txt", TITLE, "2024-03-06")
    save(tmp_path, "trsd0305.tx1", on=saved_on)
    assert (asked(tmp_path).read(TRSD), "taken to be" in caplog.text) == (b"data", is_warned)


def test_a_download_in_progress_does_not_displace_the_last(tmp_path):
    write_files(tmp_path, {"OFEI0305.txt": TITLE, "OFEI0305(1).txt": b"", "OFEI0305(1).txt.part": b"Of"})
    assert asked(tmp_path).read(OFEI) == TITLE


def test_zips_count_like_files(tmp_path, caplog):
    zipped(tmp_path / "xm (1).zip", {"a\\OFEI0305.txt": TITLE + b"newer", "__MACOSX/._OFEI0305.txt": b""})
    zipped(tmp_path / "xm.zip", {"OFEI0305 (4).txt": TITLE, "b/trsd0305.tx1": b"prices"})
    save(tmp_path, "photos.zip", b"PK")
    source = asked(tmp_path)
    assert (source.read(OFEI), source.read(TRSD)) == (TITLE + b"newer", b"prices")
    assert source.origin(TRSD) == f"{tmp_path}/xm.zip/b/trsd0305.tx1"
    assert "photos.zip is not a whole zip file" in caplog.text
    source.close()
    with pytest.raises(InputError, match="not a whole zip file"):
        asked(tmp_path / "photos.zip").list(OFFERS)


def test_a_zipped_file_that_is_damaged_or_too_large_is_refused(tmp_path, monkeypatch, connect):
    path = tmp_path / "2024-03.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("OFEI0305.txt", TITLE)
        archive.writestr("trsd0305.tx1", b"0" * 99)
    path.write_bytes(path.read_bytes().replace(b"Iniciales", b"INICIALES"))
    monkeypatch.setattr("bolsawatch.sources.disk.MAX_FILE_BYTES", 50)
    for file, message in ((OFEI, "cannot be unpacked"), (TRSD, "over the limit")):
        with pytest.raises(InputError, match=message):
            connect(path).read(file)


def test_the_files_beside_it_give_the_year_across_new_year(tmp_path):
    files = {
        "OFEI0103.txt": b"Ofertas Iniciales para: 2021-01-03",
        "trsd1227.tx2": b"a",
        "PRONSIN1228.txt": b"b",
    }
    write_files(tmp_path, files | {"trsm12.txr": b"FECHA;CODIGO\n01/12/2020;CERE"})
    source = asked(tmp_path, date(2022, 1, 3))
    assert names(source, "PublicoK/SIC/COMERCIA/2020-12") == ["trsd1227.tx2", "trsm12.txr"]
    assert source.read(f"{layout.folder('pronsin', date(2020, 12, 1))}/PRONSIN1228.txt") == b"b"
    with pytest.raises(OtherYearError, match=r"trsd1227\.tx2 is of 2020, not 2021"):
        source.read("PublicoK/SIC/COMERCIA/2021-12/trsd1227.tx2")


@pytest.mark.parametrize(
    ("beside", "saved_on", "doubt"),
    [
        ({"OFEI0305.txt": TITLE, "OFEI0305 (1).txt": LAST_YEAR}, None, "could be of 2023 or 2024"),
        ({"OFEI0305.txt": TITLE, "2023-03/OFEI0310.txt": b""}, None, "could be of 2023 or 2024"),
        ({"OFEI0305.txt": TITLE, "PRONSIN0306.txt": b""}, None, "named after no Monday of 2024"),
        ({"OFEI0305.txt": TITLE}, "2023-03-08", "saved on 2023-03-08, before the day"),
        ({"OFEI0305.txt": LAST_YEAR}, "2024-03-08", "could be of 2023 or 2024"),
    ],
)
def test_a_year_in_doubt_is_refused_until_a_folder_settles_it(tmp_path, beside, saved_on, doubt):
    write_files(tmp_path, beside)
    save(tmp_path, "trsd0305.tx1", on=saved_on)
    with pytest.raises(UndatedError, match=f"{doubt}.*folder named 2024-03"):
        asked(tmp_path).read(TRSD)
    (tmp_path / "2024-03").mkdir()
    (tmp_path / "trsd0305.tx1").rename(tmp_path / "2024-03" / "trsd0305.tx1")
    assert asked(tmp_path).read(TRSD) == b"data"


def test_a_folder_in_its_second_year_is_told_apart_by_when_files_were_saved(tmp_path):
    for year, mark, title in (("2023", "", LAST_YEAR), ("2024", " (1)", TITLE)):
        save(tmp_path, f"OFEI0305{mark}.txt", title, f"{year}-03-06")
        save(tmp_path, f"trsd0305{mark}.tx1", year.encode(), f"{year}-03-08")
    source = asked(tmp_path)
    assert [source.read(TRSD.replace("2024", year)) for year in ("2023", "2024")] == [b"2023", b"2024"]


def test_the_day_asked_for_gives_the_year_only_aloud_and_only_one(tmp_path, caplog):
    save(tmp_path, "trsd0305.tx1")
    assert asked(tmp_path).read(TRSD) == b"data"
    assert "taken to be of the days asked for (2024)" in caplog.text
    with pytest.raises(UndatedError, match="2023 or 2024"):
        asked(tmp_path, date(2023, 3, 7), date(2024, 3, 7)).read(TRSD)


@pytest.mark.parametrize(("saved_on", "is_sure"), [("2024-03-06", True), ("2024-12-01", False)])
def test_an_old_cost_file_is_sure_only_if_saved_within_its_year(tmp_path, saved_on, is_sure):
    save(tmp_path, "OFEI0305.txt", TITLE)
    save(tmp_path, "totaldia1103.txf", on=saved_on)
    path = "UsuariosK/OWN/SIC/COMERCIA/2023-11/totaldia1103.txf"
    if is_sure:
        assert asked(tmp_path).read(path) == b"data"
    else:
        with pytest.raises(UndatedError, match="no OFEI of a day within two months"):
            asked(tmp_path).read(path)


def test_a_month_s_folder_takes_its_neighbours_files(tmp_path):
    write_files(tmp_path / "2024-03", {"trsd0305.tx1": b"a", "trsd0229.tx2": b"b"})
    zipped(tmp_path / "2024-03" / "more.zip", {"prices/trsd0306.tx1": b"c"})
    source = asked(tmp_path / "2024-03", date(2020, 3, 5))
    assert names(source, SETTLEMENT) == ["trsd0305.tx1", "trsd0306.tx1"]
    assert source.read("PublicoK/SIC/COMERCIA/2024-02/trsd0229.tx2") == b"b"


def test_a_zip_of_the_tree_reads_like_the_tree(xm, tmp_path, connect):
    source = connect(shutil.make_archive(tmp_path / "xm", "zip", xm))
    assert {path: source.read(path) for path in FILES} == FILES


def test_a_whole_day_from_downloads(tiny, tmp_path):
    tiny.totaldia(back(2), "tx1", CAL1=(0, 0))
    tiny.totaldia(back(25), "txf", CAL1=(150, 20))
    source = flattened(tiny, tmp_path / "Descargas")
    (source / "OFEI0320.txt").rename(source / "OFEI0320 (1).txt")
    save(source, "OFEI0320.txt", tiny.ofei(agents=without_prices()).read_bytes(), "2024-03-21")
    (source / "trsd0318.tx1").rename(source / "trsd0318.tx1.txt")
    assert tiny.run(source=[str(source)])[:5] == ([DAY], [DAY], [], [], [])
    assert tiny.verdict("REPRESA") == ("fail", 140, False, None)
    assert tiny.verdict("CALDERA") == ("pass", 230, False, None)


def test_asking_for_another_year_takes_nothing_and_says_why(tiny, tmp_path):
    outcome = tiny.run(date(2019, 3, 20), source=[str(flattened(tiny, tmp_path / "Descargas"))])
    assert outcome.stops[0].is_refusal
    assert "OFEI0320.txt is of 2024, not 2019" in outcome.stops[0].message
    assert not (tiny.home / "archive" / "inbox").exists()


def test_prices_of_an_unsure_year_are_refused_and_give_no_verdict(tiny, tmp_path):
    source = flattened(tiny, tmp_path / "Descargas")
    save(source, "OFEI0305.txt", LAST_YEAR)
    outcome = tiny.run(source=[str(source)])
    assert "its year is unsure: it could be of 2023 or 2024" in outcome.refusals[0]
    assert "The same goes for 13 more" in outcome.refusals[0]
    assert tiny.verdict("REPRESA")[0] == tiny.verdict("CALDERA")[0] == "not_evaluated"


def test_a_real_ofei_gives_its_year(tmp_path):
    ofei = min(shared("cases", "real-2021", "xm").rglob("OFEI0511.txt"))
    shutil.copy(ofei, tmp_path / "OFEI0511 (1).txt")
    assert names(asked(tmp_path), "Publico/OFERTAS/INICIAL/2021-05") == ["OFEI0511.txt"]
