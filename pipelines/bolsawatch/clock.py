"""Time as the market keeps it."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

BOGOTA = ZoneInfo("America/Bogota")


def now() -> datetime:
    """UTC without a zone attached, which is how the warehouse stores every instant."""
    return datetime.now(UTC).replace(tzinfo=None)


def in_bogota(utc: datetime) -> datetime:
    """An instant as `now` gives it, on the market's clock."""
    return utc.replace(tzinfo=UTC).astimezone(BOGOTA)


def today() -> date:
    """The date in Bogotá."""
    return in_bogota(now()).date()


def yesterday() -> date:
    """The operating day that is tested today."""
    return today() - timedelta(days=1)


def days_between(first: date, last: date) -> list[date]:
    """Every day from `first` to `last`, both included."""
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]
