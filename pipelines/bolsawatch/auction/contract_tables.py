"""The two tables of contracts, made a batch of rows at a time: they can have millions."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from bolsawatch.auction.contracts import Hundredths
from bolsawatch.auction.stages import Stage

BATCH_ROWS = 250_000
HOUR_COLUMNS = {f"hour_{hour}_kwh": hour for hour in range(1, 25)}
_OFFER_COLUMNS = (
    *("stage", "buy_offer_id", "sell_offer_id", "buyer", "seller", "block"),
    *("block_kwh", "hourly_kwh", "price_cop_kwh"),
)
_PARTY_COLUMNS = ("stage", "buyer", "seller", "daily_kwh", *HOUR_COLUMNS)

Spelling = Callable[[str], str]


class LongTable(NamedTuple):
    """`batches` takes the function that spells each name and id, so that it runs once for each of them."""

    columns: Sequence[str]
    length: int
    batches: Callable[[Spelling], Iterator[pl.DataFrame]]


def offer_contracts(stages: Sequence[Stage]) -> LongTable:
    """A row for each awarded buy offer and awarded sell offer."""
    length = sum(stage.contracts.offer_pairs for stage in stages)
    return LongTable(_OFFER_COLUMNS, length, partial(_offer_batches, stages))


def party_contracts(stages: Sequence[Stage]) -> LongTable:
    """A row for each buyer and project, with the sum of their offers' contracts in hours 1 to 24."""
    length = sum(stage.contracts.party_pairs for stage in stages)
    return LongTable(_PARTY_COLUMNS, length, partial(_party_batches, stages))


def _offer_batches(stages: Sequence[Stage], spell: Spelling) -> Iterator[pl.DataFrame]:
    for stage in stages:
        contracts = stage.contracts
        if not contracts.offer_pairs:
            continue
        buys = pl.DataFrame(
            [(spell(stage.name), spell(o.id), spell(o.name)) for o in contracts.buys],
            schema=["stage", "buy_offer_id", "buyer"],
            orient="row",
        )
        sells = pl.DataFrame(
            [(spell(o.id), spell(o.name), spell(o.block)) for o in contracts.sells],
            schema=["sell_offer_id", "seller", "block"],
            orient="row",
        ).with_columns(price_cop_kwh=_two_decimals(np.array([int(o.price * 100) for o in contracts.sells])))
        step = _buyers_in_a_batch(len(sells))
        for first in range(0, len(buys), step):
            rows = slice(first, first + step)
            quantities = {
                "block_kwh": _two_decimals(contracts.block_hundredths[rows]),
                "hourly_kwh": _two_decimals(contracts.hourly_hundredths(rows)),
            }
            yield _pairs(buys[rows], sells).with_columns(**quantities).select(_OFFER_COLUMNS)


def _party_batches(stages: Sequence[Stage], spell: Spelling) -> Iterator[pl.DataFrame]:
    for stage in stages:
        blocks = list(stage.book.blocks.values())
        block_of = {hour: place for place, hours in enumerate(blocks) for hour in hours}
        sellers = _names("seller", stage.contracts.sellers, spell)
        parties = stage.contracts.by_party()
        while batch := dict(islice(parties, _buyers_in_a_batch(len(sellers)))):
            hourly = np.concatenate(list(batch.values()))
            by_block = [_two_decimals(column) for column in hourly.T]
            buyers = _names("buyer", batch, spell).select(stage=pl.lit(spell(stage.name)), buyer="buyer")
            yield _pairs(buyers, sellers).with_columns(
                daily_kwh=_two_decimals(hourly @ np.array([len(hours) for hours in blocks])),
                **{column: by_block[block_of[hour]] for column, hour in HOUR_COLUMNS.items()},
            )


def _buyers_in_a_batch(sellers: int) -> int:
    return max(1, BATCH_ROWS // max(1, sellers))


def _names(column: str, names: Iterable[str], spell: Spelling) -> pl.DataFrame:
    return pl.DataFrame({column: list(map(spell, names))})


def _pairs(buyers: pl.DataFrame, sellers: pl.DataFrame) -> pl.DataFrame:
    return buyers.join(sellers, how="cross", maintain_order="left_right")


def _two_decimals(hundredths: Hundredths) -> pl.Series:
    """Exact: an integer times 0.01 has nothing to round."""
    flat = hundredths.ravel()
    whole = pl.Series(flat.tolist(), dtype=pl.Int128) if flat.dtype == object else pl.Series(flat)
    return pl.select(whole.cast(pl.Decimal(38, 0)) * pl.lit(Decimal("0.01"))).to_series()
