import re
from datetime import timedelta

from bolsawatch.sample.market import DEMO_DAY, write_market
from bolsawatch.settings import KINDS, load_settings
from bolsawatch.unattended import collecting, plan, steps
from bolsawatch.unattended.plan import Run
from tests.servers import smtp


def run_every_step(settings, day):
    run = Run(day, is_scheduled=True, is_routine=True, sends_mail=True)
    days = plan.days_to_test(settings, run)
    assert all(collecting.fetch(settings, run, kind, days) for kind in KINDS)
    collecting.load(settings, run, days)
    tested = steps.evaluate(settings, run, days)
    steps.send_mail(settings, run)
    steps.require_result(settings, run)
    return tested


def test_the_regulator_hears_of_an_open_day_when_its_prices_come(tmp_path):
    next_day = DEMO_DAY + timedelta(days=1)
    write_market(tmp_path, DEMO_DAY, next_day)
    ofei = next(tmp_path.rglob("OFEI0318.txt"))
    whole = ofei.read_bytes()
    ofei.write_bytes(re.sub(rb".* , P\d*,.*\n", b"", whole))
    with smtp.MailServer(tmp_path / "smtp").running() as server:
        folders = {"source": [tmp_path / "xm"], "reference": tmp_path / "reference"}
        settings = load_settings(tmp_path / "home", smtp_url=server.url, mail_from=smtp.SENDER, **folders)
        assert run_every_step(settings, DEMO_DAY) == [DEMO_DAY]
        assert [mail.recipients for mail in server.received] == [["compliance@example.org"]]

        ofei.write_bytes(whole)
        assert run_every_step(settings, next_day) == [DEMO_DAY, next_day]
        assert len(server.to("regulator@example.org")) == 1
        assert len(server.to("compliance@example.org")) == 3  # Each day's report, and a correction.

        received = len(server.received)
        assert run_every_step(settings, next_day) == [next_day]
        assert len(server.received) == received
