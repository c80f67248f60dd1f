"""What a run waits for. The DAG's own tests cover the waiting itself."""

from datetime import UTC, date, datetime, timedelta

import pytest

from bolsawatch import clock
from bolsawatch.errors import UsageError
from bolsawatch.sample.market import write_market
from bolsawatch.settings import KINDS, load_settings
from bolsawatch.unattended import collecting, plan, steps, waiting
from bolsawatch.unattended.plan import Run
from bolsawatch.warehouse import publish, stops
from tests.servers.ftps import FtpsServer

DAY = date(2025, 3, 18)


@pytest.fixture
def at(monkeypatch):
    """Set the clock to an hour in Bogotá of the day after `day`, and give that day's scheduled run."""

    def set_clock(day, hour=11):
        now = datetime(day.year, day.month, day.day, hour, tzinfo=clock.BOGOTA) + timedelta(days=1)
        monkeypatch.setattr(clock, "now", lambda: now.astimezone(UTC).replace(tzinfo=None))
        return Run(day, is_scheduled=True, is_routine=True, sends_mail=True)

    return set_clock


def market(folder, day, *absent, **options):
    write_market(folder, day - timedelta(days=1), day)
    for pattern in absent:
        for path in list((folder / "xm").rglob(pattern)):
            path.unlink()
    options = {"source": [folder / "xm"], "reference": folder / "reference", "retries": 0} | options
    return load_settings(folder / "home", **options)


def awaited(settings, run):
    return [kind for kind in KINDS if not collecting.fetch(settings, run, kind, [run.day])]


def finish(settings, run):
    collecting.load(settings, run, [run.day])
    return steps.evaluate(settings, run, [run.day])


@pytest.mark.parametrize(
    ("absent", "kinds"),
    [
        ([], []),
        (["OFEI0318*", "PRON_SIN0317*"], ["ofei", "pronsin"]),
        (["trsd0316.tx1"], ["trsd"]),
        (["trsd0314.tx2"], ["trsd"]),
        (["trsd0315.tx2", "*.txr"], []),  # Not due yet.
        (["tdia_sis0316*"], ["tdia"]),
        (["ZCIG/**/totaldia0316*"], ["totaldia"]),
        (["totaldia*", "tdia*", "*.tx2"], []),  # This source never has them.
    ],
)
def test_only_a_file_that_is_due_and_usually_comes_is_awaited(tmp_path, at, absent, kinds):
    settings = market(tmp_path, DAY, *absent)
    awaited(settings, at(DAY - timedelta(days=1)))
    assert awaited(settings, at(DAY)) == kinds


@pytest.mark.parametrize(("test_day", "kinds"), [(4, []), (5, []), (6, ["trsd", "trsm"]), (10, [])])
def test_the_monthly_settlement_is_awaited_only_when_prescribed(tmp_path, at, test_day, kinds):
    february = date(2025, 2, 5)
    awaited(market(tmp_path, february, "trsm02*", "trsd02*.txr"), at(february))
    day = date(2025, 3, test_day - 1)
    settings = market(tmp_path, day, "trsm0[23]*", "trsd0[23]*.txr", "trsd022[78].tx2")
    assert awaited(settings, at(day)) == kinds


def test_a_kind_that_no_source_can_hold_is_not_awaited(tmp_path):
    settings = load_settings(tmp_path, source=["simem+http://127.0.0.1:1"])
    assert [kind for kind in KINDS if waiting.late_files(settings, kind, DAY)] == []


def test_at_the_deadline_the_day_goes_on_provisionally(tmp_path, at):
    settings = market(tmp_path, DAY, "trsd0314.tx2")
    assert awaited(settings, at(DAY, hour=16)) == ["trsd"]
    assert awaited(settings, at(DAY, hour=16)._replace(is_routine=False)) == []
    run = at(DAY, hour=17)
    assert (awaited(settings, run), finish(settings, run)) == ([], [DAY])
    with publish.read(settings.home) as connection:
        assert connection.execute("SELECT waits_for FROM day_summary").fetchall() == [("stand_in_price",)]
    assert plan.days_to_test(settings, at(DAY + timedelta(days=1))) == [DAY, DAY + timedelta(days=1)]


def test_a_server_that_is_down_is_awaited_and_then_named(tmp_path, at):
    with FtpsServer(tmp_path / "xm", tmp_path / "tls").running() as server:
        server.replies["USER"] = "421 Too many users"
        settings = market(tmp_path, DAY, source=[server.address()])
        assert awaited(settings, at(DAY)) == ["ofei", "pronsin"]
        assert finish(settings, at(DAY, hour=17)) == []
    stop = stops.current(settings.home)[0]
    assert not stop.is_refusal
    assert "could not be fetched" in stop.message and f":{server.port}" in stop.message


def test_a_refused_login_is_tried_once_in_a_run_and_not_awaited(tmp_path, at):
    with FtpsServer(tmp_path / "xm", tmp_path / "tls").running() as server:
        settings, run = market(tmp_path, DAY, source=[server.address("mistyped")]), at(DAY)
        assert (awaited(settings, run), finish(settings, run)) == ([], [])
        assert server.commands.count("PASS") == 1
        assert [stop.is_refusal for stop in stops.current(settings.home)] == [True, True]

        settings = market(tmp_path, DAY, source=[server.address()])
        assert (awaited(settings, run), finish(settings, run)) == ([], [DAY])


def test_a_day_that_has_not_ended_is_refused_and_nobody_is_alarmed(tmp_path, at):
    settings, run = load_settings(tmp_path), at(DAY, hour=23)._replace(day=DAY + timedelta(days=1))
    with pytest.raises(UsageError, match="2025-03-19 has not ended"):
        plan.days_to_test(settings, run)
    steps.tell_compliance(settings, run, "choose_days", was_tested=False)
    assert stops.current(settings.home) == []
