"""Keeps an auction in the warehouse, and its book in the archive."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from bolsawatch import __version__, clock
from bolsawatch.auction import records
from bolsawatch.auction.contract_tables import offer_contracts
from bolsawatch.auction.model import Notice
from bolsawatch.auction.outcome import Outcome
from bolsawatch.progress import Progress
from bolsawatch.warehouse import archive
from bolsawatch.warehouse.database import Connection, append, free_memory, value
from bolsawatch.warehouse.publish import transaction


def store(home: Path, outcome: Outcome, offers: Iterable[records.OfferRow], progress: Progress) -> None:
    """Storing the same auction again changes nothing."""
    files = [{"file_name": name, "sha256": archive.put(home, data)} for name, data in outcome.files.items()]
    hours = [{"block": block, "hour": hour} for block, own in outcome.book.blocks.items() for hour in own]
    auction_id = outcome.id
    with transaction(home) as connection:
        if value(connection, "SELECT count(*) FROM store.auction WHERE auction_id = ?", [auction_id]):
            return
        tables: dict[str, Iterable[Mapping[str, Any]]] = {
            "auction": [_summary(outcome)],
            "auction_file": files,
            "auction_block": hours,
            "auction_stage": map(records.StageRow._asdict, records.stage_rows(outcome)),
            "auction_award": map(records.OfferRow._asdict, offers),
            "auction_breach": map(records.BreachRow._asdict, records.breach_rows(outcome)),
            "auction_share": map(records.ShareRow._asdict, records.share_rows(outcome)),
            "auction_dpnd": map(records.DpndRow._asdict, records.dpnd_rows(outcome)),
        }
        for table, rows in tables.items():
            _append(connection, table, auction_id, rows)
        contracts, done = offer_contracts(outcome.stages), 0
        for batch in contracts.batches(str):
            append(connection, "store.auction_contract", batch.with_columns(auction_id=pl.lit(auction_id)))
            free_memory(connection)  # DuckDB holds every batch until its transaction ends.
            done += len(batch)
            progress("Keeping the contracts", done, contracts.length)


def _summary(outcome: Outcome) -> dict[str, object]:
    book, complement = outcome.book, outcome.complement
    figures = {
        "average_cap_cop_kwh": book.average_cap,
        "individual_cap_cop_kwh": book.individual_cap,
        "target_kwh": book.target_kwh or None,
        "evd_kwh": complement.evd_kwh if complement else None,
    }
    return {
        "status": outcome.status,
        "competition": "waived" if outcome.is_competition_waived else outcome.competition.status,
        "complementary": complement.decision if complement else None,
        **{name: None if figure is None else records.as_decimal(figure) for name, figure in figures.items()},
        "ran_at": clock.now(),
        "code_version": __version__,
    }


def _append(connection: Connection, table: str, auction_id: str, rows: Iterable[Mapping[str, Any]]) -> None:
    """A notice is kept as its code."""
    stored = [
        {"auction_id": auction_id} | {k: v.code if isinstance(v, Notice) else v for k, v in row.items()}
        for row in rows
    ]
    append(connection, f"store.{table}", stored)
