"""Against results computed independently, in exact arithmetic."""

import random
import shutil
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from bolsawatch import api, clock
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline
from bolsawatch.surveillance.verify import verify
from tests.support import shared

KEYS = ["operating_day", "level", "entity", "resource", "configuration", "hour"]
TOLERANCE = {"ior": 1e-6, "reference_price": 1e-4, "conduct": 0}


def expected(case, name):
    types = {"hour": pl.Int32, "configuration": pl.Int32}
    frame = pl.read_csv(
        shared("cases", case, "expected", f"{name}.csv.gz"), infer_schema_length=None, try_parse_dates=True
    )
    return frame.cast({column: dtype for column, dtype in types.items() if column in frame.columns})


def days_of(case):
    return expected(case, "ior")["operating_day"].unique().sort().to_list()


def settings_of(case, home, reference=None):
    folder = shared("cases", case)
    return load_settings(home, source=[str(folder / "xm")], reference=reference or folder / "reference")


def assert_matches(found, wanted, tolerance):
    if "verdict" in found.columns:
        found = found.filter(pl.col("verdict").is_in(["pass", "fail", "not_evaluated"]))
    keys = [key for key in KEYS if key in wanted.columns]
    found = found.select(wanted.columns).cast(dict(wanted.schema))
    assert_frame_equal(found.sort(keys), wanted.sort(keys), abs_tol=tolerance, rel_tol=0)


def assert_case(case, home):
    for view, tolerance in TOLERANCE.items():
        assert_matches(api.view(view, home=home), expected(case, view), tolerance)


@pytest.mark.parametrize("case", ["rules", "real-2021"])
def test_a_range_matches_and_verifies(case, tmp_path):
    days = days_of(case)
    outcome = pipeline.run(settings_of(case, tmp_path), clock.days_between(days[0], days[-1]))
    assert outcome.tested == days
    assert not any(stop.is_refusal for stop in outcome.stops)
    assert_case(case, tmp_path)
    assert "missing_offer_price" not in api.view("notice", home=tmp_path)["code"]
    assert [(one.day, one.differences) for one in verify(tmp_path, None)] == [(day, {}) for day in days]


@pytest.mark.parametrize("case", ["rules", "real-2021"])
def test_day_by_day_in_any_order_gives_the_same_revisions_as_a_range(case, tmp_path):
    days, settings = days_of(case), settings_of(case, tmp_path)
    alone = random.Random(7).sample(days, len(days) // 3)
    for day in alone:
        assert pipeline.run(settings, [day]).revised == [day]
    assert pipeline.run(settings, days).revised == sorted(set(days) - set(alone))
    assert_case(case, tmp_path)


def test_real_days_need_no_table_of_units(tmp_path):
    reference = tmp_path / "reference"
    reference.mkdir()
    shutil.copy(shared("cases", "real-2021", "reference", "cro1.csv"), reference)
    pipeline.run(settings_of("real-2021", tmp_path, reference), days_of("real-2021"))
    assert_case("real-2021", tmp_path)


def test_real_days_with_more_demand(tmp_path):
    days = days_of("real-2021")
    pipeline.run(settings_of("real-2021", tmp_path), days)
    result = api.what_if(api.Scenario(demand_factor=1.3), days[0], days[-1], home=tmp_path)
    assert_matches(result.conduct, expected("real-2021", "conduct_demand_x1.3"), 0)
    assert api.view("conduct", home=tmp_path).is_empty()


def test_the_real_day_of_2019_runs_from_a_plain_folder(tmp_path):
    settings = load_settings(tmp_path, source=[str(shared("samples", "dispatch"))])
    assert pipeline.run(settings, [date(2019, 9, 9)]).tested == [date(2019, 9, 9)]
    assert api.query("SELECT count(DISTINCT entity), count(*) FROM ior", home=tmp_path).row(0) == (
        59,
        59 * 24,
    )
    assert not {"plant_without_units", "missing_offer_price"} & set(api.view("notice", home=tmp_path)["code"])
