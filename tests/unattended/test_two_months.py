"""Two months under cron, as a generator that has XM's public files, its own offers and its own TOTALDIA."""

import shutil
from datetime import date, timedelta

from bolsawatch import api, clock
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline
from bolsawatch.unattended import cron
from tests.tiny import back, plant
from tests.unattended.desk import COMPLIANCE, REGULATOR, text_of


def march(day):
    return date(2024, 3, day)


def april(day):
    return date(2024, 4, day)


DAYS = clock.days_between(march(1), april(30))
QUIET = {march(30), march(31)}  # Demand is so low that GRANDE alone is not pivotal.
OUTAGE = clock.days_between(march(9), march(24))
DISK_LOST = clock.days_between(april(20), april(28))
LATE_OFEI, LATE_PRICES, LATE_COST = march(8), march(2), april(8)
# Mail costs as much as a run, so the other days' mail stays owed until the next of these.
MAILED = {*map(march, (8, 25)), *map(april, (5, 7, 10, 18, 29))}


def own_price(day):
    """PREF is 140, so even days fail."""
    return 130 if day.day % 2 else 150


class Xm:
    """Publishes on each d+1 what the real one has by then."""

    def __init__(self, desk):
        self.desk = desk
        for day in clock.days_between(back(8, DAYS[0]), back(3, DAYS[0])):
            desk.trsd(day, "tx1", 100)
            if day < back(4, DAYS[0]):
                desk.trsd(day, "tx2", 100)

    def ofei(self, day, *, has_prices):
        def row(name, mw, price, fuel=None):
            return plant(name, mw, price * 1000 if has_prices else None, fuel)

        agents = {
            "GRANDE": row("REPRESA", 1000, own_price(day)) + row("CALDERA", 200, 220, "GAS"),
            "PEÑA S.A.": row("CASCADA", 400, 90),
            "RIBERA": row("MOLINO", 300, 300) + row("FRAGUA", 10, 225, "GAS"),
            "ZAFRA": row("TRAPICHE", 190, 80),
        }
        self.desk.ofei(day, agents)

    def publish(self, day):
        desk = self.desk
        if day != LATE_OFEI:
            self.ofei(day, has_prices=False)
        if day == DAYS[0] or day.weekday() == 0:
            self.pronsin(day)
        desk.trsd(back(2, day), "tx1", 100)
        desk.trsd(back(4, day), "tx2", 100)
        desk.tdia(back(2, day))
        if back(2, day) != LATE_COST:
            desk.totaldia(back(2, day), "tx1", CAL1=(150, 20))
        if day.day == 5:  # The month before is settled, and its OFEIs gain their prices.
            last = back(5, day)
            desk.trsm(last.replace(day=1))
            for other in clock.days_between(back(7, last), last):
                desk.trsd(other, "txr", 110)
            self.close(last.month)

    def close(self, month):
        for day in DAYS:
            if day.month == month and day != LATE_PRICES:
                self.ofei(day, has_prices=True)

    def pronsin(self, day):
        monday = back(day.weekday(), day)
        week = ",".join("800" if monday + timedelta(n) in QUIET else "1000" for n in range(7))
        lines = [f"{hour},{week}" for hour in range(1, 25)]
        self.desk.write("pronsin", monday, f"PRONSIN{monday:%m%d}.txt", lines)


def export_offers(desk, day):
    (desk.reference / "offers").mkdir(exist_ok=True)
    rows = [f"{day},REPRESA,{own_price(day)}", f"{day},CALDERA,220"]
    desk.table(f"offers/{day}", "operating_day,resource,offer_cop_kwh", *rows)


def results(home):
    views = {"conduct": "*", "ior": "*", "reference_price": "*", "day_summary": "* EXCLUDE (revision)"}
    return {
        view: api.query(f"SELECT {columns} FROM {view} ORDER BY ALL", home=home).rows()
        for view, columns in views.items()
    }


