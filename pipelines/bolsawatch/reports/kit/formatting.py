"""Numbers, dates and hours as each language writes them."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Context, Decimal

from bolsawatch.clock import in_bogota
from bolsawatch.reports.kit.phrases import entry, phrase

Number = Decimal | float | int

NOTHING = "–"
_MARKS = {"en": str.maketrans("-", "−"), "es": str.maketrans("-,.", "−.,")}
_WIDE = Context(prec=60, rounding=ROUND_HALF_UP)


def rounded(value: Number, places: int) -> Decimal:
    return Decimal(str(value)).quantize(Decimal(1).scaleb(-places), context=_WIDE)


def number(value: Number | None, language: str, places: int = 0) -> str:
    """1,234.50 or 1.234,50."""
    if value is None:
        return NOTHING
    return f"{rounded(value, places):z,f}".translate(_MARKS[language])


def exact(value: Number | None, language: str, places: int = 0) -> str:
    """With every decimal that the value has, and at least `places`."""
    if value is None:
        return NOTHING
    decimals = f"{Decimal(str(value)):f}".partition(".")[2].rstrip("0")
    return number(value, language, max(places, len(decimals)))


def places_apart(value: Number, limit: Number, places: int) -> int:
    """The fewest decimals, from `places` on, that show the gap between two numbers, if there is one."""
    gap = abs(Decimal(str(value)) - Decimal(str(limit)))
    return max(places, -gap.adjusted()) if gap else places


def beside(value: Number, limit: Number, language: str, places: int) -> str:
    """A number that is judged against a limit: rounding never makes it look equal to that limit."""
    return number(value, language, places_apart(value, limit, places))


def percent(share: Number | None, language: str, places: int = 0) -> str:
    if share is None:
        return NOTHING
    return phrase("common.percent", language, number=number(Decimal(str(share)) * 100, language, places))


def day_text(day: date, language: str, style: str = "long") -> str:
    """`style` names a pattern under [date] in words/common.toml."""
    month = entry("common.months")[language].split()[day.month - 1]
    weekday = entry("common.weekdays")[language].split()[day.weekday()]
    fields = {"day": day.day, "month": month, "mon": month[:3], "year": day.year, "weekday": weekday}
    return phrase(f"common.date.{style}", language, **fields)


def instant_text(utc: datetime) -> str:
    """An instant of the warehouse, on Bogotá's clock."""
    return f"{in_bogota(utc):%Y-%m-%d %H:%M}"


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each stretch of consecutive numbers."""
    found: list[tuple[int, int]] = []
    for each in sorted(set(numbers)):
        first = found.pop()[0] if found and found[-1][1] == each - 1 else each
        found.append((first, each))
    return found


def day_runs(days: Iterable[date]) -> list[tuple[date, date]]:
    """The same for days."""
    found = runs(day.toordinal() for day in days)
    return [(date.fromordinal(first), date.fromordinal(last)) for first, last in found]


def hours_text(hours: Iterable[int]) -> str:
    """Hours by number, with each stretch as a range."""
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in runs(hours))


def clock_text(hours: Iterable[int]) -> str:
    """The same on the clock, where hour 1 starts at 00:00."""
    return ", ".join(f"{first - 1:02}:00–{last:02}:00" for first, last in runs(hours))
