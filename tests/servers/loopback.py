"""What the test servers share: a port, a certificate and a serving thread."""

import socket
import socketserver
import ssl
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import pytest
import trustme

HOST = "127.0.0.1"


def free_port():
    with socket.create_server((HOST, 0)) as listener:
        return listener.getsockname()[1]


def wait_until_listening(process, port):
    program = Path(process.args[0]).name
    for _ in range(500):
        if process.poll() is not None:
            pytest.skip(f"{program} does not start here (exit status {process.returncode})")
        with suppress(ConnectionRefusedError), socket.create_connection((HOST, port)):
            return
        time.sleep(0.02)
    pytest.fail(f"{program} started but does not listen")


class Certificate(NamedTuple):
    ca_file: Path
    key_and_chain_file: Path
    der: bytes

    def server_context(self):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.key_and_chain_file)
        return context


def issue_certificate(folder, host=HOST):
    """A server certificate from a new CA, both written to the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    authority = trustme.CA()
    issued = authority.issue_cert(host)
    authority.cert_pem.write_to_path(folder / "ca.pem")
    issued.private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
    der = ssl.PEM_cert_to_DER_cert(issued.cert_chain_pems[0].bytes().decode())
    return Certificate(folder / "ca.pem", folder / "server.pem", der)


class Server(socketserver.ThreadingTCPServer):
    """Serves on a free loopback port inside `with server.running():`."""

    daemon_threads = True

    def __init__(self, handler):
        super().__init__((HOST, 0), handler)
        self.port = self.server_address[1]

    def handle_error(self, request, client_address):
        """Clients hang up on purpose in these tests."""

    @contextmanager
    def running(self):
        with self:
            threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
            try:
                yield self
            finally:
                self.shutdown()
