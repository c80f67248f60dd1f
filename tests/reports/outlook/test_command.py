import csv
import io
import json
from datetime import datetime

import pytest
from typer.testing import CliRunner

from bolsawatch import api, clock
from bolsawatch.cli.outlook import app
from bolsawatch.errors import InputError, TemporaryError, UsageError
from tests.outlook_market import save_settings, with_history
from tests.tiny import DAY, back

COLUMNS = (
    "operating_day resource configuration hour ior_low ior ior_high pref_low_cop_kwh pref_cop_kwh "
    "pref_high_cop_kwh offer_cop_kwh risk"
)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    market = with_history(tmp_path_factory.mktemp("market"))
    save_settings(market)
    return market


def run(market, *arguments):
    return CliRunner().invoke(app, ["--home", str(market.home), *map(str, arguments)])


def test_it_leads_with_what_to_do_about_the_next_open_day_of_the_watched_company(market, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(f"{back(2)}T16:00"))
    monkeypatch.setenv("BOLSAWATCH_WATCH", "grande|ribbera")
    result = run(market)
    assert result.stdout.splitlines()[:3] == [
        "Wednesday 20 March 2024: 1 offer is likely to fail. That is at the last known prices. "
        "To stay clear, offer at most 140.00 COP/kWh for REPRESA.",
        "GRANDE is likely to be pivotal in hours 19–20 (18:00–20:00). Its lowest IOR is 0.900.",
        "Offers close at 08:00 on 19 March 2024.",
    ]
    assert result.stdout.splitlines()[6].split()[1:6] == ["150.00", "(last", "known,", "19", "Mar)"]
    assert "parent companies were not checked" in result.stdout
    assert "MOLINO" not in result.stdout and "Did you mean RIBERA" in result.stderr


def test_without_a_company_it_shows_the_market_or_the_company_that_drafts(market):
    whole = run(market, "--day", DAY).stdout
    assert "MOLINO" in whole and "This is the whole market" in whole
    drafting = run(market, "--day", DAY, "--offer", " molino = 900", "--language", "es").stdout
    assert "ningún precio tiene riesgo" in drafting and "cualquier precio" in drafting
    assert "REPRESA" not in drafting


def test_csv_json_and_python_give_the_same_rows_and_nothing_else(market):
    asked = ["--day", back(1), "--to", DAY, "--entity", "peña s.a.", "--offer", "CASCADA=99.5", "--format"]
    as_json = json.loads(run(market, *asked, "json").stdout)
    as_csv = list(csv.DictReader(io.StringIO(run(market, *asked, "csv").stdout)))
    frame = api.outlook(back(1), DAY, entity="PEÑA S.A.", offers={"CASCADA": 99.5}, home=market.home)
    assert frame.columns[:12] == COLUMNS.split() and frame.columns == list(as_csv[0])
    assert as_json == json.loads(frame.write_json())
    assert [(row["hour"], row["offer_cop_kwh"]) for row in as_csv] == [
        (str(n), "99.5") for n in range(1, 25)
    ] * 2


def test_days_too_far_past_the_last_ofei_are_named_after_the_others_are_shown(market):
    result = run(market, "--day", DAY, "--to", back(-9), "--entity", "GRANDE")
    assert isinstance(result.exception, TemporaryError)
    assert "2 days from 2024-03-28 to 2024-03-29" in str(result.exception)
    assert result.stdout.count("March 2024: ") == 8


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (["--entity", "grandes"], InputError, "Did you mean GRANDE"),
        (["--offer", "REPESA=1"], InputError, "Did you mean REPRESA"),
        (["--offer", "REPRESA=1", "--offer", "represa=2"], UsageError, "two different offers"),
        (["--offer", "REPRESA"], UsageError, "PLANT=PRICE"),
        (["--offer", "REPRESA=150000"], UsageError, "looks like COP/MWh"),
        *(
            (["--offer", f"REPRESA={text}"], UsageError, "decimal point")
            for text in ("1,250", "1.250", "-1", "nan", "")
        ),
        (["--to", back(1)], UsageError, "is before --day"),
    ],
)
def test_a_bad_request_says_how_to_mend_it(market, arguments, error, words):
    result = run(market, "--day", DAY, *arguments)
    assert isinstance(result.exception, error) and words in str(result.exception) and not result.stdout
