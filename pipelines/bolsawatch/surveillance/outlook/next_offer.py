"""The outlook that goes with a day's report and mail.

The daily run works it out once and keeps it in the home. So the report and the mail say the same,
fetch nothing, and go out without it if it could not be made.
"""

import io
import json
import logging
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import polars as pl

from bolsawatch import clock, durable
from bolsawatch.errors import BolsawatchError
from bolsawatch.settings import Settings
from bolsawatch.surveillance.outlook.request import Request, next_open_day

_log = logging.getLogger(__name__)

_DAYS_AHEAD = 3  # The test runs at 11:00 on d+1, three hours after the offers for d+2 closed.
_MOST_DAYS_AHEAD = 7
_MOST_SECONDS = 10


class NextOffer(NamedTuple):
    rows: pl.DataFrame
    made_at: datetime


def day_after(tested: date) -> date:
    """The next day still open or, for a day long past, the one that was open when its test was due."""
    is_recent = 0 < (next_open_day() - tested).days <= _MOST_DAYS_AHEAD
    return next_open_day() if is_recent else tested + timedelta(_DAYS_AHEAD)


def prepare(settings: Settings, tested: date) -> list[str]:
    """Keep the outlook for this day's report, if `watch` is set. It never raises, and returns warnings."""
    path = _path(settings.home, tested)
    try:
        if settings.watch:
            durable.write_file(path, _parquet(settings, day_after(tested)), sync=False)
            return []
        problem = None
    except (BolsawatchError, OSError) as error:
        problem = str(error)
    except Exception as error:  # Not even a fault of ours may cost the day its report.
        _log.debug("The outlook failed.", exc_info=True)
        problem = f"It failed with {type(error).__name__}; `bolsawatch outlook` shows more."
    with suppress(OSError):
        path.unlink(missing_ok=True)
    return [f"The report has no section on the next offer. {problem}"] if problem else []


def kept(home: Path, tested: date) -> NextOffer | None:
    try:
        data = _path(home, tested).read_bytes()
        made_at = json.loads(pl.read_parquet_metadata(io.BytesIO(data))["bolsawatch"])["made_at"]
        return NextOffer(pl.read_parquet(io.BytesIO(data)), datetime.fromisoformat(made_at))
    except (OSError, KeyError, ValueError, pl.exceptions.PolarsError):
        return None


def _parquet(settings: Settings, day: date) -> bytes:
    from bolsawatch.surveillance.outlook.gather import outlook

    impatient = replace(settings, retries=0, timeout_seconds=min(settings.timeout_seconds, _MOST_SECONDS))
    about, data = json.dumps({"made_at": clock.now().isoformat()}), io.BytesIO()
    outlook(impatient, Request([day])).rows.write_parquet(data, metadata={"bolsawatch": about})
    return data.getvalue()


def _path(home: Path, tested: date) -> Path:
    return home / "outlook" / f"{tested}.parquet"
