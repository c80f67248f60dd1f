"""Which days are due. Most cases ask the plan and test nothing, which keeps them quick."""

import json
import shutil
from datetime import date, timedelta

import pytest

from bolsawatch import clock
from bolsawatch.surveillance import pipeline, rules
from bolsawatch.surveillance.due import changed, edits, ledger
from bolsawatch.surveillance.due import plan as due
from bolsawatch.unattended import cron, plan
from bolsawatch.unattended.plan import Run
from bolsawatch.warehouse import publish, stops
from bolsawatch.warehouse.stops import Stop
from tests.servers.web import WebServer
from tests.tiny import DAY, Tiny, back, plant, usual_agents

CRO1 = ["month,cro1_cop_kwh,published_on", "2024-02,1400,2024-02-01", "2024-03,1500,2024-03-01"]
CONTROL = "GRUPO,parent,ZAFRA,agent,2020-01-01,"
OFFERS = ["operating_day,resource,offer_cop_kwh", "2024-03-19,REPRESA,150", "2024-03-20,REPRESA,150"]
FEBRUARY = date(2024, 2, 20)
TESTED = [FEBRUARY, back(1), DAY]


@pytest.fixture(scope="module")
def tested_once(tmp_path_factory):
    tiny = Tiny(tmp_path_factory.mktemp("due"))
    for day in TESTED:
        tiny.complete(day)
    tiny.table("cro1", *CRO1)
    tiny.table("offers", *OFFERS)
    tiny.control(CONTROL)
    assert pipeline.run(tiny.settings(), TESTED).revised == TESTED
    return tiny.home.parent


@pytest.fixture
def closed(tested_once, tmp_path, without_pages):
    """Three closed days, one of them a month before the others."""
    tiny = Tiny(tmp_path)
    shutil.copytree(tested_once, tmp_path, dirs_exist_ok=True)
    return tiny


def edited(tiny, **settings):
    with publish.read(tiny.home) as connection:
        return edits.pending(connection, tiny.settings(**settings))


@pytest.mark.parametrize(
    ("table", "lines", "days"),
    [
        ("cro1", [*CRO1, "2024-04,1600,2024-04-02"], []),
        ("cro1", [CRO1[0], CRO1[2], "2024-02,1400.00,2024-02-01"], []),
        ("cro1", [CRO1[0], "2024-02,1401,2024-02-01", CRO1[2]], [FEBRUARY]),
        ("cro1", CRO1[:2], TESTED[1:]),
        ("control", [CONTROL, "GRUPO,parent,RIBERA,agent,2024-03-15,"], TESTED[1:]),
        ("control", [CONTROL, "GRUPO,parent,RIBERA,agent,2024-03-25,"], []),
        ("control", [f"{CONTROL}2024-03-01"], TESTED[1:]),
        ("control", [], TESTED),
        ("resources", ["CALDERA,CALDERA,CAL1,,", "ARROYO,MOLINO,,,2024-02-29"], [FEBRUARY]),
        ("offers", [*OFFERS, "2024-03-21,REPRESA,150"], []),
        ("offers", OFFERS[:2], [DAY]),
        ("costs", ["cost_day,resource,csc_cop_kwh,ctc_cop_kwh", "2024-03-01,CALDERA,150,20"], TESTED[1:]),
    ],
)
def test_an_edited_table_makes_due_the_days_that_can_use_the_row(closed, table, lines, days):
    write = {"control": closed.control, "resources": closed.units}.get(table)
    write(*lines) if write else closed.table(table, *lines)
    assert edited(closed) == ({day: [table] for day in days}, [])


def test_a_setting_makes_due_the_days_that_it_bears_on(closed):
    assert edited(closed, watch=["GRANDE"], language="es").days == {}
    assert edited(closed, mixed_fuel="gas").days == {day: ["mixed_fuel"] for day in TESTED}
    assert list(edited(closed, whole_offer_days=["2024-02-18"]).days) == [FEBRUARY]


def test_an_amended_law_makes_its_days_due_and_a_new_figure_none(closed):
    now = json.loads(rules.parameters_of(closed.settings())) | {"of_a_later_release": 1}
    now["law"] = [now["law"][-1] | {"valid_from": "0001-01-01", "new_figure": "3"}]
    now["law"].append(now["law"][0] | {"valid_from": str(DAY), "price_multiplier": "1.5"})
    with publish.read(closed.home) as connection:
        (file_ids,) = connection.execute("SELECT reference_file_ids FROM store.run").fetchone()
        assert changed.by_operator(connection, None, file_ids, {}, json.dumps(now)) == {DAY: ["law"]}


def test_a_broken_table_is_named_and_makes_no_day_due(closed):
    closed.table("cro1", *CRO1, "2024-04,plenty,2024-04-02")
    days, (problem,) = edited(closed)
    assert days == {} and "plenty" in problem


def revisited(tiny, day=DAY, **settings):
    return cron.run(tiny.settings(**settings), [day], revisit=True).outcome


def test_a_late_or_corrected_file_reaches_a_closed_day_of_any_age_and_only_once(closed):
    closed.trsd(back(5, FEBRUARY), "txf", 500)  # A version that no test uses.
    assert revisited(closed, revisit_days=3).tested == [DAY]

    next_day = DAY + timedelta(days=1)
    closed.ofei(next_day)
    closed.trsd(back(5, FEBRUARY), "tx2", 500)
    closed.totaldia(back(2, back(1)), "tx1", CAL1=(100, 20))
    assert revisited(closed, next_day, revisit_days=3).revised == [FEBRUARY, back(1), next_day]
    assert (closed.verdict("REPRESA", FEBRUARY)[0], closed.verdict("CALDERA", back(1))[0]) == ("pass", "fail")
    assert revisited(closed, next_day, revisit_days=3).tested == [next_day]


