"""An OAuth 2 token server on loopback, for the client credentials grant."""

import json
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl

from tests.servers.loopback import HOST, Server

CLIENT_ID = "11111111-2222-3333-4444-555555555555"
CLIENT_SECRET = "s3cret~of+the&app"


class TokenServer(Server):
    """Serves inside `with server.running():`, over TLS if it is given a certificate."""

    def __init__(self, certificate=None):
        super().__init__(_Handler)
        if certificate:
            self.socket = certificate.server_context().wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if certificate else 'http'}://{HOST}:{self.port}/token"
        self.requests = []  # The fields of each.
        self.issued = []
        self.fault = None  # A status and a body to answer with.

    def answer(self, fields):
        self.requests.append(fields)
        if self.fault:
            return self.fault
        if fields.get("grant_type") != "client_credentials":
            return 400, {"error": "unsupported_grant_type"}
        if (fields.get("client_id"), fields.get("client_secret")) != (CLIENT_ID, CLIENT_SECRET):
            why = f"AADSTS7000215: {fields.get('client_secret')} is not this application's secret."
            return 401, {"error": "invalid_client", "error_description": why}
        self.issued.append(f"t0ken{len(self.issued)}" + "x" * 1500)  # As long as Microsoft's.
        return 200, {"token_type": "Bearer", "expires_in": 3599, "access_token": self.issued[-1]}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        status, answer = self.server.answer(dict(parse_qsl(form)))
        body = (answer if isinstance(answer, str) else json.dumps(answer)).encode()
        self.send_response(status)
        self.send_header("Location", self.server.url)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
