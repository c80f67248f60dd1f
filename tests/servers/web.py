"""XM's portal and SIMEM on loopback, with the replies and errors that their public clients describe."""

import json
from datetime import UTC, date, datetime
from http.server import BaseHTTPRequestHandler
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from tests.servers.loopback import HOST, Server

PORTAL_PATH = "/administracion-archivos/ficheros"
SIMEM_PATH = "/backend-files/api/PublicData"
PRICES, CERE, CEE, RESERVOIRS = "ec6945", "aecac4", "0d5da1", "b0e933"
_PORTAL_ROOT = "M:/InformacionAgentes/Usuarios/"


class Answer(NamedTuple):
    """The body is bytes or a JSON value. A header set to None is left out."""

    body: object
    status: int = 200
    headers: dict | None = None


STALL = Answer(b"")
NO_DATA = Answer({"nombreExcepcion": "ExcepcionSinDatos"}, 500)
ERROR_PAGE = b"<!DOCTYPE html><html><body>Servicio en mantenimiento</body></html>"


def price_records(day, version, prices):
    return [
        {
            "CodigoVariable": "PB_Nal",
            "FechaHora": f"{day} {hour:02}:00:00",
            "CodigoDuracion": "PT1H",
            "UnidadMedida": "COP/kWh",
            "Version": version,
            "Valor": price,
        }
        for hour, price in enumerate(prices)
    ]


class WebServer(Server):
    """The portal serves `folder`, which holds INFORMACION_XM. SIMEM serves `datasets`.

    A dataset is a list of records, or an Answer. The next requests get the answers in `script` instead.
    `broken` has the answers for the portal's files and folders that end in some way.
    """

    def __init__(self, folder=None, certificate=None):
        super().__init__(_Request)
        self.folder = folder
        self.datasets = {PRICES: [], CERE: [], CEE: [], RESERVOIRS: []}
        self.script, self.requests, self.logins, self.extra_names = [], [], [], []
        self.broken = {}
        if certificate:
            self.socket = certificate.server_context().wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if certificate else 'http'}://{HOST}:{self.port}"
        self.portal_address = f"portal+{self.url}{PORTAL_PATH}"
        self.simem_address = f"simem+{self.url}{SIMEM_PATH}"

    def answer(self, path, query):
        if self.script:
            return self.script.pop(0)
        for ending, answer in self.broken.items():
            if query.get("ruta", "").endswith(ending):
                return answer
        if path == SIMEM_PATH:
            return self._records(query)
        if path == PORTAL_PATH and query["contenedor"] == "storageportalxm":
            return self._listing(self._published(query["ruta"], f"/{_PORTAL_ROOT}"), query)
        if path == f"{PORTAL_PATH}/descarga-archivo" and query["nombreBlobContainer"] == "storageportalxm":
            file = self._published(query["ruta"], _PORTAL_ROOT)
            return Answer(file.read_bytes()) if file.is_file() else NO_DATA
        return Answer(ERROR_PAGE, 404)

    def _published(self, route, root):
        assert route.startswith(f"{root}Publico")
        return self.folder / "INFORMACION_XM" / route.removeprefix(root)

    def _listing(self, folder, query):
        if not folder.is_dir():
            return NO_DATA
        names = sorted(path.name for path in folder.iterdir()) + self.extra_names
        size, page = int(query["resultadosPorPagina"]), int(query["pagina"])
        files = [
            {"nombre": name, "idTipoContenido": 1 if "." in name else 2} | _modified(folder / name)
            for name in names[size * (page - 1) : size * page]
        ]
        return Answer({"ficheros": files})

    def _records(self, query):
        dataset, first, last = query["datasetId"].lower(), query["startDate"], query["endDate"]
        records = self.datasets.get(dataset)
        if records is None:
            return Answer({"status": False, "message": "El conjunto de datos indicado no existe"}, 400)
        if (date.fromisoformat(last) - date.fromisoformat(first)).days >= 31:
            return Answer({"status": False, "message": "Consulta no válida"})
        if isinstance(records, Answer):
            return records
        chosen = [r for r in records if first <= (r.get("FechaHora") or r["Fecha"])[:10] <= last]
        return Answer({"success": True, "result": {"idDataset": dataset, "records": chosen}})


def _modified(path):
    if not path.is_file():
        return {}
    return {"fechaModificacion": datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat()}


class _Request(BaseHTTPRequestHandler):
    disable_nagle_algorithm = True  # Or each reply's body waits 40 ms for its head to be acknowledged.

    def do_GET(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        self.server.requests.append((url.path, query))
        self.server.logins.append(self.headers["Authorization"])
        answer = self.server.answer(url.path, query)
        if answer is STALL:
            self.rfile.read(1)
            return
        body = answer.body if isinstance(answer.body, bytes) else json.dumps(answer.body).encode()
        self.send_response(answer.status)
        for name, value in {"Content-Length": len(body), **(answer.headers or {})}.items():
            if value is not None:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
