"""The command line. Commands import what they need when they run, so that `--help` stays quick."""

import atexit
import errno
import gc
import io
import signal
import sys
from typing import Annotated, NoReturn

import typer

from bolsawatch import __version__
from bolsawatch.cli import (
    auction,
    audit,
    check,
    demo,
    init,
    names,
    notify,
    outlook,
    report,
    run,
    status,
    warehouse,
    what_if,
)
from bolsawatch.cli.help import Commands
from bolsawatch.errors import BolsawatchError
from bolsawatch.names import printable

app = typer.Typer(cls=Commands, no_args_is_help=True, pretty_exceptions_enable=False)

for _module in (demo, init, names, check, run, status, outlook, report, notify, audit, what_if, warehouse):
    app.add_typer(_module.app)
app.add_typer(auction.app)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"bolsawatch {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Watch market power in Colombia's electricity market."""


def main() -> None:
    gc.set_threshold(1_000_000)  # The imports and a replay make many objects and little garbage.
    sys.setswitchinterval(0.0002)  # DuckDB waits for the interpreter after each small piece of a query.
    atexit.register(gc.freeze)  # Nor need they be searched for cycles on the way out.
    for stream in (sys.stdout, sys.stderr):  # Names have accents, and cron's locale may have none.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="bolsawatch")
    except BolsawatchError as error:
        _fail(str(error), error.exit_status)
    except OSError as error:
        fix = "Free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else "Fix that"
        what = ": ".join(map(str, filter(None, (error.filename2 or error.filename, error.strerror or error))))
        _fail(f"{what}. {fix} and run the command again; what was stored is safe.", 1)
    except RuntimeError as error:  # How DuckDB passes on a Ctrl-C that comes during a query.
        if str(error) != "Query interrupted":
            raise
        sys.exit(128 + signal.SIGINT)


def _fail(message: str, status: int) -> NoReturn:
    print(f"error: {printable(message)}", file=sys.stderr)
    sys.exit(status)