def test_a_generator_gets_its_verdicts_each_day_and_ends_equal_to_one_replay(
    mailing_desk, tmp_path, without_pages
):
    desk, xm = mailing_desk, Xm(mailing_desk)
    desk.set(watch="GRANDE")
    desk.units("CALDERA,CALDERA,CAL1,,", "FRAGUA,FRAGUA,FRA1,,")
    cro1 = ["month,cro1_cop_kwh,published_on", "2024-02,1500,2024-02-01", "2024-03,1500,2024-03-01"]
    desk.table("cro1", *cro1)

    def summary(day):
        return desk.rows(
            "SELECT finding, firm_failures, is_open FROM day_summary WHERE operating_day = ?", day
        )

    for day in DAYS:
        xm.publish(day)
        export_offers(desk, day)
        desk.after(day, hour=11 if day in MAILED else 17)  # After the wait, a run has less to look up.
        if day in OUTAGE or day in DISK_LOST:
            continue

        if day == LATE_OFEI:
            assert desk.command("run", "--revisit") == (75, "", "")
            xm.ofei(day, has_prices=False)
            desk.after(day, hour=14)
        elif day == march(25):
            assert desk.status()["missed_days"] == list(map(str, OUTAGE))
        elif day == april(7):  # A declaration of 21 March is typed in only now.
            assert summary(march(30)) == [("none_pivotal", 0, False)]
            desk.control("GRUPO,parent,GRANDE,agent,2024-03-21,", "GRUPO,parent,RIBERA,agent,2024-03-21,")
            assert (
                "Due again, since control has changed: 2024-03-21 to 2024-04-06" in desk.command("status").out
            )
        elif day == april(10):
            desk.cron()  # Its own TOTALDIA is late, which holds this day's mail and no other's.
            assert not any(str(day) in one["Subject"] for one in desk.mail()[COMPLIANCE])
            desk.after(day, hour=17)
        elif day == april(12):
            desk.table("cro1", *cro1, "2024-04,1600,2024-04-03")
        elif day == april(14):
            desk.totaldia(LATE_COST, "tx1", CAL1=(100, 20))
        elif day == LATE_PRICES + timedelta(days=47):
            assert desk.status()["open_days"][0]["operating_day"] == str(LATE_PRICES)
            xm.ofei(LATE_PRICES, has_prices=True)
            ofei = desk.find("OFEI0303.txt")  # And XM corrects a day that closed long ago.
            ofei.write_bytes(ofei.read_bytes().replace(b"130000", b"141000"))
        elif day == april(19):
            shutil.copytree(desk.home / "archive", tmp_path / "backup")
        elif day == april(29):  # The backup lacks the last day that was tested.
            shutil.rmtree(desk.home)
            shutil.copytree(tmp_path / "backup", desk.home / "archive")
            assert desk.command("rebuild").status == 0
            assert desk.status()["missed_days"] == list(map(str, [april(19), *DISK_LOST]))

        outcome = cron.run(desk.settings(), [day], revisit=True).outcome
        assert not (outcome.stops or outcome.refusals or outcome.warnings), day
        if day not in QUIET:
            verdict, _, is_provisional, reason = desk.verdict("REPRESA", day)
            assert (verdict, is_provisional) == ("pass" if day.day % 2 else "fail", True), day
            assert "own_offer" in reason
        if day not in MAILED:
            continue

        notify, mail = desk.command("notify", "--revisit"), desk.mail()
        assert (notify.status, notify.err) == (0, ""), day
        assert all(len(messages) <= 1 + (to == COMPLIANCE) for to, messages in mail.items()), day
        (subject,) = [one["Subject"] for one in mail[COMPLIANCE] if str(day) in one["Subject"]]
        assert "GRANDE" in subject and (day.day % 2 or "failed provisionally" in subject), day

        told = {to: " ".join(map(text_of, messages)) for to, messages in mail.items()}
        if day == march(25):
            assert all(str(missed) in told[COMPLIANCE] for missed in OUTAGE)
        elif day == april(7):
            assert summary(march(30)) == [("failures", 48, False)]
            assert "2024-03-30" in told[REGULATOR] and "control" in told[COMPLIANCE]
        elif day == LATE_PRICES + timedelta(days=47):
            assert desk.verdict("FRAGUA", april(10))[:3] == ("awaiting_prices", 172.5, False)
            assert desk.verdict("CALDERA", april(10))[0] == "fail"
            assert summary(LATE_PRICES) == [("failures", 24, False)]
            assert str(LATE_PRICES) in told[REGULATOR] and "2024-03-03" in told[REGULATOR]
        # Only firm failures leave the company, and so nothing before XM's prices.
        assert (REGULATOR in told) == (day in {april(5), april(7), april(18)}), day

    xm.close(4)
    desk.after(DAYS[-1], hour=18).cron()  # Compliance gets the last day's own report apart.
    assert {to: len(messages) for to, messages in desk.mail().items()} == {COMPLIANCE: 2, REGULATOR: 1}
    assert (desk.after(DAYS[-1], hour=19).cron(), desk.mail()) == (((0, "", ""), (0, "", "")), {})
    status = desk.status()
    assert (status["open_days"], status["changed_days"], status["needs_attention"]) == ([], [], False)

    assert not pipeline.run(load_settings(tmp_path / "replay"), DAYS).stops
    assert results(desk.home) == results(tmp_path / "replay")
    assert desk.command("verify", "--day", DAYS[0], "--to", DAYS[-1]).status == 0
