"""`check`: tries the set-up, and says what to fix."""

import json
from typing import Annotated, Literal

import typer

from bolsawatch.cli.options import Home, Reference, Sources
from bolsawatch.errors import InputError
from bolsawatch.names import printable
from bolsawatch.settings import load_settings

app = typer.Typer()

_LABELS = {"ok": "ok", "note": "note", "down": "DOWN", "fix": "FIX"}


@app.command()
def check(
    source: Sources = None,
    reference: Reference = None,
    output: Annotated[
        Literal["table", "json"], typer.Option("--format", help="json is for monitoring.")
    ] = "table",
    home: Home = None,
) -> None:
    """Try each source, the tables, their names and the mail server, and say what to fix. Sends nothing."""
    from bolsawatch.unattended.setup import checks

    results = []
    try:
        for result in checks.check(load_settings(home, source=source, reference=reference)):
            results.append(result)
            if output == "table":
                line = f"{_LABELS[result.state]:<5} {result.name}: {result.message}"
                print(printable(line).replace("\n", "\n      "), flush=True)
    except InputError as error:
        if output == "table":
            raise
        results.append(checks.Result("fix", "settings", str(error)))
    status = checks.exit_status(results)
    if output == "json":
        print(json.dumps({"ok": status == 0, "checks": [result._asdict() for result in results]}, indent=2))
    raise typer.Exit(status)
