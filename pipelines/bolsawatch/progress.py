"""How long work reports where it is: the stage's name, the steps done and the steps in all."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]


def silent(stage: str, done: int, total: int) -> None:
    """Progress for when nobody is watching."""
