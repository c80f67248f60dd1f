import shutil

import pytest

from bolsawatch.reports.outlook import section
from bolsawatch.surveillance.outlook import gather, next_offer
from tests.outlook_market import with_history
from tests.tiny import DAY, back

TESTED = back(3)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    market = with_history(tmp_path_factory.mktemp("market"), noise=10)
    market.table(
        "offers", "operating_day,resource,offer_cop_kwh", f"{DAY},REPRESA,777.77", f"{DAY},CALDERA,100"
    )
    assert next_offer.prepare(market.settings(watch=["GRANDE"]), TESTED) == []
    shutil.rmtree(market.xm)  # Showing it fetches nothing.
    return market.home


@pytest.mark.parametrize(("language", "price"), [("en", "777.77"), ("es", "777,77")])
def test_the_report_charts_the_range_against_the_draft(home, language, price):
    html = section.html(home, TESTED, language)
    assert price in html and "<figcaption>REPRESA: " in html and "<figcaption>GRANDE: IOR" in html
    assert html.count('<rect class="provisional"') == 2 * 3  # Hours 19 to 21, in both charts.


def test_the_mail_lists_only_the_offers_to_act_on(home):
    block = section.mail_block(home, TESTED, "en")
    assert block.lead.startswith("Wednesday 20 March 2024: 1 offer is likely to fail.")
    ((*cells, most),) = block.rows
    assert (
        cells == ["REPRESA", "Likely to fail in hours 19–20", "777.77"]
        and f"at most {most} COP" in block.lead
    )


def test_there_is_no_section_for_another_day_or_from_a_damaged_file(home):
    (home / "outlook" / f"{back(5)}.parquet").write_bytes(b"PAR1")
    for day in (back(4), back(5)):
        assert (section.html(home, day, "en"), section.mail_block(home, day, "en")) == ("", None)


@pytest.mark.parametrize("watch", [[], ["GRANDE"]])
def test_a_failure_or_no_watch_leaves_no_stale_section(home, tiny, monkeypatch, watch):
    shutil.copytree(home / "outlook", tiny.home / "outlook")
    monkeypatch.setattr(gather, "outlook", lambda *_: 1 / 0)
    assert len(next_offer.prepare(tiny.settings(watch=watch), TESTED)) == len(watch)
    assert section.html(tiny.home, TESTED, "en") == ""
