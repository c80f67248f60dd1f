"""An FTPS server that misbehaves on request, which vsftpd will not."""

import socket
import socketserver
from urllib.parse import quote

from tests.servers.loopback import HOST, Server, issue_certificate

USER, PASSWORD = "ISAMDNT\\1234567", "contraseña:@/9"


class FtpsServer(Server):
    """`replies` overrides a command's answer. Each download takes one of `faults`: cut, ragged or stall."""

    def __init__(self, folder, workdir, certified_host=HOST):
        super().__init__(_Session)
        self.folder = folder
        self.certificate = issue_certificate(workdir, certified_host)
        self.context = self.certificate.server_context()
        self.commands, self.replies, self.faults, self.extra_names = [], {}, [], []

    def address(self, password=PASSWORD, options=None):
        options = f"ca_file={self.certificate.ca_file}" if options is None else options
        return f"ftps://{USER}:{quote(password, safe='')}@{HOST}:{self.port}/?{options}"


class _Session(socketserver.BaseRequestHandler):
    def handle(self):
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.control, self.listener = self.request, None
        self.lines = self.control.makefile("rb")
        self.say("220 Ready")
        while line := self.lines.readline():
            verb, _, argument = line.decode("latin-1").rstrip("\r\n").partition(" ")
            self.server.commands.append(verb)
            if verb in self.server.replies:
                self.say(self.server.replies[verb])
            elif hasattr(self, f"on_{verb.lower()}"):
                getattr(self, f"on_{verb.lower()}")(argument)
            else:
                self.say("200 OK")

    def finish(self):
        for resource in (self.lines, self.control, self.listener):
            if resource:
                resource.close()

    def say(self, reply):
        self.control.sendall(f"{reply}\r\n".encode("latin-1"))

    def path(self, argument):
        return self.server.folder / argument.lstrip("/")

    def on_auth(self, _):
        self.say("234 Go on")
        self.lines.close()
        self.control = self.server.context.wrap_socket(self.control, server_side=True)
        self.lines = self.control.makefile("rb")

    def on_user(self, user):
        self.user = user
        self.say("331 Contraseña")

    def on_pass(self, password):
        self.say("230 In" if (self.user, password) == (USER, PASSWORD) else f"530 {password} is wrong")

    def on_cwd(self, argument):
        self.here = self.path(argument)
        self.say("250 OK" if self.here.is_dir() else "550 The system cannot find the file specified.")

    def on_size(self, argument):
        path = self.path(argument)
        self.say(f"213 {path.stat().st_size}" if path.is_file() else "550 No such file")

    def on_mdtm(self, argument):
        self.say("213 20240305110000" if self.path(argument).is_file() else "550 No such file")

    def on_pasv(self, _):
        if self.listener:
            self.listener.close()
        self.listener = socket.create_server((HOST, 0))
        high, low = divmod(self.listener.getsockname()[1], 256)
        self.say(f"227 Passive ({HOST.replace('.', ',')},{high},{low})")

    def on_nlst(self, _):
        names = [path.name for path in self.here.iterdir()] + self.server.extra_names
        if not names:
            return self.say("550 No files found")
        return self.send("".join(f"{name}\r\n" for name in names).encode("latin-1"))

    def on_retr(self, argument):
        path = self.path(argument)
        return self.send(path.read_bytes()) if path.is_file() else self.say("550 No such file")

    def send(self, data):
        fault = self.server.faults.pop(0) if self.server.faults else None
        self.say("150 Sending")
        with self.server.context.wrap_socket(self.listener.accept()[0], server_side=True) as connection:
            connection.sendall(data[: len(data) // 2] if fault in ("cut", "stall") else data)
            if fault == "stall":
                connection.recv(1)
            elif fault is None:
                connection.unwrap()
        self.say("226 Done")  # Even after a cut, as when a firewall drops the data connection.
