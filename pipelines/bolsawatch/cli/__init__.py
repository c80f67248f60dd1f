"""The command line. Commands import what they need when they run, so that `--help` stays quick."""

import importlib
import pkgutil
import sys

import typer

from bolsawatch.errors import BolsawatchError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

for _module in pkgutil.iter_modules(__path__):
    _commands = getattr(importlib.import_module(f"{__name__}.{_module.name}"), "app", None)
    if _commands is not None:
        app.add_typer(_commands)


@app.callback()
def _root() -> None:
    """Watch market power in Colombia's electricity market."""


def main() -> None:
    try:
        app(prog_name="bolsawatch")
    except BolsawatchError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
