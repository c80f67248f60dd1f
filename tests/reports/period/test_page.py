import csv
from datetime import timedelta

import pytest

from bolsawatch.reports.kit import charts, phrases
from bolsawatch.reports.period.page import write_period_reports
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.warehouse import publish
from tests.reports import days
from tests.reports.days import text_of


def report(home, out, length):
    (path,) = write_period_reports(home, DEMO_DAY - timedelta(days=length - 1), DEMO_DAY, ["en"], out)
    tables = {
        file.stem.rpartition("-")[2]: list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))
        for file in out.glob("*.csv")
    }
    return path.read_text("utf-8"), tables


@pytest.mark.parametrize("length", [1, 7, 14, 400, 3653])
def test_every_day_without_a_result_is_a_gap(demo_home, tmp_path, length):
    page, tables = report(demo_home, tmp_path, length)
    missing = max(0, length - 10)
    assert "This is not a legal verdict" in page
    assert page.count('class="gap"') - 1 == missing  # One is in the legend.
    assert (f"{missing:,} days have no result" in page) == bool(missing)
    assert len(tables["days"]) == length
    gaps = [row for row in tables["days"] if row["finding"] == "no_result"]
    assert [row["firm_failures"] for row in gaps] == [""] * missing


def test_repeat_failures_agree_with_the_verdicts(demo_home, tmp_path):
    page, tables = report(demo_home, tmp_path, 10)
    with publish.read(demo_home) as connection:
        failed = connection.sql(
            "SELECT resource, operating_day FROM conduct WHERE verdict = 'fail'"
        ).fetchall()
    assert {row["resource"] for row in tables["failures"]} == {resource for resource, _ in failed}
    for row in tables["failures"]:
        own = [day for resource, day in failed if resource == row["resource"]]
        assert (int(row["firm_failure_days"]), int(row["firm_failures"])) == (len(set(own)), len(own))
        assert f"{row['resource']}{len(set(own))}" in text_of(page, '<section id="failures">', "</section>")


def test_provisional_failures_are_counted_apart(home_after, tmp_path):
    page, tables = report(home_after(days.with_stand_ins), tmp_path, 3)
    assert {(row["firm_failure_days"], row["provisional_failure_days"]) for row in tables["failures"]} == {
        ("0", "1")
    }
    assert "Days with firm failures0" in text_of(page)


def test_a_period_without_tests_does_not_claim_passes(home_after, tmp_path):
    page, _ = report(home_after(days.without_prices), tmp_path, 3)
    assert "No offer was tested" in page and "Parent companies were not checked on 1 day" in page


def test_hostile_names_are_inert(home_after, tmp_path):
    page, tables = report(home_after(days.with_hostile_names), tmp_path, 3)
    assert "<img" not in page and "<script" not in page and days.HOSTILE_AGENT in text_of(page)
    assert tables["days"][-1]["lowest_ior_entity"] == f"'{days.HOSTILE_PARENT}"


def test_the_flagged_plant_is_charted_and_the_setters_add_up(demo_home, tmp_path):
    page, tables = report(demo_home, tmp_path, 10)
    water = page[page.index('<section id="water">') :].partition("</section>")[0]
    assert "1 daily offer is flagged, of 60 compared" in water and "<h3>PEÑALUMBRE</h3>" in water
    assert (water.count("<figure"), water.count('<circle class="provisional"')) == (3, 1)
    assert [row["resource"] for row in tables["water"] if row["flag"]] == ["PEÑALUMBRE"]

    with publish.read(demo_home) as connection:
        hours = connection.sql(
            "SELECT resource, count(*)::TEXT FROM analysis.price_setter GROUP BY 1"
        ).fetchall()
        ((error,),) = connection.sql("SELECT avg(abs(error_ratio)) FROM analysis.price_setter").fetchall()
    assert {(row["resource"], row["hours"]) for row in tables["setters"]} == set(hours)
    assert sum(float(row["hour_share"]) for row in tables["setters"]) == pytest.approx(1)
    assert f"by {error:.1%} on average, over the 192 hours" in text_of(page)


def test_a_generator_sees_itself_first_and_what_it_cannot_know(watching_home, tmp_path):
    page, tables = report(watching_home, tmp_path, 2)
    own = text_of(page, 'id="own"', 'id="finding"')
    assert "GRUPO TRAMONTAL: pivotal on 1 of the 2 days tested Offers failed provisionally on 1 day." in own
    assert "The prices of 8 daily offers are not known" in page and "fuel costs are private" in page
    assert "2 days are left out, because their OFEI has no prices yet" in page and not tables["setters"]


def test_every_finding_has_a_name():
    assert set(phrases.entry("period.finding")) == {*phrases.entry("codes.finding"), "no_result"}
    assert set(phrases.entry("daily.headline")) >= set(phrases.entry("codes.finding"))


def test_charts_leave_gaps_where_nothing_is_known():
    series = [charts.Series("", [1, 2, None, 0, 3])]
    line = charts.line_chart("", [""] * 5, series, "en")
    assert line.partition(' d="')[2].partition('"')[0].count("M") == 2
    assert charts.column_chart("", [""] * 5, series, "en").count('class="unknown"') == 1
