import csv
import hashlib
import re
import shutil
from datetime import date, timedelta
from decimal import Decimal

import pytest

from bolsawatch.errors import InputError
from bolsawatch.reports.daily.page import daily_csvs, daily_html, gather_day, write_daily_report
from bolsawatch.reports.kit import phrases
from bolsawatch.sample import fleet
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.settings import load_settings
from bolsawatch.sqlfiles import SQL
from bolsawatch.surveillance import pipeline
from bolsawatch.warehouse import publish
from tests.reports import days
from tests.reports.days import text_of
from tests.support import bolsawatch, shared


def gather(home, day=DEMO_DAY):
    with publish.read(home) as connection:
        return gather_day(connection, home, day)


def finding(page):
    return text_of(page, "<main>", '<section id="dominance">')


def read_csv(content):
    return list(csv.DictReader(content.decode("utf-8-sig").splitlines()))


def test_the_finding_names_who_was_pivotal_and_only_the_plants_that_failed(demo_home):
    data = gather(demo_home)
    first = finding(daily_html(data, "en"))
    assert first.startswith("4 plants failed the conduct test")
    assert f"{fleet.GROUP} (parent company): pivotal in hours 19–21 (18:00–21:00)" in first
    named = {row["resource"] for row in data.rows("conduct") if row["resource"] in first}
    assert named == {row["resource"] for row in data.rows("conduct") if row["verdict"] == "fail"}
    assert "Provisional failures" not in first and "were not checked" not in first


def test_the_page_holds_every_entity_plant_and_file(demo_home, demo_market):
    data = gather(demo_home)
    page = daily_html(data, "en")
    assert len(re.findall(r'<td class="s\d">', page)) == len(data.rows("ior"))
    assert page.count('<td class="s0">') == sum(row["is_pivotal"] for row in data.rows("ior"))
    offers = text_of(page, '<section id="offers">', "</section>")
    assert all(row["resource"] in offers for row in data.rows("conduct"))
    assert f"{fleet.GROUP} → {fleet.HOLDING} → {fleet.GROUP_HYDRO} → " in offers
    assert hashlib.sha256(days.offers_file(demo_market).read_bytes()).hexdigest() in page
    assert all(row["sha256"] in page for row in data.rows("evidence"))


def test_the_arithmetic_adds_up(demo_home):
    text = text_of(daily_html(gather(demo_home), "en")).replace(",", "")
    sums = re.findall(r"PREF = ([\d.]+) × (.+?) = (\d+\.\d+)", text)
    assert {multiplier for multiplier, _, _ in sums} == {"1.15", "1.40"}
    for multiplier, terms, pref in sums:
        total = sum(map(float, re.findall(r"\d+\.\d+", terms)))
        assert float(multiplier) * total == pytest.approx(float(pref), abs=0.03)


def test_every_role_of_a_file_has_a_name():
    (step,) = SQL.glob("*/*evidence.sql")
    roles = set(re.findall(r"'(\w+)'", step.read_text("utf-8")))
    roles -= {"built_in", "control", "cro1", "listing", "resources", "offer"}  # Kinds of file, and a figure.
    assert roles == set(phrases.entry("daily.role"))


def test_a_quiet_day_says_how_close_it_came(demo_home):
    page = daily_html(gather(demo_home, DEMO_DAY - timedelta(days=1)), "es")
    assert finding(page).startswith("Ninguna entidad fue pivotal")
    assert re.search(r"Menor holgura[\d.]+ MW", finding(page))
    assert 'id="offers"' not in page


@pytest.mark.parametrize(
    ("bend", "said"),
    [
        (days.without_prices, ["Not tested yet", "Parent companies were not checked"]),
        (days.without_pref, ["The conduct test is incomplete", "○ Not tested", "no TX2"]),
        (days.with_stand_ins, ["Provisional: 2 plants may have failed", "? Provisional fail", "TX1 for TX2"]),
    ],
)
def test_a_gap_never_reads_as_a_firm_verdict(home_after, bend, said):
    text = text_of(daily_html(gather(home_after(bend)), "en"))
    assert [words for words in said if words not in text] == []
    assert "✕ Fail" not in text and "✓ Pass" not in text and "Firm failures" not in text


def test_an_ior_just_below_one_is_not_shown_as_one(demo_home):
    data = gather(demo_home)
    for row in data.rows("ior"):
        if row["is_pivotal"]:
            row["residual_mw"] = row["demand_mw"] - Decimal("0.4")
    page = daily_html(data, "en")
    assert set(re.findall(r'<td class="s0">([^<]+)', page)) == {"0.99"}
    assert "lowest IOR 0.99996" in finding(page)
    assert "−0.4" in text_of(page, '<section id="nearest">', "</table>")


