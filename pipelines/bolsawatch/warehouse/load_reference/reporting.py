"""What a run tells the operator about the reference folder."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bolsawatch.formats.reference import own_figures
from bolsawatch.formats.reference.files import unread_advice
from bolsawatch.warehouse.database import Connection, Row, rows
from bolsawatch.warehouse.load_reference.stored import AMONG

_REMARKS_SHOWN = 20


class Remarks(NamedTuple):
    refusals: list[str]  # Daily files that were set aside, and figures on which two files disagree.
    warnings: list[str]  # What nothing read.


def remarks(connection: Connection, file_ids: Sequence[int]) -> Remarks:
    """What the operator should hear about these reference files."""
    ids = {"ids": list(file_ids)}
    refused = rows(connection, f"FROM store.file WHERE {AMONG} AND problem IS NOT NULL ORDER BY name", ids)
    set_aside = [f"{file['problem']} Until then, the file is left out." for file in refused]
    return Remarks(
        _first_of([*set_aside, *_disagreements(connection, ids)]), _first_of(_unread_remarks(connection, ids))
    )


def _disagreements(connection: Connection, ids: Row) -> Iterator[str]:
    """SQL picks out the few rows that may be in dispute, so that years of exports cost little."""
    for table, record in (("own_offer", own_figures.Offer), ("own_cost", own_figures.Cost)):
        day, _, *figures, _ = record._fields
        key = f"{day}, upper(strip_accents(replace(resource, ' ', '')))"
        key += ", configuration" if "configuration" in figures else ""
        disputed = connection.execute(
            f"""SELECT name, {", ".join(record._fields)} FROM store.{table} JOIN store.file USING (file_id)
                WHERE {AMONG} QUALIFY count(DISTINCT ({", ".join(figures)})) OVER (PARTITION BY {key}) > 1
                ORDER BY {day} DESC, name, line""",
            ids,
        ).fetchall()
        yield from own_figures.disagreements((name, record(*fields)) for name, *fields in disputed)


def _unread_remarks(connection: Connection, ids: Row) -> list[str]:
    """A column or sheet that every export has is named once."""
    found = rows(
        connection,
        f"""SELECT max(name) AS name, count(*) - 1 AS others, column_name, sheet_name
            FROM store.unread JOIN store.file USING (file_id) WHERE {AMONG}
            GROUP BY column_name, sheet_name, if(kind = 'unread', name, kind) ORDER BY ALL""",
        ids,
    )
    messages = []
    for row in found:
        where = row["name"] + (f" and {row['others']:,} more" if row["others"] else "")
        if row["column_name"]:
            advice = "Rename it if it is one of the table's, or else delete it."
            messages.append(
                f"{where}: the column {row['column_name']!r} holds dates and is not read. {advice}"
            )
        elif row["sheet_name"]:
            advice = "Move its rows to the table's sheet if they belong there, and delete it."
            messages.append(f"{where}: the sheet {row['sheet_name']!r} is not read. {advice}")
        else:
            messages.append(unread_advice(row["name"]))
    return messages


def _first_of(messages: list[str]) -> list[str]:
    more = len(messages) - _REMARKS_SHOWN
    rest = [f"... and {more:,} more like these, which `bolsawatch check` lists."] if more > 0 else []
    return messages[:_REMARKS_SHOWN] + rest
