"""Mail for an operator that is a generator, and holds little but its own figures."""

from datetime import date

from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.surveillance.outlook import next_offer
from tests.mail.office import COMPLIANCE, GRANDE, REGULATOR, attached, body, everything
from tests.tiny import DAY, back, plant, usual_agents, without_prices

UNPRICED = without_prices()


def test_own_offers_lead_the_mail_and_stay_with_compliance_when_xms_prices_come(desk, tiny):
    desk.configure(watch=("grande",))
    tiny.ofei(DAY, UNPRICED)
    tiny.table("offers", "operating_day,resource,offer_cop_kwh", f"{DAY},REPRESA,151.5", f"{DAY},CALDERA,220")
    desk.run(DAY)
    (message,) = desk.mailed(DAY).values()
    assert message["Subject"] == f"[bolsawatch] {DAY}: GRANDE: 24 hourly offers failed provisionally"
    assert body(message).splitlines()[2].startswith("GRANDE: pivotal in 24 hours")
    assert "REPRESA, offer: File, line: offers.csv, 2; Yours: 151.50" in body(message)

    tiny.ofei(DAY)
    desk.add_row("offers", "2024-03-21,REPRESA,160")
    desk.run(DAY)
    got = desk.mailed(DAY)
    assert "WHICH INPUTS CHANGED\nXM published the offer prices.\n\nWHERE YOUR" in body(got[COMPLIANCE])
    assert got[COMPLIANCE]["Subject"].endswith(
        "GRANDE: 24 hourly offers failed; your figures differ from XM's"
    )
    assert "Yours: 151.50; XM's: 150.00" in body(got[COMPLIANCE])
    for address in (REGULATOR, GRANDE):
        assert "XM published the offer prices." in body(got[address])
        assert not any(word in everything(got[address]) for word in ("151.5", "offers.csv", "own_"))

    tiny.ofei(DAY, usual_agents() | {"GRANDE": plant("REPRESA", 1200, 150_000)})
    desk.run(DAY)
    assert "differ" not in desk.mailed(DAY)[COMPLIANCE]["Subject"]  # That was said.


def test_a_difference_is_told_once_even_on_a_day_when_nobody_was_pivotal(desk, tiny):
    tiny.pronsin(DAY, mw=500)
    tiny.ofei(DAY, UNPRICED)
    tiny.table("offers", "operating_day,resource,offer_cop_kwh", f"{DAY},REPRESA,151.5")
    desk.run(DAY)
    assert "parent" in body(desk.mailed(DAY)[COMPLIANCE]).partition("LIMITS OF THIS TEST")[2].lower()
    tiny.ofei(DAY)
    desk.run(DAY)
    (message,) = desk.mailed(DAY, revisit=True).values()
    assert [row["xm_cop_kwh"] for row in attached(message, "differences")] == ["150"]

    tiny.table("offers", "operating_day,resource,offer_cop_kwh", f"{DAY},REPRESA,150")
    desk.run(DAY)
    assert desk.mailed(DAY) == {}


def test_a_rivals_costs_are_a_limit_that_asks_for_nothing_and_its_failures_come_second(desk, tiny):
    desk.configure(watch=("RIBERA",))
    tiny.find("totaldia*").unlink()
    tiny.totaldia(date(2024, 3, 18), "tx1", agent="RIBG", MOL1=(100, 10))
    tiny.control("HOLDING,parent,ZAFRA,agent,2020-01-01,")
    desk.run(DAY)
    message = desk.mailed(DAY)[COMPLIANCE]
    assert message["Subject"].endswith("RIBERA: not pivotal; others: 24 failed")
    assert body(message).count("Other companies' fuel costs are private") == 1
    assert "Supply" not in body(message) and "parent" not in body(message).partition("LIMITS")[2].lower()


def test_the_next_offer_and_an_untested_own_plant_are_for_compliance_alone(desk, tiny, with_page):
    tiny.units("CALDERA,CALDERA,,,")
    desk.configure(watch=("GRANDE",))
    tiny.table(
        "offers", "operating_day,resource,offer_cop_kwh", *(f"{back(-n)},REPRESA,777.77" for n in (1, 2, 3))
    )
    desk.run(DAY)
    assert not next_offer.prepare(desk.settings, DAY)
    got = desk.mailed(DAY)
    assert phrase("outlook.title", "en").upper() in body(got[COMPLIANCE])
    assert "777.77" in everything(got[COMPLIANCE])
    assert "WERE NOT TESTED\nCALDERA. The plant's SIC code is unknown" in body(got[COMPLIANCE])
    assert not any("777.77" in everything(got[address]) for address in (REGULATOR, GRANDE))


def test_a_watch_that_matches_nothing_does_not_read_as_a_quiet_day(busy_desk):
    busy_desk.configure(watch=("GRANDES",))
    message = busy_desk.mailed(DAY)[COMPLIANCE]
    assert "your companies were not found" in message["Subject"] and "GRANDES" in body(message)


def test_a_forgotten_cro1_is_said_and_a_failure_that_needs_none_is_reported(desk, tiny):
    tiny.table("cro1", "month,cro1_cop_kwh,published_on", "2024-02,120,2024-02-01")
    tiny.ofei(DAY, usual_agents() | {"GRANDE": plant("REPRESA", 1200, 150_000)})
    desk.run(DAY)
    got = desk.mailed(DAY)
    assert got[COMPLIANCE]["Subject"].endswith("the month's CRO1 is missing")
    assert "2024-03" in body(got[COMPLIANCE]).partition("GAPS AND DOUBTS IN THE INPUTS\n")[2].splitlines()[0]
    assert "Offer: 150.00; PREF: ≤\u00a0140.00" in body(got[REGULATOR])
