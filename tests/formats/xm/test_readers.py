import re
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bolsawatch.formats.xm import layout
from bolsawatch.formats.xm.lines import RawFile
from bolsawatch.formats.xm.readers import READERS
from bolsawatch.settings import KINDS
from tests.support import shared
from tests.tiny import DAY, Tiny, hourly


@pytest.fixture(scope="module")
def texts(tmp_path_factory):
    tiny = Tiny(tmp_path_factory.mktemp("files"))
    return {
        "ofei": tiny.ofei().read_bytes().decode(),
        "pronsin": tiny.pronsin().read_bytes().decode(),
        "trsd": tiny.trsd(DAY, "tx1", 100).read_bytes().decode("cp1252"),
        "trsm": tiny.trsm(DAY.replace(day=1)).read_bytes().decode("cp1252"),
        "tdia": tiny.tdia(DAY).read_bytes().decode("cp1252"),
        "totaldia": tiny.totaldia(DAY, "tx1", CAL1=(150, 20)).read_bytes().decode("cp1252"),
    }


def read(kind, data, day=None):
    day = day or {"trsm": DAY.replace(day=1), "pronsin": layout.monday(DAY)}.get(kind, DAY)
    return READERS[kind]([RawFile(1, day, data.encode() if isinstance(data, str) else data)])


def test_real_files_read():
    def real(kind, day, *path):
        parsed = read(kind, shared("samples", *path).read_bytes(), day)
        assert parsed.problems == {}
        return parsed.rows

    monday, october = date(2019, 9, 9), date(2023, 10, 1)
    assert len(real("ofei", monday, "dispatch", "2019-09", "OFEI0909.txt").filter(type="D")) == 323
    assert len(real("ofei", date(2017, 12, 4), "dispatch", "OFEI1204.txt").filter(type="D")) == 305
    demand = real("pronsin", monday, "dispatch", "2019-09", "PRON_SIN0909.txt")
    assert demand.filter(day=date(2019, 9, 10), hour=2)["demand_mw"].item() == 7080
    prices = real("trsd", october, "settlement", "2023-10", "trsd1001.tx2")
    assert prices["price_cop_kwh"].item()[0] == Decimal("1064.937")
    monthly = real("trsm", october, "settlement", "2023-10", "trsm10.txf").select("code", "value_cop_kwh")
    assert dict(monthly.rows()) == {"CEEE": Decimal("81.896"), "CERE": Decimal("79.4618418741")}


@pytest.mark.parametrize("kind", KINDS)
def test_encoding_and_line_ends_do_not_matter(texts, kind):
    clean = read(kind, texts[kind])
    assert clean.problems == {}
    for encoding in ("utf-8-sig", "cp1252", "utf-16", "utf-16-be"):
        for ending in ("\n", "\r", "\r\n", "\r\r\n"):
            text = texts[kind].replace("\r\n", ending)
            for variant in (text, text.rstrip(), text + ending * 2):
                assert read(kind, variant.encode(encoding)).rows.equals(clean.rows), (encoding, ending)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b"", "empty"),
        (b" \r\n", "empty"),
        (b"<!DOCTYPE html><title>502</title>", "web page"),
        (b'{"nombreExcepcion":"ExcepcionSinDatos"}', "error message"),
        (b"PK\x03\x04\x14\x00\x00\x00", "binary"),
    ],
)
def test_what_is_not_data_is_refused(kind, data, problem):
    parsed = read(kind, data)
    assert problem in parsed.problems[1]
    assert parsed.rows.is_empty()


