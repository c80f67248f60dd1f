"""SIMEM's records, written as the settlement files that XM would have published.

The same values always give the same bytes, whatever the order of the records.
"""

import csv
import io
import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from bolsawatch.errors import InputError

Record = Mapping[str, Any]

_HOURS = range(24)
_SOURCE_DECIMALS = Decimal("0.0001")
_VERSION = re.compile("tx([0-9]{1,2}|[rfa])")
_RESERVOIR_VALUES = ("VolumenUtilDiarioEnergia", "CapacidadUtilEnergia", "VertimientosEnergia")


def price_files(records: Iterable[Record], month: date) -> dict[str, bytes | InputError]:
    """`trsdMMDD.txN` for each day and version that has all 24 hours. A bad value spoils only its file."""
    hours_by_name: dict[str, dict[int, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        if _text(record, "CodigoVariable") != "pb_nal":
            continue
        moment, version = _moment(record, "FechaHora"), _text(record, "Version")
        if _in_month(moment, month) and _VERSION.fullmatch(version) and _field(record, "Valor") is not None:
            hours_by_name[f"trsd{moment:%m%d}.{version}"][moment.hour].append(record)
    files: dict[str, bytes | InputError] = {}
    for name, hours in hours_by_name.items():
        if len(hours) == len(_HOURS):
            try:
                files[name] = _price_file(hours)
            except InputError as error:
                files[name] = error
    return files


def charges_file(cere: Iterable[Record], cee: Iterable[Record], month: date) -> bytes | None:
    """`trsmMM.txr`, once both the month's CERE in version TXR and its CEE are published."""
    charges = {"CEEE": _month_values(cee, month), "CERE": _month_values(cere, month, version="txr")}
    if not all(charges.values()):
        return None
    rows = (
        [str(month), code, "SIMEM, en $/kWh.", _only(values, f"{code} of {month:%Y-%m}")]
        for code, values in charges.items()
    )
    return _table(["FECHA", "CODIGO", "DESCRIPCION", "VALOR"], *rows)


def reservoirs_file(records: Iterable[Record], month: date) -> bytes | None:
    """The month's reservoir levels, in the columns of SIMEM's own export."""
    rows = sorted(
        [
            str(day.date()),
            str(_field(record, "CodigoEmbalse")),
            *(_plain(_field(record, name)) for name in _RESERVOIR_VALUES),
        ]
        for record in records
        if _in_month(day := _moment(record, "Fecha"), month)
    )
    text = io.StringIO()
    csv.writer(text).writerows([["Fecha", "CodigoEmbalse", *_RESERVOIR_VALUES], *rows])
    return text.getvalue().encode(errors="replace") if rows else None


def _plain(value: object) -> str:
    if isinstance(value, Decimal) and abs(value.adjusted()) < 30:
        return f"{value.normalize():f}"
    return "" if value is None else str(value)


def _price_file(hours: Mapping[int, Sequence[Record]]) -> bytes:
    prices = (_only({_rounded(_value(r)) for r in hours[hour]}, f"hour {hour + 1}") for hour in _HOURS)
    return _table(
        ["CODIGO", "CONTENIDO", *(f"HORA {hour + 1:02}" for hour in _HOURS)],
        ["PBNA", "Precio de Bolsa Nacional (SIMEM), en $/kWh.", *prices],
    )


def _month_values(records: Iterable[Record], month: date, version: str | None = None) -> set[Decimal]:
    values = (
        _value(record)
        for record in records
        if _in_month(_moment(record, "Fecha"), month)
        and _field(record, "Valor") is not None
        and (version is None or _text(record, "Version") == version)
    )
    # Unlike prices, these have up to ten real decimals, which only float32 has already lost.
    return {_rounded(value) if _is_float32(value) else value for value in values}


def _field(record: Record, name: str) -> Any:
    if name not in record:
        raise InputError(f"a record has no {name}, so the dataset's layout has changed")
    return record[name]


def _text(record: Record, name: str) -> str:
    return str(_field(record, name)).strip().lower()


def _moment(record: Record, name: str) -> datetime:
    try:
        return datetime.fromisoformat(str(_field(record, name)))
    except ValueError:
        raise InputError(f"{name} {record[name]!r} is not a date") from None


def _in_month(moment: datetime, month: date) -> bool:
    return (moment.year, moment.month) == (month.year, month.month)


def _value(record: Record) -> Decimal:
    unit = record.get("UnidadMedida", "COP/kWh")
    if str(unit).strip().lower() not in ("cop/kwh", "$/kwh"):
        raise InputError(f"a value is in {unit!r}, not COP/kWh")
    text = str(record["Valor"]).strip()
    if not re.fullmatch(r"-?[0-9]{1,12}(\.[0-9]{1,60})?", text):
        raise InputError(f"the value {text!r} is not a price")
    return Decimal(text)


def _is_float32(value: Decimal) -> bool:
    return (float(value),) == struct.unpack("f", struct.pack("f", float(value)))


def _rounded(value: Decimal) -> Decimal:
    return value.quantize(_SOURCE_DECIMALS, ROUND_HALF_UP)


def _only(values: set[Decimal], what: str) -> str:
    written = [f"{value.normalize():f}" for value in sorted(values)]
    if len(written) > 1:
        raise InputError(f"{what} is given as both {written[0]} and {written[1]}")
    return written[0]


def _table(*rows: Iterable[str]) -> bytes:
    return "".join(";".join(row) + "\r\n" for row in rows).encode("ascii")