def test_an_ofei_that_is_corrected_on_the_portal_reaches_its_closed_day(closed):
    with WebServer(closed.xm).running() as web:
        settings = {"source_ofei": [web.portal_address], "revisit_days": 3}
        assert revisited(closed, **settings).revised == []
        closed.ofei(FEBRUARY, usual_agents() | {"GRANDE": plant("REPRESA", 1200, 130_000)})
        assert revisited(closed, **settings).revised == [FEBRUARY]
    assert closed.verdict("REPRESA", FEBRUARY)[0] == "pass"


def test_a_table_that_is_put_back_undoes_a_manual_run(closed):
    assert revisited(closed).tested == [DAY]
    closed.table("cro1", CRO1[0], "2024-02,100,2024-02-01", CRO1[2])
    assert closed.run(FEBRUARY).revised == [FEBRUARY]
    closed.table("cro1", *CRO1)
    assert revisited(closed).revised == [FEBRUARY]


def test_a_day_whose_new_ofei_was_refused_stays_due_after_a_restore(closed):
    closed.ofei(FEBRUARY).write_text("")
    assert [stop.day for stop in revisited(closed).stops] == [FEBRUARY]
    shutil.rmtree(closed.home / "stopped")
    assert [stop.day for stop in revisited(closed).stops] == [FEBRUARY]
    closed.ofei(FEBRUARY, usual_agents() | {"ZAFRA": plant("TRAPICHE", 900, 80_000)})
    assert revisited(closed).revised == [FEBRUARY]
    assert ledger.checkpoint(closed.home).stopped_days == []


def test_a_checkpoint_ahead_of_the_journal_is_not_believed(closed):
    revisited(closed)
    assert ledger.checkpoint(closed.home).day == DAY
    shutil.rmtree(max((closed.home / "archive" / "journal").iterdir()))
    assert ledger.checkpoint(closed.home) is None


def test_every_old_day_has_its_turn_within_four_weeks_and_no_run_takes_many(desk):
    old = clock.days_between(date(2014, 1, 1), date(2023, 12, 31))[::5]
    stops.record(desk.home, old, [Stop(day, "ofei", False, "late") for day in old])
    turns = [due.due_before(desk.settings(), DAY + timedelta(days=n)).waiting for n in range(28)]
    assert set().union(*turns) == set(old)
    assert max(map(len, turns)) < 100


def days_of_month(desk, day, **changes):
    run = Run(DAY.replace(day=day), is_scheduled=True, is_routine=True, sends_mail=True)._replace(**changes)
    return [one.day for one in plan.days_to_test(desk.settings(revisit_days=3), run)]


def test_missed_days_start_at_the_first_unattended_run_and_have_no_age_limit(desk):
    assert days_of_month(desk, 5, is_scheduled=False) == [5]
    assert days_of_month(desk, 10) == [10]
    assert days_of_month(desk, 20) == list(range(10, 21))
    assert days_of_month(desk, 15, is_routine=False, is_scheduled=False) == [15]


def test_the_notes_of_the_first_release_move_into_the_archive(desk):
    for note in ("first-day/2024-03-17", "unmailed/2024-03-02"):
        (desk.home / "schedule" / note).parent.mkdir(parents=True)
        (desk.home / "schedule" / note).touch()
    assert days_of_month(desk, 19) == [17, 18, 19]
    shutil.rmtree(desk.home / "schedule")
    assert ledger.first_day(desk.home).day == 17
    assert [day.day for day in ledger.unmailed(desk.home)] == [2, 17, 18, 19]


def test_a_mistyped_future_day_neither_starts_the_schedule_nor_invents_missed_days(desk):
    future = Run(date(2099, 1, 1), is_scheduled=True, is_routine=True, sends_mail=True)
    assert plan.take_on(desk.after(DAY).settings(), future)[0] == [future.day]
    assert days_of_month(desk, 19) == [19]
    assert plan.take_on(desk.settings(), future)[0] == [back(1), DAY, future.day]


@pytest.mark.parametrize(("real_day", "owed"), [(20, [20]), (7, [2, 3, 4, 5, 6, 7])])
def test_runs_for_days_long_past_start_the_schedule_only_if_they_reach_the_present(desk, real_day, owed):
    desk.after(DAY.replace(day=max(real_day, 9)))
    assert (days_of_month(desk, 2), days_of_month(desk, 4)) == ([2], [2, 3, 4])
    assert due.without_result(desk.home, [], DAY)[-1].day == 4
    assert days_of_month(desk, real_day) == owed
    assert [day.day for day in ledger.unmailed(desk.home)] == owed
    assert due.without_result(desk.home, [], DAY)[-1] == DAY


def test_a_run_for_a_day_before_the_first_neither_moves_it_nor_owes_mail(desk):
    assert (days_of_month(desk.after(DAY), 20), days_of_month(desk, 2)) == ([20], [2])
    assert (ledger.unmailed(desk.home), ledger.last_replayed(desk.home)) == ([DAY], None)


def test_old_days_get_one_look_a_day_under_cron_and_one_in_each_run_for_a_past_day(closed, monkeypatch):
    revisited(closed)
    settings = closed.settings(revisit_days=3)
    assert due.due_before(settings, DAY).looked_at == [FEBRUARY, back(1)]
    monkeypatch.setattr(clock, "yesterday", lambda: DAY)
    assert due.due_before(settings, DAY).looked_at == [back(1)]
