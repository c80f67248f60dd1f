"""How long the daily DAG pauses between looks for a late file, and between a task's tries."""

import logging
import os

_DEFAULT_SECONDS = 600
# Airflow fails a rescheduled sensor whose next look falls due before the scheduler has heard the end of
# the last one: https://github.com/apache/airflow/issues/71172. It was seen there at 60 seconds.
_LEAST_SECONDS = 120
_MOST_SECONDS = 86_400


def retry_seconds() -> float:
    return _seconds("BOLSAWATCH_POLL_SECONDS", _DEFAULT_SECONDS)


def poll_seconds() -> float:
    """Only the tests lower the floor."""
    return max(retry_seconds(), _seconds("BOLSAWATCH_TEST_LEAST_POLL_SECONDS", _LEAST_SECONDS))


def _seconds(variable: str, default: float) -> float:
    """A mistyped value only warns: an error here would unload the DAG, and no day would be tested."""
    typed = os.environ.get(variable, "").strip() or default
    try:
        if 0 <= float(typed) <= _MOST_SECONDS:
            return float(typed)
    except ValueError:
        pass
    logging.getLogger(__name__).warning(
        "%s must be a number of seconds up to %s, not %r. Using %s.", variable, _MOST_SECONDS, typed, default
    )
    return default
