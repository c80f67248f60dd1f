"""90% ranges from a series' own past errors. Nothing here knows the regulation or the calendar.

A history has a row for each calendar day and ends with the last one known. NaN marks a gap.
The figures were chosen on the real prices up to 2024: see docs/outlook.md before changing one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

LEAST_ERRORS = 20  # With fewer days, even the worst errors seen would not bound 90% of the next.
CHANGE_DAYS = 60
PRICE_ERROR_DAYS = 90
WEEK = 7

_ONE_IN = 20  # So many errors for each that is left beyond a bound.
_EVEN = np.ones(WEEK)
_HALVING = np.array([0.5**back for back in range(WEEK)])
_LEAST_MOVE = 0.005  # Of the price. A flat week is no promise of a flat day.


class Range(NamedTuple):
    """The bounds are NaN where history is too short."""

    low: Array
    middle: Array
    high: Array


def changes(history: Array, ahead: int) -> Array:
    """How wrong it has lately been to repeat a day's figure `ahead` days later."""
    return (history[ahead:] - history[: max(len(history) - ahead, 0)])[-CHANGE_DAYS:]


def bounds(errors: Array) -> tuple[Array, Array]:
    """For each column, the two past errors between which the next falls nine times in ten, and zero too."""
    count = np.isfinite(errors).sum(axis=0, keepdims=True)
    if len(errors) < LEAST_ERRORS:
        return np.full(errors.shape[1:], np.nan), np.full(errors.shape[1:], np.nan)
    ordered, rank = np.sort(errors, axis=0), (count + 1) // _ONE_IN
    low, high = (
        np.where(count >= LEAST_ERRORS, np.take_along_axis(ordered, place, axis=0), np.nan)[0]
        for place in (rank - 1, np.minimum(count - rank, len(errors) - 1))
    )
    return np.minimum(low, 0), np.maximum(high, 0)


def price_total(history: Array, ahead: Sequence[int]) -> Range:
    """The sum of each hour's prices on the days that lie `ahead` of the history's last.

    Each past error is measured against how restless prices were just before it. So one set of errors
    serves all hours, and the range narrows in a calm week and widens in a wild one.
    """
    if not ahead:
        return Range(*np.zeros((3, history.shape[1])))
    expected, scale = len(ahead) * _expected(history), _restlessness(history)
    made = max(len(history) - max(ahead), 0)
    happened = np.sum([history[days : days + made] for days in ahead], axis=0)
    errors = _ratio(happened - expected[:made], scale[:made])[-PRICE_ERROR_DAYS:]
    if np.isfinite(errors).any(axis=1).sum() < LEAST_ERRORS:
        errors = errors[:0]
    low, high = (expected[-1] + bound * scale[-1] for bound in bounds(errors.ravel()))
    return Range(np.maximum(low, 0), expected[-1], high)


def _expected(prices: Array) -> Array:
    """Halfway between the hour's last price and its usual share of the last day's mean."""
    level = prices.mean(axis=1, keepdims=True)
    usual = level * _recent(_ratio(prices, level), _EVEN)
    return (prices + np.where(np.isfinite(usual), usual, prices)) / 2


def _restlessness(prices: Array) -> Array:
    """The geometric mean of the price and its recent daily moves: large moves fade, and small ones grow."""
    moves = _recent(np.abs(np.diff(prices, axis=0, prepend=np.nan)), _HALVING)
    level = np.abs(_recent(prices, _EVEN))
    blended = (moves + moves.mean(axis=1, keepdims=True)) / 2
    return np.asarray(np.sqrt((blended + _LEAST_MOVE * level) * level))


def _recent(series: Array, weights: Array) -> Array:
    """For each day, the weighted mean of it and the days before, leaving out gaps."""
    is_known = np.isfinite(series)
    filled = np.where(is_known, series, 0)
    total, weight = np.zeros_like(series), np.zeros_like(series)
    for back, each in enumerate(weights[: len(series)]):
        total[back:] += each * filled[: len(series) - back]
        weight[back:] += each * is_known[: len(series) - back]
    return _ratio(total, weight)


def _ratio(above: Array, below: Array) -> Array:
    return np.asarray(np.divide(above, below, out=np.full_like(above, np.nan), where=below > 0))
