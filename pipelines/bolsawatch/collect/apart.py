"""Fetches a long replay's folders in a second process, while the first loads them.

Threads would take turns at the interpreter for each of thousands of small files. The second process only
saves time: it gives up without a word at anything amiss, which the first then meets and reports itself.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date

from bolsawatch.collect.fetcher import Fetcher, Order
from bolsawatch.settings import Settings


@contextmanager
def fetching(
    settings: Settings, days: Collection[date], orders: Sequence[Order]
) -> Iterator[Callable[[], bool]]:
    """Start on the orders. A call of the result waits for the next, and tells if it is in the inbox."""
    try:
        process = _start((replace(settings, smtp_url=None), days, orders))
    except OSError:
        yield lambda: False
        return
    with process:
        try:
            yield lambda: bool(process.stdout and process.stdout.read(1))
        finally:
            process.send_signal(signal.SIGINT)


def _start(work: object) -> "subprocess.Popen[bytes]":
    """Not through multiprocessing, which would run the caller's own script again."""
    with tempfile.TemporaryFile() as file:
        pickle.dump(work, file)
        file.seek(0)
        return subprocess.Popen(
            [sys.executable or "", "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=file,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )


class _GiveUp(logging.Handler):
    """A source warns of a file before it reads it, so that file is left for the first process."""

    def emit(self, record: logging.LogRecord) -> None:
        sys.exit(record.getMessage())


def _main() -> None:
    settings, days, orders = pickle.load(sys.stdin.buffer)
    logging.getLogger().addHandler(_GiveUp(logging.WARNING))
    with closing(Fetcher(settings)) as fetcher:
        fetcher.begin(days)
        for order in orders:
            fetcher.fetch(*order)
            if fetcher.warnings() or fetcher.undated([order.kind]):
                return
            os.write(sys.stdout.fileno(), b".")


if __name__ == "__main__":
    _main()
