import json
from datetime import date

import pytest

from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.formats.xm.readers import say_the_same
from tests.servers.web import CEE, CERE, ERROR_PAGE, PRICES, Answer, price_records
from tests.sources.published import FILES, SETTLEMENT, TRSD, names
from tests.support import shared

TRSM = f"{SETTLEMENT}/trsm03.txr"
DAY = price_records("2024-03-06", "TX2", [100] * 24)


@pytest.fixture
def simem(web):
    web.datasets[CERE] = [
        {"Fecha": "2024-03-01", "Version": "TXF", "Valor": 80},
        {"Fecha": "2024-03-01", "Version": "TXR", "Valor": 71.2345678912},
    ]
    web.datasets[CEE] = [{"Fecha": "2024-03-01T00:00:00", "Valor": 75.12300109863281}]
    return web


def prices(data):
    return data.decode().splitlines()[1].split(";")[2:]


def test_a_real_reply(web, connect):
    reply = shared("samples", "simem", "EC6945_request.json").read_bytes()
    web.datasets[PRICES] = Answer(reply)
    source, folder = connect(web.simem_address), "PublicoK/SIC/COMERCIA/2024-04"
    assert names(source, folder) == [f"trsd04{day}.tx{n}" for day in (14, 15, 16) for n in (1, 2)]
    for record in json.loads(reply)["result"]["records"]:
        if record["CodigoVariable"] == "PB_Nal":
            day, hour = record["FechaHora"][8:10], int(record["FechaHora"][11:13])
            price = prices(source.read(f"{folder}/trsd04{day}.{record['Version'].lower()}"))[hour]
            assert float(price) == pytest.approx(record["Valor"], abs=0.00005001)
            assert len(price.partition(".")[2]) <= 4


def test_order_repeats_noise_and_other_prices_do_not_change_the_file(web, connect):
    clean = price_records("2024-03-31", "TXR", [156.58, *range(2, 25)])
    noisy = price_records("2024-03-31", "TXR", [156.5800018310547, *map(float, range(2, 25))])
    international = [{**record, "CodigoVariable": "PB_Int", "Valor": 9} for record in clean]
    files = []
    for records in (clean, noisy[::-1] + international + clean):
        web.datasets[PRICES] = records
        files.append(connect(web.simem_address).read(f"{SETTLEMENT}/trsd0331.txr"))
    assert files[0] == files[1]
    assert prices(files[0]) == ["156.58", *map(str, range(2, 25))]


@pytest.mark.parametrize(
    "records",
    [DAY[1:], [{**DAY[0], "Valor": None}, *DAY[1:]], price_records("2024-03-06", "../TX1", [1] * 24)],
)
def test_a_day_without_all_its_hours_or_a_version_is_not_listed(web, connect, records):
    web.datasets[PRICES] += records
    assert names(connect(web.simem_address), SETTLEMENT) == ["trsd0305.tx1"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Valor": 101}, "hour 3 is given as both 100 and 101"),
        ({"Valor": float("nan")}, "not a price"),
        ({"Valor": "1.480,5"}, "not a price"),
        ({"UnidadMedida": "COP/MWh"}, "not COP/kWh"),
    ],
)
def test_a_bad_record_spoils_only_its_file(web, connect, change, message):
    web.datasets[PRICES] += [*DAY, {**DAY[2], **change}]
    source = connect(web.simem_address)
    assert names(source, SETTLEMENT) == ["trsd0305.tx1", "trsd0306.tx2"]
    assert source.read(TRSD) == FILES[TRSD]
    with pytest.raises(InputError, match=f"trsd0306.tx2 of 2024-03: .*{message}"):
        source.read(f"{SETTLEMENT}/trsd0306.tx2")


