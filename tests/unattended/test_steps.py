"""The DAG's steps in their order, without Airflow."""

import pytest

from bolsawatch.reports.index import shelf
from bolsawatch.settings import KINDS
from bolsawatch.unattended import collecting, plan, reporting, steps
from bolsawatch.unattended.plan import Run
from bolsawatch.unattended.standing import standing
from tests.tiny import DAY, back, plant, usual_agents
from tests.unattended.desk import COMPLIANCE, REGULATOR, text_of


def scheduled(day):
    return Run(day, is_scheduled=True, is_routine=True, sends_mail=True)


def run_every_step(desk, day):
    """Returns the days that were reported."""
    settings, run = desk.after(day, hour=17).settings(), scheduled(day)
    days = plan.days_to_test(settings, run)
    assert all(collecting.fetch(settings, run, kind, days) for kind in KINDS)
    collecting.load(settings, run, days)
    reported = steps.evaluate(settings, run, days)
    steps.report(settings, reported)
    steps.send_mail(settings, run)
    steps.require_result(settings, run)
    return reported


def test_a_corrected_ofei_reaches_a_closed_day_its_page_and_the_regulator(mailing_desk):
    desk = mailing_desk.complete(back(1)).complete()
    assert standing(desk.settings(), scheduled(back(1))).finding == "not_tested"
    desk.ofei(back(1), usual_agents() | {"ZAFRA": plant("TRAPICHE", 400, 80_000)})
    assert run_every_step(desk, back(1)) == [back(1)]
    assert list(desk.mail()) == [COMPLIANCE]
    quiet = standing(desk.settings(), scheduled(back(1)))
    assert (quiet.finding, quiet.open_days) == ("none_pivotal", [])

    desk.ofei(back(1))
    desk.find("tdia_sis0318.tx1").unlink()
    assert run_every_step(desk, DAY) == [back(1), DAY]
    assert str(back(1)) in text_of(*desk.mail()[REGULATOR])
    assert "REPRESA" in quiet.report.read_text(encoding="utf-8") and shelf.index_path(desk.home).exists()
    ((open_day, wait),) = standing(desk.settings(), scheduled(DAY)).open_days
    assert open_day == DAY and "TDIA" in wait


def test_a_page_that_an_interrupted_run_left_out_of_date_is_written_by_the_next(desk, monkeypatch):
    desk.complete().run()
    (page := desk.home / "reports" / str(DAY) / f"{DAY}-report-en.html").parent.mkdir(parents=True)
    page.write_text("An earlier revision")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(reporting, "update_reports", lambda *_: 1 / 0)
        reporting.write_reports(desk.settings(), [DAY])
    assert reporting.write_reports(desk.settings(), []) == {DAY: page}
    assert "REPRESA" in page.read_text(encoding="utf-8")


def test_a_new_sic_code_finds_a_closed_days_old_fuel_cost(desk):
    old = back(100)
    desk.complete(old).complete().table(
        "cro1", "month,cro1_cop_kwh,published_on", f"{old:%Y-%m},1500,{old:%Y-%m}-01"
    )
    desk.totaldia(back(200), "tx1", CAL2=(100, 20))
    desk.run(old)
    desk.units(f"CALDERA,CALDERA,CAL2,,{old}", f"CALDERA,CALDERA,CAL1,{back(99)},")
    settings, run = desk.settings(), scheduled(DAY)
    collecting.load(settings, run, [DAY])
    assert steps.evaluate(settings, run, [DAY]) == []
    assert desk.verdict("CALDERA", old)[:2] == ("fail", 172.5)
