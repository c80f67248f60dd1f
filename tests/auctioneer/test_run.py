import ast
import errno
import random
import re
import zipfile
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

import pytest

from bolsawatch.auction import contract_tables
from bolsawatch.auction.outcome import decide, examine
from bolsawatch.auction.solver.search import clear
from bolsawatch.auctioneer import steps
from bolsawatch.auctioneer.run import clear_book
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import read_sheets
from bolsawatch.reports.kit.phrases import entry
from bolsawatch.sample.book import write_book
from bolsawatch.settings import load_settings
from bolsawatch.warehouse import archive, dictionary, publish
from bolsawatch.warehouse.database import rows, value
from tests.auction.books import csv_rows
from tests.support import ROOT, bolsawatch

BUY_HEADER = "nombre,ID_oferta,Compra_max,precio\n"
SELL_HEADER = "nombre,ID_oferta,bloque,Venta_Max,Venta_Min,precio,simultanea,excluyente,dependiente\n"


def book_in(folder, buys, sells, **tables):
    folder.mkdir(exist_ok=True)
    for name, text in {"compradores": BUY_HEADER + buys, "vendedores": SELL_HEADER + sells, **tables}.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def test_a_newcomer_goes_from_template_to_result_with_no_home(tmp_path):
    assert bolsawatch("auction", "template", cwd=tmp_path).returncode == 0
    assert "exists already" in bolsawatch("auction", "template", cwd=tmp_path).stderr
    validated = bolsawatch("auction", "validate", "book.xlsx", cwd=tmp_path)
    assert (validated.returncode, "competition test was not run" in validated.stdout) == (0, True)
    cleared = bolsawatch("auction", "clear", "book.xlsx", "--out", "out", cwd=tmp_path)
    assert (cleared.returncode, "no trade" in cleared.stdout) == (0, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["book.xlsx", "out"]
    assert (tmp_path / "out" / "awards.csv").read_bytes() == b"stage,side,offer_id,energy_kwh\n"


def test_validate_lists_every_breach_with_offer_row_and_rule(tmp_path):
    book_in(tmp_path, "A,C1,0,9\n", "P,V1,B1,5,5,9\nP,V2,B1,5,0,9,V1\nP,V3,B9,5,0,0.001,,V7\n")
    run = bolsawatch("auction", "validate", tmp_path)
    assert run.returncode == 1
    assert re.findall(r"^(\w+)\.csv, line (\d): \w+ offer (\w+): (\w+):", run.stdout, re.M) == [
        ("compradores", "2", "C1", "quantity_not_positive"),
        ("vendedores", "2", "V1", "minimum_not_below_maximum"),
        ("vendedores", "3", "V2", "needs_void_offer"),
        ("vendedores", "4", "V3", "price_decimals"),
        ("vendedores", "4", "V3", "unknown_block"),
        ("vendedores", "4", "V3", "link_unknown"),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [([], "competition test failed"), (["--ignore-competition", "--time-limit", 0], "time limit")],
)
def test_with_no_award_an_earlier_one_does_not_linger(tmp_path, options, message):
    book, out = write_book(tmp_path / "book", sell_offers=6), tmp_path / "out"
    simulated = clear_book(book, out, ignore_competition=True)
    assert "simulation" in simulated.summary
    assert csv_rows(out / "contracts.csv")
    run = bolsawatch("auction", "clear", book, "--out", out, *options, cwd=tmp_path)
    assert (run.returncode, message in run.stderr) == (1, True)
    assert sorted(path.name for path in out.glob("*.csv")) == ["breaches.csv", "competition.csv"]
    assert message in (out / "report.en.html").read_text("utf-8")


def test_validate_lists_the_breaches_of_the_readable_rows_beside_the_unreadable_ones(tmp_path):
    book_in(tmp_path, "A,C1,5,9\nA,C1,5,9\n", "P,V1,B1,five,0,9\nP,V2,B1,5,0,9,V1\nP,V3,B1,5,0,9,V7\n")
    run = bolsawatch("auction", "validate", tmp_path)
    assert (run.returncode, re.findall(r"offer (\w+): (\w+)", run.stdout)) == (1, [("V3", "link_unknown")])
    assert re.findall(r"(\w+)\.csv, line (\d)", run.stderr) == [("compradores", "3"), ("vendedores", "2")]


def test_what_was_not_read_or_not_checked_is_said_by_every_way_in(tmp_path):
    projects = "nombre,energiaMediaDiaria_MWh_d\nP,1\nQ,1\nR,1\n"
    book = book_in(tmp_path / "book", "A,C1,5,9\n", "P,V1,B1,5,0,9\n", proyectos=projects, control="P,Q\n")
    auction_id = steps.validate(tmp_path, "book", ignore_competition=False)
    steps.clear_complementary_stage(tmp_path, auction_id, 60)
    for text in (
        bolsawatch("auction", "validate", book).stdout,
        clear_book(book, tmp_path / "out").report.read_text("utf-8"),
        Path(steps.report(load_settings(tmp_path), auction_id)).read_text("utf-8"),
    ):
        assert "were ignored: control.csv" in text
        assert "no project has a controlante" in text


def test_only_long_tables_start_folded(tmp_path):
    sells = "".join(f"P,V{n},B1,5,0,{n}\n" for n in range(1, 31))
    page = clear_book(book_in(tmp_path, "A,C1,10,99\n", sells), tmp_path / "out").report.read_text("utf-8")
    assert re.findall(r"<details( open)?>\s*<summary>([^<]+)", page)[:3] == [
        (" open", "Awarded sell offers (2)"),
        (" open", "Awarded buy offers (1)"),
        ("", "Why offers lost (28)"),
    ]


def test_an_output_folder_that_is_a_file_is_a_clear_error(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        clear_book(write_book(tmp_path), tmp_path / "parametros.csv")


def test_the_order_of_the_rows_decides_nothing(tmp_path):
    def award(seed):
        book = write_book(tmp_path, buy_offers=30, sell_offers=90, price_step=Decimal(20))
        files = {}
        for path in book.iterdir():
            header, *lines = path.read_bytes().splitlines()
            random.Random(seed).shuffle(lines)
            files[path.name] = b"\n".join([header, *lines])
        return [stage.award for stage in decide(examine(files), lambda _, market: clear(market)).stages]

    assert award(1) == award(2) == award(3)
    assert len(award(1)) == 2


def test_each_loser_gets_a_reason_that_the_award_bears_out(tmp_path):
    buys = "A,C1,100,200\nA,C2,100,200\nA,C3,100,140\nA,C4,100,95\nA,C5,100,50\n"
    sells = (
        "P,V1,B1,50,1,80\nP,V2,B1,10,1,85,,V1\nP,V3,B1,10,1,81,,,V2\nP,V4,B1,900,800,60\n"
        "P,V5,B1,300,0,150\nP,V6,B1,10,0,150\nP,V7,B1,10,0,199\nP,V8,B1,499,498,149\n"
        "P,V9,B1,10,0,149,V10\nP,V10,B1,100,99,198\nP,V11,B1,0,0,9\nP,V12,B1,5,0,201\n"
    )
    clear_book(book_in(tmp_path, buys, sells), tmp_path / "out")
    reasons = {
        row["offer_id"]: row["reason"] for row in csv_rows(tmp_path / "out" / "offers.csv") if row["reason"]
    }
    assert reasons == {
        "C3": "outbid",
        "C4": "below_average",
        "C5": "below_every_seller",
        "V2": "excluded",
        "V3": "needs_excluded",
        "V4": "minimum_above_demand",
        "V6": "arrived_later",
        "V7": "dearer",
        "V8": "no_better_award_with_minimum",
        "V9": "no_better_award_with_partner",
        "V10": "dearer",
        "V11": "quantity_not_positive",
        "V12": "above_every_buyer",
    }
    (tmp_path / "parametros.csv").write_text("parametro,valor\ntopeMaximoPromedio,59\n")
    assert clear_book(tmp_path, tmp_path / "out").outcome.status == "no_trade"
    assert {row["reason"] for row in csv_rows(tmp_path / "out" / "offers.csv")[:-2]} == {"supply_above_cap"}


def test_the_report_shows_the_curves_and_the_binding_cap_in_both_languages(tmp_path):
    book = book_in(
        tmp_path,
        "A,C1,1000,300\n",
        "P,V1,B1,100,0,100\nP,V2,B2,900,0,180\n",
        parametros="parametro,valor\ntopeMaximoPromedio,110\n",
    )
    clear_book(book, tmp_path / "out")
    english, spanish = (
        (tmp_path / "out" / f"report.{code}.html").read_text("utf-8") for code in ("en", "es")
    )
    assert "equals the average cap, 110 COP/kWh" in english
    assert "igual al tope promedio, 110 COP/kWh" in spanish
    assert english.count("<path ") == 3
    assert [row["energy_kwh"] for row in csv_rows(tmp_path / "out" / "awards.csv")] == [
        "114.285714",
        "100",
        "14.285714",
    ]


def test_every_breach_code_has_its_words_and_its_line_in_the_manual():
    source = ast.parse((ROOT / "pipelines/bolsawatch/auction/validation.py").read_text("utf-8"))
    texts = {node.value for node in ast.walk(source) if isinstance(node, ast.Constant)}
    codes = {text for text in texts if re.fullmatch("[a-z]+(_[a-z]+)+", str(text))}
    manual = (ROOT / "docs" / "auction.md").read_text("utf-8")
    assert len(codes) > 20
    for code in codes:
        assert set(entry(f"auction_codes.{code}")) == {"en", "es"}
        assert code.startswith("no_") or f"`{code}`" in manual


HOSTILE = "=1+1<script>{x}'); DROP TABLE auction;--/../x"


def mandatory_book(folder):
    return book_in(
        folder,
        f"{HOSTILE},@C1,100,200\n",
        f"{HOSTILE},-V1,B1,900,0,100\n{HOSTILE},V2,B1,9,0,100,{HOSTILE}\n",
        parametros="parametro,valor\ntopeMaximoIndividual,210\ndemandaObjetivo,0.5\n",
        comercializadores=f"nombre,demandaMedia_MWh_d\n{HOSTILE},2\nB,2\n",
        proyectos=f"nombre,energiaMediaDiaria_MWh_d\n{HOSTILE},1\nQ,1\nR,1\n",
    )


def test_names_stay_text_in_every_output(tmp_path):
    out = tmp_path / "out"
    clear_book(mandatory_book(tmp_path / "book"), out, language="es")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["book", "out"]
    for path in out.glob("*.csv"):
        assert not [
            cell for row in csv_rows(path) for cell in row.values() if cell.startswith(("=", "@", "-"))
        ]
    for path in out.glob("*.html"):
        assert "<script" not in path.read_text("utf-8")
        assert "&lt;script&gt;{x}" in path.read_text("utf-8")
    with zipfile.ZipFile(out / "results.xlsx") as parts:
        assert not [name for name in parts.namelist() if b"<f>" in parts.read(name)]
    sheets = {sheet.name: sheet for sheet in read_sheets("results.xlsx", (out / "results.xlsx").read_bytes())}
    assert sheets["Contratos"].rows[2] == (
        "Etapa inicial",
        "@C1",
        "-V1",
        HOSTILE,
        HOSTILE,
        "B1",
        100,
        Decimal("14.28"),
        100,
    )


def test_the_warehouse_keeps_an_auction_once_and_rebuilds_it(tmp_path):
    book, home = mandatory_book(tmp_path / "book"), tmp_path / "home"
    clear_book(book, tmp_path / "out", home=home, time_limit_seconds=0)
    assert not home.exists()
    clear_book(book, tmp_path / "out", home=home)
    stored = (home / publish.WAREHOUSE).read_bytes()
    again = bolsawatch("auction", "clear", book, "--out", tmp_path / "out", BOLSAWATCH_HOME=str(home))
    assert "Kept in the warehouse" in again.stdout
    assert (home / publish.WAREHOUSE).read_bytes() == stored
    publish.rebuild(home)
    with publish.read(home) as connection:
        assert rows(connection, "SELECT status, competition, complementary, evd_kwh FROM auction") == [
            {"status": "awarded", "competition": "passed", "complementary": "mandatory", "evd_kwh": 800}
        ]
        shares = "SELECT offer_id, energy_kwh FROM auction_award WHERE stage = 'mandatory' AND side = 'buy'"
        assert dict(connection.execute(shares).fetchall()) == {
            HOSTILE: Decimal("133.333333"),
            "B": Decimal("266.666666"),
        }
        assert value(connection, "SELECT sum(hourly_kwh) FROM auction_contract_hour") == Decimal("499.87")
        assert value(connection, "SELECT rule FROM auction_breach") == "link_unknown"
        for file in rows(connection, "FROM auction_file"):
            assert archive.get(home, file["sha256"]) == (book / file["file_name"]).read_bytes()
        views = [view for view in dictionary.describe(connection) if view.name.startswith("auction")]
        assert len(views) == 9
        assert all(column.about for view in views for column in view.columns)


def test_every_batch_reaches_the_warehouse_and_the_bars_reach_their_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(contract_tables, "BATCH_ROWS", 40)
    home, out, steps_seen = tmp_path / "home", tmp_path / "out", defaultdict(list)
    result = clear_book(
        write_book(tmp_path / "book"),
        out,
        home=home,
        progress=lambda stage, done, total: steps_seen[stage].append(done / total),
    )
    assert len(steps_seen) == 2
    assert all(len(seen) > 3 and seen == sorted(seen) and seen[-1] == 1 for seen in steps_seen.values())
    with publish.read(home) as connection:
        kept = rows(connection, "SELECT COLUMNS(* EXCLUDE auction_id)::VARCHAR FROM auction_contract")
    assert kept == csv_rows(out / "contracts.csv")
    assert f'"../auctions/{result.outcome.id}/report.en.html"' in (home / "reports" / "index.html").read_text(
        "utf-8"
    )
    assert "index.html" not in result.report.read_text("utf-8")


def test_a_failure_while_writing_leaves_the_earlier_results_whole(tmp_path, monkeypatch):
    out = tmp_path / "out"
    clear_book(write_book(tmp_path / "book"), out)
    before = {path: path.read_bytes() for path in out.iterdir()}

    def full_disk(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("polars.DataFrame.write_csv", full_disk)
    with pytest.raises(InputError, match="No space left"):
        clear_book(write_book(tmp_path / "book", seed=2), out)
    assert {path: path.read_bytes() for path in out.iterdir()} == before
