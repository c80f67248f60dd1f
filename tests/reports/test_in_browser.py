"""The pages in a real browser: they fit the screen, and ask for nothing."""

import shutil
from datetime import timedelta

import pytest

from bolsawatch.reports.daily.page import write_daily_reports
from bolsawatch.reports.period.page import write_period_reports
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.settings import LANGUAGES
from tests.reports import days

# With every fold open: the text that leaves the screen or spills out of its cell.
MISFITS = """() => {
    document.querySelectorAll("details").forEach(fold => fold.open = true);
    const width = document.documentElement.clientWidth;
    const boxes = document.querySelectorAll("table, td, th, dd, li, p, h1, h2, h3, figcaption, svg text");
    return [...boxes].filter(box => {
        const {left, right} = box.getBoundingClientRect();
        const spills = box.matches("td, th, dd") && box.scrollWidth > box.clientWidth + 1;
        return left < 0 || right > width || spills;
    }).map(box => box.textContent.slice(0, 40))
    .concat(document.documentElement.scrollWidth > width ? ["the page scrolls sideways"] : []);
}"""


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def check(browser, paths):
    page, requests = browser.new_page(offline=True), []
    page.on("request", lambda request: requests.append(request.url))
    for path in paths:
        page.goto(path.as_uri())
        assert page.locator("script, [src]").count() == 0
        for width in (360, 768, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(MISFITS) == [], (path.name, width)
    assert requests == [path.as_uri() for path in paths]
    page.close()


def test_the_demo_fits(browser, demo_home, tmp_path):
    paths = write_daily_reports(demo_home, DEMO_DAY, LANGUAGES, tmp_path)
    paths += write_daily_reports(demo_home, DEMO_DAY - timedelta(days=1), LANGUAGES, tmp_path)
    for length in (7, 60, 400, 1500):
        first = DEMO_DAY - timedelta(days=length)
        paths += write_period_reports(demo_home, first, DEMO_DAY, LANGUAGES, tmp_path)
    check(browser, paths)


def test_a_generators_site_fits(browser, watching_home):
    reports = watching_home / "reports"
    check(browser, [reports / "index.html", *reports.glob(f"{DEMO_DAY}/*.html")])


@pytest.mark.parametrize(
    "bend", [days.without_prices, days.without_pref, days.with_stand_ins, days.with_hostile_names]
)
def test_each_other_sort_of_day_fits(browser, home_after, tmp_path, bend):
    home = home_after(bend)
    daily = write_daily_reports(home, DEMO_DAY, ["es"], tmp_path)
    check(browser, daily + write_period_reports(home, DEMO_DAY, DEMO_DAY, ["es"], tmp_path))
