"""The home that `make airflow` starts on. The manual's examples run there."""

from datetime import date, datetime, timedelta

from bolsawatch import clock
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline
from tests.dags.days import findings
from tests.dags.driver import local_airflow


def test_the_first_run_and_the_example_day_both_have_a_finding(tmp_path, monkeypatch):
    monkeypatch.setattr(local_airflow, "_MARKET_REACH", timedelta(days=1))
    monkeypatch.setattr(local_airflow, "DEMO_FIRST_DAY", DEMO_DAY)
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat("2026-09-08T15:59"))  # 10:59 in Bogotá.
    local_airflow.write_demo_home(tmp_path)
    wet_sunday = date(2026, 9, 6)
    assert not pipeline.run(load_settings(tmp_path / "home"), [DEMO_DAY, wet_sunday]).stops
    assert findings(tmp_path) == {"2025-03-18": "failures", "2026-09-06": "failures"}

    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat("2026-09-20T17:00"))
    assert local_airflow.first_day(tmp_path) == wet_sunday