@pytest.mark.parametrize(
    ("kind", "old", "new", "problem"),
    [
        ("ofei", "2024-03-20", "2024-03-19", "line 1: the title says '2024-03-19'"),
        ("ofei", "D,  1000,", "D,", "line 6: 'REPRESA' has 23 values where 24"),
        ("ofei", "D,  1000,", "D,  1000,  1000,", "line 6: 'REPRESA' has 25 values"),
        ("ofei", "D,  1000,", "D,  -1,", "line 6: '-1' is not a number"),
        ("ofei", "D,  1000,", "D,  NaN,", "line 6: 'NaN' is not a number"),
        ("ofei", "D,  1000,", "D,  inf,", "line 6: 'inf' is not a number"),
        ("ofei", "D,  1000,", "D,  1 000,", "line 6: '1 000' is not a number"),
        ("ofei", "D,  1000,", "D,  ,", "line 6: '' is not a number"),
        ("ofei", "D,  1000,", "D,  1000000,", "line 6: '1000000' is not a number from 0 to 50,000 MW"),
        ("ofei", "150000", "150,5", "line 5: 'REPRESA' has 2 values where 1"),
        ("ofei", "150000", "-150000", "line 5: '-150000' is not a number"),
        ("ofei", "150000", "", "line 5: 'REPRESA , P,' is not NAME"),
        ("ofei", "CALDERA , P", "REPRESA , P", "line 7: 'REPRESA' already has this P row"),
        ("ofei", "ARROYO , D", "MOLINO , D", "line 20: 'MOLINO' already has this D row"),
        ("ofei", "ARROYO , D", "ARROYO, EL , D", "line 20: 'ARROYO, EL , D"),
        ("ofei", "AGENTE: GRANDE", "", "line 5: a row comes before the first AGENTE"),
        ("ofei", "AGENTE: RIBERA", "RIBERA", "line 17: 'RIBERA' is not NAME"),
        ("pronsin", "\n3,1000", "\n3,0", "line 3: demand is zero"),
        ("pronsin", "\n3,1000", "\n3,-5", "line 3: '-5' is not a number"),
        ("pronsin", "\n3,1000,", "\n3,", "line 3: 6 values where 7"),
        ("pronsin", "\n3,", "\n2,", "line 3: period 2 is repeated"),
        ("pronsin", "\n3,", "\n25,", "line 3: '25' is not a period"),
        ("pronsin", "24," + ",".join(["1000"] * 7), "", "line 23: the file ends without all 24 periods"),
        ("trsd", "bolsa;100;", "bolsa;", "line 2: 25 columns where 26"),
        ("trsd", "bolsa;100;", "bolsa;1;100;", "line 2: 27 columns where 26"),
        ("trsd", "bolsa;100;", "bolsa;100,5;", "line 2: '100,5' is not a number"),
        ("trsd", "PBNA", "PBNX", "line 2: the file ends without a PBNA row"),
        ("trsm", "2024-03-01;CERE", "2024-02-01;CERE", "line 2: the date is '2024-02-01'"),
        ("trsm", "CEEE", "CEE_ETDP", "line 3: the file ends without a CEEE row"),
        ("tdia", "CMCA", "CMGA", "line 3: CMGA is repeated"),
        ("tdia", "VALOR", "PLANTA;VALOR", "line 1: 4 columns where 3 are expected (code;description;value)"),
        ("totaldia", "CTCO", "CSCO", "line 3: CSCO of 'CAL1' is repeated"),
        ("totaldia", "150", "1e999", "line 2: '1e999' is not a number"),
    ],
)
def test_a_bad_line_is_named(texts, kind, old, new, problem):
    assert old in texts[kind]
    parsed = read(kind, texts[kind].replace(old, new, 1))
    assert parsed.problems[1].startswith(problem)
    assert parsed.rows.is_empty()


def test_one_bad_file_does_not_touch_the_others_of_its_batch(texts):
    good, headless = texts["ofei"].encode(), f"X , D,  {hourly(1)}\n".encode()
    parsed = READERS["ofei"]([RawFile(1, DAY, good), RawFile(2, DAY, headless), RawFile(3, DAY, good)])
    assert list(parsed.problems) == [2]
    assert parsed.rows["file_id"].value_counts().sort("file_id").rows() == [(1, 12), (3, 12)]


def test_an_ofei_cut_inside_a_line_is_refused(texts):
    text = texts["ofei"][: texts["ofei"].index("AGENTE: RIBERA")]
    cuts = [text[:end] for end in range(1, len(text)) if text[end - 1] not in "\r\n" and text[end] != "\r"]
    parsed = READERS["ofei"]([RawFile(n, DAY, cut.encode()) for n, cut in enumerate(cuts)])
    accepted = [cut for n, cut in enumerate(cuts) if n not in parsed.problems]
    # Only a cut inside a row's 24th value looks whole. The week before shows that one up.
    assert all(re.search(r", D(,\s+\d+){24}$", cut) for cut in accepted)
    assert len(accepted) < 10


def test_settlement_numbers_as_xm_writes_them(texts):
    long = "1064.9371234567890123456789012345678901"
    text = texts["trsd"].replace("PBNA;Precio de bolsa;100;100;100", f"PBNAL;x;.5;{long};")
    prices = read("trsd", text).rows["price_cop_kwh"].item().to_list()
    assert prices[:4] == [Decimal("0.5"), Decimal("1064.937123456789012346"), None, 100]


names = st.text("ABCÑÉ019()- .", min_size=1, max_size=12).map(str.strip).filter(bool)
megawatts = st.lists(st.decimals(1, 2000, places=4), min_size=24, max_size=24)


@given(
    st.dictionaries(names, st.tuples(names, megawatts), min_size=1, max_size=3), st.sampled_from(["", "  "])
)
def test_ofei_gives_back_what_was_written(units, pad):
    lines = [
        f"AGENTE: {agent}{pad}\n{unit}{pad}, D,{pad}{hourly(mw)}\n" for unit, (agent, mw) in units.items()
    ]
    rows = read("ofei", "".join(lines)).rows
    assert {unit: (agent, mw) for unit, agent, mw in rows.select("name", "agent", "mw").rows()} == units


@pytest.mark.parametrize("kind", KINDS)
@given(place=st.floats(0, 1), cut=st.integers(0, 30), junk=st.binary(max_size=6))
def test_damage_is_read_or_refused_but_never_crashes(texts, kind, place, cut, junk):
    data = texts[kind].encode()
    at = int(place * len(data))
    parsed = read(kind, data[:at] + junk + data[at + cut :])
    if parsed.problems:
        assert re.match(r"line \d+: \S", parsed.problems[1])
        assert parsed.rows.is_empty()
    else:
        assert kind == "totaldia" or not parsed.rows.is_empty()


