"""SIMEM, XM's open data service, presented as files: `trsd`, `trsm` and the reservoirs' levels."""

import calendar
import hashlib
import re
from datetime import date
from functools import partial

from bolsawatch.errors import BolsawatchError, InputError
from bolsawatch.formats.xm import layout
from bolsawatch.sources.base import Entry
from bolsawatch.sources.guards import checked_path, not_published
from bolsawatch.sources.remote import ServiceError
from bolsawatch.sources.simem_files import Record, charges_file, price_files, reservoirs_file
from bolsawatch.sources.web import WebSource

PRICES, CERE, CEE, RESERVOIRS = "EC6945", "aecac4", "0d5da1", "B0E933"
MAX_REPLY_BYTES = 32 * 2**20  # A month of three prices in ten versions is about 6 MiB.

# The one error known to be permanent. An outage comes in the same shape, and under HTTP 400.
_UNKNOWN_DATASET = re.compile("conjunto de datos .*no existe", re.IGNORECASE)

_Files = dict[str, bytes | BolsawatchError]


class SimemSource(WebSource):
    """A file that cannot be had is still listed and fails when read, so it neither hides nor stops others."""

    _PUBLIC_URL = "https://www.simem.co/backend-files/api/PublicData"

    def __init__(self, text: str, timeout_seconds: float, retries: int) -> None:
        super().__init__(text, timeout_seconds, retries)
        self._folders: dict[str, _Files | BolsawatchError] = {}

    def _query(self, dataset: str, month: date) -> str:
        last_day = month.replace(day=calendar.monthrange(month.year, month.month)[1])
        return self._url("", {"datasetId": dataset, "startDate": month, "endDate": last_day})

    def _records(self, dataset: str, month: date) -> list[Record]:
        reply = self._get(self._query(dataset, month), MAX_REPLY_BYTES)
        match reply.json():
            case {"success": True, "result": {"records": [*rows]}} if all(isinstance(r, dict) for r in rows):
                self._require_success(reply)
                return rows
        if _UNKNOWN_DATASET.search(reply.reason()):
            raise InputError(
                f"{self.name} refused dataset {dataset} ({self._address.quotable(reply.reason())}). "
                "If SIMEM withdrew the dataset, use another source."
            )
        self._require_success(reply)
        raise ServiceError(f"its reply for dataset {dataset} holds no records ({reply.reason()})")

    def _reservoir_files(self, month: date) -> _Files:
        records = self._attempt(partial(self._records, RESERVOIRS, month))
        try:
            file = reservoirs_file(records, month)
        except InputError as error:
            raise self._bad_data(f"the reservoirs of {month:%Y-%m}", error) from None
        return {f"reservoirs{month:%m}.csv": file} if file else {}

    def _settlement_files(self, month: date) -> _Files:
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
        parent, _, name = checked_path(folder).rpartition("/")
        fetch = {
            layout.months_folder("trsd"): self._settlement_files,
            layout.months_folder("reservoirs"): self._reservoir_files,
        }.get(parent)
        month = layout.month_of(name)
        if fetch is None or month is None:
            return {}
        if folder not in self._folders:
            try:
                self._folders[folder] = fetch(month)
            except BolsawatchError as error:
                self._folders[folder] = error
        files = self._folders[folder]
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
        datasets = {"trsm": (CERE, CEE), "trsd": (PRICES,)}.get(name[:4], (RESERVOIRS,))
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
