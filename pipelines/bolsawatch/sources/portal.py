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
from bolsawatch.sources.web import Reply, WebSource

_ROOT = "M:/InformacionAgentes/Usuarios"
_CONTAINER = "storageportalxm"
_PAGE_SIZE = 500
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)", re.IGNORECASE)


class PortalSource(WebSource):
    _PUBLIC_URL = "https://api-portalxm.xm.com.co/administracion-archivos/ficheros"

    @staticmethod
    def _holds(path: str) -> bool:
        return checked_path(path).partition("/")[0] == "Publico"

    def _page(self, folder: str, number: int) -> set[str]:
        query = {
            "ruta": f"/{_ROOT}/{folder}",
            "contenedor": _CONTAINER,
            "pagina": number,
            "resultadosPorPagina": _PAGE_SIZE,
        }
        reply = self._get(self._url("", query), MAX_LISTING_BYTES)
        if self._says_absent(reply):
            return set()
        match reply.json():
            case {"ficheros": [*files]} if all(isinstance(file, dict) and "nombre" in file for file in files):
                return {str(file["nombre"]) for file in files}
        raise ConnectionError("its reply is not a list of files")

    def _download(self, path: str) -> bytes | None:
        url = self.origin(path)
        reply = self._get(url, MAX_FILE_BYTES)
        if self._says_absent(reply):
            return None
        match reply.json():
            case {"url": str(link)} | str(link):  # At times it answers with a signed link to the file.
                reply = self._get(self._link(url, link), MAX_FILE_BYTES)
        if reply.status != 200 or _WEB_PAGE.match(reply.body) or isinstance(reply.json(), dict):
            raise ConnectionError(f"it sent an error page (HTTP {reply.status}) in place of {path}")
        return reply.body

    def _says_absent(self, reply: Reply) -> bool:
        """Raises for any other error. Only the body tells: the status of the portal's errors is unknown."""
        match reply.json():
            case {"nombreExcepcion": "ExcepcionSinDatos"}:
                return True
            case {"nombreExcepcion": str(exception)} if reply.status not in (401, 403):
                raise ConnectionError(f"it reports {exception}")
        self._require_success(reply)
        return False

    def list(self, folder: str) -> list[Entry]:
        if not self._holds(folder):
            return []
        names: set[str] = set()
        last_page = MAX_ENTRIES // _PAGE_SIZE
        for number in range(1, last_page + 1):
            page = self._attempt(partial(self._page, folder, number))
            if page <= names:  # Empty, or the same page again from a server that ignores paging.
                return [Entry(name) for name in sorted(names) if is_plain_name(name)]
            names = set(limited_entries(names | page, f"{self.name}: {folder}"))
        raise InputError(f"{self.name}: the listing of {folder} does not end after {last_page} pages.")

    def origin(self, path: str) -> str:
        return self._url("/descarga-archivo", {"ruta": f"{_ROOT}/{path}", "nombreBlobContainer": _CONTAINER})

    def stamp(self, path: str) -> None:
        """The portal gives no file's size or time."""

    def read(self, path: str) -> bytes:
        return self._published(path, lambda: self._download(path) if self._holds(path) else None)
