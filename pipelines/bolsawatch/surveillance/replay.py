"""Tests stored days again in a scratch warehouse, many runs at a time.

In production each day has a run of its own, and repeating them one by one is slow. So runs are repeated
together: each day with its own run's tables, OFEI and PRONSIN, and all with the other files of XM's that
the last of those runs had. That gives the same result unless a file that the day would use came after its
run. The caller tells such days by their results, and repeats them with `one_run_each`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from bolsawatch.surveillance import rules, scratch
from bolsawatch.surveillance.runs import Made
from bolsawatch.warehouse.database import Connection

Batch = list[Made]

_RUNS_AT_ONCE = 62  # Each brings its list of the operator's files, which may be thousands.


def batches(warehouse: Connection, revisions: Sequence[Made]) -> list[Batch]:
    """Groups of revisions whose runs had the same parameters and the same tables of plants."""
    plant_tables = dict(
        warehouse.execute(
            """SELECT run_id, list_sort(list(file_id))::VARCHAR
               FROM (SELECT run_id, unnest(reference_file_ids) AS file_id FROM store.run
                     WHERE run_id IN (SELECT unnest(?::INTEGER[])))
               SEMI JOIN store.plant USING (file_id) GROUP BY run_id""",
            [[made.run_id for made in revisions]],
        ).fetchall()
    )
    return _grouped(revisions, lambda made: (made.parameters, plant_tables.get(made.run_id)))


def one_run_each(revisions: Sequence[Made]) -> list[Batch]:
    """Groups that are repeated with exactly the inputs that they had."""
    return _grouped(revisions, lambda made: made.run_id)


def is_one_run(batch: Batch) -> bool:
    return len({made.run_id for made in batch}) == 1


@contextmanager
def repeated(
    warehouse: Connection, home: Path, batch: Batch, alter: Callable[[Connection], str] | None = None
) -> Iterator[Connection]:
    """A scratch warehouse that holds these days, tested again.

    `alter` may change its inputs first, and returns the parameters to test with.
    """
    with closing(scratch.restore_inputs(warehouse, home, batch)) as connection:
        parameters = alter(connection) if alter else batch[0].parameters
        rules.apply_as_stored(connection, {made.day: made.run_id for made in batch}, parameters)
        rules.store(connection, batch[0].run_id)
        yield connection


def _grouped(revisions: Sequence[Made], key: Callable[[Made], object]) -> list[Batch]:
    groups: dict[object, list[Batch]] = defaultdict(lambda: [[]])
    for made in revisions:
        alike = groups[key(made)]
        run_ids = {other.run_id for other in alike[-1]} | {made.run_id}
        if len(alike[-1]) == rules.DAYS_AT_ONCE or len(run_ids) > _RUNS_AT_ONCE:
            alike.append([])
        alike[-1].append(made)
    return [batch for alike in groups.values() for batch in alike]
