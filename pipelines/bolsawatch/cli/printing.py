"""Text, warnings and progress on the terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from bolsawatch.names import printable
from bolsawatch.progress import Progress, silent


def say(text: object = "") -> None:
    print(printable(str(text)))


def warn(message: object) -> None:
    print(f"warning: {printable(str(message))}", file=sys.stderr)


@contextmanager
def progress_bar(*, is_wanted: bool) -> Iterator[Progress]:
    """A bar for each stage, where someone is watching."""
    if not (is_wanted and sys.stderr.isatty()):
        yield silent
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(console=Console(stderr=True), transient=True, refresh_per_second=4) as bars:
        tasks: dict[str, progress.TaskID] = {}

        def advance(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage)
            bars.update(tasks[stage], completed=done, total=total)

        yield advance