@pytest.mark.parametrize(
    ("pref", "shown"),
    [("499.9996", "500.0000 499.9996 +0.0004"), ("500", "500.00 < 500.00 > 0")],  # 500 as stored, rounded.
)
def test_a_failing_offer_is_not_shown_equal_to_its_pref(demo_home, pref, shown):
    data = gather(demo_home)
    for row in data.rows("conduct"):
        if row["verdict"] == "fail":
            row.update(offer_cop_kwh=Decimal(500), pref_cop_kwh=Decimal(pref))
    assert finding(daily_html(data, "en")).count(shown) == 4


def test_hostile_names_are_inert(home_after):
    data = gather(home_after(days.with_hostile_names))
    page = daily_html(data, "en")
    assert "<img" not in page and "<script" not in page
    assert days.HOSTILE_AGENT in finding(page) and days.HOSTILE_PARENT in finding(page)
    tables = daily_csvs(data).values()
    cells = {cell for content in tables for row in read_csv(content) for cell in row.values()}
    assert {f"'{days.HOSTILE_AGENT}", f"'{days.HOSTILE_PARENT}"} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]


def test_the_csv_files_are_the_views(demo_home):
    conduct = read_csv(daily_csvs(gather(demo_home))[f"{DEMO_DAY}-conduct.csv"])
    with publish.read(demo_home) as connection:
        view = connection.sql(f"FROM conduct WHERE operating_day = '{DEMO_DAY}'")
        assert (list(conduct[0]), len(conduct)) == (view.columns, len(view))
    quiet = DEMO_DAY - timedelta(days=1)
    empty = daily_csvs(gather(demo_home, quiet))[f"{quiet}-conduct.csv"]
    assert empty.decode("utf-8-sig") == ",".join(conduct[0]) + "\n"


def test_a_stopped_run_is_quoted_with_or_without_an_earlier_result(demo_home, demo_market, tmp_path):
    market = shutil.copytree(demo_market, tmp_path / "market")
    days.offers_file(market).write_bytes(b"<html>Session expired</html>")
    tested, untested = shutil.copytree(demo_home, tmp_path / "tested"), tmp_path / "untested"
    (stop,) = days.run_day(market, tested).stops
    path = write_daily_report(tested, DEMO_DAY, "en")
    assert path == tested / "reports" / str(DEMO_DAY) / f"{DEMO_DAY}-report-en.html"
    first = finding(path.read_text("utf-8"))
    assert first.startswith("This result may be out of date") and " ".join(stop.message.split()) in first
    (stop,) = days.run_day(market, untested).stops
    with pytest.raises(InputError, match=re.escape(stop.message)):
        write_daily_report(untested, DEMO_DAY, "en")


def test_the_cere_correction_is_shown(tmp_path):
    case, day = shared("cases", "rules"), date(2024, 3, 7)
    pipeline.run(load_settings(tmp_path, source=[str(case / "xm")], reference=case / "reference"), [day])
    prices = text_of(daily_html(gather(tmp_path, day), "en"), '<section id="prices">', "<details>")
    assert prices.count("TXR*") == 2
    assert re.search(r"Corrected for February 2024: the published price − CERE [\d.]+ \+ CEE [\d.]+", prices)


def test_the_command_writes_both_languages_with_the_settings_first(demo_home, tmp_path):
    arguments = ["report", "--day", DEMO_DAY, "--home", demo_home, "--out", tmp_path]
    paths = [str(tmp_path / f"{DEMO_DAY}-report-{language}.html") for language in ("es", "en")]
    assert bolsawatch(*arguments, BOLSAWATCH_LANGUAGE="es").stdout.splitlines() == paths
    assert bolsawatch(*arguments, "--language", "en").stdout.splitlines() == paths[1:]


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["--day", "2001-01-01"], 1, "Run `bolsawatch run --day 2001-01-01` first"),
        (["--day", "2001-01-01", "--to", "2001-02-01"], 1, "No day from 2001-01-01 to 2001-02-01"),
        (["--day", DEMO_DAY, "--language", "fr"], 2, "en, es"),
        (["--day", DEMO_DAY, "--out", __file__], 1, "Choose another folder"),
    ],
)
def test_the_command_says_what_is_wrong(demo_home, arguments, status, said):
    result = bolsawatch("report", "--home", demo_home, *arguments)
    assert result.returncode == status and said in result.stderr
