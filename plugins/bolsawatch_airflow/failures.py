"""Which of bolsawatch's errors Airflow should try again."""

from collections.abc import Iterator
from contextlib import contextmanager

from airflow.sdk.exceptions import AirflowFailException

from bolsawatch.errors import InputError, UsageError


@contextmanager
def no_retry_on_bad_input() -> Iterator[None]:
    """Fail the task at once where someone must fix something. Other errors use the task's retries."""
    try:
        yield
    except (InputError, UsageError) as error:
        raise AirflowFailException(str(error)) from None
