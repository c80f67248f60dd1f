import numpy as np
import polars as pl
import pytest

from bolsawatch.surveillance.outlook import ranges
from tests.support import shared


@pytest.mark.parametrize("days", [20, 39, 60])
def test_bounds_hold_at_least_nine_in_ten_of_the_next_errors(days):
    errors = np.random.default_rng(1).standard_t(3, (days + 1, 5000))
    low, high = ranges.bounds(errors[:-1])
    assert 0.89 <= np.mean((low <= errors[-1]) & (errors[-1] <= high)) <= 0.92


def test_gaps_do_not_count_as_history():
    errors = np.tile(np.arange(-10.0, 20)[:, np.newaxis], 3)
    errors[20:, 1] = errors[19:, 2] = np.nan
    np.testing.assert_equal(ranges.bounds(errors), ([-10, -10, np.nan], [19, 9, np.nan]))


def test_steady_prices_are_expected_to_stay_whatever_their_shape():
    shape = np.arange(100.0, 124)
    np.testing.assert_allclose(ranges.price_total(np.tile(shape, (40, 1)), [1, 2, 3]), [3 * shape] * 3)


@pytest.mark.parametrize("days", [1, 2, 22])
def test_a_short_history_gives_no_bounds(days):
    low, middle, high = ranges.price_total(np.full((days, 24), 100.0), [1, 2])
    assert np.isnan([low, high]).all() and np.allclose(middle, 200)


def test_a_price_of_zero_spoils_nothing():
    prices = np.random.default_rng(1).uniform(1, 200, (60, 24))
    prices[-1, 3] = prices[-5] = 0
    low, middle, high = ranges.price_total(prices, [1, 2])
    assert ((low >= 0) & (low <= middle) & (middle < high)).all()


@pytest.mark.parametrize("unknown_days", [2, 3])
def test_the_range_is_honest_on_each_year_of_real_prices(unknown_days):
    path = shared("samples", "simem", "pb_nal_by_day_and_version.csv.gz")
    tx1 = pl.read_csv(path, infer_schema_length=None).filter(Version="TX1").sort("fecha")
    prices, inside = tx1.drop("fecha", "Version").to_numpy(), {}
    for n in range(365, len(prices) - unknown_days, 3):
        low, _, high = ranges.price_total(prices[n - 101 : n], range(1, unknown_days + 1))
        true = prices[n : n + unknown_days].sum(axis=0)
        inside.setdefault(tx1["fecha"][n][:4], []).append((low <= true) & (true <= high))
    assert len(inside) == 5 and all(0.85 <= np.mean(year) <= 0.95 for year in inside.values())
