"""XM's public file portal. It needs no account and holds the `Publico` tree only."""

import re
from functools import partial

from bolsawatch.errors import InputError
from bolsawatch.sources.base import MAX_FILE_BYTES, Entry
from bolsawatch.sources.guards import (
    MAX_ENTRIES,
    MAX_LISTING_BYTES,
    checked_path,
    is_plain_name,
    limited_entries,
)
from bolsawatch.sources.remote import ServiceError
from bolsawatch.sources.web import Reply, WebSource

_ROOT = "M:/InformacionAgentes/Usuarios"
_CONTAINER = "storageportalxm"
_PAGE_SIZE = 500
_TOP = "Publico"
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)", re.IGNORECASE)

_Stamps = dict[str, str | None]  # By file name.


class PortalSource(WebSource):
    _PUBLIC_URL = "https://api-portalxm.xm.com.co/administracion-archivos/ficheros"

    def __init__(self, text: str, timeout_seconds: float, retries: int) -> None:
        super().__init__(text, timeout_seconds, retries)
        self._stamps: dict[str, _Stamps] = {}

    @staticmethod
    def _holds(path: str) -> bool:
        return checked_path(path).partition("/")[0] == _TOP

    def _page(self, folder: str, number: int) -> _Stamps:
        query = {
            "ruta": f"/{_ROOT}/{folder}",
            "contenedor": _CONTAINER,
            "pagina": number,
            "resultadosPorPagina": _PAGE_SIZE,
        }
        reply = self._get(self._url("", query), MAX_LISTING_BYTES)
        if reply.status == 404 and (number > 1 or folder != _TOP):
            if number == 1 and not _is_no_data(reply):
                self._page(_TOP, 1)  # It raises if the address is wrong, which would give a 404 too.
            return {}
        if reply.status == 204 or self._says_absent(reply) or reply.body.strip() == b"null":
            return {}
        match reply.json():
            case {"ficheros": None} | []:
                return {}
            case {"ficheros": [*files]} if all(isinstance(file, dict) and "nombre" in file for file in files):
                return {
                    str(file["nombre"]): str(file.get("fechaModificacion") or "") or None for file in files
                }
        raise ServiceError(f"its reply is not a list of files ({reply.reason()})")

    def _download(self, path: str) -> bytes | None:
        url = self.origin(path)
        reply = self._get(url, MAX_FILE_BYTES)
        if reply.status in (403, 404, 410) and self._stamps and not _is_no_data(reply):
            raise ServiceError(reply.reason())  # It gave a listing, so neither address nor login is wrong.
        if self._says_absent(reply):
            return None
        match reply.json():
            case {"url": str(link)} | str(link):  # At times it answers with a signed link to the file.
                reply = self._get(self._link(url, link), MAX_FILE_BYTES)
                if reply.status != 200:  # The body may quote the signature.
                    raise ServiceError(f"its link to the file answered HTTP {reply.status}")
        if _WEB_PAGE.match(reply.body) or isinstance(reply.json(), dict):
            raise ServiceError(f"it sent an error page in place of the file ({reply.reason()})")
        return reply.body

    def _says_absent(self, reply: Reply) -> bool:
        """Raises for any other error. Only the body tells: the status of the portal's errors is unknown."""
        if _is_no_data(reply):
            return True
        match reply.json():
            case {"nombreExcepcion": str()} if reply.status not in (401, 403):
                raise ServiceError(reply.reason())
        self._require_success(reply)
        return False

    def list(self, folder: str) -> list[Entry]:
        if not self._holds(folder):
            return []
        found: _Stamps = {}
        last_page = MAX_ENTRIES // _PAGE_SIZE
        for number in range(1, last_page + 1):
            page = self._attempt(partial(self._page, folder, number))
            if page.keys() <= found.keys():  # Empty, or the same again from a server that ignores paging.
                self._stamps[folder] = found
                return [Entry(name, found[name]) for name in sorted(found) if is_plain_name(name)]
            found = dict(limited_entries((found | page).items(), f"{self.name}: {folder}"))
        raise InputError(f"{self.name}: the listing of {folder} does not end after {last_page} pages.")

    def origin(self, path: str) -> str:
        return self._url("/descarga-archivo", {"ruta": f"{_ROOT}/{path}", "nombreBlobContainer": _CONTAINER})

    def stamp(self, path: str) -> str | None:
        """Only a listing gives a file's time."""
        folder, _, name = path.rpartition("/")
        if folder not in self._stamps:
            self.list(folder)
        return self._stamps.get(folder, {}).get(name)

    def read(self, path: str) -> bytes:
        return self._published(path, lambda: self._download(path) if self._holds(path) else None)


def _is_no_data(reply: Reply) -> bool:
    content = reply.json()
    return isinstance(content, dict) and content.get("nombreExcepcion") == "ExcepcionSinDatos"
