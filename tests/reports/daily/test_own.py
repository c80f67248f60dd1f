"""The report as a generator reads it."""

from bolsawatch.reports.daily.page import daily_html, gather_day
from bolsawatch.warehouse import publish
from tests.reports.days import text_of
from tests.tiny import DAY, back, plant, usual_agents


def page(tiny, **settings):
    tiny.run(**settings)
    with publish.read(tiny.home) as connection:
        return daily_html(gather_day(connection, tiny.home, DAY), "en")


def lead(html):
    return text_of(html, "<main>", '<section id="market">')


def test_own_figures_lead_and_are_cited_until_xm_gives_others(tiny):
    unpriced = {
        "GRANDE": plant("REPRESA", 1000) + plant("CALDERA", 200, fuel="GAS"),
        "RIBERA": plant("MOLINO", 900),
    }
    tiny.ofei(agents=unpriced)
    tiny.find("totaldia*").unlink()
    tiny.table("offers", "operating_day,resource,offer_cop_kwh", f"{DAY},CALDERA,220", f"{DAY},REPRESA,145")
    tiny.table("costs", "cost_day,resource,csc_cop_kwh,ctc_cop_kwh", f"{back(3)},CALDERA,150,20")
    html = page(tiny, watch=["GRANDE"])
    assert lead(html).startswith("GRANDE: 24 hourly offers failed provisionally")
    assert "REPRESA GRANDE offers.csv, line 3 1–24 145.00 140.00" in lead(html)
    assert "CSC: costs.csv, line 2" in text_of(html)

    tiny.ofei()
    figures = text_of(page(tiny, watch=["GRANDE"]), '<section id="own-figures">', "</section>")
    assert "1 figure differs from XM's" in figures and "REPRESA Offer 145.00 150.00" in figures


def test_a_rivals_costs_are_a_limit_that_is_said_once_and_asks_nothing(tiny):
    tiny.find("totaldia*").unlink()
    tiny.totaldia(back(2), "tx1", agent="RIBG", OTRA=(1, 1))
    html = page(tiny, watch=["RIBERA"])
    assert lead(html).startswith("RIBERA: not pivotal")
    assert html.count("fuel costs are private") == 1 and "Supply" not in html
    assert "Firm failures (other companies)" in html


def test_a_watched_name_that_the_day_lacks_is_no_quiet_day(tiny):
    assert lead(page(tiny, watch=["GRANDES"])).startswith(
        "GRANDES, in the watch setting, is no agent or parent"
    )


def test_without_cro1_a_failure_shows_the_most_that_pref_can_be(tiny):
    tiny.ofei(agents=usual_agents())
    (tiny.reference / "cro1.csv").unlink()
    assert "PREF ≤ 1.40 × mean 100.00 = 140.00, whatever CRO1 is" in text_of(page(tiny))
