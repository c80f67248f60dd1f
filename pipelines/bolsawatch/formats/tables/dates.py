"""Days and months as people type them and as spreadsheets rewrite them."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from bolsawatch.formats.tables.cells import Cell, CellError, as_text
from bolsawatch.formats.tables.numbers import is_number
from bolsawatch.names import name_key

_MONTH_NAMES = (
    "ENERO FEBRERO MARZO ABRIL MAYO JUNIO JULIO AGOSTO SEPTIEMBRE OCTUBRE NOVIEMBRE DICIEMBRE",
    "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER",
)
_MONTHS = {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3], name[:4])
} | {"SET": 9, "SETIEMBRE": 9}
_FILLERS = re.compile(r"DEL?|(LUNES|MARTES|MIERCOLES|JUEVES|VIERNES|SABADO|DOMINGO)|[A-Z]{3,6}DAY")
_TIME = re.compile(
    r"[ T][0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)? ?([AP]\.? ?M\.?)? ?(Z|UTC|[-+][0-9:]{2,5})?$",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|(?<=/)[0-9]{2})")
_MONTH = "|".join(_MONTHS)
_DAY = "(0?[1-9]|[12][0-9]|3[01])(ST|ND|RD|TH|RO|º|°)?"
# Not read as days, but a sign that a column holds them: 15-01-23, 15012023, 15ene2023, 15-ene, Jan 15th.
_LIKE_A_DAY = re.compile(
    r"[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}|[0-3]?[0-9]-[0-3]?[0-9]-[0-9]{2}|[0-3][0-9]\.[01][0-9]\.[0-9]{2}"
    r"|[0-3][0-9][01][0-9]20[0-9]{2}"
    rf"|([A-Z]{{3,9}}[.,]+)?({_DAY}(DE|[-/.])?({_MONTH})|({_MONTH})[-/.]?{_DAY})((DEL?|[-/.,]*)[0-9]{{2,4}})?"
)
_EXCEL_EPOCH = date(1899, 12, 30)
_SERIAL_DAYS = range(32874, 73051)  # 1990 to 2099: a date cell that has lost its format.
_DAY_ADVICE = "is not a day. Write it as YYYY-MM-DD."
_MONTH_ADVICE = "is not a month. Write it as YYYY-MM."


class DateStyle(NamedTuple):
    """What a table's dates show about the order of day and month."""

    proves_day_first: bool
    proves_month_first: bool
    looks_colombian: bool


def date_style(days: Iterable[Cell], months: Iterable[Cell], separator: str) -> DateStyle:
    """A part above 12 is a day; in a column of months, so is the part that is 1."""
    of_days, of_months = (
        [match for cell in set(cells) if isinstance(cell, str) and (match := _year_last(cell))]
        for cells in (days, months)
    )
    pairs = [(int(match[1]), int(match[2])) for match in of_days]
    month_pairs = [(int(match[1]), int(match[2])) for match in of_months]
    # Excel in English writes 2/5/2024: slashes, no leading zero, and never semicolons between cells.
    unlike_english = any("0" in (m[1][0], m[2][0]) or "/" not in m[0] for m in of_days + of_months)
    return DateStyle(
        any(a > 12 >= b for a, b in pairs) or any(a == 1 < b <= 12 for a, b in month_pairs),
        any(b > 12 >= a for a, b in pairs) or any(b == 1 < a <= 12 for a, b in month_pairs),
        separator == ";" or unlike_english,
    )


def has_two_orders(cell: Cell) -> bool:
    match = _year_last(cell) if isinstance(cell, str) else None
    return bool(match and int(match[1]) != int(match[2]) and max(int(match[1]), int(match[2])) <= 12)


def holds_dates(cells: Collection[Cell]) -> bool:
    """Whether some cell is a day or a month. 45327 and 20240205 count only if all but 0 are like them."""
    numbers = [cell for cell in cells if is_number(cell) and as_text(cell).strip("0.,")]
    if numbers and all(map(_is_date, numbers)):
        return True
    return any(_is_date(cell) for cell in cells if not is_number(cell))


