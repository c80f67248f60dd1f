"""Reporting problems under cron, which mails whatever a command prints: each once for an operating day."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from bolsawatch.cli.printing import warn
from bolsawatch.errors import BolsawatchError

Verbose = Annotated[
    bool, typer.Option("--verbose", help="With --revisit, also repeat what is not new, as on a terminal.")
]


class Voice:
    """A quiet one leaves out what an earlier command said."""

    def __init__(self, *, is_quiet: bool, earlier: set[str]) -> None:
        self.is_quiet = is_quiet
        self.said = earlier

    def warn(self, message: str) -> None:
        if self.is_new(message):
            warn(message)

    def is_new(self, message: str) -> bool:
        is_new = not self.is_quiet or message not in self.said
        self.said.add(message)
        return is_new


@contextmanager
def speaking(home: Path, command: str, day: date, *, is_unattended: bool) -> Iterator[Voice]:
    """An error that was already reported keeps its exit status, and loses only its text."""
    from bolsawatch.unattended import notes

    if not is_unattended or sys.stdout.isatty():
        yield Voice(is_quiet=False, earlier=set())
        return
    voice = Voice(is_quiet=True, earlier=notes.said(home, command, day))
    try:
        yield voice
    except BolsawatchError as error:
        if voice.is_new(str(error)):
            raise
        raise typer.Exit(error.exit_status) from None
    finally:
        if home.is_dir():  # A mistyped one is not made.
            with suppress(OSError):
                notes.note_said(home, command, day, voice.said)
