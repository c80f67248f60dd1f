"""Keeps an auction in the warehouse, and its book in the archive."""

from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from bolsawatch import __version__, clock
from bolsawatch.auction import records
from bolsawatch.auction.model import Notice
from bolsawatch.auction.outcome import Outcome
from bolsawatch.warehouse import archive
from bolsawatch.warehouse.database import Connection, append, value
from bolsawatch.warehouse.publish import transaction

_BATCH_ROWS = 50_000


def store(home: Path, outcome: Outcome) -> None:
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
            "auction_award": map(records.OfferRow._asdict, records.offer_rows(outcome)),
            "auction_contract": map(records.ContractRow._asdict, records.contract_rows(outcome)),
            "auction_breach": map(records.BreachRow._asdict, records.breach_rows(outcome)),
            "auction_share": map(records.ShareRow._asdict, records.share_rows(outcome)),
            "auction_dpnd": map(records.DpndRow._asdict, records.dpnd_rows(outcome)),
        }
        for table, rows in tables.items():
            _append(connection, table, auction_id, rows)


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
    stored = (
        {"auction_id": auction_id} | {k: v.code if isinstance(v, Notice) else v for k, v in row.items()}
        for row in rows
    )
    while batch := list(islice(stored, _BATCH_ROWS)):
        append(connection, f"store.{table}", batch)
