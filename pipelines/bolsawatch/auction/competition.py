"""The competition condition of CREG 177 de 2021: no seller holds over 40% of the declared energy."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from bolsawatch.auction.model import Book, Project
from bolsawatch.names import name_key

SHARE_LIMIT = Fraction(40, 100)


@dataclass(frozen=True)
class SellerShare:
    """One seller, or all those under one controller."""

    name: str
    projects: tuple[str, ...]
    mean_daily_kwh: Fraction
    share: Fraction

    @property
    def is_over_limit(self) -> bool:
        return self.share > SHARE_LIMIT


@dataclass(frozen=True)
class Competition:
    shares: tuple[SellerShare, ...]  # Largest first. Empty where the test could not be run.

    @property
    def status(self) -> str:
        if not self.shares:
            return "not_run"
        return "failed" if self.shares[0].is_over_limit else "passed"


def assess_competition(book: Book) -> Competition:
    """Every listed project counts, whether or not it offers. One without a mean energy stops the test."""
    energy = {p.name: p.mean_daily_kwh for p in book.projects.values() if p.mean_daily_kwh is not None}
    total = sum(energy.values())
    if not total or len(energy) < len(book.projects):
        return Competition(())
    shares = []
    for group in _control_groups(list(book.projects.values())):
        kwh = sum((energy[project.name] for project in group), Fraction(0))
        shares.append(SellerShare(_head(group), tuple(sorted(p.name for p in group)), kwh, kwh / total))
    return Competition(tuple(sorted(shares, key=lambda seller: (-seller.share, seller.name))))


def _company(project: Project) -> str:
    return project.company or project.name


def _control_groups(projects: list[Project]) -> list[list[Project]]:
    """Projects joined by a company or a controller, through any number of steps."""
    parent: dict[str, str] = {}

    def root(name: str) -> str:
        key = name_key(name)
        while key in parent:
            key = parent[key]
        return key

    for project in projects:
        company, controller = root(_company(project)), root(project.controller or _company(project))
        if company != controller:
            parent[company] = controller
    groups = defaultdict(list)
    for project in projects:
        groups[root(_company(project))].append(project)
    return list(groups.values())


def _head(group: list[Project]) -> str:
    """The names in a group that nobody else controls, or all of them where control runs in a circle."""
    pairs = sorted((_company(p), p.controller or _company(p)) for p in group)
    controlled = {name_key(company) for company, owner in pairs if name_key(company) != name_key(owner)}
    owners = {name_key(owner): owner for _, owner in pairs}
    heads = [owner for key, owner in owners.items() if key not in controlled]
    return " + ".join(sorted(heads or owners.values()))
