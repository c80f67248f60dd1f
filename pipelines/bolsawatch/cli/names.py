"""`names`: how XM spells the agents and plants."""

import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bolsawatch.cli.options import Home, Reference, Sources
from bolsawatch.cli.printing import say
from bolsawatch.names import name_key
from bolsawatch.settings import load_settings

if TYPE_CHECKING:
    from bolsawatch.unattended.setup.directory import Name

app = typer.Typer()


@app.command()
def names(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORD]", help="Show only the names that have or resemble it."),
    ] = None,
    output: Annotated[
        Literal["table", "csv", "json"], typer.Option("--format", help="How to print.")
    ] = "table",
    source: Sources = None,
    reference: Reference = None,
    home: Home = None,
) -> None:
    """List the newest OFEI's agents and plants, and the declared parents, as tables must spell them."""
    from bolsawatch.reports.kit.csv_text import csv_bytes
    from bolsawatch.reports.kit.plain_text import table
    from bolsawatch.unattended.setup.checks import read_tables
    from bolsawatch.unattended.setup.directory import Name, directory

    settings, word = load_settings(home, source=source, reference=reference), " ".join(words or ())
    known = directory(settings, read_tables(settings))
    found = _matching(word, known.names) if word else known.names
    lines = [[*one[:4], " ".join(map(str, one.configurations)), ", ".join(one.units)] for one in found]
    if output == "json":
        print(json.dumps([one._asdict() for one in found], indent=2))
    elif output == "csv":
        sys.stdout.write(csv_bytes(Name._fields, lines).decode("utf-8-sig"))
    elif found:
        heads = [field.replace("_", " ") for field in Name._fields]
        say(f"From the OFEI of {known.day}:\n\n{table(heads, lines)}")
    else:
        say(f"No name in the OFEI of {known.day} resembles {word!r}. Try one of the company's plants.")


def _matching(word: str, known: Sequence["Name"]) -> list["Name"]:
    """With the plants of each company that matches, since they tell whether it is the one meant."""
    from bolsawatch.unattended.setup.likeness import nearest

    key = name_key(word)
    hits = {one.name for one in known if any(key in name_key(name) for name in (one.name, *one.units))}
    hits = hits or set(nearest(word, {one.name for one in known}))
    return [one for one in known if hits & {one.name, *(one.belongs_to or "").split(", ")}]
