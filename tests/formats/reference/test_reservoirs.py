import gzip
from datetime import date
from decimal import Decimal

import pytest

from bolsawatch.errors import InputError
from bolsawatch.formats.reference.reservoirs import Level, read_fetched, read_levels, read_links
from bolsawatch.formats.xm.lines import RawFile

HEADER = "Fecha,CodigoEmbalse,VolumenUtilDiarioEnergia,CapacidadUtilEnergia,VertimientosEnergia"
PLAIN = f"{HEADER}\n2024-03-20,LUMBRE,24606700,39178384,300580.224\n2024-03-20,ZARCO,-5,70,\n"
LEVELS = [
    Level(date(2024, 3, 20), "LUMBRE", Decimal(24606700), Decimal(39178384), Decimal("300580.224")),
    Level(date(2024, 3, 20), "ZARCO", Decimal(-5), Decimal(70), None),
]


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        gzip.compress(PLAIN.encode()),
        PLAIN.replace("03-20", "03-20T00:00:00").replace("24606700", "2.46067E7").encode(),
        PLAIN.replace(",", ";").replace("300580.", "300.580,").replace("2024-03-20", "20/03/2024").encode(),
        PLAIN.lower().encode("utf-16"),
        PLAIN.replace("ZARCO", "ZARCO\u200b").encode(),
    ],
    ids=["plain", "windows", "gzip", "times", "spanish excel", "lower case", "pasted"],
)
def test_an_export_reads_however_it_was_saved(data):
    assert read_levels("B0E933.csv", data) == LEVELS


FAULTS = [
    ("300580.224", "300580,224", "line 2: 6 cells under 5 headers"),
    ("300580.224", "NaN", "line 2: VertimientosEnergia 'NaN' is not a number"),
    ("300580.224", "-1", "line 2: VertimientosEnergia '-1' is out of range"),
    ("39178384", "1E30", "line 2: CapacidadUtilEnergia '1E30' is out of range"),
    ("ZARCO", "", "line 3: CodigoEmbalse is empty"),
    ("Energia", "Masa", "the header lacks VolumenUtilDiarioEnergia"),
]


@pytest.mark.parametrize(("old", "new", "message"), FAULTS)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read_levels("B0E933.csv", PLAIN.replace(old, new).encode())


def test_a_fetched_month_loses_an_absurd_figure_and_a_broken_month_spoils_no_other():
    texts = [PLAIN.replace("300580.224", "-1"), PLAIN.replace("Energia", "Masa"), PLAIN[:-8], ""]
    parsed = read_fetched([RawFile(n, date(2024, 3, 1), text.encode()) for n, text in enumerate(texts)])
    assert parsed.rows.rows() == [(0, *LEVELS[0]._replace(spill_kwh=None)), (0, *LEVELS[1])]
    assert list(parsed.problems) == [1, 2, 3] and parsed.problems[2].startswith("line 3 does not hold")


def test_a_cell_holds_one_reservoir():
    with pytest.raises(InputError, match=r"line 2: .* Give each a row of its own"):
        read_links("plant_reservoirs.csv", b'resource,reservoir\nALTONIMBO,"NIMBO, NIMBOALT"\n')
