"""A long run does several things at once, and must store what a short run does."""

import subprocess
import sys
from contextlib import closing
from datetime import timedelta

import pytest

from bolsawatch import api, clock
from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline, rules
from bolsawatch.surveillance.verify import verify
from bolsawatch.warehouse import load, publish
from tests.tiny import DAY, back, plant, usual_agents

RESULTS = ("ior", "conduct", "holding", "thermal_pref", "non_thermal_pref", "notice", "day_summary")
PIVOTAL = "SELECT DISTINCT operating_day, entity FROM ior WHERE is_pivotal ORDER BY ALL"


@pytest.fixture
def steps(demo_home, monkeypatch):
    """Makes every run a long one, and lists the steps that are run."""
    done, run_steps = [], rules.run_steps

    def noting(connection, *names):
        done.extend(names)
        run_steps(connection, *names)

    monkeypatch.setattr(pipeline, "_DAYS_OF_A_SHORT_RUN", 0)
    monkeypatch.setattr(rules, "run_steps", noting)
    return done


def results(home):
    found = {view: api.query(f"FROM {view} ORDER BY ALL", home=home).rows() for view in RESULTS}
    return found | {
        "fingerprints": api.query("SELECT fingerprint FROM revision ORDER BY 1", home=home).rows()
    }


@pytest.mark.parametrize(("days_at_once", "dominance_tests"), [(366, 1), (6, 2)])
def test_it_stores_and_journals_what_a_short_run_does(
    demo_market, demo_home, steps, tmp_path, monkeypatch, days_at_once, dominance_tests
):
    monkeypatch.setattr(rules, "DAYS_AT_ONCE", days_at_once)
    monkeypatch.setattr(load, "_GROUPS_IN_MEMORY", 1)  # Each load then writes out, beside the other work.
    settings = load_settings(tmp_path, source=[str(demo_market / "xm")], reference=demo_market / "reference")
    pipeline.run(settings, clock.days_between(DEMO_DAY - timedelta(days=9), DEMO_DAY))
    assert steps.count("dominance") == dominance_tests
    assert results(tmp_path) == results(demo_home)
    publish.rebuild(tmp_path)
    assert results(tmp_path) == results(demo_home)


def test_dominance_is_tested_again_for_days_that_are_added_later(tiny, steps):
    tiny.complete(back(1)).run(back(1))
    tiny.control("GRUPO,parent,GRANDE,agent,2024-01-10,")
    pipeline.run(tiny.settings(), [DAY], more_days=lambda *_: [back(1)])
    assert tiny.rows(PIVOTAL) == [(day, name) for day in (back(1), DAY) for name in ("GRANDE", "GRUPO")]


def test_dominance_is_tested_again_on_an_ofei_that_is_fetched_later(tiny, steps):
    def fetch_a_correction(connection, _):
        tiny.ofei(DAY, usual_agents() | {"ZAFRA": plant("TRAPICHE", 290, 80_000)})
        with closing(Fetcher(tiny.settings())) as fetcher:
            pipeline.fetch(tiny.settings(), fetcher, ["ofei"], [DAY])
        load.load_inbox(connection, tiny.home)
        return []

    pipeline.run(tiny.settings(), [DAY], more_days=fetch_a_correction)
    assert (steps.count("dominance"), tiny.rows(PIVOTAL)) == (2, [])
    assert verify(tiny.home, None)[0].differences == {}


def test_older_costs_that_load_while_the_inputs_are_written_out_reach_the_journal(tiny, steps, monkeypatch):
    monkeypatch.setattr(load, "_GROUPS_IN_MEMORY", 1)
    tiny.totaldia(back(2), "tx1", OTRA=(1, 1))
    tiny.totaldia(back(200), "txf", CAL1=(100, 20))
    tiny.run()
    for _ in range(2):
        assert tiny.rows("SELECT cost_day, pref_cop_kwh FROM thermal_pref") == [(back(200), 172.5)]
        publish.rebuild(tiny.home)


def test_a_fault_in_the_early_dominance_test_publishes_nothing(tiny, steps, monkeypatch):
    monkeypatch.setattr(rules, "apply_dominance", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tiny.run()
    assert not publish.exists(tiny.home)


def test_the_fetching_can_start_before_the_slow_libraries_are_loaded():
    code = (
        "import sys, bolsawatch.cli, bolsawatch.unattended.cron; print({'polars', 'jinja2'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
