"""OFEI: the day's declared availability, offer prices and fuels, in one block for each agent."""

from collections.abc import Sequence
from string import ascii_uppercase

import polars as pl

from bolsawatch.formats.xm.lines import (
    HOURS,
    MAX_COP_KWH,
    MW,
    Batch,
    Parsed,
    RawFile,
    is_repeat,
    number_check,
    quoted,
    split,
)

_MAX_UNIT_MW = 50_000
_COP_MWH = pl.Decimal(18, 6)
_USED_TYPE = r"(?:D|C|P\d{0,3}|DISCONF\d{1,3})"
_FUEL_WORDS = ("GAS", "CARBON", "ACPM", "COMBUSTOLEO", "MEZCLA GAS - CARBÓN")
_CUT_FUEL_WORDS = sorted({word[:n] for word in _FUEL_WORDS for n in range(len(word))} - set(_FUEL_WORDS))
_HALF_LETTERS = "Ã\ufffd"  # What a cut leaves of a letter in UTF-8 and in UTF-16.

_text, _name, _type, _rest, _numbers = (pl.col(c) for c in ("text", "name", "type", "rest", "numbers"))
_values = split(_rest, ",")


def read_ofei(files: Sequence[RawFile]) -> Parsed:
    """Rows of type D, DISCONF (24 `mw`), P (`price_cop_mwh`) and C (`fuel`)."""
    batch = Batch(files)
    rows = _data_rows(batch)
    used = (
        rows.lazy()
        .filter("is_used")
        .select(
            *("file_id", "line", "agent", "name", "rest", "is_unterminated"),
            type=_type.str.strip_chars_end("0123456789"),
            configuration=_type.str.strip_chars_start(ascii_uppercase).cast(pl.Int32, strict=False),
            count=_rest.str.count_matches(",", literal=True) + 1,
        )
        .collect()
    )
    is_hourly, count = _type.is_in(["D", "DISCONF"]), pl.col("count")
    expected = pl.when(is_hourly).then(HOURS).otherwise(1)
    batch.check(
        used,
        (
            count != expected,
            pl.format("{} has {} values where {} are expected", quoted(_name), count, expected),
        ),
        (
            is_repeat(_name.str.to_uppercase(), "type", "configuration"),
            pl.format("{} already has this {} row", quoted(_name), _type),
        ),
    )
    hourly = _with_numbers(batch, used.filter(is_hourly), MW, _MAX_UNIT_MW, "MW")
    batch.check_last_number(hourly.filter("is_unterminated"), _values)
    prices = _with_numbers(batch, used.filter(_type == "P"), _COP_MWH, MAX_COP_KWH * 100, "COP/MWh")
    batch.require(hourly.select("file_id", "peak").filter(pl.col("peak") > 0), "any available MW in a D row")
    key = ("file_id", "line", "agent", "name", "type", "configuration")
    tables = [
        hourly.select(*key, mw=_numbers),
        prices.select(*key, price_cop_mwh=_numbers.list.first()),
        used.filter(_type == "C").select(*key, fuel=_rest),
    ]
    return batch.finish(pl.concat(tables, how="diagonal").sort("file_id", "line"))


def _with_numbers(batch: Batch, rows: pl.DataFrame, dtype: pl.Decimal, most: int, unit: str) -> pl.DataFrame:
    """Add each row's `numbers` and their `peak`. Units often repeat a row, so each text is read once."""
    is_wrong, _ = number_check(pl.col("values"), _numbers, most, unit)
    _, message = number_check(_values, _numbers, most, unit)
    distinct = (
        rows.select(_rest.unique())
        .with_columns(values=_values)
        .with_columns(numbers=pl.col("values").cast(pl.List(dtype), strict=False))
        .select("rest", "numbers", peak=_numbers.list.max(), is_wrong=is_wrong)
    )
    rows = rows.join(distinct, on="rest", how="left", maintain_order="left")
    batch.check(rows, (pl.col("is_wrong"), message))
    return rows


def _data_rows(batch: Batch) -> pl.DataFrame:
    """The `NAME , TYPE, values` lines of every type, each with its agent."""
    lines = batch.lines.with_columns(
        agent=_text.str.extract(r"(?i)^AGENTE\s*:\s*(.*?)[\s,]*$"),
        title=_text.str.extract(r"(?i)^Ofertas Iniciales para\s*:\s*(.*?)[\s,]*$"),
    )
    agent, title = pl.col("agent"), pl.col("title")
    is_heading = agent.is_not_null() | title.is_not_null()
    batch.check(
        lines.filter(is_heading),
        (
            title != pl.col("day").cast(pl.String),
            pl.format("the title says {} but the file's name and folder say {}", quoted(title), "day"),
        ),
        (agent == "", "AGENTE has no name"),
        (pl.col("is_unterminated"), "the file is cut after this heading"),
    )
    rows = (
        lines.lazy()
        .with_columns(agent.forward_fill().over("file_id"), is_heading=is_heading)
        .filter(~pl.col("is_heading"))
        .with_columns(fields=_text.str.splitn(",", 3).struct.rename_fields(["name", "type", "rest"]))
        .unnest("fields")
        .with_columns(
            _name.str.strip_chars(),
            _type.str.strip_chars().str.to_uppercase(),
            _rest.str.strip_chars_end(", \t").str.strip_chars_start(),
        )
        .with_columns(is_used=_type.str.contains(f"^{_USED_TYPE}$"))
        .collect()
    )
    # A name with a comma in it would shift the type, and the row would pass for an unused one.
    is_shifted = ~pl.col("is_used") & _rest.str.contains(rf"^{_USED_TYPE}\s*,")
    is_malformed = (_rest.fill_null("") == "") & pl.col("is_used") | _rest.is_null() | (_name == "")
    batch.check(
        rows,
        (
            is_malformed | is_shifted | ~_type.str.contains("^[A-Z]"),
            pl.format("{} is not NAME , TYPE, values", quoted(_text)),
        ),
        (agent.is_null(), "a row comes before the first AGENTE line"),
    )
    # An agent's block ends with a row of 24 values or with a fuel.
    is_cut_fuel = _rest.str.strip_chars_end(_HALF_LETTERS).is_in(_CUT_FUEL_WORDS)
    is_whole = (_rest.str.count_matches(",") == HOURS - 1) | (_type == "C") & ~is_cut_fuel
    batch.check(rows.filter("is_unterminated"), (~is_whole, "the file is cut in this line"))
    return rows
