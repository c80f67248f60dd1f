"""SIMEM, XM's open data service, presented as the settlement folder: `trsd` and `trsm` only."""

import calendar
import hashlib
import re
from datetime import date
from functools import partial

from bolsawatch.errors import BolsawatchError, InputError
from bolsawatch.sources.base import Entry
from bolsawatch.sources.guards import checked_path, not_published
from bolsawatch.sources.simem_files import Record, charges_file, price_files
from bolsawatch.sources.web import WebSource

PRICES, CERE, CEE = "EC6945", "aecac4", "0d5da1"
MAX_REPLY_BYTES = 32 * 2**20  # A month of three prices in ten versions is about 6 MiB.

_FOLDER = re.compile(r"PublicoK/SIC/COMERCIA/([12][0-9]{3}-(?:0[1-9]|1[0-2]))")

_Files = dict[str, bytes | BolsawatchError]


class SimemSource(WebSource):
    """A file that cannot be had is still listed and fails when read, so it neither hides nor stops others."""

    _PUBLIC_URL = "https://www.simem.co/backend-files/api/PublicData"

    def __init__(self, text: str, timeout_seconds: float, retries: int) -> None:
        super().__init__(text, timeout_seconds, retries)
        self._months: dict[date, _Files | BolsawatchError] = {}

    def _query(self, dataset: str, month: date) -> str:
        last_day = month.replace(day=calendar.monthrange(month.year, month.month)[1])
        return self._url("", {"datasetId": dataset, "startDate": month, "endDate": last_day})

    def _records(self, dataset: str, month: date) -> list[Record]:
        reply = self._get(self._query(dataset, month), MAX_REPLY_BYTES)
        content = reply.json()
        match content:
            case {"status": False} if reply.status < 500 and reply.status != 429:
                reason = self._address.quotable(content.get("message"))
                raise InputError(
                    f"{self.name} refused dataset {dataset} ({reason}). "
                    "Check the address; if SIMEM withdrew the dataset, use another source."
                )
        self._require_success(reply)
        match content:
            case {"success": True, "result": {"records": [*rows]}} if all(isinstance(r, dict) for r in rows):
                return rows
        raise ConnectionError(f"its reply for dataset {dataset} holds no records")

    def _fetch_month(self, month: date) -> _Files:
        def records(dataset: str) -> list[Record]:
            return self._attempt(partial(self._records, dataset, month))

        prices = records(PRICES)
        try:
            files: _Files = {
                name: self._bad_data(f"{name} of {month:%Y-%m}", file)
                if isinstance(file, InputError)
                else file
                for name, file in price_files(prices, month).items()
            }
        except InputError as error:
            raise self._bad_data(f"the prices of {month:%Y-%m}", error) from None
        name = f"trsm{month:%m}.txr"
        try:
            cere, cee = records(CERE), records(CEE)
        except BolsawatchError as error:
            return {**files, name: error}
        try:
            charges = charges_file(cere, cee, month)
        except InputError as error:
            return {**files, name: self._bad_data(f"{name} of {month:%Y-%m}", error)}
        return {**files, name: charges} if charges else files

    def _bad_data(self, what: str, error: InputError) -> InputError:
        return InputError(
            f"{self.name} cannot give {what}: {self._address.quotable(error)}. "
            "Use another source until SIMEM corrects it."
        )

    def _files(self, folder: str) -> _Files:
        match = _FOLDER.fullmatch(checked_path(folder))
        if match is None:
            return {}
        month = date.fromisoformat(f"{match[1]}-01")
        if month not in self._months:
            try:
                self._months[month] = self._fetch_month(month)
            except BolsawatchError as error:
                self._months[month] = error
        files = self._months[month]
        if isinstance(files, BolsawatchError):
            raise files
        return files

    def _file(self, path: str) -> bytes | BolsawatchError:
        folder, _, name = checked_path(path).rpartition("/")
        return self._files(folder).get(name) or not_published(f"{self.name}: {path}")

    def list(self, folder: str) -> list[Entry]:
        return [Entry(name, _stamp(file)) for name, file in sorted(self._files(folder).items())]

    def origin(self, path: str) -> str:
        """The requests whose records make up the file."""
        *_, month, name = path.split("/")
        datasets = (CERE, CEE) if name.startswith("trsm") else (PRICES,)
        return " ".join(self._query(dataset, date.fromisoformat(f"{month}-01")) for dataset in datasets)

    def stamp(self, path: str) -> str | None:
        return _stamp(self._file(path))

    def read(self, path: str) -> bytes:
        file = self._file(path)
        if isinstance(file, BolsawatchError):
            raise file
        return file


def _stamp(file: bytes | BolsawatchError) -> str | None:
    return hashlib.sha256(file).hexdigest() if isinstance(file, bytes) else None
