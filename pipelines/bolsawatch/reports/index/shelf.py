"""Which reports lie in the home folder, and the links between them.

A report is rendered without links, so that it stands alone as an attachment. They are added here,
to the copies in the home folder only.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.reports.kit import pages
from bolsawatch.reports.kit.phrases import entry
from bolsawatch.settings import LANGUAGES

Pages = Mapping[str, Path]  # One report, by language.

_STEM = re.compile(r"(\d{4}-\d\d-\d\d)(?:_(\d{4}-\d\d-\d\d))?")
_LINKS = re.compile(rb'<body>\n(<nav class="pages".*?</nav>\n?)?', re.DOTALL)
_SLACK_SECONDS = 3600  # Another run may have written a page while the index was being made.


class Shelf(NamedTuple):
    """Each oldest first."""

    days: dict[date, Pages]
    periods: dict[tuple[date, date], Pages]
    auctions: dict[str, Pages]


def index_path(home: Path) -> Path:
    return home / "reports" / "index.html"


def day_pages(home: Path, day: date) -> Pages:
    return _pages(home / "reports" / str(day), f"{day}-report-{{}}.html")


def survey(home: Path) -> Shelf:
    shelf = Shelf({}, {}, {})
    for folder in sorted((home / "reports").glob("*")):
        if (match := _STEM.fullmatch(folder.name)) and (
            found := _pages(folder, f"{folder.name}-report-{{}}.html")
        ):
            with suppress(ValueError):
                first = date.fromisoformat(match[1])
                if match[2]:
                    shelf.periods[first, date.fromisoformat(match[2])] = found
                else:
                    shelf.days[first] = found
    for folder in sorted((home / "auctions").glob("*")):
        if found := _pages(folder, "report.{}.html"):
            shelf.auctions[folder.name] = found
    return shelf


def href(origin: Path, report: Pages | None, language: str) -> str | None:
    """From one page to a report, in this language if it has it."""
    if not report:
        return None
    target = report.get(language) or next(iter(report.values()))
    return Path(os.path.relpath(target, origin.parent)).as_posix()


def link(home: Path, shelf: Shelf) -> None:
    """Give the pages that were written since the index, and the days beside them, their links."""
    index = index_path(home)
    since = index.stat().st_mtime - _SLACK_SECONDS if index.exists() else 0
    days = list(shelf.days)
    fresh = {n for n, day in enumerate(days) if _is_newer(shelf.days[day], since)}
    for n in {each + step for each in fresh for step in (-1, 0, 1)} & {*range(len(days))}:
        beside = {side: days[m] for side, m in (("before", n - 1), ("after", n + 1)) if 0 <= m < len(days)}
        _link(index, shelf.days[days[n]], {side: (day, shelf.days[day]) for side, day in beside.items()})
    for report in [*shelf.periods.values(), *shelf.auctions.values()]:
        if _is_newer(report, since):
            _link(index, report, {})


def _link(index: Path, report: Pages, beside: Mapping[str, tuple[date, Pages]]) -> None:
    for language, path in report.items():
        links = pages.render(
            "index/links.html",
            language,
            index=href(path, {language: index}, language),
            beside={side: (day, href(path, other, language)) for side, (day, other) in beside.items()},
            language_names=entry("index.language"),
            translations={other: page.name for other, page in report.items() if other != language},
        )
        page = path.read_bytes()
        if match := _LINKS.search(page):
            linked = page[: match.start()] + f"<body>\n{links}\n".encode() + page[match.end() :]
            if linked != page:
                durable.write_file(path, linked, sync=False)


def _pages(folder: Path, name: str) -> Pages:
    return {language: path for language in LANGUAGES if (path := folder / name.format(language)).is_file()}


def _is_newer(report: Pages, since: float) -> bool:
    return any(path.stat().st_mtime >= since for path in report.values())
