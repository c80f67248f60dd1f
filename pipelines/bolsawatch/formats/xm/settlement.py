"""The settlement files: TRSD (prices), TRSM (CERE and CEE), TDIA (COM and OCV) and TOTALDIA (fuel costs).

All are `;`-separated under one header line. An empty number is a gap and stays null. Concepts
that the procedure does not use are checked for their shape only.
"""

from collections.abc import Sequence

import polars as pl

from bolsawatch.formats.xm.lines import (
    COP_KWH,
    HOURS,
    MAX_COP_KWH,
    Batch,
    Parsed,
    RawFile,
    is_repeat,
    number_check,
    quoted,
    split,
)

_fields, _code, _numbers = pl.col("fields"), pl.col("code"), pl.col("numbers")
_VALUE = _numbers.list.first().alias("value_cop_kwh")


def read_trsd(files: Sequence[RawFile]) -> Parsed:
    """One row a file: the 24 national spot prices, `price_cop_kwh`."""
    batch = Batch(files)
    rows = _concepts(batch, "CODIGO;CONTENIDO;HORA 01..HORA 24", ("PBNA", "PBNAL"), labels=2, values=HOURS)
    batch.check(rows, (is_repeat(), "the national price is repeated"))
    batch.require(rows, "a PBNA row")
    return batch.finish(rows.select("file_id", "line", price_cop_kwh=_numbers))


def read_trsm(files: Sequence[RawFile]) -> Parsed:
    """The `value_cop_kwh` of each `code`: CERE, and CEEE for CEE."""
    batch = Batch(files)
    codes = ("CERE", "CEEE")
    rows = _concepts(batch, "FECHA;CODIGO;DESCRIPCION;VALOR", codes, labels=3, code_at=1)
    dated = _fields.list.first()
    month = pl.coalesce(dated.str.to_date(form, strict=False) for form in ("%Y-%m-%d", "%d/%m/%Y"))
    batch.check(
        rows,
        (
            month.dt.month_start().ne_missing(pl.col("day")),
            pl.format(
                "the date is {} but the file's name and folder say {}",
                quoted(dated),
                pl.col("day").dt.strftime("%Y-%m"),
            ),
        ),
    )
    return _one_value_each(batch, rows, codes)


def read_tdia(files: Sequence[RawFile]) -> Parsed:
    """The `value_cop_kwh` of each `code`: CMCA, CMGA, CMOT and OCVT."""
    batch = Batch(files)
    codes = ("CMCA", "CMGA", "CMOT", "OCVT")
    return _one_value_each(batch, _concepts(batch, "code;description;value", codes, labels=2), codes)


def read_totaldia(files: Sequence[RawFile]) -> Parsed:
    """One row for each `sic_code` with a CSCO: its CSC and CTC, and the lines that hold them."""
    batch = Batch(files)
    shape = "code;description;plant;value"
    rows = _concepts(batch, shape, ("CSCO", "CTCO"), labels=3).with_columns(
        _VALUE, sic_code=_fields.list.get(2).str.to_uppercase()
    )
    # An agent without thermal plants has no costs, so costs in another layout must not pass for none.
    text = pl.col("text")
    batch.check(
        batch.lines.join(rows, on="file_id", how="anti"),
        (
            text.str.contains(r'(?i)(^|;)[\s"]*CSCO[\s"]*(;|$)'),
            pl.format(f"{{}} is not {shape}", quoted(text)),
        ),
        (pl.col("is_unterminated") & (pl.col("line") == 1), "the file is cut in its header"),
    )
    sic_code = pl.col("sic_code")
    batch.check(
        rows,
        (sic_code == "", pl.format("{} names no plant", _code)),
        (is_repeat("code", "sic_code"), pl.format("{} of {} is repeated", _code, quoted(sic_code))),
    )
    supply, transport = (
        rows.filter(_code == f"{cost.upper()}O").select(
            "file_id", "sic_code", pl.col("line").alias(f"{cost}_line"), _VALUE.alias(f"{cost}_cop_kwh")
        )
        for cost in ("csc", "ctc")
    )
    return batch.finish(supply.join(transport, on=["file_id", "sic_code"], how="left", maintain_order="left"))


def _one_value_each(batch: Batch, rows: pl.DataFrame, codes: Sequence[str]) -> Parsed:
    batch.check(rows, (is_repeat("code"), pl.format("{} is repeated", _code)))
    for code in codes:
        batch.require(rows.filter(_code == code), f"a {code} row")
    return batch.finish(rows.select("file_id", "line", "code", _VALUE))


def _concepts(
    batch: Batch, shape: str, codes: Sequence[str], *, labels: int, values: int = 1, code_at: int = 0
) -> pl.DataFrame:
    """The rows of these codes, with the `numbers` that follow their label columns."""
    width = labels + values
    rows = batch.lines.with_columns(
        count=pl.col("text").str.count_matches(";", literal=True) + 1,
        code=pl.col("text").str.extract(rf"^(?:[^;]*;){{{code_at}}}\s*([^;\s]*)\s*;").str.to_uppercase(),
    )
    count, is_used = pl.col("count"), _code.is_in(list(codes))
    # An unused concept may have a `;` in its description, but too few columns mean a cut file.
    batch.check(
        rows,
        (
            (count < width) | (count > width) & (is_used | pl.col("file_id").is_first_distinct()),
            pl.format(f"{{}} columns where {width} are expected ({shape})", count),
        ),
    )
    used = (
        rows.filter(is_used, count == width)
        .with_columns(fields=split(pl.col("text"), ";"))
        .with_columns(texts=_fields.list.slice(labels))
        .with_columns(
            numbers=pl.col("texts").cast(pl.List(COP_KWH), strict=False),
            filled=pl.col("texts").list.filter(pl.element() != ""),
        )
    )
    batch.check(used, number_check(pl.col("filled"), _numbers, MAX_COP_KWH, "COP/kWh with a decimal point"))
    batch.check_last_number(used, pl.col("texts"))
    return used