def _is_date(cell: Cell) -> bool:
    text = _TIME.sub("", as_text(cell))
    if len(text) > 50:
        return False
    if _year_last(text) or _LIKE_A_DAY.fullmatch(name_key(text)):
        return True  # Whatever its order, and even if it is 31/12/9999.
    if re.search("[0-9]{2}", text):
        for read in (as_day, as_month):
            with suppress(CellError):
                return bool(read(cell, DateStyle(False, False, False)))
    return False


def as_day(cell: Cell, style: DateStyle, usual_month: date | None = None) -> date:
    """Read a day. The Colombian order is not presumed where only the other one falls in `usual_month`."""
    text = _TIME.sub("", as_text(cell))
    if match := _year_last(text):
        return _ordered(int(match[1]), int(match[2]), _year(match[3]), style, usual_month)
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text) and int(text[:5]) in _SERIAL_DAYS:
        return _EXCEL_EPOCH + timedelta(days=int(text[:5]))
    if re.fullmatch(r"[0-9]{8}", text):
        return _date(int(text[:4]), int(text[4:6]), int(text[6:]))
    match _words(text):
        case [year, month, day] if len(year) == 4 and (year + day).isdigit() and len(day) <= 2:
            return _date(int(year), _month_number(month), int(day))
        case [day, month, year] if month in _MONTHS and (day + year).isdigit():
            return _date(_year(year), _MONTHS[month], int(day))
        case [month, day, year] if month in _MONTHS and (day + year).isdigit():
            return _date(_year(year), _MONTHS[month], int(day))
    raise CellError(_DAY_ADVICE)


def as_month(cell: Cell, style: DateStyle) -> date:
    """Read a month, as its first day."""
    text = as_text(cell)
    try:
        match [text[:4], text[4:]] if re.fullmatch("[0-9]{6}", text) else _words(text):
            case [year, month] if len(year) == 4 and year.isdigit() and not re.search("[.,][0-9]$", text):
                return _date(int(year), _month_number(month), 1)
            case [month, year] if year.isdigit() and (month in _MONTHS or len(year) == 4):
                return _date(_year(year), _month_number(month), 1)
        day = as_day(cell, style)
    except CellError as error:
        raise (CellError(_MONTH_ADVICE) if str(error) == _DAY_ADVICE else error) from None
    if day.day != 1:  # Excel can turn a typed feb-24 into 24 February of the current year.
        raise CellError(f"is the day {day}, not a month. Write it as YYYY-MM, or as the month's first day.")
    return day


def _year_last(text: str) -> re.Match[str] | None:
    return _YEAR_LAST.fullmatch(_TIME.sub("", text))


def _ordered(first: int, second: int, year: int, style: DateStyle, usual_month: date | None) -> date:
    if first > 12 or first == second:
        return _date(year, second, first)
    if second > 12:
        return _date(year, first, second)
    day_first, month_first = _date(year, second, first), _date(year, first, second)
    if style.proves_day_first != style.proves_month_first:
        return day_first if style.proves_day_first else month_first
    if not style.proves_day_first:
        if usual_month == day_first.replace(day=1):
            return day_first
        if style.looks_colombian and usual_month != month_first.replace(day=1):
            return day_first
    raise CellError(f"is ambiguous: the day or the month may come first. Write {day_first} or {month_first}.")


def _words(text: str) -> list[str]:
    words = [name_key(word) for word in re.split(r"[-/., ]+", text) if word]
    if not all(word.isascii() and len(word) <= 10 for word in words):
        return []
    return [word for word in words if not _FILLERS.fullmatch(word)]


def _month_number(word: str) -> int:
    return int(word) if word.isdigit() else _MONTHS.get(word, 0)


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (1900 if int(digits) >= 69 else 2000)


def _date(year: int, month: int, day: int) -> date:
    try:
        result = date(year, month, day)
    except (ValueError, OverflowError):
        raise CellError(_DAY_ADVICE) from None
    if not 1901 <= year <= 2199:
        raise CellError("is outside the years 1901 to 2199. Correct it, or leave an open date empty.")
    return result
