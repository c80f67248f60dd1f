"""What the readers of XM's files share.

A reader takes many files at once, so that a year costs little more than a day. It gives the rows
of the sound files and, for each of the others, its first problem.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from itertools import count
from typing import NamedTuple

import polars as pl

from bolsawatch.formats.text import characters

HOURS = 24
MW = pl.Decimal(18, 10)
COP_KWH = pl.Decimal(38, 18)
MAX_COP_KWH = 1_000_000

Check = tuple[pl.Expr, pl.Expr | str]  # When a line is wrong, and what to say of it.


class RawFile(NamedTuple):
    file_id: int
    day: date
    data: bytes


class Parsed(NamedTuple):
    rows: pl.DataFrame
    problems: dict[int, str]


class Batch:
    """The lines of several files, and the problems found in them so far."""

    def __init__(self, files: Sequence[RawFile]) -> None:
        self._ids = [file.file_id for file in files]
        self._problems: dict[int, tuple[int, str]] = {}
        # Most lines come again day after day, so each distinct text is kept once.
        ids: dict[str, int] = defaultdict(count().__next__)
        text_ids: list[int] = []
        line_counts = []
        for file in files:
            text = characters(file.data)
            if problem := _not_data(text):
                self._problems[file.file_id] = (1, problem)
                text = ""
            lines = text.split("\n" if "\n" in text else "\r")  # Stripping takes care of CRLF.
            text_ids += map(ids.__getitem__, lines)
            line_counts.append(len(lines))
        self._texts = pl.Series("text", [*ids], pl.String).str.strip_chars().str.strip_chars_end("\x1a")
        line, line_count, text_id = pl.col("line"), pl.col("line_count"), pl.Series(text_ids, dtype=pl.UInt32)
        self.lines = (
            pl.DataFrame(
                [self._ids, [file.day for file in files], line_counts],
                schema={"file_id": pl.Int32, "day": pl.Date, "line_count": pl.Int32},
                orient="col",
            )
            .with_columns(line=pl.int_ranges(1, line_count + 1, dtype=pl.Int32))
            .explode("line")
            .select("file_id", "day", "line", text_id=text_id, is_unterminated=line == line_count)
            .filter((self._texts != "").gather(text_id))
        )
        self.lines = self.lines.with_columns(self._texts.gather(self.lines["text_id"]))

    def described(self, describe: Callable[[pl.LazyFrame], pl.LazyFrame]) -> pl.DataFrame:
        """The lines, with the columns that `describe` adds to each distinct `text` and its `text_id`."""
        texts = describe(self._texts.to_frame().with_row_index("text_id").lazy()).collect()
        return self.lines.hstack(texts.drop("text_id", "text")[self.lines["text_id"]])

    def check(self, rows: pl.DataFrame, *checks: Check) -> None:
        """Refuse each file at its first line that fails a check."""
        wrong = rows.with_columns(
            failed=pl.coalesce(pl.when(condition).then(n) for n, (condition, _) in enumerate(checks))
        ).filter(pl.col("failed").is_not_null())
        if wrong.is_empty():
            return
        message = pl.coalesce(
            pl.when(pl.col("failed") == n).then(pl.lit(text) if isinstance(text, str) else text)
            for n, (_, text) in enumerate(checks)
        )
        first = wrong.sort("line").unique("file_id", keep="first")
        for file_id, line, text in first.select("file_id", "line", message.alias("message")).iter_rows():
            if file_id not in self._problems or line < self._problems[file_id][0]:
                self._problems[file_id] = (line, text)

    def check_last_number(self, rows: pl.DataFrame, texts: pl.Expr) -> None:
        """Refuse each file that stops, with no line end, in a number shorter than its others."""
        ends = rows.filter("is_unterminated", texts.list.len() > 0)
        if ends.is_empty():
            return
        numbers = rows.join(ends, on="file_id", how="semi", maintain_order="left").group_by("file_id")
        written = numbers.agg(texts.explode().fill_null("")).iter_rows()
        cut = [file_id for file_id, (*others, last) in written if _looks_cut(last, others)]
        problem = "the file looks cut in its last number. Fetch it again or, if it is whole, add a line end"
        self.check(ends, (pl.col("file_id").is_in(cut), problem))

    def require(self, rows: pl.DataFrame, what: str) -> None:
        """Refuse, at its last line, each file that has none of these rows."""
        lacking = set(self._ids) - set(rows["file_id"].unique()) - set(self._problems)
        if lacking:
            ends = dict(self.lines.group_by("file_id").agg(pl.col("line").max()).iter_rows())
            for file_id in lacking:
                self._problems[file_id] = (ends.get(file_id, 1), f"the file ends without {what}")

    def finish(self, rows: pl.DataFrame) -> Parsed:
        problems = {file_id: f"line {line}: {text}" for file_id, (line, text) in self._problems.items()}
        return Parsed(rows.filter(~pl.col("file_id").is_in(list(problems))), problems)


def _not_data(text: str) -> str | None:
    start = text[:4096].lstrip()
    if not start and not text.strip():
        return "the file is empty"
    if start.startswith(("<", "{")):
        return "this is a web page or a server's error message, not data"
    if "\0" in text:
        return "this is binary data, not text"
    return None


def _looks_cut(last: str, others: Sequence[str]) -> bool:
    """XM often drops final zeros, so fewer decimals show a cut only where the others are padded."""
    others = [other for other in others if other.strip("0")]  # Zero is written bare in any format.
    places = {len(other.partition(".")[2]) for other in others}
    if not last or last.endswith("."):
        return True
    if not last.strip("0") or len(last.partition(".")[2]) >= min(places, default=0):
        return False
    return "." not in last or (len(places) == 1 and any(other.endswith("0") for other in others))


def split(text: pl.Expr, separator: str) -> pl.Expr:
    return text.str.split(separator).list.eval(pl.element().str.strip_chars())


def quoted(text: pl.Expr) -> pl.Expr:
    return pl.format("'{}'", text.fill_null("").str.slice(0, 40))


def is_repeat(*key: str | pl.Expr) -> pl.Expr:
    return ~pl.struct("file_id", *key).is_first_distinct()


def number_check(texts: pl.Expr, numbers: pl.Expr, most: int, unit: str) -> Check:
    """Every item of a list must have been read as a number from 0 to `most`."""
    is_wrong = numbers.list.eval(pl.element().is_between(0, most)).list.sum() != texts.list.len()
    number = pl.element().cast(COP_KWH, strict=False)
    culprit = texts.list.eval(pl.element().filter(~number.is_between(0, most).fill_null(False))).list.first()
    return is_wrong, pl.format(f"{{}} is not a number from 0 to {most:,} {unit}", quoted(culprit))
