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
_agent, _title, _count, _is_used = (pl.col(c) for c in ("agent", "title", "count", "is_used"))
_values = split(_rest, ",")
_is_hourly = _type.is_in(["D", "DISCONF"])


def read_ofei(files: Sequence[RawFile]) -> Parsed:
    """Rows of type D, DISCONF (24 `mw`), P (`price_cop_mwh`) and C (`fuel`)."""
    batch = Batch(files)
    used = _data_rows(batch).filter(_is_used)
    expected = pl.when(_is_hourly).then(HOURS).otherwise(1)
    batch.check(
        used,
        (
            _count != expected,
            pl.format("{} has {} values where {} are expected", quoted(_name), _count, expected),
        ),
        (is_repeat("identity"), pl.format("{} already has this {} row", quoted(_name), _type)),
    )
    hourly = used.filter(_is_hourly)
    mw = _read_numbers(batch, hourly, MW, _MAX_UNIT_MW, "MW")
    batch.check_last_number(hourly.filter("is_unterminated"), _values)
    prices = _read_numbers(batch, used.filter(_type == "P"), _COP_MWH, MAX_COP_KWH * 100, "COP/MWh")
    available = mw.filter(_numbers.list.max() > 0)["text_id"].implode()
    batch.require(hourly.filter(pl.col("text_id").is_in(available)), "any available MW in a D row")
    key = ("file_id", "line", "agent", "name", "type", "configuration")
    parsed = batch.finish(used.select(*key, "text_id", fuel=pl.when(_type == "C").then(_rest)))
    rows = parsed.rows
    for numbers in (
        prices.select("text_id", price_cop_mwh=_numbers.list.first()),
        mw.select("text_id", mw=_numbers),
    ):
        rows = rows.join(numbers, on="text_id", how="left", maintain_order="left")
    return parsed._replace(rows=rows.select(*key, "mw", "price_cop_mwh", "fuel"))


def _read_numbers(batch: Batch, rows: pl.DataFrame, dtype: pl.Decimal, most: int, unit: str) -> pl.DataFrame:
    """The `numbers` of each `text_id` among these rows."""
    is_wrong, message = number_check(pl.col("values"), _numbers, most, unit)
    texts = (
        rows.select("text_id", "rest")
        .unique("text_id")
        .with_columns(values=_values)
        .select("text_id", "values", numbers=pl.col("values").cast(pl.List(dtype), strict=False))
    )
    wrong = texts.filter(is_wrong)
    if not wrong.is_empty():
        batch.check(rows.join(wrong, on="text_id"), (pl.lit(value=True), message))
    return texts


def _data_rows(batch: Batch) -> pl.DataFrame:
    """The `NAME , TYPE, values` lines of every type, each with its agent."""
    lines = batch.described(_describe)
    is_heading = pl.col("is_heading")
    batch.check(
        lines.filter(is_heading),
        (
            _title != pl.col("day").cast(pl.String),
            pl.format("the title says {} but the file's name and folder say {}", quoted(_title), "day"),
        ),
        (_agent == "", "AGENTE has no name"),
        (pl.col("is_unterminated"), "the file is cut after this heading"),
    )
    rows = lines.with_columns(_agent.forward_fill().over("file_id"))
    batch.check(
        rows,
        (~is_heading & pl.col("is_malformed"), pl.format("{} is not NAME , TYPE, values", quoted(_text))),
        (~is_heading & _agent.is_null(), "a row comes before the first AGENTE line"),
    )
    # An agent's block ends with a row of 24 values or with a fuel.
    is_cut_fuel = _rest.str.strip_chars_end(_HALF_LETTERS).is_in(_CUT_FUEL_WORDS)
    is_whole = (_count == HOURS) | (_type == "C") & ~is_cut_fuel
    batch.check(rows.filter("is_unterminated"), (~is_whole, "the file is cut in this line"))
    return rows


def _describe(texts: pl.LazyFrame) -> pl.LazyFrame:
    """What a line's text says by itself."""
    is_heading, written = pl.col("is_heading"), pl.col("written_type")
    # A name with a comma in it would shift the type, and the row would pass for an unused one.
    is_shifted = ~_is_used & _rest.str.contains(rf"^{_USED_TYPE}\s*,")
    is_empty = (_rest.fill_null("") == "") & _is_used | _rest.is_null() | (_name == "")
    return (
        texts.with_columns(
            agent=_text.str.extract(r"(?i)^AGENTE\s*:\s*(.*?)[\s,]*$"),
            title=_text.str.extract(r"(?i)^Ofertas Iniciales para\s*:\s*(.*?)[\s,]*$"),
            fields=_text.str.splitn(",", 3).struct.rename_fields(["name", "type", "rest"]),
        )
        .unnest("fields")
        .with_columns(
            _name.str.strip_chars(),
            _rest.str.strip_chars_end(", \t").str.strip_chars_start(),
            written_type=_type.str.strip_chars().str.to_uppercase(),
            is_heading=_agent.is_not_null() | _title.is_not_null(),
        )
        .with_columns(is_used=written.str.contains(f"^{_USED_TYPE}$") & ~is_heading)
        .with_columns(
            type=pl.when(_is_used).then(written.str.strip_chars_end("0123456789")).otherwise(written),
            configuration=written.str.strip_chars_start(ascii_uppercase).cast(pl.Int32, strict=False),
            count=_rest.str.count_matches(",", literal=True) + 1,
            is_malformed=is_empty | is_shifted | ~written.str.contains("^[A-Z]"),
        )
        .with_columns(
            identity=pl.col("text_id").first().over(_name.str.to_uppercase(), "type", "configuration")
        )
        .drop("written_type")
    )
