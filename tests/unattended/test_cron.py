"""What the crontab's line prints and mails."""

import re
import shutil

import pytest

from bolsawatch.cli import run_text
from bolsawatch.surveillance import pipeline, rules
from bolsawatch.surveillance.due import ledger
from tests.tiny import DAY, back
from tests.unattended.desk import COMPLIANCE, REGULATOR, text_of

SILENCE = (0, "", "")


@pytest.fixture
def desk_with_day(mailing_desk, without_pages):
    return mailing_desk.complete().after(DAY)


def test_a_late_ofei_is_told_once_and_only_when_the_wait_is_over(desk_with_day):
    desk = desk_with_day
    desk.find("OFEI0320.txt").unlink()
    assert (desk.cron(), desk.mail()) == (((75, "", ""), SILENCE), {})
    assert not desk.status()["needs_attention"]
    assert "waits until 2024-03-21 17:00" in desk.command("notify", "--revisit", "--verbose").out

    run, _ = desk.after(DAY, hour=17).cron()
    assert run.status == 75 and "OFEI is not published yet" in run.err
    assert "OFEI is not published yet" in text_of(*desk.mail()[COMPLIANCE])
    assert desk.status()["needs_attention"]
    assert (desk.after(DAY, hour=18).cron(), desk.mail()) == (((75, "", ""), SILENCE), {})


def test_a_cron_that_always_comes_within_the_wait_still_tells_of_a_day_that_was_stopped(desk_with_day):
    desk = desk_with_day
    desk.find("OFEI0320.txt").unlink()
    desk.cron()
    run, _ = desk.after(back(-1)).cron()
    assert f"Not tested: {DAY}" in run.err and str(back(-1)) not in run.err
    assert f"] {DAY}: " in desk.mail()[COMPLIANCE][0]["Subject"]
    assert (desk.cron(), desk.mail()) == (((75, "", ""), SILENCE), {})


def test_a_late_price_holds_the_report_so_that_it_needs_no_correction(desk_with_day):
    desk = desk_with_day
    desk.find("trsd0316.tx2").unlink()
    run, notify = desk.cron()
    assert (run.status, run.err, notify, desk.mail()) == (0, "", SILENCE, {})
    desk.trsd(back(4), "tx2", 100)
    desk.after(DAY, hour=12).cron()
    assert desk.rows("SELECT kind FROM outbox ORDER BY 1") == [("failures",), ("report",)]


def test_what_needs_a_person_is_told_at_once_and_once_even_in_the_first_run(desk_with_day):
    desk = desk_with_day
    desk.table("cro1", "month,cro1_cop_kwh,published_on", "2024-03,plenty,2024-03-01")
    run, notify = desk.cron()
    assert (run.status, notify.status) == (1, 0) and "plenty" in run.err
    assert "plenty" in text_of(*desk.mail()[COMPLIANCE])
    assert (desk.cron(), desk.mail()) == (((1, "", ""), SILENCE), {})
    assert "plenty" in desk.command("run", "--revisit", "--verbose").err


def test_mail_that_is_owed_survives_a_restore(desk_with_day, tmp_path):
    desk = desk_with_day.complete(back(1))
    desk.after(back(1)).command("run", "--revisit")
    shutil.move(desk.home / "archive", tmp_path / "backup")
    shutil.rmtree(desk.home)
    shutil.copytree(tmp_path / "backup", desk.home / "archive")
    assert desk.after(DAY).status()["unmailed_days"] == [str(back(1))]
    desk.cron()
    assert str(back(1)) in " ".join(map(text_of, desk.mail()[REGULATOR]))
    assert ledger.unmailed(desk.home) == []


def test_an_upgrade_finds_where_cron_began_and_mails_only_what_was_missed(desk_with_day, monkeypatch):
    desk = desk_with_day
    for days in (5, 4, 2, 1):
        desk.complete(back(days))
    with monkeypatch.context() as earlier:
        earlier.setattr(rules, "code_version", lambda: "0.1.0+earlier")
        pipeline.run(desk.settings(), [back(5), back(4), back(2)])
        desk.after(back(2)).command("notify")
    desk.mail()
    status = desk.after(DAY).status()
    assert (status["missed_days"], status["first_unattended_day"]) == ([str(back(1))], str(back(2)))
    assert status["not_run_days"] == [str(back(3))]
    desk.cron()
    assert desk.revisions() == {back(days): 1 for days in (5, 4, 2, 1, 0)}
    mailed = desk.rows("SELECT DISTINCT operating_day FROM outbox_day ORDER BY 1")
    assert mailed == [(back(2),), (back(1),), (DAY,)]
    assert str(back(2)) not in " ".join(one["Subject"] for one in desk.mail()[REGULATOR])


def test_run_and_status_lead_with_the_watched_companies_and_say_what_was_not_checked(desk):
    desk.complete().after(DAY).set(watch="zafra")
    desk.table("controles 2024", "controller")
    run = desk.command("run")
    assert run.out.startswith("2024-03-20 (revision 1): ZAFRA: not pivotal")
    assert "Whole market: 1 entity was pivotal" in run.out and "parent" in run.out
    assert run.err.count("controles 2024.csv is not read") == 1
    status = desk.command("status").out
    assert status.startswith("2024-03-20: ZAFRA: not pivotal")
    assert re.search(r"2024-03-20 +1 +none_pivotal +1.9100 +failures +0.9000 +24", status)
    (day,) = desk.status()["days"]
    assert (day["state"], day["firm_failures"], day["watched"]["companies"]) == ("tested", 24, ["ZAFRA"])


def test_a_long_range_is_counted_by_finding(desk, without_pages, monkeypatch):
    monkeypatch.setattr(run_text, "_DAYS_LISTED", 1)
    desk.complete(back(1)).complete().set(watch="zafra")
    assert desk.command("run", "--day", back(1), "--to", DAY).out.splitlines()[:3] == [
        "Tested 2 days, 2 with a new revision.",
        "ZAFRA, days by finding: none pivotal 2.",
        "Days by finding: failures 2.",
    ]
