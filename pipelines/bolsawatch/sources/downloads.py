"""Sorts loose files into XM's folders: those of a downloads folder, a month's folder or a zip."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date, datetime

from bolsawatch import clock
from bolsawatch.errors import BolsawatchError
from bolsawatch.formats.text import decode
from bolsawatch.formats.xm import layout
from bolsawatch.sources.base import OtherYearError, UndatedError
from bolsawatch.sources.copies import Copy
from bolsawatch.sources.years import Dated, Undated, Years, false_times, occurrences

_YEAR_INSIDE = {
    "ofei": re.compile(r"Ofertas Iniciales para\s*:\s*([12]\d{3})-", re.IGNORECASE),
    "trsm": re.compile(r"^\s*(?:\d\d/\d\d/)?([12]\d{3})(?:-\d\d-\d\d)?\s*;", re.MULTILINE),
}
_MONTH_FOLDER = re.compile(r"/([12]\d{3}-\d\d)(?: ?\(\d+\))?(?:\.zip)?/[^/]*$", re.IGNORECASE)
_EDITED_NAME = re.compile(r"(?:ofei|pron_?sin)(\d{4})(?!.*\.(?:part|crdownload|download)$).*", re.IGNORECASE)
_LOG = logging.getLogger(__name__)
_DAYS_FROM_FOLDER = 75  # A month's folder also takes the files of the months next to it.


class Downloads:
    """A file's year comes from a YYYY-MM folder or zip around it, else its content, else `Years`."""

    def __init__(
        self, copies: Iterable[Copy], read: Callable[[Copy], bytes], asked: Collection[date]
    ) -> None:
        self._folders: dict[str, list[Copy]] = defaultdict(list)
        self._by_month: dict[tuple[str, int], list[tuple[Copy, date]]] = defaultdict(list)
        self._assumed: dict[str, date] = {}
        dated, undated = [], {}
        needed = {f"{one:%m%d}" for day in asked for one in (day, layout.monday(day))}
        for copy in copies:
            if named := layout.named(copy.name):
                file = Undated(*named, datetime.fromtimestamp(copy.changed_at, clock.BOGOTA).date())
                if day := _day_by_folder(copy, file) or _day_by_content(copy, file, read):
                    self._file(copy, file.kind, day)
                    dated += [Dated(day, file.saved_on)] * (file.kind in _YEAR_INSIDE)
                else:
                    undated[copy] = file
            elif (edited := _EDITED_NAME.fullmatch(copy.name)) and edited[1] in needed:
                _LOG.warning("%s is not read. If it is XM's file, give it XM's name again.", copy.place)
        made_up = false_times(dated, undated.values())
        today = clock.today()
        dated = [one._replace(saved_on=today) if one.saved_on in made_up else one for one in dated]
        undated |= {c: f._replace(saved_on=today) for c, f in undated.items() if f.saved_on in made_up}
        years = Years(dated, undated.values(), asked)
        for copy, file in undated.items():
            finding = years.find(file)
            for day in finding.days:
                self._file(copy._replace(doubt=_undated(copy, day, finding.doubt)), file.kind, day)
                if finding.is_assumed:
                    self._assumed[copy.place] = day

    def __bool__(self) -> bool:
        return bool(self._folders)

    def subfolders(self, folder: str) -> set[str]:
        prefix = folder and f"{folder}/"
        return {one.removeprefix(prefix).partition("/")[0] for one in self._folders if one.startswith(prefix)}

    def copies(self, folder: str) -> list[Copy]:
        return self._folders.get(folder, [])

    def of_other_years(self, folder: str) -> list[Copy]:
        """Files with a name of this folder's, so that whoever asks for one can be told why it won't do."""
        parent, _, name = folder.rpartition("/")
        month = layout.month_of(name)
        return [
            copy._replace(
                doubt=OtherYearError(
                    f"{copy.place} is of {day.year}, not {month.year}. Download that year's."
                )
            )
            for copy, day in (self._by_month.get((parent, month.month), []) if month else [])
            if month and day.year != month.year
        ]

    def note_reading(self, copy: Copy) -> None:
        """Say what is unsure about it. That a year was taken on trust is said once for all."""
        if copy.caution:
            _LOG.warning("%s", copy.caution)
        if day := self._assumed.get(copy.place):
            self._assumed.clear()
            _LOG.warning(
                "Nothing beside %s gives its year, so it and the files like it are taken to be of the days "
                "asked for (%s). A folder named %s would settle that.",
                *(copy.place, day.year, f"{day:%Y-%m}"),
            )

    def _file(self, copy: Copy, kind: str, day: date) -> None:
        agent = layout.agent_in(copy.place.replace("\\", "/")) if kind == "totaldia" else None
        self._folders[layout.folder(kind, day, agent or layout.UNNAMED_AGENT)].append(copy)
        if kind not in ("pronsin", "totaldia") and not copy.doubt:
            self._by_month[layout.months_folder(kind), day.month].append((copy, day))


def _day_by_folder(copy: Copy, file: Undated) -> date | None:
    for place in (copy.place.replace("\\", "/"), f"{copy.path}/", copy.path):
        if (match := _MONTH_FOLDER.search(place)) and (month := layout.month_of(match[1])):
            days = occurrences(file.month, file.day, range(month.year - 1, month.year + 2))
            return next((day for day in days if abs((day - month).days - 15) <= _DAYS_FROM_FOLDER), None)
    return None


def _day_by_content(copy: Copy, file: Undated, read: Callable[[Copy], bytes]) -> date | None:
    try:
        match = file.kind in _YEAR_INSIDE and _YEAR_INSIDE[file.kind].search(decode(read(copy)[:4096]))
    except BolsawatchError:  # It is reported if a day needs the file.
        return None
    return next(iter(occurrences(file.month, file.day, [int(match[1])])), None) if match else None


def _undated(copy: Copy, day: date, doubt: str | None) -> UndatedError | None:
    if doubt is None:
        return None
    return UndatedError(
        f"{copy.place} is not used, because its year is unsure: {doubt}. If it is of {day.year}, "
        f"move it into a folder named {day:%Y-%m} there. If not, move it away."
    )
