"""How an entity comes to hold a resource."""

from collections import deque
from collections.abc import Collection, Sequence

from bolsawatch.warehouse.database import Row


def control_path(
    links: Sequence[Row], level: str, entity: str, resource: str, agents: Collection[str]
) -> list[Row]:
    """The shortest chain of a day's `control` rows from the entity to the resource, or to one of
    the `agents` that represent it. Empty if the entity represents it itself."""
    goals = {("resource", resource), *(("agent", agent) for agent in agents)}
    paths: dict[tuple[str, str], list[Row]] = {(level, entity): []}
    waiting = deque(paths)
    while waiting:
        here = waiting.popleft()
        if here in goals:
            return paths[here]
        for link in sorted(links, key=lambda link: link["line"]):
            below = (link["controlled_type"], link["controlled"])
            if (link["controller_type"], link["controller"]) == here and below not in paths:
                paths[below] = [*paths[here], link]
                waiting.append(below)
    raise ValueError(f"{entity} does not hold {resource}")