def test_the_month_s_charges_with_one_request_a_dataset(simem, connect):
    source = connect(simem.simem_address)
    assert names(source, SETTLEMENT) == ["trsd0305.tx1", "trsm03.txr"]
    assert source.read(TRSM).decode().splitlines() == [
        "FECHA;CODIGO;DESCRIPCION;VALOR",
        "2024-03-01;CEEE;SIMEM, en $/kWh.;75.123",
        "2024-03-01;CERE;SIMEM, en $/kWh.;71.2345678912",
    ]
    assert [query for _, query in simem.requests] == [
        {"datasetId": dataset, "startDate": "2024-03-01", "endDate": "2024-03-31"}
        for dataset in ("EC6945", CERE, CEE)
    ]


def test_the_files_read_as_xm_s_own_do(web, connect):
    own_trsd = shared("samples", "settlement", "2023-10", "trsd1001.tx2").read_bytes()
    own_trsm = shared("samples", "settlement", "2023-10", "trsm10.txf").read_bytes()
    row = next(line for line in own_trsd.split(b"\n") if line.startswith(b"PBNA;"))
    web.datasets = {
        PRICES: price_records("2023-10-01", "TX2", map(float, row.split(b";")[2:])),
        CERE: [{"Fecha": "2023-10-01", "Version": "TXR", "Valor": 79.4618418741}],
        CEE: [{"Fecha": "2023-10-01", "Valor": 81.896}],
    }
    source, folder, day = connect(web.simem_address), "PublicoK/SIC/COMERCIA/2023-10", date(2023, 10, 1)
    assert say_the_same("trsd", day, [own_trsd, source.read(f"{folder}/trsd1001.tx2")])
    assert say_the_same("trsm", day, [own_trsm, source.read(f"{folder}/trsm10.txr")])


def test_another_version_of_cere_does_not_pass_for_txr(simem, connect):
    del simem.datasets[CERE][1]
    assert names(connect(simem.simem_address), SETTLEMENT) == ["trsd0305.tx1"]


@pytest.mark.parametrize("dataset", [CERE, CEE])
@pytest.mark.parametrize(("answer", "error"), [(Answer(ERROR_PAGE, 502), TemporaryError), (None, InputError)])
def test_trouble_with_the_charges_is_loud_and_spares_the_prices(simem, connect, dataset, answer, error):
    simem.datasets[dataset] = answer
    source = connect(simem.simem_address)
    assert source.list(SETTLEMENT)[1] == ("trsm03.txr", None)
    assert source.read(TRSD) == FILES[TRSD]
    with pytest.raises(error):
        source.read(TRSM)


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [
        (Answer(ERROR_PAGE), TemporaryError, "holds no records"),
        (Answer(b"[" * 100_000), TemporaryError, "holds no records"),
        (Answer({"success": False, "result": {"records": []}}), TemporaryError, "holds no records"),
        (Answer({"status": False, "message": "Error"}, 500), TemporaryError, "HTTP 500"),
        (Answer({"status": False, "message": "Login failed"}, 400), TemporaryError, "400: Login failed. Try"),
        (Answer({"success": False, "message": "Sin conexión"}), TemporaryError, "Sin conexión"),
        (Answer({"errors": ["Base de datos caída"]}, 400), TemporaryError, "400: .*Base de datos ca"),
        (Answer(b"La tabla no existe", 400), TemporaryError, "400: La tabla no existe"),
        (None, InputError, "refused dataset EC6945"),
        ([{"FechaHora": "2024-03-05", "Precio": 1}], InputError, "layout has changed"),
    ],
)
def test_trouble_with_the_prices_is_never_an_empty_month(web, connect, answer, error, message):
    web.datasets[PRICES] = answer
    source = connect(web.simem_address, retries=0)
    for _ in range(2):
        with pytest.raises(error, match=message):
            source.list(SETTLEMENT)
    assert len(web.requests) == 1


def test_its_outage_under_http_400_is_tried_again(web, connect):
    web.script = [Answer(b"A network-related error occurred", 400)] * 2
    assert connect(web.simem_address).read(TRSD) == FILES[TRSD]
