"""The reader of each kind of XM file."""

from collections.abc import Callable, Sequence
from datetime import date

import polars.selectors as cs

from bolsawatch.formats.reference.reservoirs import read_fetched
from bolsawatch.formats.xm.lines import Parsed, RawFile
from bolsawatch.formats.xm.ofei import read_ofei
from bolsawatch.formats.xm.pronsin import read_pronsin
from bolsawatch.formats.xm.settlement import read_tdia, read_totaldia, read_trsd, read_trsm

READERS: dict[str, Callable[[Sequence[RawFile]], Parsed]] = {
    "ofei": read_ofei,
    "pronsin": read_pronsin,
    "trsd": read_trsd,
    "trsm": read_trsm,
    "tdia": read_tdia,
    "totaldia": read_totaldia,
    "reservoirs": read_fetched,
}


def say_the_same(kind: str, day: date, copies: Sequence[bytes]) -> bool:
    """Whether all the copies are sound and hold the same values, whatever their layout or encoding."""
    parsed = [READERS[kind]([RawFile(0, day, data)]) for data in copies]
    values = [one.rows.drop(cs.ends_with("line")) for one in parsed]
    return not any(one.problems for one in parsed) and all(values[0].equals(other) for other in values[1:])
