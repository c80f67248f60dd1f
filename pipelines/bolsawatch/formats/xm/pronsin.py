"""PRONSIN: a week's demand forecast, one row for each hour and one column for each day from Monday."""

from collections.abc import Sequence

import polars as pl

from bolsawatch.formats.xm.lines import (
    HOURS,
    MW,
    Batch,
    Parsed,
    RawFile,
    is_repeat,
    number_check,
    quoted,
    split,
)

_DAYS = 7
_MAX_DEMAND_MW = 1_000_000


def read_pronsin(files: Sequence[RawFile]) -> Parsed:
    """One row for each `day` and `hour`, with `demand_mw`."""
    batch = Batch(files)
    fields, values, mw, hour = (pl.col(name) for name in ("fields", "values", "mw", "hour"))
    rows = (
        batch.lines.with_columns(
            fields=split(pl.col("text").str.replace(r"(?i)^MC-SIN\s*,", "").str.strip_chars_end(","), ",")
        )
        .with_columns(hour=fields.list.first().cast(pl.Int32, strict=False), values=fields.list.slice(1))
        .with_columns(mw=values.cast(pl.List(MW), strict=False))
    )
    sunday = mw.list.last().cast(pl.Float64)
    batch.check(
        rows,
        (
            ~hour.is_between(1, HOURS).fill_null(False),
            pl.format(f"{{}} is not a period from 1 to {HOURS}", quoted(fields.list.first())),
        ),
        (values.list.len() != _DAYS, pl.format(f"{{}} values where {_DAYS} are expected", values.list.len())),
        number_check(values, mw, _MAX_DEMAND_MW, "MW"),
        (mw.list.min() == 0, "demand is zero, and it must be positive"),
        (is_repeat("hour"), pl.format("period {} is repeated", hour)),
        (pl.col("is_unterminated") & (sunday * 5 < sunday.shift()), "the file is cut in its last number"),
    )
    batch.check_last_number(rows, values)
    batch.require(rows.filter(pl.len().over("file_id") == HOURS), f"all {HOURS} periods")
    parsed = batch.finish(rows)
    by_day = (
        parsed.rows.with_columns(offset=pl.int_ranges(0, mw.list.len()))
        .explode("mw", "offset")
        .select("file_id", "line", pl.col("day") + pl.duration(days="offset"), "hour", demand_mw=mw)
    )
    return parsed._replace(rows=by_day)