@pytest.mark.parametrize(
    ("kind", "name", "slot"),
    [
        ("ofei", "ofei0229.TXT", (date(2024, 2, 29), "")),
        ("ofei", "OFEI0230.txt", None),
        ("ofei", "OFEI0301.txt", None),
        ("pronsin", "PRON_SIN0205.txt", (date(2024, 2, 5), "")),
        ("trsd", "TRSD0205.TxF", (date(2024, 2, 5), "TXF")),
        ("trsd", "trsd0205.txa", None),
        ("trsm", "trsm02.txr", (date(2024, 2, 1), "TXR")),
        ("tdia", "tdia0205.tx1", (date(2024, 2, 5), "TX1")),
        ("tdia", "totaldia0205.tx1", None),
    ],
)
def test_a_name_and_its_folder_give_the_slot(kind, name, slot):
    found = layout.identify(kind, date(2024, 2, 1), name)
    assert (found and (found.day, found.version)) == slot


@pytest.mark.parametrize(
    ("csc", "ctc", "is_cut"),
    [
        ("265.0614", "", True),
        ("265.0614", "14.", True),
        ("265.0614", "14", True),
        ("265.0610", "14.89", True),
        ("265.0614", "14.893", False),  # A final zero may have been dropped.
        ("265.0610", "14.8937", False),
        ("265.0614", "0", False),
        ("265", "14", False),
    ],
)
def test_a_last_number_shorter_than_the_others_is_a_cut_unless_its_line_ends(csc, ctc, is_cut):
    text = f"CODIGO;DESCRIPCION;PLANTA;VALOR\nCSCO;x;CAL1;{csc}\nCTCO;x;CAL1;{ctc}"
    assert ("line 3: the file looks cut" in read("totaldia", text).problems.get(1, "")) == is_cut
    assert read("totaldia", text + "\n").problems == {}


@pytest.mark.parametrize("kind", ["ofei", "pronsin", "trsd", "trsm", "tdia"])
def test_every_cut_in_a_padded_last_number_is_refused(texts, kind):
    whole = re.sub(r"(?m)(?<=[;,])( *\d+)(?=[;,]|\r$)", r"\1.5000", texts[kind]).rstrip()
    assert read(kind, whole).problems == {}
    assert all("cut" in read(kind, whole[:-lost]).problems[1] for lost in (1, 4, 5))


def test_one_stray_byte_garbles_no_other_name(texts):
    mixed = texts["ofei"].encode().replace(b"ZAFRA", "CAÑA".encode("cp1252"))
    assert {"PEÑA S.A.", "CAÑA"} <= set(read("ofei", mixed).rows["agent"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_ofei_cut_inside_a_letter_is_refused(texts, encoding):
    data = (texts["ofei"] + "TRAPICHE , C,  MEZCLA GAS - CARBÓ").encode(encoding)
    assert "cut in this line" in read("ofei", data[:-1]).problems[1]


@pytest.mark.parametrize("tail", ["TRAPICHE , AGCU,  0,  0", "TRAPICHE , PAP,  12", "TRAPICHE , C1,  GAS"])
def test_an_ofei_cut_in_a_row_that_is_not_used_is_refused(texts, tail):
    assert "cut in this line" in read("ofei", texts["ofei"] + tail).problems[1]


def test_a_line_that_is_sound_in_one_file_can_be_wrong_in_another(texts):
    row = next(line for line in texts["ofei"].splitlines(keepends=True) if ", D," in line)
    contents = [texts["ofei"], texts["ofei"] + row, row + texts["ofei"], texts["ofei"]]
    parsed = READERS["ofei"]([RawFile(n, DAY, text.encode()) for n, text in enumerate(contents)])
    assert "already has this D row" in parsed.problems[1]
    assert parsed.problems[2] == "line 1: a row comes before the first AGENTE line"
    assert parsed.rows["file_id"].unique().sort().to_list() == [0, 3]


@pytest.mark.parametrize("rows", ["\nCAL1;x;CSCO;150\n", '\n"CSCO";"x";"CAL1";"150"\n', ""])
def test_costs_that_cannot_be_read_do_not_pass_for_an_agent_without_costs(rows):
    assert read("totaldia", f"A;B;C;D{rows}").problems
    assert not read("totaldia", "A;B;C;D\nGREA;x;REP1;150\n").problems


@pytest.mark.parametrize("kind", ["pronsin", "trsd", "trsm", "tdia", "totaldia"])
def test_a_cut_anywhere_is_refused_or_falls_in_the_last_row(texts, kind):
    text, whole = texts[kind], read(kind, texts[kind]).rows
    day = {"trsm": DAY.replace(day=1), "pronsin": layout.monday(DAY)}.get(kind, DAY)
    parsed = READERS[kind]([RawFile(end, day, text[:end].encode()) for end in range(len(text))])
    accepted = set(range(len(text))) - set(parsed.problems)
    assert len(parsed.rows.filter(file_id=max(accepted))) == len(whole)
    assert kind == "totaldia" or min(accepted) > text.rstrip().rindex("\n")
