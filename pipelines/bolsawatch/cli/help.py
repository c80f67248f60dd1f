"""How `--help` reads: commands grouped by task, and each option's value named for people."""

from collections.abc import Iterator
from typing import Any

import typer
from typer.core import TyperArgument, TyperGroup, TyperOption

_TASKS = {
    "Set up": ("demo", "init", "names", "check"),
    "Every day": ("run", "notify", "status", "outlook"),
    "Understand a verdict": ("report", "explain", "verify", "what-if"),
    "Query and keep the data": ("sql", "export", "rebuild"),
    "Auctions": ("auction",),
}
# Typer shows Python's types. Anything else in its brackets is a list of choices.
_VALUES = {"bool": "", "path": "PATH", "str": "TEXT", "int": "N", "int range": "N", "float": "NUMBER"}


class Commands(TyperGroup):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        ordered = {}
        for task, names in _TASKS.items():
            for name in (name for name in names if name in self.commands):
                command: Any = self.commands[name]
                command.rich_help_panel = task
                ordered[name] = command
        self.commands = ordered | dict(self.commands)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for command in _walk(self):  # Only now are the completion options there.
            _name_values(command)
        return super().parse_args(ctx, args)


def _walk(command: Any) -> Iterator[Any]:
    yield command
    for inner in getattr(command, "commands", {}).values():
        yield from _walk(inner)


def _name_values(command: Any) -> None:
    context = typer.Context(command)
    for parameter in command.get_params(context):
        if isinstance(parameter, TyperArgument):
            parameter.display_type_rich = lambda ctx: None  # type: ignore[method-assign]
        elif isinstance(parameter, TyperOption) and parameter.metavar is None:
            shown = parameter.display_type(context).strip("<>").removeprefix("list[").removesuffix("]")
            parameter.metavar = _VALUES.get(shown, shown)
