"""Linked offers. With one link out and one link in at most, they form simple paths and rings.

That shape lets one pass along a chain find its best combination without listing the 2^n of them.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from bolsawatch.auction.model import LinkKind, SellOffer

IMPOSSIBLE = float("-inf")
Gain = tuple[Any, Any]  # Of leaving an offer out, and of awarding it: exact numbers, or IMPOSSIBLE.
_STATES = (0, 1)
_PAIRS = {
    kind: [(a, b) for a in _STATES for b in _STATES if kind is None or kind.allows(a, b)]
    for kind in (None, *LinkKind)
}


@dataclass(frozen=True)
class Chain:
    """`members` are positions in a list of offers. `kinds[i]` joins member i to the next, round the ring."""

    members: tuple[int, ...]
    kinds: tuple[LinkKind | None, ...]

    def links(self) -> list[tuple[LinkKind, int, int]]:
        targets = self.members[1:] + self.members[:1]
        return [(kind, a, b) for kind, a, b in zip(self.kinds, self.members, targets, strict=True) if kind]

    def best_totals(self, gains: Sequence[Gain]) -> list[Gain]:
        """For each member, the best total of the chain without it and with it."""
        if self.kinds == (None,):
            return list(gains)
        totals = [[IMPOSSIBLE, IMPOSSIBLE] for _ in gains]
        for first in _STATES:
            ahead = self._ahead(gains, first)
            behind = [gains[0][state] if state == first else IMPOSSIBLE for state in _STATES]
            for i in range(len(gains)):
                if i:
                    previous, behind = behind, [IMPOSSIBLE, IMPOSSIBLE]
                    for a, b in _PAIRS[self.kinds[i - 1]]:
                        behind[b] = max(behind[b], previous[a] + gains[i][b])
                for state in _STATES:
                    totals[i][state] = max(totals[i][state], behind[state] + ahead[i][state])
        return [(off, on) for off, on in totals]

    def best_members(self, gains: Sequence[Gain]) -> list[int]:
        """The members awarded in a best combination."""
        tables = [self._ahead(gains, first) for first in _STATES]
        states = [max(_STATES, key=lambda first: gains[0][first] + tables[first][0][first])]
        ahead = tables[states[0]]
        for i in range(1, len(gains)):
            options = [b for a, b in _PAIRS[self.kinds[i - 1]] if a == states[-1]]
            states.append(max((gains[i][b] + ahead[i][b], b) for b in options)[1])
        return [member for member, state in zip(self.members, states, strict=True) if state]

    def _ahead(self, gains: Sequence[Gain], first: int) -> list[list[Any]]:
        """The best total of the members after each one, by its state, given the first member's state."""
        table = [[0 if (a, first) in _PAIRS[self.kinds[-1]] else IMPOSSIBLE for a in _STATES]]
        for i in range(len(gains) - 1, 0, -1):
            row = [IMPOSSIBLE, IMPOSSIBLE]
            for a, b in _PAIRS[self.kinds[i - 1]]:
                row[a] = max(row[a], gains[i][b] + table[-1][b])
            table.append(row)
        return table[::-1]


def find_chains(offers: Sequence[SellOffer]) -> list[Chain]:
    """Every offer in exactly one chain. A link to an offer that is not in the list is ignored."""
    position = {offer.id: i for i, offer in enumerate(offers)}
    following = {
        i: (link.kind, position[link.target])
        for i, offer in enumerate(offers)
        for link in offer.links
        if link.target in position
    }
    targets = {target for _, target in following.values()}
    seen: set[int] = set()
    chains = []
    for start in sorted(range(len(offers)), key=targets.__contains__):  # Heads of paths first, then rings.
        members: list[int] = []
        kinds: list[LinkKind | None] = []
        current = start
        while current not in seen:
            seen.add(current)
            members.append(current)
            kind, current = following.get(current, (None, current))
            kinds.append(kind)
        if members:
            chains.append(Chain(tuple(members), tuple(kinds)))
    return chains


def heaviest_set(chains: Iterable[Chain], weights: Mapping[int, Fraction]) -> list[int]:
    """Those of the weighted offers that can be awarded together for the greatest total weight."""
    chosen = [
        member
        for chain in chains
        for member in chain.best_members([(0, weights.get(member, 0)) for member in chain.members])
    ]
    return sorted(member for member in chosen if member in weights)


def dragged_down(offers: Iterable[SellOffer], gone: Iterable[str]) -> dict[str, str]:
    """The offers that cannot be awarded without those `gone`, each with the neighbour that it needs."""
    needed_by = defaultdict(list)
    for offer in offers:
        for link in offer.links:
            if link.kind is not LinkKind.EXCLUSIVE:
                needed_by[link.target].append(offer.id)
            if link.kind is LinkKind.SIMULTANEOUS:
                needed_by[offer.id].append(link.target)
    queue = sorted(gone)
    seen = set(queue)
    dragged = {}
    for lost in queue:
        for dependant in needed_by[lost]:
            if dependant not in seen:
                seen.add(dependant)
                dragged[dependant] = lost
                queue.append(dependant)
    return dragged


def excluded_by(offers: Iterable[SellOffer], awarded: set[str]) -> dict[str, str]:
    """The offers that an awarded one shuts out, whichever of the two declared the link."""
    pairs = [(o.id, link.target) for o in offers for link in o.links if link.kind is LinkKind.EXCLUSIVE]
    return {loser: winner for a, b in pairs for loser, winner in ((a, b), (b, a)) if winner in awarded}
