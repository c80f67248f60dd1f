"""`status` for programs. Later releases may add keys, and keep these."""

import json
from decimal import Decimal

from bolsawatch.unattended.overview import Day, Overview, codes
from bolsawatch.warehouse.database import Row


def document(found: Overview) -> str:
    content = {
        "needs_attention": found.needs_attention,
        "watch": found.watch,
        "last_tested_day": found.last_tested,
        "first_unattended_day": found.first_unattended,
        "days": [_day(day) for day in found.days],
        "missed_days": found.missed,
        "not_run_days": found.not_run,
        "open_days": [
            {"operating_day": day, "waits_for": codes(waits)} for day, waits in found.open_days.items()
        ],
        "stopped_days": [
            {
                "operating_day": stop.day,
                "kind": stop.kind,
                "needs_fix": stop.is_refusal,
                "reason": stop.message,
            }
            for stop in found.stops
        ],
        "changed_days": [{"operating_day": day, "changed": names} for day, names in found.edited.items()],
        "table_problems": found.table_problems,
        "unmailed_days": found.unmailed,
        "undelivered_mail": found.undelivered,
        "limits": found.limits,
    }
    return json.dumps(
        content, indent=2, default=lambda cell: float(cell) if isinstance(cell, Decimal) else str(cell)
    )


def _day(day: Day) -> Row:
    own = _summary(day.own) if day.own else None
    market = _summary(day.market) if day.market else {"revision": None, "finding": None}
    return {"operating_day": day.day, "state": day.state, **market, "watched": own}


def _summary(row: Row) -> Row:
    return row | {"waits_for": codes(row["waits_for"]), "limits": codes(row["limits"])}
